/* SPDX-License-Identifier: GPL-2.0 */
/*
 * How much memory the machine has to spare, in bytes. These take no lock, and
 * reclaim may call them.
 */
#ifndef _REELCACHE_MEMORY_H
#define _REELCACHE_MEMORY_H

#include <linux/mm.h>

#include "core.h"

static inline u64 reel_memory_total(void)
{
	return (u64)totalram_pages() << PAGE_SHIFT;
}

/* What is always left to the rest of the machine. */
static inline u64 reel_memory_floor(void)
{
	return rc_memory_floor(reel_memory_total());
}

u64 reel_memory_holdable(void);
u64 reel_memory_cache_in_use(void);
u64 reel_memory_max(void);
u64 reel_memory_available(void);
bool reel_memory_exhausted(void);
bool reel_memory_short(void);
bool reel_memory_crowded(u64 bytes);

#endif /* _REELCACHE_MEMORY_H */
