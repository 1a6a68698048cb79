/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Keeping the policy's items in step with the files that are played, written and renamed.
 * Call these under reel_watch_srcu or in an event handler, and without reel_lock, unless
 * they say otherwise. They never wait for I/O.
 */
#ifndef _REELCACHE_CATALOG_H
#define _REELCACHE_CATALOG_H

#include "identify.h"

/* Under reel_lock. */
bool reel_catalog_wants(struct reel_title *title, const struct file *file, u64 now);

void reel_catalog_learn(struct reel_title *title, struct dentry *dentry);
void reel_catalog_request(struct file *file, const struct reel_location *where);
void reel_catalog_arrival(struct dentry *dentry, bool moved);
void reel_catalog_new_name(struct inode *dir, const struct qstr *name, bool moved);

#endif /* _REELCACHE_CATALOG_H */
