// SPDX-License-Identifier: GPL-2.0
#include "family.h"
#include "handle.h"
#include "pin_lookup.h"
#include "pin_refresh.h"
#include "pressure.h"
#include "sweep.h"
#include "tick.h"
#include "watch.h"

#define BUSY_PERIOD	(HZ / 10)
#define IDLE_PERIOD	HZ

static void tick(struct work_struct *work);
static DECLARE_DELAYED_WORK(tick_work, tick);

/* How many tasks have asked for the policy to catch up, and for how many it has. */
static atomic64_t asked, answered;
static DECLARE_WAIT_QUEUE_HEAD(answers);

/* The next tick is IDLE_PERIOD after the last. Under reel_lock. */
static bool idle;

/* Has the next tick run at once. */
void reel_tick_kick(void)
{
	mod_delayed_work(reel_wq, &tick_work, 0);
}

/* Call this after a stream may have begun. */
void reel_tick_wake(void)
{
	lockdep_assert_held(&reel_lock);
	if (idle && reel_policy.streams.count) {
		idle = false;
		mod_delayed_work(reel_wq, &tick_work, BUSY_PERIOD);
	}
}

/*
 * Tells the policy of the machine's memory, of the leases' positions and of the time.
 * Returns true if the policy had more to do than fitted in a period.
 */
static bool update_policy(void)
{
	unsigned long end;
	u64 since;
	bool more;

	reel_pressure_poll();
	reel_lease_poll_all();
	end = jiffies + BUSY_PERIOD;
	spin_lock(&reel_lock);
	since = reel_now();
	while ((more = rc_tick(&reel_policy, reel_now())) && time_before(jiffies, end)) {
		reel_lock_break();
		reel_lock_rest(&since);
	}
	spin_unlock(&reel_lock);
	return more;
}

static void tick(struct work_struct *work)
{
	s64 ticket = atomic64_read_acquire(&asked);
	bool more = update_policy(), looking_up;

	if (!more && atomic64_xchg(&answered, ticket) != ticket)
		wake_up_all(&answers);

	spin_lock(&reel_lock);
	/* What a lookup finds may call for a plan. One that only refreshes a path seldom does. */
	looking_up = reel_pin_lookup_poll();
	reel_pin_refresh_poll();
	reel_pin_lookup_poll();
	/* This notices when those who joined the group of events too early have left. */
	reel_has_listeners();
	idle = !more && !looking_up && !reel_policy.streams.count && !reel_policy.changed.count &&
	       reel_policy.catalog.plan_time == U64_MAX;
	reel_sweep_kick();
	if (more || reel_watches.count)
		queue_delayed_work(reel_wq, &tick_work, more ? 0 : idle ? IDLE_PERIOD : BUSY_PERIOD);
	spin_unlock(&reel_lock);
}

/*
 * Waits until a request has had its effect. If the caller did the work, it would take turns
 * with the tick, and the two would leave readers little of the lock.
 */
void reel_tick_catch_up(void)
{
	s64 ticket = atomic64_inc_return(&asked);

	reel_tick_kick();
	/* Not killable: a table would be seen half loaded after its loader had gone. */
	wait_event(answers, atomic64_read(&answered) >= ticket);
	reel_sweep_wait();
}

void reel_tick_stop(void)
{
	cancel_delayed_work_sync(&tick_work);
}
