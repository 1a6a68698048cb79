// SPDX-License-Identifier: GPL-2.0
#include "accounting.h"
#include "folio.h"
#include "hold_table.h"
#include "memory.h"
#include "sweep.h"

/* The titles that are being swept, by their tickets in the policy's queue. Under reel_lock. */
static struct rc_tree sweeps;

static void begin(struct reel_title *title, u64 ticket)
{
	if (!title->sweep.tree)
		kref_get(&title->ref);
	rc_tree_set(&sweeps, &title->sweep, ticket);
	xa_lock_irq(&title->holds);
	title->swept = 0;
	xa_unlock_irq(&title->holds);
}

/* The caller has a reference of its own. Only begin() moves a sweep back, under reel_lock. */
static void end_if_done(struct reel_title *title)
{
	if (!title->sweep.tree || READ_ONCE(title->swept) != U64_MAX)
		return;
	rc_tree_remove(&title->sweep);
	reel_title_put(title);
}

/* Viewers keep on adding titles to the queue, so a caller stops at the ticket @last. */
static struct reel_title *next_title(u64 last)
{
	struct rc_node *node = rc_tree_first(&sweeps) ?: rc_tree_first(&reel_policy.changed);
	u64 ticket;

	if (!node || node->key > last)
		return NULL;
	ticket = node->key;
	if (!sweeps.count)
		begin(to_reel_title(rc_next_changed(&reel_policy)), ticket);
	return container_of(rc_tree_first(&sweeps), struct reel_title, sweep);
}

/*
 * Moves a sweep on by one batch. The table's lock is taken before reel_lock is dropped, so
 * whoever comes to want these pages again finds them released, and holds them anew.
 */
static void take_unwanted(struct reel_title *title, struct reel_taken *taken)
	__releases(&reel_lock)
{
	bool wanted, outside_pin;
	struct rc_range range;
	u64 next_pin;

	xa_lock_irq(&title->holds);
	range = (struct rc_range){ title->swept, U64_MAX };
	wanted = title->watch && rc_wanted(&title->pol, range.start, &range.end);
	outside_pin = !rc_covers(&title->pol.pin.cover, range.start, &next_pin);
	/* The last folio reaches past the end of the file. */
	if (!wanted && range.end >= title->pol.size)
		range.end = U64_MAX;
	spin_unlock(&reel_lock);

	/* Another task may have taken the last step just now. */
	if (!wanted && range.start < range.end)
		range.end = reel_table_take(title, range, false, taken);
	/* What a pin has given up may still be wanted for a viewer, if only the end of a folio. */
	if (outside_pin && (wanted || range.end < next_pin) && title->pinned_pages &&
	    reel_table_unpin(title, range))
		range.end = range.start;
	WRITE_ONCE(title->swept, range.end);
	xa_unlock_irq(&title->holds);
}

/*
 * Releases one batch, and adds its bytes to *@released. Returns false if no title up to the
 * ticket @last is left. It enters a filesystem only if it may @evict.
 */
static bool step(u64 last, bool evict, u64 *released)
	__must_hold(&reel_lock)
{
	struct reel_title *title = next_title(last);
	struct reel_taken taken = {};

	if (!title)
		return false;
	kref_get(&title->ref);
	take_unwanted(title, &taken);
	*released += taken.bytes;

	spin_lock(&reel_lock);
	evict = evict && taken.bytes && title->watch &&
		rc_may_evict(&reel_policy, &title->pol, taken.span.start);
	end_if_done(title);
	spin_unlock(&reel_lock);

	if (evict)
		reel_folios_evict(&taken.batch);
	else
		reel_folios_put(&taken.batch);
	reel_title_put(title);
	cond_resched();
	spin_lock(&reel_lock);
	return true;
}

/* step() for a caller that cannot wait for the tick to make the rest of the policy's cuts. */
static bool urgent_step(u64 *last, bool evict, u64 *released)
	__must_hold(&reel_lock)
{
	if (step(*last, evict, released))
		return true;
	if (!rc_reclaim_spare(&reel_policy))
		return false;
	*last = reel_policy.serial;
	reel_lock_break();
	return true;
}

static void sweep_in_background(struct work_struct *work)
{
	u64 last, since, released = 0;

	spin_lock(&reel_lock);
	last = reel_policy.serial;
	since = reel_now();
	while (step(last, reel_memory_crowded(reel_policy.usage.readahead / 2), &released))
		if (!reel_memory_short())
			reel_lock_rest(&since);
	spin_unlock(&reel_lock);
}

static DECLARE_WORK(sweep_work, sweep_in_background);

/* Has the work item release all that is unwanted now. */
void reel_sweep_kick(void)
{
	lockdep_assert_held(&reel_lock);
	if (sweeps.count || reel_policy.changed.count)
		queue_work(reel_wq, &sweep_work);
}

/*
 * Call this in the same section of the lock that retires @title, because the policy may
 * already have promised its room to another.
 */
void reel_sweep_retired(struct reel_title *title)
{
	begin(title, 0);
	reel_sweep_kick();
}

/*
 * Releases unwanted holds until @bytes more would fit, and returns the limit on all holds.
 * After the budget has fallen, gigabytes may be waiting for release. A reader must not wait
 * for those, so it releases no more than it takes, and the holds merely do not grow.
 */
u64 reel_sweep_make_room(u64 bytes)
{
	u64 before = reel_held(), released = 0, last, limit;

	spin_lock(&reel_lock);
	last = reel_policy.serial;
	do {
		limit = max(rc_limit(&reel_policy), before);
	} while (reel_held() + bytes > limit && urgent_step(&last, false, &released));
	spin_unlock(&reel_lock);
	return limit;
}

/* Releases about @bytes that are unwanted, and leaves the rest to the work item. Says how many. */
u64 reel_sweep_release(u64 bytes, bool evict)
{
	u64 released = 0, last;

	spin_lock(&reel_lock);
	last = reel_policy.serial;
	while (released < bytes && urgent_step(&last, evict, &released))
		;
	reel_sweep_kick();
	spin_unlock(&reel_lock);
	return released;
}

/*
 * Waits until all that is unwanted now has been released. If the caller helped, the two
 * would take two processors from the readers, and mostly wait for each other.
 */
void reel_sweep_wait(void)
{
	spin_lock(&reel_lock);
	reel_sweep_kick();
	spin_unlock(&reel_lock);
	flush_work(&sweep_work);
}

/* Releases the holds in @range that are unfit, wanted or not. Returns a range that spans them. */
struct rc_range reel_sweep_unfit(struct reel_title *title, struct rc_range range)
{
	struct rc_range lost = {};

	while (range.start < range.end) {
		struct reel_taken taken = {};

		xa_lock_irq(&title->holds);
		range.start = reel_table_take(title, range, true, &taken);
		xa_unlock_irq(&title->holds);
		if (taken.bytes) {
			lost.start = lost.end ? lost.start : taken.span.start;
			lost.end = taken.span.end;
		}
		reel_folios_put(&taken.batch);
		cond_resched();
	}
	return lost;
}
