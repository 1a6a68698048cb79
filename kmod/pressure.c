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

#include "reelcache.h"

/* After a squeeze the ceiling rests, and then rises a part of RAM at each poll. */
#define REST_TIME	(2 * RC_SECOND)
#define RISE_PARTS	32

static struct shrinker *shrinker;
static u64 rest_until;
static bool unplugging;

static u64 ram(void)
{
	return (u64)totalram_pages() << PAGE_SHIFT;
}

static u64 available_with_holds(void)
{
	return (u64)si_mem_available() << PAGE_SHIFT;
}

static u64 floor_bytes(void)
{
	return clamp_t(u64, ram() / 64, SZ_4M, SZ_1G);
}

static u64 less(u64 bytes, u64 margin)
{
	return bytes - min(bytes, margin);
}

u64 reel_memory_max(void)
{
	return round_down(ram() - ram() / 8, SZ_1M);
}

u64 reel_memory_available(void)
{
	return less(available_with_holds(), reel_held());
}

/* With nothing left to give up, the bookkeeping must stop growing too. */
bool reel_memory_exhausted(void)
{
	return available_with_holds() < floor_bytes();
}

/* Reclaim is near, and most of what it would look at is held. */
bool reel_memory_crowded(void)
{
	u64 cache = global_node_page_state(NR_ACTIVE_FILE) +
		    global_node_page_state(NR_INACTIVE_FILE);
	u64 free = global_zone_page_state(NR_FREE_PAGES);

	return (free << PAGE_SHIFT) < 2 * floor_bytes() && 2 * reel_held() > cache << PAGE_SHIFT;
}

/* Holds no more than @ceiling for a while. Returns the pages that this let go. */
static unsigned long squeeze(u64 ceiling)
{
	u64 before = reel_held(), now;

	spin_lock(&reel_lock);
	now = reel_now();
	rest_until = now + REST_TIME;
	rc_set_ceiling(&reel_policy, min(ceiling, reel_policy.ceiling), now);
	spin_unlock(&reel_lock);

	reel_release_spent(false);
	return less(before, reel_held()) >> PAGE_SHIFT;
}

static bool is_short(void)
{
	return reel_held() && reel_memory_available() < floor_bytes();
}

/* Who took this much will take more, so give a floor's worth in advance. */
static unsigned long give_way(void)
{
	return squeeze(less(available_with_holds(), 2 * floor_bytes()));
}

void reel_pressure_poll(void)
{
	u64 ceiling, now;

	if (is_short())
		give_way();

	spin_lock(&reel_lock);
	now = reel_now();
	ceiling = min(less(available_with_holds(), floor_bytes()),
		      rc_limit(&reel_policy) + ram() / RISE_PARTS);
	if (now < rest_until || unplugging)
		ceiling = min(ceiling, reel_policy.ceiling);
	rc_set_ceiling(&reel_policy, ceiling, now);
	spin_unlock(&reel_lock);
}

/* Reclaim runs for a backup and for drop_caches too, and does not say why. */
static unsigned long count_objects(struct shrinker *shrinker, struct shrink_control *sc)
{
	return is_short() ? reel_held() >> PAGE_SHIFT : 0;
}

static unsigned long scan_objects(struct shrinker *shrinker, struct shrink_control *sc)
{
	return (is_short() ? give_way() : 0) ?: SHRINK_STOP;
}

/* The last resort. Having freed something makes the allocator try again. */
static int before_oom(struct notifier_block *block, unsigned long action, void *data)
{
	unsigned long *freed = data;

	if (reel_held())
		*freed += squeeze(less(reel_held() / 2, floor_bytes()));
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
		squeeze(0);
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
