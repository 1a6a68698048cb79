// SPDX-License-Identifier: GPL-2.0
#include <linux/mm.h>
#include <net/tcp.h>

#include "accounting.h"
#include "memory.h"

static u64 mem_available(void)
{
	return (u64)si_mem_available() << PAGE_SHIFT;
}

/*
 * How much of @held is on the unevictable list, and so is not in MemAvailable. The rest is
 * mlocked, but stays on its old list until reclaim meets it. Other unevictable pages can
 * make this too high, though only until reclaim has run.
 */
static u64 unevictable_part(u64 held)
{
	u64 unevictable = global_node_page_state(NR_UNEVICTABLE);
	u64 unmoved = rc_excess(global_zone_page_state(NR_MLOCK), unevictable);

	held += (u64)atomic_long_read(&reel_incoming_pages) << PAGE_SHIFT;
	return min(rc_excess(held, unmoved << PAGE_SHIFT), unevictable << PAGE_SHIFT);
}

/* What MemAvailable includes of ZONE_MOVABLE and CMA, where nothing may be held. */
static u64 available_if_movable(void)
{
	u64 pages = global_zone_page_state(NR_FREE_CMA_PAGES);
	int node;

	for_each_online_node(node) {
		struct zone *zone = &NODE_DATA(node)->node_zones[ZONE_MOVABLE];

		pages += zone_page_state(zone, NR_FREE_PAGES) +
			 zone_page_state(zone, NR_ZONE_ACTIVE_FILE) +
			 zone_page_state(zone, NR_ZONE_INACTIVE_FILE);
	}
	return pages << PAGE_SHIFT;
}

/* MemAvailable leaves these out, and after a large free they can be an eighth of RAM. */
static u64 free_on_cpu_lists(void)
{
	int node, type, cpu;
	u64 pages = 0;

	for_each_online_node(node) {
		for (type = 0; type < ZONE_MOVABLE; type++) {
			struct zone *zone = &NODE_DATA(node)->node_zones[type];

			if (!populated_zone(zone))
				continue;
			for_each_online_cpu(cpu)
				pages += READ_ONCE(per_cpu_ptr(zone->per_cpu_pageset, cpu)->count);
		}
	}
	return pages << PAGE_SHIFT;
}

/* The holds are counted first, so that a release meanwhile does not look like a shortage. */
static u64 holdable_in_zones(void)
{
	u64 bytes = unevictable_part(reel_held());

	bytes += mem_available();
	return rc_excess(bytes, available_if_movable());
}

/*
 * The most that could be held, with nothing left for anyone else. Neither holds nor page
 * cache that comes and goes move it.
 */
u64 reel_memory_holdable(void)
{
	return holdable_in_zones() + free_on_cpu_lists();
}

/* The first test is cheap, and nearly always the only one. */
static bool holdable_is_under(u64 bytes)
{
	return holdable_in_zones() < bytes && reel_memory_holdable() < bytes;
}

/*
 * Page cache that is in use, though MemAvailable counts it: programs' text, and
 * what sendfile has queued on sockets. "memory auto" leaves that to its users.
 */
u64 reel_memory_cache_in_use(void)
{
	u64 pages = min(global_node_page_state(NR_FILE_MAPPED), totalram_pages() / 8);

#ifdef CONFIG_INET
	pages += max(atomic_long_read(tcp_prot.memory_allocated), 0L);
#endif
	return pages << PAGE_SHIFT;
}

/* The largest budget. It does not vary with the load, so one that is accepted stays valid. */
u64 reel_memory_max(void)
{
	u64 total = reel_memory_total();

	return round_down(rc_excess(total - total / 8, reel_memory_floor()), SZ_1M);
}

u64 reel_memory_available(void)
{
	u64 held = reel_held();

	return rc_excess(mem_available(), rc_excess(held, unevictable_part(held)));
}

/* Whether releasing every hold would not be enough. No more objects should be allocated then. */
bool reel_memory_exhausted(void)
{
	return holdable_is_under(reel_memory_floor());
}

/* Whether some holds have to be released. */
bool reel_memory_short(void)
{
	return reel_held() && holdable_is_under(reel_held() + reel_memory_floor());
}

/* Whether reading @bytes more would start reclaim, while most of the cache is held. */
bool reel_memory_crowded(u64 bytes)
{
	u64 cache = global_node_page_state(NR_ACTIVE_FILE) +
		    global_node_page_state(NR_INACTIVE_FILE);
	struct rc_ram now = {
		.total = reel_memory_total(),
		.free = (u64)global_zone_page_state(NR_FREE_PAGES) << PAGE_SHIFT,
		.cache = (cache << PAGE_SHIFT) + unevictable_part(reel_held()),
		.held = reel_held(),
	};

	return rc_is_crowded(&now, bytes);
}
