/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Whether a file's directory has an init segment or a playlist, which shows that a
 * numbered file is a segment. Call it under rcu_read_lock(). It takes the directory's d_lock.
 */
#ifndef _REELCACHE_SIBLINGS_H
#define _REELCACHE_SIBLINGS_H

#include <linux/dcache.h>

bool reel_has_sibling(struct dentry *dir, u32 evidence);

#endif /* _REELCACHE_SIBLINGS_H */
