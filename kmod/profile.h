/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What "reelctl scan" has found, for files that need not be titles yet. A record keeps
 * no inode. It is changed in place, under reel_lock, and stays until the module is
 * unloaded, so titles may point to it.
 */
#ifndef _REELCACHE_PROFILE_H
#define _REELCACHE_PROFILE_H

#include "identify.h"

/* Under reel_lock. */
const struct rc_profile *reel_profile_find(const struct reel_identity *identity);
/* With or without reel_lock. */
u32 reel_profile_count(void);
/* Without reel_lock. */
int reel_profile_set(const char *name, const struct rc_profile *profile,
		     struct netlink_ext_ack *extack);
int reel_profile_init(void);
void reel_profile_exit(void);

#endif /* _REELCACHE_PROFILE_H */
