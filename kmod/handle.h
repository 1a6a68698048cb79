/* SPDX-License-Identifier: GPL-2.0 */
/* What every read of a title does with its handle. It is inline, and takes no lock. */
#ifndef _REELCACHE_HANDLE_H
#define _REELCACHE_HANDLE_H

#include <linux/hash.h>
#include <linux/rhashtable.h>

#include "reelcache.h"

#define REEL_NO_LEASE	(-1LL)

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
 * Return: false if the read has to go to reel_reader_note().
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
