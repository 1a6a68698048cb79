// SPDX-License-Identifier: GPL-2.0
#include "disk.h"
#include "pin_refresh.h"
#include "title.h"

/* How many paths are looked up in a period. */
#define PERIOD		(2 * RC_SECOND)
#define PATHS_MIN	8UL
#define PATHS_MAX	16384UL

static struct shrinker *shrinker;
/* The lookups that events have called for. */
static atomic_long_t owed;

/* Only the tick uses these. */
static u64 due;
static enum rc_kind kind;
static u64 cursor;

static unsigned long count_pins(void)
{
	/* With no lock, this is an estimate. */
	return data_race(rc_catalog_nr_granted(&reel_policy.catalog));
}

static struct rc_item *next_item(void)
{
	unsigned int tries;

	for (tries = 0; tries <= RC_NR_KINDS; tries++) {
		struct rc_group *group = &reel_policy.catalog.groups[kind];
		struct rc_node *node = rc_tree_ceil(&group->granted, cursor);

		if (node) {
			cursor = node->key + 1;
			return container_of(node, struct rc_item, in_granted);
		}
		kind = (kind + 1) % RC_NR_KINDS;
		cursor = 0;
	}
	return NULL;
}

/* A pinned set may be waiting for its disk to wake, for a listing. Its path ages meanwhile. */
static bool has_lookup_coming(const struct rc_item *item)
{
	if (item->title && item->lookup.tree == &to_reel_title(item->title)->disk->asleep)
		return false;
	return item->lookup.tree;
}

void reel_pin_refresh_poll(void)
	__must_hold(&reel_lock)
{
	unsigned long wanted, count;
	struct rc_item *item;

	if (reel_now() < due)
		return;
	due = reel_now() + PERIOD;
	wanted = min(atomic_long_xchg(&owed, 0) + PATHS_MIN, count_pins());
	count = min(wanted, PATHS_MAX);
	atomic_long_add(wanted - count, &owed);

	while (count-- && (item = next_item())) {
		if (!has_lookup_coming(item))
			rc_item_queue_lookup(&reel_policy, item);
		reel_lock_break();
	}
}

void reel_pin_refresh_all(void)
{
	atomic_long_set(&owed, count_pins());
}

static unsigned long count_objects(struct shrinker *shrinker, struct shrink_control *sc)
{
	return count_pins();
}

/* It frees nothing. Reclaim only tells it how fast the caches are ageing. */
static unsigned long scan_objects(struct shrinker *shrinker, struct shrink_control *sc)
{
	atomic_long_add(sc->nr_to_scan, &owed);
	return 0;
}

/* With half the seeks of a filesystem's shrinker, it goes round twice as fast. */
int __init reel_pin_refresh_init(void)
{
	shrinker = compat_shrinker_start(count_objects, scan_objects, "paths", 0,
					 DEFAULT_SEEKS / 2);
	return shrinker ? 0 : -ENOMEM;
}

void reel_pin_refresh_exit(void)
{
	compat_shrinker_stop(shrinker);
}
