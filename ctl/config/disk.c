// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/report.h"
#include "cli/field.h"
#include "client/module.h"
#include "config/disk.h"
#include "sysinfo/device.h"

struct search {
	const struct mount *mount;
	dev_t *disk;
};

static const struct field model_fields[] = {
	{ "disk", "disk", KIND_DISK, REELCACHE_A_DISK_DEV },
	{ "device", "device", KIND_DEVICE, REELCACHE_A_DISK_DEV },
	{ "kind", "kind", KIND_DISK_KIND, REELCACHE_A_DISK_KIND },
	{ "access_us", "access", KIND_TIME, REELCACHE_A_DISK_ACCESS_US },
	{ "transfer_bytes_per_s", "transfer", KIND_BYTE_RATE, REELCACHE_A_DISK_TRANSFER },
	{ "iops", "iops (0: no limit)", KIND_COUNT, REELCACHE_A_DISK_IOPS },
	{ "configured", "model configured", KIND_FLAG, REELCACHE_A_DISK_CONFIGURED },
	{}
};

static const struct field load_fields[] = {
	{ "load_us", "reserved each round", KIND_TIME, REELCACHE_A_DISK_LOAD_US },
	{ "other_us", "left to other readers", KIND_TIME, REELCACHE_A_DISK_OTHER_US },
	{ "streams", "streams", KIND_COUNT, REELCACHE_A_DISK_STREAMS },
	{ "room", "more that fit", KIND_COUNT, REELCACHE_A_DISK_ROOM },
	{ "deadlines_missed", "deadlines missed", KIND_COUNT, REELCACHE_A_DISK_DEADLINES_MISSED },
	{}
};

const struct keyword disk_keywords[] = {
	{ "access", .attr = REELCACHE_A_DISK_ACCESS_US,
	  .range = { QUANTITY_TIME, 0, REELCACHE_ACCESS_US_MAX } },
	{ "transfer", .attr = REELCACHE_A_DISK_TRANSFER,
	  .range = { QUANTITY_BYTE_RATE, REELCACHE_TRANSFER_MIN, REELCACHE_TRANSFER_MAX } },
	{ "iops", .attr = REELCACHE_A_DISK_IOPS,
	  .range = { QUANTITY_COUNT, 0, REELCACHE_IOPS_MAX } },
	{}
};

int disk_print(const struct message *disk, void *round_us)
{
	uint64_t load_us = message_number(disk, REELCACHE_A_DISK_LOAD_US);

	print_begin(LAYOUT_BLOCK);
	print_fields(model_fields, disk);
	print_number("load_ratio", "load", KIND_RATIO, ratio_of(load_us, *(uint64_t *)round_us));
	print_fields(load_fields, disk);
	return print_end();
}

static int match_watch(const struct message *watch, void *context)
{
	struct search *search = context;

	if (message_number(watch, REELCACHE_A_WATCH_FILESYSTEM) == search->mount->dev)
		*search->disk = message_number(watch, REELCACHE_A_WATCH_DISK) ?: *search->disk;
	return 0;
}

/* A watch's disk is the one that the module charges, even if the volume has moved since. */
static int find_disk_under(const char *path, bool ask_module, dev_t *disk)
{
	struct mount *mounts = mounts_read();
	struct search search = { mounts_find(mounts, path), disk };
	int status = 0;

	*disk = device_disk_under(mounts, path);
	/* The module may know a Btrfs device that the mount's source does not lead to. */
	if (ask_module && search.mount && (*disk || !strcmp(search.mount->type, "btrfs")))
		status = module_dump(REELCACHE_CMD_WATCH_GET, match_watch, &search);
	mounts_free(mounts);
	return status;
}

int disk_find(const char *given, bool ask_module, char *path, dev_t *disk)
{
	struct stat info;
	int status = 0;

	if (!realpath(given, path) || stat(path, &info))
		return bad_input("cannot use '%s': %s; give a path on the disk, or its block device",
				 given, strerror(errno));

	if (S_ISBLK(info.st_mode))
		*disk = device_disk(info.st_rdev);
	else
		status = find_disk_under(path, ask_module, disk);
	if (!status && !*disk)
		return bad_input("no disk lies under '%s'; give a path on a local disk, or a block device",
				 given);
	return status;
}
