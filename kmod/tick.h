/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The periodic work. A tick lets time pass for the policy, releases the holds that are
 * no longer wanted, and queues the lookup of pins. It never waits for a disk, and runs
 * only while something is watched.
 */
#ifndef _REELCACHE_TICK_H
#define _REELCACHE_TICK_H


/* Under reel_lock. */
void reel_tick_queue_lookup(void);
/* With or without reel_lock. */
void reel_tick_kick(void);
/* Without reel_lock. */
void reel_tick_catch_up(void);
void reel_tick_stop(void);

#endif /* _REELCACHE_TICK_H */
