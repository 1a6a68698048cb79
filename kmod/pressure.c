// SPDX-License-Identifier: GPL-2.0
/*
 * Giving way when the machine needs its memory.
 *
 * MemAvailable counts held pages as available, so it is the most that we could
 * hold with nothing left for anyone. The policy's ceiling is that, less a floor.
 * Page cache that comes and goes does not move it, so a backup costs us nothing.
 */
#include <linux/memory.h>
#include <linux/mm.h>
#include <linux/oom.h>
#include <linux/vmstat.h>
#include <net/tcp.h>

#include "reelcache.h"
#include "trace.h"

/* After a squeeze the ceiling rests, and then rises by all of RAM in RISE_TIME. */
#define REST_TIME	(2 * RC_SECOND)
#define RISE_TIME	(4 * RC_SECOND)
/* What a squeeze has given up is let go, and found by reclaim, within this. */
#define GRACE_TIME	RC_SECOND

static struct shrinker *shrinker;

/* Under reel_lock. */
static u64 rise_from;
static u64 grace_until;
static bool unplugging;

static u64 ram(void)
{
	return (u64)totalram_pages() << PAGE_SHIFT;
}

static u64 mem_available(void)
{
	return (u64)si_mem_available() << PAGE_SHIFT;
}

/* MemAvailable leaves these out, and after a large free they can be an eighth of RAM. */
static u64 free_on_cpu_lists(void)
{
	int node, type, cpu;
	u64 pages = 0;

	for_each_online_node(node) {
		for (type = 0; type < MAX_NR_ZONES; type++) {
			struct zone *zone = &NODE_DATA(node)->node_zones[type];

			if (!populated_zone(zone))
				continue;
			for_each_online_cpu(cpu)
				pages += READ_ONCE(per_cpu_ptr(zone->per_cpu_pageset, cpu)->count);
		}
	}
	return pages << PAGE_SHIFT;
}

static u64 holdable(void)
{
	return mem_available() + free_on_cpu_lists();
}

/* The first test is cheap, and nearly always the only one. */
static bool holdable_is_under(u64 bytes)
{
	return mem_available() < bytes && holdable() < bytes;
}

static u64 floor_bytes(void)
{
	return rc_memory_floor(ram());
}

/*
 * Page cache that is in use, though MemAvailable counts it: programs' text, and
 * what sendfile has queued on sockets. "memory auto" leaves that to its users.
 */
static u64 cache_in_use(void)
{
	u64 pages = min(global_node_page_state(NR_FILE_MAPPED), totalram_pages() / 8);

#ifdef CONFIG_INET
	pages += max(atomic_long_read(tcp_prot.memory_allocated), 0L);
#endif
	return pages << PAGE_SHIFT;
}

/* It does not vary with the load, so a budget that was accepted once always is. */
u64 reel_memory_max(void)
{
	return round_down(rc_excess(ram() - ram() / 8, floor_bytes()), SZ_1M);
}

u64 reel_memory_available(void)
{
	return rc_excess(mem_available(), reel_held());
}

/* With nothing left to give up, the bookkeeping must stop growing too. */
bool reel_memory_exhausted(void)
{
	return holdable_is_under(floor_bytes());
}

bool reel_memory_crowded(u64 bytes)
{
	u64 cache = global_node_page_state(NR_ACTIVE_FILE) +
		    global_node_page_state(NR_INACTIVE_FILE);
	struct rc_ram now = {
		.total = ram(),
		.free = (u64)global_zone_page_state(NR_FREE_PAGES) << PAGE_SHIFT,
		.cache = cache << PAGE_SHIFT,
		.held = reel_held(),
	};

	return rc_is_crowded(&now, bytes);
}

static void set_ceiling(u64 ceiling, u64 now)
{
	if (ceiling < rc_limit(&reel_policy))
		trace_reelcache_pressure(ceiling, reel_held());
	rc_set_ceiling(&reel_policy, ceiling, now);
}

/*
 * Holds no more than @ceiling for a while, and returns the pages that this let
 * go. Unless it may @evict them, reclaim has to find them among all the holds.
 */
static unsigned long squeeze(u64 ceiling, bool evict)
{
	u64 before = reel_held(), now;

	spin_lock(&reel_lock);
	now = reel_now();
	rise_from = now + REST_TIME;
	if (ceiling < min(before, reel_policy.ceiling))
		grace_until = now + GRACE_TIME;
	set_ceiling(min(ceiling, reel_policy.ceiling), now);
	spin_unlock(&reel_lock);

	reel_release_spent(evict);
	return rc_excess(before, reel_held()) >> PAGE_SHIFT;
}

static bool is_short(void)
{
	return reel_held() && holdable_is_under(reel_held() + floor_bytes());
}

/* Who took this much will take more, so give a floor's worth in advance. */
static unsigned long give_way(bool evict)
{
	return squeeze(rc_excess(holdable(), 2 * floor_bytes()), evict);
}

void reel_pressure_poll(void)
{
	u64 now, spare, rise;

	if (is_short())
		give_way(true);
	spare = rc_excess(holdable(), floor_bytes());

	spin_lock(&reel_lock);
	now = reel_now();
	if (reel_policy.config.auto_memory)
		spare = rc_excess(spare, cache_in_use());
	if (unplugging)
		spare = 0;
	rise = min(rc_excess(now, rise_from), RISE_TIME) * div_u64(ram(), RISE_TIME);
	rise_from = max(rise_from, now);
	set_ceiling(min(spare, min(reel_policy.ceiling, spare) + rise), now);
	spin_unlock(&reel_lock);
}

/* Reclaim runs for a backup and for drop_caches too, and does not say why. */
static unsigned long count_objects(struct shrinker *shrinker, struct shrink_control *sc)
{
	return is_short() ? reel_held() >> PAGE_SHIFT : 0;
}

static unsigned long scan_objects(struct shrinker *shrinker, struct shrink_control *sc)
{
	return (is_short() ? give_way(sc->gfp_mask & __GFP_FS) : 0) ?: SHRINK_STOP;
}

/*
 * The last resort. Claiming to have freed something makes the allocator try
 * again, which it must also do when another task is still letting the pages go.
 */
static int before_oom(struct notifier_block *block, unsigned long action, void *data)
{
	unsigned long *freed = data;

	if (reel_held())
		*freed += squeeze(rc_excess(reel_held() / 2, floor_bytes()), false);

	spin_lock(&reel_lock);
	if (reel_now() < grace_until)
		++*freed;
	spin_unlock(&reel_lock);
	return NOTIFY_OK;
}

/* A held folio cannot be migrated out of memory that is being unplugged. */
static int on_hotplug(struct notifier_block *block, unsigned long action, void *data)
{
	if (action != MEM_GOING_OFFLINE && action != MEM_OFFLINE && action != MEM_CANCEL_OFFLINE)
		return NOTIFY_DONE;

	spin_lock(&reel_lock);
	unplugging = action == MEM_GOING_OFFLINE;
	spin_unlock(&reel_lock);
	if (action == MEM_GOING_OFFLINE)
		squeeze(0, false);
	return NOTIFY_OK;
}

static struct notifier_block oom_block = { .notifier_call = before_oom };
static struct notifier_block hotplug_block = { .notifier_call = on_hotplug };

int __init reel_pressure_init(void)
{
	shrinker = compat_shrinker_start(count_objects, scan_objects);
	if (!shrinker)
		return -ENOMEM;
	register_oom_notifier(&oom_block);
	register_memory_notifier(&hotplug_block);
	return 0;
}

void reel_pressure_exit(void)
{
	unregister_memory_notifier(&hotplug_block);
	unregister_oom_notifier(&oom_block);
	compat_shrinker_stop(shrinker);
}
