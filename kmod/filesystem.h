/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Filesystems that have a watch. An fsnotify mark on the superblock brings their opens
 * and new names. Call these without reel_lock.
 */
#ifndef _REELCACHE_FILESYSTEM_H
#define _REELCACHE_FILESYSTEM_H

#include "disk.h"

struct reel_fs {
	struct fsnotify_mark mark;
	struct list_head link;
	const struct super_block *sb;	/* only ever compared; NULL once unmounted */
	struct reel_disk *disk;
	unsigned int nr_watches;
};

/* Under reel_setup_lock. */
struct reel_fs *reel_fs_get(struct super_block *sb, dev_t dev, struct netlink_ext_ack *extack);

void reel_fs_put(struct reel_fs *fs);
int reel_fs_init(void);
void reel_fs_exit(void);

#endif /* _REELCACHE_FILESYSTEM_H */
