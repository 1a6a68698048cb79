/* SPDX-License-Identifier: GPL-2.0 */
/* A disk: which one a path means, and the words and the text for its model. No lock is needed. */
#ifndef REELCTL_CONFIG_DISK_H
#define REELCTL_CONFIG_DISK_H

#include <stdbool.h>
#include <sys/types.h>

#include "cli/keyword.h"

extern const struct keyword disk_keywords[];

/*
 * Finds the disk that the user means by a path or a block device, and leaves the
 * canonical path in @path, which has room for PATH_MAX bytes. With @ask_module,
 * a watch on the same filesystem decides. Returns an exit status.
 */
int disk_find(const char *given, bool ask_module, char *path, dev_t *disk);

/* A handler of REELCACHE_CMD_DISK_GET. @round_us points to a uint64_t. */
int disk_print(const struct message *disk, void *round_us);

#endif
