/* SPDX-License-Identifier: GPL-2.0 */
/* Which disk lies under what, from sysfs. Device 0 stands for none. */
#ifndef REELCTL_DEVICE_H
#define REELCTL_DEVICE_H

#include "mounts.h"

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

/* As "sda", or "8:0" if sysfs has no such device. It lasts until the next call. */
const char *device_name(dev_t dev);

#endif
