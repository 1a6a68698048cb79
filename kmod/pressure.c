// SPDX-License-Identifier: GPL-2.0
#include <linux/memory.h>
#include <linux/oom.h>

#include "accounting.h"
#include "memory.h"
#include "pressure.h"
#include "sweep.h"
#include "trace.h"

/* Once lowered, the ceiling rests for REST_TIME, and then rises by all of RAM in RISE_TIME. */
#define REST_TIME	(2 * RC_SECOND)
#define RISE_TIME	(4 * RC_SECOND)
/* What is over a lowered ceiling is released, and found by reclaim, within this time. */
#define GRACE_TIME	RC_SECOND
/* What a task releases itself when it needs memory. A work item releases the rest. */
#define RELEASE_MAX	SZ_32M

static struct shrinker *shrinker;
static bool unplugging;

/* Under reel_lock. */
static u64 rise_from;
static u64 grace_until;

static void set_ceiling(u64 ceiling, u64 now)
{
	if (ceiling < rc_limit(&reel_policy))
		trace_reelcache_pressure(ceiling, reel_held());
	rc_set_ceiling(&reel_policy, ceiling, now);
}

/*
 * Holds no more than @ceiling for a while, and returns how many pages it has released at
 * once. Unless it may @evict them, they are left for reclaim to find.
 */
static unsigned long lower_ceiling(u64 ceiling, bool evict)
{
	u64 before = reel_held(), now;

	spin_lock(&reel_lock);
	now = reel_now();
	rise_from = now + REST_TIME;
	if (ceiling < min(before, reel_policy.ceiling))
		grace_until = now + GRACE_TIME;
	set_ceiling(min(ceiling, reel_policy.ceiling), now);
	spin_unlock(&reel_lock);

	return reel_sweep_release(RELEASE_MAX, evict) >> PAGE_SHIFT;
}

/* Whoever took this much memory is likely to take more, so it leaves twice the floor. */
static unsigned long give_back(bool evict)
{
	return lower_ceiling(rc_excess(reel_memory_holdable(), 2 * reel_memory_floor()), evict);
}

void reel_pressure_poll(void)
{
	u64 now, spare, rise;

	if (reel_memory_short())
		give_back(true);
	spare = rc_excess(reel_memory_holdable(), reel_memory_floor());

	spin_lock(&reel_lock);
	now = reel_now();
	if (reel_policy.config.auto_memory)
		spare = rc_excess(spare, reel_memory_cache_in_use());
	if (READ_ONCE(unplugging))
		spare = 0;
	rise = min(rc_excess(now, rise_from), RISE_TIME) * div_u64(reel_memory_total(), RISE_TIME);
	rise_from = max(rise_from, now);
	set_ceiling(min(spare, min(reel_policy.ceiling, spare) + rise), now);
	spin_unlock(&reel_lock);
}

/* Reclaim runs for a backup and for drop_caches too, and does not say why. */
static unsigned long count_objects(struct shrinker *shrinker, struct shrink_control *sc)
{
	return reel_memory_short() ? reel_held() >> PAGE_SHIFT : 0;
}

static unsigned long scan_objects(struct shrinker *shrinker, struct shrink_control *sc)
{
	return (reel_memory_short() ? give_back(sc->gfp_mask & __GFP_FS) : 0) ?: SHRINK_STOP;
}

/*
 * The last resort. Claiming to have freed something makes the allocator try
 * again, which it must also do when another task is still letting the pages go.
 */
static int before_oom(struct notifier_block *block, unsigned long action, void *data)
{
	unsigned long *freed = data;

	if (reel_held())
		*freed += lower_ceiling(rc_excess(reel_held() / 2, reel_memory_floor()), false);

	spin_lock(&reel_lock);
	if (reel_now() < grace_until)
		++*freed;
	spin_unlock(&reel_lock);
	return NOTIFY_OK;
}

/* A held folio cannot be migrated out of memory that is being unplugged. */
static int on_hotplug(struct notifier_block *block, unsigned long action, void *data)
{
	const struct memory_notify *range = data;

	if (action != MEM_GOING_OFFLINE && action != MEM_OFFLINE && action != MEM_CANCEL_OFFLINE)
		return NOTIFY_DONE;

	/* Every poll that follows lower_ceiling() sees this, since both take reel_lock. */
	WRITE_ONCE(unplugging, action == MEM_GOING_OFFLINE &&
			       page_zonenum(pfn_to_page(range->start_pfn)) != ZONE_MOVABLE);
	if (unplugging) {
		lower_ceiling(0, false);
		reel_sweep_release(U64_MAX, false);
	}
	return NOTIFY_OK;
}

static struct notifier_block oom_block = { .notifier_call = before_oom };
static struct notifier_block hotplug_block = { .notifier_call = on_hotplug };

int __init reel_pressure_init(void)
{
	/* With no seeks, reclaim calls scan at once and not after a backlog. */
	shrinker = compat_shrinker_start(count_objects, scan_objects, "holds", 0, 0);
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
