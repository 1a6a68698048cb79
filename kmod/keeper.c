// SPDX-License-Identifier: GPL-2.0
/*
 * The keeper lets time pass for the policy and releases what is spent. It never
 * waits for a disk, and runs only while something is watched.
 */
#include <linux/workqueue.h>

#include "netlink.h"

#define BUSY_PERIOD	(HZ / 10)
#define IDLE_PERIOD	HZ

static void keep(struct work_struct *work);
static DECLARE_DELAYED_WORK(keeper, keep);

static void tick(void)
{
	bool more;

	reel_lease_poll_all();
	do {
		spin_lock(&reel_lock);
		more = rc_tick(&reel_policy, reel_now());
		spin_unlock(&reel_lock);
		cond_resched();
	} while (more);
}

static void keep(struct work_struct *work)
{
	bool watching, busy;
	u64 next_round;

	reel_pressure_poll();
	tick();

	spin_lock(&reel_lock);
	reel_tend();
	/* Asking notices that those who listened too early have left. */
	reel_has_listeners();
	next_round = reel_policy.usage.readahead / 2;
	watching = reel_watches.count;
	busy = reel_policy.streams.count || reel_held() || reel_policy.catalog.plan_time != U64_MAX;
	spin_unlock(&reel_lock);

	reel_release_spent(reel_memory_crowded(next_round));
	if (watching)
		queue_delayed_work(system_freezable_wq, &keeper, busy ? BUSY_PERIOD : IDLE_PERIOD);
}

void reel_keeper_kick(void)
{
	mod_delayed_work(system_freezable_wq, &keeper, 0);
}

/* So that a change has had its effect when the request for it returns. */
void reel_keeper_catch_up(void)
{
	reel_pressure_poll();
	tick();
	reel_release_spent(false);
	reel_keeper_kick();
}

void reel_keeper_stop(void)
{
	cancel_delayed_work_sync(&keeper);
}
