/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Keeping the module loaded while one of its tasks waits for a disk that does not answer.
 * Unloading has to wait for such a task, and cannot fail once it has begun. So when a wait
 * has lasted two seconds, the module takes a reference to itself and logs why, and rmmod
 * fails with "in use". A reference for every wait would make it fail on any busy server.
 *
 * Each wait is counted in one of two phases. The phase changes when the other has drained.
 * These take no lock.
 */
#ifndef _REELCACHE_STALL_H
#define _REELCACHE_STALL_H

#include "disk.h"

extern unsigned int reel_phase;
DECLARE_PER_CPU(long, reel_in_hooks[2]);

/* Returns what to pass to reel_leave_hook(). */
static __always_inline unsigned int reel_enter_hook(void)
{
	unsigned int phase = READ_ONCE(reel_phase);

	this_cpu_inc(reel_in_hooks[phase]);
	barrier();
	return phase;
}

static __always_inline void reel_leave_hook(unsigned int phase)
{
	barrier();
	this_cpu_dec(reel_in_hooks[phase]);
}

/* The same for the module's own threads. */
static inline unsigned int reel_enter_disk(struct reel_disk *disk)
{
	unsigned int phase = READ_ONCE(reel_phase);

	atomic_inc(&disk->waits[phase]);
	return phase;
}

static inline void reel_leave_disk(struct reel_disk *disk, unsigned int phase)
{
	atomic_dec(&disk->waits[phase]);
}

int reel_kern_path(const char *name, unsigned int flags, struct path *path);
long reel_tasks_in_hooks(unsigned int phase);
void reel_stall_init(void);
void reel_stall_exit(void);

#endif /* _REELCACHE_STALL_H */
