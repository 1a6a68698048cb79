// SPDX-License-Identifier: GPL-2.0
/*
 * Taking the module from one configuration to another. Only what differs is sent, and
 * what gives room goes before what takes it, so no step costs a viewer a guarantee that
 * the whole would not. What cannot be undone comes last. After a refusal, the same
 * steps lead back to the old configuration.
 */
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/report.h"
#include "base/units.h"
#include "base/util.h"
#include "config/conf.h"
#include "config/watch.h"
#include "policy.h"
#include "sysinfo/mounts.h"

/* Sends a request on behalf of a line of @conf, and frees it. */
static int send_for(const struct conf *conf, size_t line, struct nl_msg *request)
{
	int status;

	report_at(conf->file, line);
	status = module_send(request, NULL, NULL);
	report_at(NULL, 0);
	nlmsg_free(request);
	return status;
}

/* Of two by one name, the older has had a filesystem mounted over it. */
static const struct conf_watch *newest_watch(const struct conf *conf, const char *dir)
{
	for (size_t i = conf->watch_count; i--;)
		if (!strcmp(conf->watches[i].dir, dir))
			return &conf->watches[i];
	return NULL;
}

static bool has_watch_on(const struct conf *conf, const struct mount *mount)
{
	for (size_t i = 0; mount && i < conf->watch_count; i++)
		if (conf->watches[i].filesystem == mount->dev)
			return true;
	return false;
}

/* For a directory that is watched, this only replaces the user and cgroup. */
static int add_watch(const struct conf *now, const struct conf *wanted,
		     const struct conf_watch *watch, const struct mount *mounts)
{
	struct nl_msg *request = module_request(REELCACHE_CMD_WATCH_ADD);
	struct message attrs = message_of(watch->request);

	for (int attr = 0; attr <= REELCACHE_A_WATCH_MAX; attr++)
		message_copy(request, &attrs, attr);
	/* A filesystem keeps the disk of its first watch, even if its volume has moved since. */
	if (!has_watch_on(now, mounts_find(mounts, watch->dir)))
		watch_locate(request, mounts);
	return send_for(wanted, watch->line, request);
}

/* With @missing, only those that the module does not have by their name. */
static int add_watches(const struct conf *now, const struct conf *wanted, bool missing)
{
	struct mount *mounts = mounts_read();
	int status = 0;

	for (size_t i = 0; !status && i < wanted->watch_count; i++)
		if (!missing || !newest_watch(now, wanted->watches[i].dir))
			status = add_watch(now, wanted, &wanted->watches[i], mounts);
	mounts_free(mounts);
	return status;
}

static int remove_watch(const struct conf *wanted, const char *path)
{
	struct nl_msg *request = module_request(REELCACHE_CMD_WATCH_DEL);

	nla_put_string(request, REELCACHE_A_WATCH_PATH, path);
	return send_for(wanted, 0, request);
}

/*
 * The module removes the oldest watch of a name. A watch keeps the name that it was first
 * given, so a directory that is wanted under another has to be added again.
 */
static int remove_other_watches(const struct conf *wanted)
{
	struct conf now;
	int status = conf_fetch(&now);

	for (size_t i = 0; !status && i < now.watch_count; i++) {
		const struct conf_watch *watch = &now.watches[i];

		if (!newest_watch(wanted, watch->dir) || newest_watch(&now, watch->dir) != watch)
			status = remove_watch(wanted, watch->dir);
	}
	status = status ?: add_watches(&now, wanted, true);
	conf_free(&now);
	return status;
}

static const struct conf_disk *find_disk(const struct conf *conf, dev_t dev)
{
	for (size_t i = 0; i < conf->disk_count; i++)
		if (conf->disks[i].dev == dev)
			return &conf->disks[i];
	return NULL;
}

static bool has_own_model(const struct conf_disk *disk)
{
	return disk->access_us != ASSUMED || disk->transfer != ASSUMED;
}

static struct nl_msg *disk_request(enum reelcache_cmd command, dev_t dev)
{
	struct nl_msg *request = module_request(command);

	nla_put_u32(request, REELCACHE_A_DISK_DEV, dev);
	return request;
}

/* What @disk comes to, given the module's @reply about it. */
static struct rc_disk model_of(const struct conf_disk *disk, const struct message *reply)
{
	uint64_t kind = message_number(reply, REELCACHE_A_DISK_KIND);
	struct rc_disk model = { .iops = disk->iops };

	rc_disk_assume(NULL, &model, field_name(KIND_DISK_KIND, kind) ? kind : 0, 0);
	if (disk->access_us != ASSUMED)
		model.access = disk->access_us;
	if (disk->transfer != ASSUMED)
		model.transfer = disk->transfer;
	return model;
}

/* With @upward, it takes only the figures that are better than those in force. */
static int send_model(const struct conf *wanted, const struct conf_disk *disk,
		      const struct message *reply, bool upward)
{
	uint64_t access_us = message_number(reply, REELCACHE_A_DISK_ACCESS_US);
	uint64_t transfer = message_number(reply, REELCACHE_A_DISK_TRANSFER);
	uint64_t iops = message_number(reply, REELCACHE_A_DISK_IOPS);
	bool configured = message_find(reply, REELCACHE_A_DISK_CONFIGURED);
	struct rc_disk model = model_of(disk, reply);
	struct nl_msg *request;

	if (upward) {
		model.access = MIN(model.access, access_us);
		model.transfer = MAX(model.transfer, transfer);
		model.iops = model.iops && iops ? MAX(model.iops, iops) : 0;
	}
	if (model.access == access_us && model.transfer == transfer && model.iops == iops &&
	    (upward || configured || !has_own_model(disk)))
		return 0;

	request = disk_request(REELCACHE_CMD_DISK_SET, disk->dev);
	if (has_own_model(disk) || configured) {
		nla_put_u64(request, REELCACHE_A_DISK_ACCESS_US, model.access);
		nla_put_u64(request, REELCACHE_A_DISK_TRANSFER, model.transfer);
	}
	nla_put_u64(request, REELCACHE_A_DISK_IOPS, model.iops);
	return send_for(wanted, disk->line, request);
}

/* Its figures are those of its kind by now, so this moves no viewer. */
static int disown_model(const struct conf *wanted, const struct conf_disk *disk,
			const struct message *reply)
{
	struct nl_msg *request;

	if (has_own_model(disk) || !message_find(reply, REELCACHE_A_DISK_CONFIGURED))
		return 0;
	request = disk_request(REELCACHE_CMD_DISK_SET, disk->dev);
	nla_put_flag(request, REELCACHE_A_DISK_ASSUME);
	return send_for(wanted, disk->line, request);
}

static int set_disk(const struct conf *wanted, const struct conf_disk *disk, bool upward)
{
	struct nl_msg *request = disk_request(REELCACHE_CMD_DISK_GET, disk->dev);
	struct message reply = {};
	int status = module_send(request, message_note, &reply) ?:
		     send_model(wanted, disk, &reply, upward) ?:
		     (upward ? 0 : disown_model(wanted, disk, &reply));

	message_free(&reply);
	nlmsg_free(request);
	return status;
}

static int set_disks(const struct conf *now, const struct conf *wanted, bool upward)
{
	int status = 0;

	for (size_t i = 0; !status && i < now->disk_count; i++) {
		const struct conf_disk plain = {
			.dev = now->disks[i].dev, .access_us = ASSUMED, .transfer = ASSUMED,
		};

		if (!find_disk(wanted, plain.dev))
			status = set_disk(wanted, &plain, upward);
	}
	for (size_t i = 0; !status && i < wanted->disk_count; i++)
		status = set_disk(wanted, &wanted->disks[i], upward);
	return status;
}

static bool differs(const struct conf *now, const struct conf *wanted,
		    const struct setting *setting)
{
	char *old = setting_text(setting, now->settings);
	char *new = setting_text(setting, wanted->settings);
	/* A module that lacks a setting is asked for it only if the file has it. */
	bool result = old ? new && strcmp(old, new) != 0 : wanted->lines[setting->field.attr];

	free(old);
	free(new);
	return result;
}

/* @request, with the defaults of a module that has no auto in place of auto. */
static struct nl_msg *without_auto(struct nl_msg *request)
{
	struct nl_msg *plain = module_request(REELCACHE_CMD_SET);
	struct message attrs = message_of(request);
	uint64_t quarter = 0, value;

	units_memory("memory", "25%", &quarter);
	for_each_setting(setting) {
		int attr = setting->field.attr;
		bool zero = attr_number(message_find(&attrs, attr), &value) && !value;

		if (zero && attr == REELCACHE_A_MEMORY)
			nla_put_u64(plain, attr, quarter - quarter % MIB);
		else if (zero && attr == REELCACHE_A_BUFFER_US)
			nla_put_u64(plain, attr, 60ULL * US_PER_S);
		else
			message_copy(plain, &attrs, attr);
	}
	return plain;
}

/* A line of @conf that says "memory auto" or "buffer auto", or 0. */
static size_t line_with_auto(const struct conf *conf)
{
	for_each_setting(setting) {
		int attr = setting->field.attr;

		if (conf->lines[attr] && setting_is_auto(setting, conf->settings) &&
		    (attr == REELCACHE_A_MEMORY || attr == REELCACHE_A_BUFFER_US))
			return conf->lines[attr];
	}
	return 0;
}

/*
 * An upgrade leaves the old module loaded. A file that leaves these settings out worked
 * with that module, and has to go on working. One that asks for auto is refused.
 */
static int send_settings(const struct conf *wanted, size_t line, struct nl_msg *request)
{
	size_t auto_line = line_with_auto(wanted);
	bool lacks_auto;
	int status;

	report_at(wanted->file, line);
	status = module_try_set(request, &lacks_auto);
	if (lacks_auto && auto_line) {
		report_at(wanted->file, auto_line);
		status = module_refuse_auto();
	}
	report_at(NULL, 0);
	if (status || !lacks_auto)
		return status;
	report_warning("the loaded module is too old for auto, so the defaults are 'memory 25%%' and 'buffer 60s'; restart reelcache.service to load a newer one");
	return send_for(wanted, line, without_auto(request));
}

/* To send "round auto" again would have the module choose at once, among viewers. */
static int set_settings(const struct conf *now, const struct conf *wanted)
{
	struct nl_msg *request = module_request(REELCACHE_CMD_SET);
	struct message settings = message_of(wanted->settings);
	bool new_policy = false;
	size_t line = 0, count = 0;
	int status;

	for_each_setting(setting) {
		int attr = setting->field.attr;

		/* A period that seems to be auto may have been set, and would not follow. */
		if (!differs(now, wanted, setting) && !(attr == REELCACHE_A_PERIOD_US && new_policy))
			continue;
		new_policy |= attr == REELCACHE_A_RETENTION;
		message_copy(request, &settings, attr);
		line = count++ ? 0 : wanted->lines[attr];
	}
	status = count ? send_settings(wanted, line, request) : 0;
	nlmsg_free(request);
	return status;
}

static int set_capacity(const struct conf *now, const struct conf *wanted)
{
	return set_disks(now, wanted, true) ?: set_settings(now, wanted) ?:
	       set_disks(now, wanted, false);
}

static int load_table(const struct conf *wanted, struct nl_msg *table)
{
	if (!table)
		return 0;
	nlmsg_get(table);
	return send_for(wanted, wanted->table_line, table);
}

static bool is_new(const struct conf *old, const struct conf_watch *watch)
{
	return !old->watch_count || watch->id > old->watches[old->watch_count - 1].id;
}

/* Goes by the directory and not the name, which an older watch may have too. */
static int remove_new_watches(const struct conf *old, const struct conf *now)
{
	int status = 0;

	for (size_t i = 0; !status && i < now->watch_count; i++) {
		char *path;

		if (!is_new(old, &now->watches[i]))
			continue;
		path = must_format("%s/.", now->watches[i].dir);
		status = remove_watch(old, path);
		free(path);
	}
	return status;
}

static bool has_changed(const struct conf_watch *watch, const struct conf *now)
{
	struct message was = message_of(watch->request), is;

	for (size_t i = 0; i < now->watch_count; i++) {
		is = message_of(now->watches[i].request);
		if (now->watches[i].id == watch->id)
			return is.length != was.length || memcmp(is.attrs, was.attrs, is.length);
	}
	return false;
}

static int restore_users_and_cgroups(const struct conf *old, const struct conf *now)
{
	int status = 0;

	for (size_t i = 0; !status && i < old->watch_count; i++)
		if (has_changed(&old->watches[i], now))
			status = module_send(old->watches[i].request, NULL, NULL);
	return status;
}

static void undo(const struct conf *old)
{
	struct conf now;

	if (conf_fetch(&now) || set_capacity(&now, old) || restore_users_and_cgroups(old, &now) ||
	    remove_new_watches(old, &now))
		report("not all that was changed before that could be undone; see 'reelctl showconf'");
	else
		report("the configuration is as it was");
	conf_free(&now);
}

int conf_apply(const struct conf *old, const struct conf *wanted, struct nl_msg *table)
{
	int status = add_watches(old, wanted, false) ?: set_capacity(old, wanted) ?:
		     load_table(wanted, table);

	if (!status)
		return remove_other_watches(wanted);
	undo(old);
	return status;
}
