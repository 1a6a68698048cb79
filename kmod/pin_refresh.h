/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Having the pins' paths looked up again, in turn. That keeps their dentries from reclaim, so
 * that an open need not wait for the disk; a reference to them would make an unmount fail. It
 * also notices a path that leads to another file because a directory has moved.
 *
 * An idle machine looks up only a few paths a second, however many pins it has. More are
 * looked up as reclaim ages the dentries, and all of them after a directory has moved.
 */
#ifndef _REELCACHE_PIN_REFRESH_H
#define _REELCACHE_PIN_REFRESH_H

#include "core.h"

/* Under reel_lock, for the tick alone. */
void reel_pin_refresh_poll(void) __must_hold(&reel_lock);

/* Without reel_lock. */
void reel_pin_refresh_all(void);
int reel_pin_refresh_init(void);
void reel_pin_refresh_exit(void);

#endif /* _REELCACHE_PIN_REFRESH_H */
