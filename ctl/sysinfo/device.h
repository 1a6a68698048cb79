/* SPDX-License-Identifier: GPL-2.0 */
/* Which disk lies under what, from sysfs. Device 0 stands for none. No lock is needed. */
#ifndef REELCTL_SYSINFO_DEVICE_H
#define REELCTL_SYSINFO_DEVICE_H

#include <stdbool.h>

#include <linux/reelcache.h>

#include "sysinfo/mounts.h"
#include "sysinfo/sysfs.h"

/* No device is in it twice. The owner frees @devs. */
struct device_set {
	dev_t *devs;
	size_t count;
};

/* Takes "MAJOR:MINOR". */
dev_t device_parse(const char *text);

/*
 * The device whose heads a read of @dev moves: the whole disk for a partition,
 * and for a device-mapper target that lies on just one. An array, or a target
 * on several disks, is a disk of its own.
 */
dev_t device_disk(dev_t dev);

/* The disk under a canonical path. */
dev_t device_disk_under(const struct mount *mounts, const char *path);

/* Returns false if @dev was in @set already. */
bool device_set_add(struct device_set *set, dev_t dev);

/*
 * The disks in whose queues the reads of a canonical path wait: those at the
 * bottom of any partitions, arrays and volumes, under each device of a Btrfs.
 */
struct device_set device_members_under(const struct mount *mounts, const char *path);

/*
 * The file in sysfs that sets the kernel's read-ahead for a canonical path: that of
 * the topmost device, or a Btrfs's own. May be NULL. The caller frees it.
 */
char *device_read_ahead_file(const struct mount *mounts, const char *path);

/* That of the slowest member. One that does not say is taken to rotate. */
enum reelcache_disk_kind device_kind(const struct device_set *members);

#endif
