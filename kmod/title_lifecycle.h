/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Creating a title, following what happens to its files, and retiring it. An fsnotify
 * mark on the title's inode keeps that inode and brings its events. Call these without
 * reel_lock, unless they say otherwise.
 */
#ifndef _REELCACHE_TITLE_LIFECYCLE_H
#define _REELCACHE_TITLE_LIFECYCLE_H

#include "identify.h"

/* Under reel_watch_srcu, in an event handler, or with the watch entered. */
void reel_title_create(struct dentry *dentry, const struct reel_identity *identity,
		       const struct reel_location *where);
/* Under reel_watch_srcu or in an event handler. */
void reel_title_recheck(struct reel_title *title, struct inode *inode);

/* Under reel_lock. */
void reel_title_retire(struct reel_title *title);

void reel_title_update(struct reel_title *title, struct inode *inode);
void reel_title_reap(struct reel_title *title);
int reel_title_lifecycle_init(void);
void reel_title_lifecycle_exit(void);

#endif /* _REELCACHE_TITLE_LIFECYCLE_H */
