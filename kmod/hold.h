/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Holding a range of a title. hold_table.h says what a hold is, and sweep.h how one ends.
 * Call these without reel_lock, and with a reference to the title. They may reschedule.
 */
#ifndef _REELCACHE_HOLD_H
#define _REELCACHE_HOLD_H

#include "hold_table.h"
#include "part.h"

unsigned int reel_hold(struct reel_title *title, const struct reel_part *part,
		       struct rc_range range);
/* This waits for the disk. */
bool reel_hold_wait(struct reel_title *title, struct rc_range range, bool pin);

#endif /* _REELCACHE_HOLD_H */
