/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Filling a segment set's table from its directory. A work item lists the directory,
 * so that neither viewers nor the disk's rounds wait for that.
 */
#ifndef _REELCACHE_SEGMENT_LISTING_H
#define _REELCACHE_SEGMENT_LISTING_H

#include "segment_set.h"

/* For a new set. It needs no lock. */
void reel_segment_listing_init(struct reel_segment_set *set);
/* Under reel_lock, for a live title. */
void reel_segment_listing_queue(struct reel_segment_set *set);

#endif /* _REELCACHE_SEGMENT_LISTING_H */
