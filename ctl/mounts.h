/* SPDX-License-Identifier: GPL-2.0 */
/* This process's mount table. */
#ifndef REELCTL_MOUNTS_H
#define REELCTL_MOUNTS_H

#include <sys/types.h>

struct mount {
	struct mount *next;
	unsigned long id;
	unsigned long parent;
	dev_t dev;		/* one for each filesystem, across Btrfs subvolumes too */
	const char *point;
	const char *type;
	const char *source;
	char line[];		/* holds the three strings */
};

/* Returns an empty list if the table cannot be read. */
struct mount *mounts_read(void);
void mounts_free(struct mount *mounts);

/* The mount that a canonical path lies on. In a chroot there may be none. */
const struct mount *mounts_find(const struct mount *mounts, const char *path);

#endif
