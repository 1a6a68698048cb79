/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Taking and releasing holds. A hold is a reference to a folio of the page cache. It keeps
 * the folio from reclaim, drop_caches and DONTNEED, but not from truncation, so it can
 * never cause a reader to be served stale bytes.
 *
 * Call these without reel_lock, unless they say otherwise. They may reschedule.
 */
#ifndef _REELCACHE_HOLD_H
#define _REELCACHE_HOLD_H

#include "part.h"

/* Why folios were not held. */
#define REEL_FOR_CGROUP	BIT(0)		/* they count against a cgroup's limit */
#define REEL_FOR_MEMORY	BIT(1)		/* the budget is full, or an allocation failed */

/* How many bytes of a pin are in RAM. */
struct reel_pinned {
	u64 prefix;
	u64 bytes;			/* including @prefix */
};

unsigned int reel_hold(struct reel_title *title, const struct reel_part *part,
		       struct rc_range range);
void reel_release_spent(bool evict);

void reel_release_all(struct reel_title *title) __must_hold(&reel_lock);

/* What the page cache has, whether it is held or not. */
u64 reel_resident(const struct reel_part *part, struct rc_range range);
pgoff_t reel_find_hole(struct address_space *mapping, pgoff_t first, pgoff_t last);
bool reel_is_cached(const struct reel_part *part, struct rc_range range);

struct reel_pinned reel_measure_pin(struct rc_title *pol) __must_hold(&reel_lock);

#endif /* _REELCACHE_HOLD_H */
