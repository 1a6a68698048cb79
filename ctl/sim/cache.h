/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The page cache, as stretches of files. What is held stays; the rest leaves by rank. No
 * lock is needed.
 */
#ifndef REELCTL_SIM_CACHE_H
#define REELCTL_SIM_CACHE_H

#include "policy.h"

enum cache_order {
	CACHE_BY_RECENCY,
	CACHE_BY_FREQUENCY,	/* of use while in RAM, and then by recency */
	CACHE_BY_NEXT_USE,
};

struct cache {
	enum cache_order order;
	u64 capacity;
	u64 bytes, held;
	u64 unheld;		/* all that has ever been let go, or read and not held */
	u64 now;
	u64 next_use;		/* of what is being read, for CACHE_BY_NEXT_USE */
	u64 uses;
	struct rc_tree ranking;	/* the first is the first to leave */
};

/* What RAM has of one file. Both are by offset. */
struct pages {
	struct rc_tree extents;
	struct rc_tree holds;
};

struct lookup {
	u64 missing;
	u64 ready;		/* when the last of the rest arrives from the disk */
};

struct lookup cache_look(const struct pages *pages, struct rc_range range);
/* How far into @range everything has arrived. */
u64 cache_resident(const struct cache *cache, const struct pages *pages, struct rc_range range);

/* Counts a use of what is there. */
void cache_touch(struct cache *cache, struct pages *pages, struct rc_range range);
/* Adds what is not there, to arrive at @ready. Nothing leaves for it until cache_trim(). */
void cache_fill(struct cache *cache, struct pages *pages, struct rc_range range, u64 ready);
/* Makes @room, as far as holds allow. */
void cache_trim(struct cache *cache, u64 room);
/* Removes what is not held. */
void cache_drop(struct cache *cache, struct pages *pages, struct rc_range range);

void cache_hold(struct cache *cache, struct pages *pages, struct rc_range range);
/* Cuts @range down to its first stretch that is held. Returns false if there is none. */
bool cache_find_hold(const struct pages *pages, struct rc_range *range);
void cache_release(struct cache *cache, struct pages *pages, struct rc_range range);

#endif
