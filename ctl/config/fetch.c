// SPDX-License-Identifier: GPL-2.0
/* The configuration that the module has. */
#include <stdlib.h>
#include <string.h>

#include "base/util.h"
#include "config/conf.h"
#include "sysinfo/sysfs.h"

static int note_watch(const struct message *reply, void *context)
{
	struct conf *conf = context;
	struct nl_msg *request;

	if (!attr_string(message_find(reply, REELCACHE_A_WATCH_PATH)))
		return 0;
	request = module_request(REELCACHE_CMD_WATCH_ADD);
	message_copy(request, reply, REELCACHE_A_WATCH_PATH);
	message_copy(request, reply, REELCACHE_A_WATCH_UID);
	message_copy(request, reply, REELCACHE_A_WATCH_CGROUP);
	if (message_find(reply, REELCACHE_A_WATCH_CGROUP))
		nla_put_flag(request, REELCACHE_A_WATCH_CGROUP_LATER);
	append(conf->watches, conf->watch_count, (struct conf_watch){
		.request = request,
		.dir = request_string(request, REELCACHE_A_WATCH_PATH),
		.id = message_number(reply, REELCACHE_A_WATCH_ID),
		.disk = message_number(reply, REELCACHE_A_WATCH_DISK),
		.filesystem = message_number(reply, REELCACHE_A_WATCH_FILESYSTEM),
	});
	return 0;
}

/* A device may have another name after a reboot, so a directory on it is better. */
static char *path_of_disk(const struct conf *conf, dev_t dev)
{
	for (size_t i = 0; i < conf->watch_count; i++)
		if (conf->watches[i].disk == dev)
			return must(strdup(conf->watches[i].dir));
	return must_format("/dev/%s", device_name(dev));
}

static int note_disk(const struct message *reply, void *context)
{
	struct conf_disk disk = {
		.dev = message_number(reply, REELCACHE_A_DISK_DEV),
		.access_us = ASSUMED,
		.transfer = ASSUMED,
		.iops = message_number(reply, REELCACHE_A_DISK_IOPS),
	};
	struct conf *conf = context;

	if (message_find(reply, REELCACHE_A_DISK_CONFIGURED)) {
		disk.access_us = message_number(reply, REELCACHE_A_DISK_ACCESS_US);
		disk.transfer = message_number(reply, REELCACHE_A_DISK_TRANSFER);
	} else if (!disk.iops) {
		return 0;
	}
	disk.path = path_of_disk(conf, disk.dev);
	append(conf->disks, conf->disk_count, disk);
	return 0;
}

int conf_fetch(struct conf *conf)
{
	int status;

	*conf = (struct conf){ .settings = module_request(REELCACHE_CMD_SET) };
	status = module_get(message_note, &conf->state) ?:
		 module_dump(REELCACHE_CMD_WATCH_GET, note_watch, conf) ?:
		 module_dump(REELCACHE_CMD_DISK_GET, note_disk, conf);
	for_each_setting(setting)
		setting_put_current(setting, conf->settings, &conf->state);
	source_from_note(&conf->table,
			 attr_string(message_find(&conf->state, REELCACHE_A_POPULARITY_SOURCE)));
	return status;
}
