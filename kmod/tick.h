/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The periodic work. A tick lets time pass for the policy, and starts the sweeps and the
 * lookups that are due. It never waits for a disk, and runs only while something is watched:
 * ten times a second while there is anything to follow, and otherwise once.
 */
#ifndef _REELCACHE_TICK_H
#define _REELCACHE_TICK_H

/* Under reel_lock. */
void reel_tick_wake(void);
/* With or without reel_lock. */
void reel_tick_kick(void);
/* Without reel_lock. */
void reel_tick_catch_up(void);
void reel_tick_stop(void);

#endif /* _REELCACHE_TICK_H */
