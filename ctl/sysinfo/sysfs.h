/* SPDX-License-Identifier: GPL-2.0 */
/* A block device's name and files in sysfs. No lock is needed. */
#ifndef REELCTL_SYSINFO_SYSFS_H
#define REELCTL_SYSINFO_SYSFS_H

#include <stdbool.h>
#include <sys/types.h>

/* @name is empty, or begins with a slash. The caller frees the path. */
char *sysfs_path(dev_t dev, const char *name);
bool sysfs_has(dev_t dev, const char *name);

/* The first line of a file of @dev in sysfs, or NULL. The caller frees it. */
char *device_attribute(dev_t dev, const char *name);

/* As "sda", or "8:0" if sysfs has no such device. It lasts until the next call. */
const char *device_name(dev_t dev);

#endif
