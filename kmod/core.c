// SPDX-License-Identifier: GPL-2.0
#include <linux/delay.h>

#include "core.h"

/* In microseconds. The scheduler moves no task to a processor that is idle for much less. */
#define TURN_TIME	1000

DEFINE_SPINLOCK(reel_lock);
DEFINE_MUTEX(reel_setup_lock);
struct rc_policy reel_policy;
struct workqueue_struct *reel_wq;

/*
 * Between two batches of long background work, whose turn began at *@since. After each turn
 * it sleeps as long again. Otherwise a reader that has been preempted would wait for whole
 * time slices, which are many times as long as its read.
 */
void reel_lock_rest(u64 *since)
	__must_hold(&reel_lock)
{
	if (reel_now() < *since + TURN_TIME)
		return;
	spin_unlock(&reel_lock);
	usleep_range(TURN_TIME, TURN_TIME + TURN_TIME / 4);
	spin_lock(&reel_lock);
	*since = reel_now();
}
