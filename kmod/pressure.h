/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Giving memory back when the machine needs it. This sets the policy's ceiling to what
 * could be held, less a floor, and lowers it at once for the shrinker, the OOM notifier
 * and memory hotplug. Call these without reel_lock.
 */
#ifndef _REELCACHE_PRESSURE_H
#define _REELCACHE_PRESSURE_H

void reel_pressure_poll(void);
int reel_pressure_init(void);
void reel_pressure_exit(void);

#endif /* _REELCACHE_PRESSURE_H */
