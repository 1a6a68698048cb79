/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Handles, which stand for viewers' open files, and their leases.
 *
 * A lease is the range within which reads need no decision. A read that carries on within
 * it only moves a position, under RCU. The policy is told later: at the next tick, before
 * each round, or by a read or a close that needs it to be up to date.
 *
 * All of this needs reel_lock, unless it says otherwise.
 */
#ifndef _REELCACHE_HANDLE_H
#define _REELCACHE_HANDLE_H

#include <linux/hash.h>
#include <linux/rhashtable.h>

#include "title.h"

#define REEL_NO_LEASE	(-1LL)

/* What a read has cost. */
struct reel_cost {
	u64 bytes;			/* from the disk */
	unsigned long jiffies;		/* coarse, but right on average */
};

/* Offsets are the file's, not the title's. */
struct reel_lease {
	/* Readers use these under RCU alone. */
	atomic64_t pos;			/* negative if there is no lease */
	u64 end;
	atomic64_t missed;		/* bytes from the disk, not yet counted */
	atomic_long_t waited;		/* jiffies in reads, likewise */

	u64 start;			/* the policy has been told of reads up to here */
	u64 time;			/* when it was granted */
	struct rc_range segment;
	struct list_head link;		/* disk->leases */
};

/* A viewer's open file, from its first read until it closes or the title goes. */
struct reel_handle {
	struct rc_handle pol;
	struct rhash_head by_file;
	struct list_head link;		/* title->handles */
	const struct file *file;	/* only ever compared */
	struct reel_lease lease;
	u64 number;			/* of the segment, in a segment set */
	u64 recheck_time;		/* the earliest to check that it is still watched */
	unsigned int moves;		/* reel_moves, at the last check */
	kuid_t uid;
	struct rcu_head rcu;
};

static inline struct reel_title *reel_handle_title(const struct reel_handle *handle)
{
	return to_reel_title(handle->pol.title);
}

struct reel_handle *reel_handle_find(const struct file *file);
bool reel_handle_is_stale(const struct reel_handle *handle, u64 now);
bool reel_handle_open(struct reel_handle *handle, const struct file *file,
		      struct reel_title *title, bool refusable);
void reel_handle_close(struct reel_handle *handle);

void reel_lease_grant(struct reel_handle *handle, const struct rc_read *read, u64 now);
void reel_lease_end(struct reel_handle *handle, u64 now);
void reel_lease_end_around(struct reel_title *title, u64 pos, u64 now);
void reel_lease_poll(struct reel_disk *disk) __must_hold(&reel_lock);

/* Without reel_lock. */
void reel_lease_poll_all(void);
int reel_handle_init(void);
void reel_handle_exit(void);

/* The rest takes no lock and does not sleep. What every read does is inline. */
bool reel_handle_exists(const struct file *file);
bool reel_handle_is_used(const struct file *file);
void reel_lease_charge(const struct file *file, struct reel_cost cost);

extern struct rhashtable reel_handles;

/* Nobody can choose a file's address, so a quick hash will do. */
static inline u32 reel_handle_hash(const void *key, u32 len, u32 seed)
{
	return hash_long(*(const unsigned long *)key ^ seed, 32);
}

static inline int reel_handle_differs(struct rhashtable_compare_arg *arg, const void *object)
{
	return ((const struct reel_handle *)object)->file != *(const struct file * const *)arg->key;
}

static const struct rhashtable_params reel_handle_params = {
	.key_offset = offsetof(struct reel_handle, file),
	.key_len = sizeof(struct file *),
	.head_offset = offsetof(struct reel_handle, by_file),
	.hashfn = reel_handle_hash,
	.obj_cmpfn = reel_handle_differs,
	.automatic_shrinking = true,
};

static __always_inline struct reel_handle *reel_handle_find_rcu(const struct file *file)
{
	return rhashtable_lookup(&reel_handles, &file, reel_handle_params);
}

static __always_inline void reel_lease_add_cost(struct reel_lease *lease, struct reel_cost cost)
{
	if (cost.bytes)
		atomic64_add(cost.bytes, &lease->missed);
	if (cost.jiffies)
		atomic_long_add(cost.jiffies, &lease->waited);
}

static __always_inline bool reel_lease_advance(struct reel_lease *lease, struct rc_range range,
					       u64 gap)
{
	/* Pairs with the release in reel_lease_grant(). */
	s64 pos = atomic64_read_acquire(&lease->pos);

	if (pos == REEL_NO_LEASE || range.end > READ_ONCE(lease->end) || range.start > pos + gap ||
	    range.start + RC_OVERLAP < pos)
		return false;
	return range.end <= pos || atomic64_try_cmpxchg_relaxed(&lease->pos, &pos, range.end);
}

/**
 * reel_lease_use() - account for a read, if it needs no decision
 * @file: that was read
 * @range: in the file
 * @gap: how much the read may have skipped
 * @cost: of the read
 *
 * Return: false if the read has to go to reel_read_note().
 */
static __always_inline bool reel_lease_use(const struct file *file, struct rc_range range, u64 gap,
					   struct reel_cost cost)
{
	struct reel_handle *handle;
	bool used;

	rcu_read_lock();
	handle = reel_handle_find_rcu(file);
	used = handle && reel_lease_advance(&handle->lease, range, gap);
	if (used)
		reel_lease_add_cost(&handle->lease, cost);
	rcu_read_unlock();
	return used;
}

#endif /* _REELCACHE_HANDLE_H */
