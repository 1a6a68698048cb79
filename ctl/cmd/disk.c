// SPDX-License-Identifier: GPL-2.0
#include <limits.h>

#include "base/util.h"
#include "cli/keyword.h"
#include "client/change.h"
#include "cmd/commands.h"
#include "config/disk.h"

static int note_round(const struct message *state, void *round_us)
{
	*(uint64_t *)round_us = message_number(state, REELCACHE_A_ROUND_US);
	return 0;
}

static int show_disk(struct nl_msg *request)
{
	uint64_t round_us = 0;

	return module_get(note_round, &round_us) ?: module_send(request, disk_print, &round_us);
}

static int run_disk(char **args)
{
	enum reelcache_cmd command = args[1] ? REELCACHE_CMD_DISK_SET : REELCACHE_CMD_DISK_GET;
	struct nl_msg *request = module_request(command);
	char path[PATH_MAX];
	dev_t disk = 0;
	int status;

	status = command_keywords(disk_keywords, args + 1, request) ?:
		 disk_find(args[0], true, path, &disk);
	if (!status) {
		nla_put_u32(request, REELCACHE_A_DISK_DEV, disk);
		status = args[1] ? change_apply(request) : show_disk(request);
	}
	nlmsg_free(request);
	return status;
}

const struct command disk_command = {
	.name = "disk",
	.arguments = "PATH [access TIME] [transfer RATE] [iops N]",
	.summary = "show or set the model of the disk under a path",
	.help = "Shows the model and load of the disk under PATH, or sets its model. PATH is a\n"
		"file, a directory or a block device. Until it is set, the model follows the\n"
		"kind of disk: rotating, SSD or NVMe. 'reelctl calibrate' measures it.\n\n"
		"  access 16ms       seek, rotation and overhead of one read\n"
		"  transfer 20MiB/s  the sustained rate of reading\n"
		"  iops 3000         a limit on reads a second beside those, as cloud volumes\n"
		"                    have; 0 for none\n\n"
		"Partitions and volumes on one disk share its model. An array, or a volume on\n"
		"several disks, counts as one disk.\n",
	.run = run_disk,
};
