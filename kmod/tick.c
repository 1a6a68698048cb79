// SPDX-License-Identifier: GPL-2.0
#include "accounting.h"
#include "family.h"
#include "handle.h"
#include "hold.h"
#include "memory.h"
#include "pin_lookup.h"
#include "pressure.h"
#include "tick.h"
#include "watch.h"

#define BUSY_PERIOD	(HZ / 10)
#define IDLE_PERIOD	HZ

static void tick(struct work_struct *work);
static DECLARE_DELAYED_WORK(tick_work, tick);

/* Has the next tick run at once. */
void reel_tick_kick(void)
{
	mod_delayed_work(system_freezable_wq, &tick_work, 0);
}

/* This may wait for a disk, so it is a work item of its own. */
static void look_up_pins(struct work_struct *work)
{
	spin_lock(&reel_lock);
	reel_pin_lookup();
	/* What was found may call for another plan of the quotas. */
	if (reel_policy.catalog.plan_time != U64_MAX && reel_watches.count)
		reel_tick_kick();
	spin_unlock(&reel_lock);
}

static DECLARE_WORK(lookup_work, look_up_pins);

void reel_tick_queue_lookup(void)
{
	if (reel_pin_lookup_is_due())
		queue_work(reel_lookup_wq, &lookup_work);
}

/* Tells the policy of the machine's memory, of the leases' positions and of the time. */
static void update_policy(void)
{
	bool more;

	reel_pressure_poll();
	reel_lease_poll_all();
	do {
		spin_lock(&reel_lock);
		more = rc_tick(&reel_policy, reel_now());
		spin_unlock(&reel_lock);
		cond_resched();
	} while (more);
}

static void tick(struct work_struct *work)
{
	bool watching, busy;
	u64 next_round;

	update_policy();

	spin_lock(&reel_lock);
	reel_tick_queue_lookup();
	/* This notices when those who joined the group of events too early have left. */
	reel_has_listeners();
	next_round = reel_policy.usage.readahead / 2;
	watching = reel_watches.count;
	busy = reel_policy.streams.count || reel_held() || reel_policy.catalog.plan_time != U64_MAX;
	spin_unlock(&reel_lock);

	reel_release_spent(reel_memory_crowded(next_round));
	if (watching)
		queue_delayed_work(system_freezable_wq, &tick_work,
				   busy ? BUSY_PERIOD : IDLE_PERIOD);
}

/* Does a tick's work in the caller's task, so that a request has had its effect when it returns. */
void reel_tick_catch_up(void)
{
	update_policy();
	reel_release_spent(false);
	reel_tick_kick();
}

void reel_tick_stop(void)
{
	cancel_delayed_work_sync(&tick_work);
}
