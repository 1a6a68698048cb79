/* SPDX-License-Identifier: GPL-2.0 */
/* Filesystems that cannot be watched, and what to watch in their place. No lock is needed. */
#ifndef REELCTL_SYSINFO_FILESYSTEM_H
#define REELCTL_SYSINFO_FILESYSTEM_H

#include <stdbool.h>

#include "sysinfo/mounts.h"

/* The directories that an overlayfs or a mergerfs joins. */
struct layers {
	char **dirs;
	size_t count;
};

struct obstacle {
	const char *types;	/* a pattern */
	const char *reason;	/* goes after "it is on TYPE, " */
	const char *remedy;
};

/* Returns NULL for a filesystem that can be watched. */
const struct obstacle *filesystem_obstacle(const struct mount *mount);

bool filesystem_is_overlay(const struct mount *mount);
bool filesystem_is_mergerfs(const struct mount *mount);

/* There are none for any other filesystem, or if it does not tell. */
struct layers filesystem_layers(const struct mount *mount);
void filesystem_free_layers(struct layers *layers);

/* As "off" for "cache.files", or NULL if it does not tell. The caller frees it. */
char *filesystem_mergerfs_setting(const struct mount *mount, const char *name);

/* If a canonical @dir is on a filesystem that cannot be watched, says why and what to do. */
void filesystem_explain(const struct mount *mounts, const char *dir);

#endif
