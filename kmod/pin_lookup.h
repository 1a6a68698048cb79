/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Finding the titles of items that have a quota, so that they can be pinned. The policy
 * queues an item whose path has to be looked up. That item is passed on to the disk of its
 * watch, whose own workqueue looks it up. A lookup reads a disk only while that is awake
 * anyway.
 */
#ifndef _REELCACHE_PIN_LOOKUP_H
#define _REELCACHE_PIN_LOOKUP_H

#include "disk.h"

/* Under reel_lock. Starts the lookups that are due, and returns whether there were any. */
bool reel_pin_lookup_poll(void);

void reel_pin_lookup_init(struct reel_disk *disk);
void reel_pin_lookup_exit(void);

#endif /* _REELCACHE_PIN_LOOKUP_H */
