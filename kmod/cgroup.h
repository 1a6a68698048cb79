/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Releasing the holds on a cgroup's pages when it is given a limit after they were taken.
 *
 * A cgroup's reclaim calls only the shrinkers that have an object of that cgroup's on a
 * list_lru. So each cgroup whose pages are held gets one small object, which serves only to
 * have our shrinker called. Call these without reel_lock.
 */
#ifndef _REELCACHE_CGROUP_H
#define _REELCACHE_CGROUP_H

#include "core.h"

/* Call this after the folios have got their holds. */
void reel_cgroup_note(struct folio_batch *batch);
int reel_cgroup_init(void);
void reel_cgroup_exit(void);

#endif /* _REELCACHE_CGROUP_H */
