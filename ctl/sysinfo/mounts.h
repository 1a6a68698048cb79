/* SPDX-License-Identifier: GPL-2.0 */
/* This process's mount table, as libmount reads it. No lock is needed. */
#ifndef REELCTL_SYSINFO_MOUNTS_H
#define REELCTL_SYSINFO_MOUNTS_H

#include <stdbool.h>
#include <sys/types.h>

struct mount {
	struct mount *next;
	struct libmnt_fs *fs;	/* owns the strings */
	dev_t dev;		/* one for each filesystem, across Btrfs subvolumes too */
	const char *root;	/* the directory of the filesystem that is mounted */
	const char *point;
	const char *type;
	const char *source;
	const char *options;	/* the filesystem's; a value may have a comma in it */
};

/* Returns an empty list if the table cannot be read. */
struct mount *mounts_read(void);
void mounts_free(struct mount *mounts);

/* The mount that a canonical path lies on. In a chroot there may be none. */
const struct mount *mounts_find(const struct mount *mounts, const char *path);

/* Whether no later mount has covered @mount. */
bool mounts_is_visible(const struct mount *mounts, const struct mount *mount);

/* A @path on @mount, from the root of its filesystem. The caller frees it. */
char *mounts_inner_path(const struct mount *mount, const char *path);

#endif
