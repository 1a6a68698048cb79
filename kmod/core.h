/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What all of the kernel side shares: the policy's state, and the locks.
 * layers.txt is the map of the files, and hook.h follows one read through them.
 *
 * Locks, outermost first:
 *
 *	reel_setup_lock		adding watches and disks; reclaim never takes it
 *	table_lock		loading a popularity table; reclaim never takes it,
 *				and it is never held with reel_setup_lock
 *	title->inode_sem	keeps the inode for those who have no open file
 *	s_umount		only ever tried; keeps a filesystem mounted for a lookup
 *	reel_lock		the policy, and every field that names no other lock
 *	mapping->i_pages' lock	keeps a folio in its file while it gets a hold
 *	title->holds' lock	the title's holds; it disables interrupts, as i_pages' does
 *
 * The hook for a page fault runs under the lock of the faulting mapping.
 *
 * Nothing sleeps or touches a disk under reel_lock. A function that is marked
 * __must_hold(&reel_lock) may drop the lock and take it again.
 *
 * No section of a spinlock, and no tick, takes longer with more bytes held or more titles.
 * Work of that size follows an event, and goes in batches with the locks dropped between.
 *
 * The module has no reference to a file or a mount, and has one to a dentry only
 * under s_umount. It keeps inodes through fsnotify marks, which an unmount or a
 * deletion takes away, so neither ever finds an inode busy.
 */
#ifndef _REELCACHE_CORE_H
#define _REELCACHE_CORE_H

#include <linux/ktime.h>
#include <linux/mutex.h>
#include <linux/spinlock.h>
#include <linux/workqueue.h>

#include "compat.h"
#include "policy/policy.h"

struct netlink_ext_ack;

/* On a reader's path, going without is better than waiting for memory. */
#define REEL_GFP	(GFP_NOFS | __GFP_NORETRY | __GFP_NOWARN)

extern spinlock_t reel_lock;
extern struct mutex reel_setup_lock;
extern struct rc_policy reel_policy;
/* For work that never waits for a disk. Each disk has a queue for work that does. */
extern struct workqueue_struct *reel_wq;

/*
 * Between two batches. cond_resched_lock() would keep the lock from a task that only spins.
 * Some guests' spinlocks are not fair, so the lock stays free until a waiter has looked again.
 */
static inline void reel_lock_break(void)
	__must_hold(&reel_lock)
{
	spin_unlock(&reel_lock);
	if (!cond_resched())
		cpu_relax();
	spin_lock(&reel_lock);
}

void reel_lock_rest(u64 *since) __must_hold(&reel_lock);

/* Read it under reel_lock, so that the policy never sees time go back. */
static inline u64 reel_now(void)
{
	return ktime_to_us(ktime_get());
}

/* Under RCU, because an unmount may free the superblock before up_read() has returned. */
static inline void reel_unlock_super(struct super_block *sb)
{
	rcu_read_lock();
	up_read(&sb->s_umount);
	rcu_read_unlock();
}

/* Whether read-ahead works with no open file. fscrypt and fs-verity are set up by an open. */
static inline bool reel_reads_unopened(const struct inode *inode)
{
	return S_ISREG(inode->i_mode) && !IS_DAX(inode) && !IS_ENCRYPTED(inode) &&
	       !IS_VERITY(inode);
}

#endif /* _REELCACHE_CORE_H */
