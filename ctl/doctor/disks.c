// SPDX-License-Identifier: GPL-2.0
/* doctor's checks of the disks under the watches. */
#include <dirent.h>
#include <fnmatch.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>

#include "base/path.h"
#include "base/units.h"
#include "cli/field.h"
#include "doctor/checks.h"
#include "doctor/disks.h"
#include "sysinfo/device.h"

/* The limits that are suggested give other programs this part of a disk, each. */
#define OTHERS_PARTS	10
/* The kernel takes no lower limit. */
#define LIMIT_MIN	2
/* The read_ahead_kb that the module is measured with. */
#define USUAL_AHEAD_KB	128

/* Disks that pass their reads on, without the priority, to a queue out of sight. */
#define VIRTUAL_NAMES	"@(vd|xvd|loop|nbd|rbd)*"
#define VIRTUAL_MODELS	"*@(QEMU|VBOX|VMware|Virtual|PersistentDisk|Elastic Block Store)*"

static void on_every_disk(const struct survey *survey,
			  void (*check)(const struct survey *survey, const struct watch *watch,
					const char *name))
{
	struct device_set seen = {};

	for (size_t i = 0; i < survey->nr_watches; i++) {
		const struct watch *watch = &survey->watches[i];
		dev_t disk = message_number(&watch->attrs, REELCACHE_A_WATCH_DISK);
		const char *name = device_name(disk);

		if (!device_set_add(&seen, disk))
			continue;
		if (watch->disk.length)
			check(survey, watch, name);
		else
			finding(RESULT_UNCHECKED, name, "the module did not list %s", name);
	}
	free(seen.devs);
}

static void check_model(const struct survey *survey, const struct watch *watch, const char *name)
{
	uint64_t access_us = message_number(&watch->disk, REELCACHE_A_DISK_ACCESS_US);
	uint64_t transfer = message_number(&watch->disk, REELCACHE_A_DISK_TRANSFER);
	bool set = message_find(&watch->disk, REELCACHE_A_DISK_CONFIGURED);
	struct amount time = units_rounded(QUANTITY_TIME, access_us);
	struct amount rate = units_rounded(QUANTITY_BYTE_RATE, transfer);

	(void)survey;
	finding(set ? RESULT_OK : RESULT_PROBLEM, name, "the model of %s, %s and %s, %s", name,
		time.text, rate.text, set ? "was set" : "is only assumed");
	if (!set)
		finding_command("reelctl calibrate %s", watch->word);
}

void check_models(const struct survey *survey)
{
	on_every_disk(survey, check_model);
}

static void check_missed(const struct survey *survey, const struct watch *watch, const char *name)
{
	uint64_t missed = message_number(&watch->disk, REELCACHE_A_DISK_DEADLINES_MISSED);

	(void)survey;
	if (!missed) {
		finding(RESULT_OK, name, "%s has missed no deadline", name);
		return;
	}
	finding(RESULT_PROBLEM, name, "%s has missed %" PRIu64 " deadline%s", name, missed,
		missed == 1 ? "" : "s");
	finding_advice("if 'reelctl monitor' shows more, the disk is failing (see dmesg), others get ahead of the module (see the scheduler), or its model is too good");
	finding_command("reelctl calibrate %s", watch->word);
}

void check_deadlines(const struct survey *survey)
{
	on_every_disk(survey, check_missed);
}

/* A line of io.max is as "8:0 rbps=1048576 wbps=max riops=max wiops=max". */
static bool limits_reads(const char *cgroup, dev_t dev)
{
	char *path = must_format("%s/io.max", cgroup);
	FILE *file = fopen(path, "re");
	bool found = false;
	char line[256];

	while (file && !found && fgets(line, sizeof(line), file))
		found = device_parse(line) == dev &&
			!(strstr(line, "rbps=max") && strstr(line, "riops=max"));
	if (file)
		fclose(file);
	free(path);
	return found;
}

/* A cgroup at or below @cgroup whose reads of @dev are limited, or NULL. Takes over @cgroup. */
static char *find_limit(char *cgroup, dev_t dev)
{
	const struct dirent *entry;
	char *found = NULL;
	DIR *dir;

	if (limits_reads(cgroup, dev))
		return cgroup;
	dir = opendir(cgroup);
	while (dir && !found && (entry = readdir(dir)))
		if (entry->d_type == DT_DIR && entry->d_name[0] != '.')
			found = find_limit(must_format("%s/%s", cgroup, entry->d_name), dev);
	if (dir)
		closedir(dir);
	free(cgroup);
	return found;
}

static uint64_t others_share(uint64_t whole)
{
	return whole / OTHERS_PARTS > LIMIT_MIN ? whole / OTHERS_PARTS : LIMIT_MIN;
}

/* A limit that is in place is no proof: the other readers may not be under it. */
void advise_limit(const struct watch *watch, dev_t dev, enum result result, const char *why)
{
	uint64_t access_us = message_number(&watch->disk, REELCACHE_A_DISK_ACCESS_US);
	uint64_t bps = others_share(message_number(&watch->disk, REELCACHE_A_DISK_TRANSFER));
	uint64_t most = US_PER_S / (access_us ?: 1);
	uint64_t limit = message_number(&watch->disk, REELCACHE_A_DISK_IOPS);
	uint64_t iops = others_share(limit && limit < most ? limit : most);
	char *cgroup = find_limit(must_format("%s" CGROUP_MOUNT, path_system_root), dev);
	const char *name = device_name(dev);

	if (cgroup) {
		finding(RESULT_UNCHECKED, name, "%s %s; %s/io.max limits reads of it", name, why,
			cgroup + strlen(path_system_root));
		finding_advice("see that every backup and scan runs under such a limit, and the server does not");
		free(cgroup);
		return;
	}
	finding(result, name, "%s %s, and no io.max limits other readers", name, why);
	finding_advice("run backups and scans in a cgroup, CGROUP, with +io in its parent's cgroup.subtree_control, and limit it");
	finding_command("echo '%u:%u rbps=%" PRIu64 " wbps=%" PRIu64 " riops=%" PRIu64 " wiops=%" PRIu64 "' > " CGROUP_MOUNT "/CGROUP/io.max",
			major(dev), minor(dev), bps, bps, iops, iops);
}

bool others_take_much(uint64_t other_us, uint64_t round_us)
{
	return other_us > round_us / OTHERS_PARTS;
}

static void check_others(const struct survey *survey, const struct watch *watch, const char *name)
{
	uint64_t round_us = message_number(&survey->state, REELCACHE_A_ROUND_US), other_us;
	struct amount part;
	char *why;

	if (!attr_number(message_find(&watch->disk, REELCACHE_A_DISK_OTHER_US), &other_us)) {
		finding(RESULT_UNCHECKED, name, "the module does not tell who else reads %s", name);
		return;
	}
	part = units_rounded(QUANTITY_RATIO, ratio_of(other_us, round_us));
	why = must_format("gives up %s of each round to reads with no share of it", part.text);
	if (!others_take_much(other_us, round_us))
		finding(RESULT_OK, name, "%s %s at this moment", name, why);
	else
		advise_limit(watch, message_number(&watch->disk, REELCACHE_A_DISK_DEV),
			     RESULT_PROBLEM, why);
	free(why);
}

void check_other_readers(const struct survey *survey)
{
	on_every_disk(survey, check_others);
}

static bool is_virtual(dev_t dev)
{
	char *model = device_attribute(dev, "device/model");
	bool found = !fnmatch(VIRTUAL_NAMES, device_name(dev), FNM_EXTMATCH) ||
		     (model && !fnmatch(VIRTUAL_MODELS, model, FNM_EXTMATCH));

	free(model);
	return found;
}

/* @choices is as "none [mq-deadline] bfq". Returns whether a scheduler can help. */
static bool judge_scheduler(const char *name, const char *choices)
{
	const char *wanted = strstr(choices, "mq-deadline") ? "mq-deadline" : "bfq";

	if (!strstr(choices, wanted))
		return false;

	if (strstr(choices, "[mq-deadline]")) {
		finding(RESULT_OK, name,
			"%s uses mq-deadline, which puts the module's reads first", name);
	} else if (strstr(choices, "[bfq]")) {
		finding(RESULT_OK, name,
			"%s uses bfq, which puts the module's reads first in their cgroup", name);
		finding_advice("where the io controller is on, bfq shares the disk between cgroups by weight, and mq-deadline does not");
	} else {
		finding(RESULT_PROBLEM, name,
			"the scheduler of %s ignores I/O priority, so other readers can make viewers stall",
			name);
		finding_advice("use %s; a udev rule that sets ATTR{queue/scheduler} makes it last",
			       wanted);
		finding_command("echo %s > /sys/block/%s/queue/scheduler", wanted, name);
	}
	return true;
}

static void check_member(const struct watch *watch, dev_t dev)
{
	char *choices = device_attribute(dev, "queue/scheduler");
	char *number = device_attribute(dev, "dev");
	const char *name = device_name(dev);

	if (!number)
		finding(RESULT_UNCHECKED, name, "sysfs does not tell the scheduler of %s", name);
	else if (!choices || !judge_scheduler(name, choices))
		advise_limit(watch, dev, RESULT_PROBLEM,
			     "offers no scheduler that honours I/O priority");
	else if (is_virtual(dev))
		advise_limit(watch, dev, RESULT_UNCHECKED,
			     "is a virtual disk, so what lies behind it may not keep its scheduler's order");
	free(number);
	free(choices);
}

/* An array or a volume has no queue: priorities count on the disks at the bottom. */
void check_schedulers(const struct survey *survey)
{
	struct device_set seen = {};

	for (size_t i = 0; i < survey->nr_watches; i++) {
		const struct watch *watch = &survey->watches[i];
		struct device_set members = {};

		if (watch->mount)
			members = device_members_under(survey->mounts, watch->path);
		if (!members.count)
			finding(RESULT_UNCHECKED, watch->path,
				"the disks under %s, and their schedulers, could not be found",
				watch->path);
		for (size_t j = 0; j < members.count; j++)
			if (device_set_add(&seen, members.devs[j]))
				check_member(watch, members.devs[j]);
		free(members.devs);
	}
	free(seen.devs);
}

/* A window within the module's own two rounds of read-ahead does little harm. */
static void judge_read_ahead(const struct survey *survey, const struct watch *watch,
			     uint64_t window_kb, const char *file)
{
	uint64_t round_kb = message_number(&survey->state, REELCACHE_A_RATE) *
			    message_number(&survey->state, REELCACHE_A_ROUND_US) / US_PER_S / 1024;
	char *word;

	if (window_kb <= USUAL_AHEAD_KB || window_kb <= 2 * round_kb) {
		finding(RESULT_OK, watch->path, "read_ahead_kb is %" PRIu64 " for %s", window_kb,
			watch->path);
		return;
	}
	word = path_quote(file);
	finding(RESULT_PROBLEM, watch->path,
		"read_ahead_kb is %" PRIu64 " for %s, so the kernel can read further ahead of a viewer than the module has planned for",
		window_kb, watch->path);
	finding_advice("lower it at each boot, before the server opens its files");
	finding_command("echo %d > %s", USUAL_AHEAD_KB, word);
	free(word);
}

void check_read_ahead(const struct survey *survey)
{
	for (size_t i = 0; i < survey->nr_watches; i++) {
		const struct watch *watch = &survey->watches[i];
		char *file = NULL, *text;

		if (watch->mount)
			file = device_read_ahead_file(survey->mounts, watch->path);
		text = file ? path_read_line(file) : NULL;
		if (text)
			judge_read_ahead(survey, watch, strtoull(text, NULL, 10),
					 file + strlen(path_system_root));
		else
			finding(RESULT_UNCHECKED, watch->path,
				"sysfs does not tell the read_ahead_kb for %s", watch->path);
		free(text);
		free(file);
	}
}
