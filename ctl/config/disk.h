/* SPDX-License-Identifier: GPL-2.0 */
#ifndef REELCTL_CONFIG_DISK_H
#define REELCTL_CONFIG_DISK_H

#include <stdbool.h>
#include <sys/types.h>

/*
 * Finds the disk that the user means by a path or a block device, and leaves the
 * canonical path in @path, which has room for PATH_MAX bytes. With @ask_module,
 * a watch on the same filesystem decides. Returns an exit status.
 */
int disk_find(const char *given, bool ask_module, char *path, dev_t *disk);

#endif
