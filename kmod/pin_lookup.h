/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Finding the titles of items that have a quota, so that they can be pinned.
 *
 * Each path is looked up again every two seconds. That notices a path that now leads to
 * another file. It also keeps the dentries from reclaim, so that an open need not wait
 * for the disk; a reference to them would make an unmount fail. A lookup reads a disk
 * only while that is awake anyway.
 *
 * Both need reel_lock. Only one task at a time may call reel_pin_lookup().
 */
#ifndef _REELCACHE_PIN_LOOKUP_H
#define _REELCACHE_PIN_LOOKUP_H

#include <linux/types.h>

bool reel_pin_lookup_is_due(void);
/* It drops the lock for each item, and may wait for a disk. */
void reel_pin_lookup(void);

#endif /* _REELCACHE_PIN_LOOKUP_H */
