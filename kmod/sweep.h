/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Releasing the holds that the policy no longer wants. A sweep is a pass over one title. Its
 * state is in the title, so any task can take the next step, and each takes only as many as
 * it needs. A work item takes the rest.
 *
 * Call these without reel_lock, unless they say otherwise. They allocate nothing, so reclaim
 * may call them, and they may reschedule.
 */
#ifndef _REELCACHE_SWEEP_H
#define _REELCACHE_SWEEP_H

#include "title.h"

/* Under reel_lock. */
void reel_sweep_retired(struct reel_title *title);
void reel_sweep_kick(void);

u64 reel_sweep_make_room(u64 bytes);
u64 reel_sweep_release(u64 bytes, bool evict);
struct rc_range reel_sweep_unfit(struct reel_title *title, struct rc_range range);

/* Not from reclaim. */
void reel_sweep_wait(void);

#endif /* _REELCACHE_SWEEP_H */
