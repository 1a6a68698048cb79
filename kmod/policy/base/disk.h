/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A disk's share of a round, its queue of fetches and its other readers.
 *
 * The host serialises every call into the policy; the module does so with reel_lock.
 */
#ifndef _REELCACHE_POLICY_DISK_H
#define _REELCACHE_POLICY_DISK_H

#include "../policy.h"

static inline struct rc_disk *rc_first_disk(struct rc_policy *p)
{
	return rc_entry(rc_tree_first(&p->disks), struct rc_disk, node);
}

static inline struct rc_disk *rc_next_disk(struct rc_disk *disk)
{
	return rc_entry(rc_tree_next(&disk->node), struct rc_disk, node);
}

static inline u64 rc_round_bytes(const struct rc_policy *p, u64 rate)
{
	return rc_bytes(rate, p->config.round);
}

static inline u64 rc_round_end(const struct rc_policy *p)
{
	return (div64_u64(p->now, p->config.round) + 1) * p->config.round;
}

/* The part of each round that a disk-fed stream takes; never 0. */
static inline u64 rc_disk_share(const struct rc_policy *p, const struct rc_disk *disk, u64 rate)
{
	return rc_max(rc_read_time(disk, rc_round_bytes(p, rate)), 1);
}

bool rc_disk_is_busy(const struct rc_policy *p, const struct rc_disk *disk);
u64 rc_fill_due(const struct rc_disk *disk);
void rc_note_given(struct rc_policy *p, const struct rc_fetch *fetch);
void rc_note_done(struct rc_policy *p, const struct rc_fetch *fetch);
void rc_rescale_other_time(struct rc_policy *p, u64 old_round);
void rc_update_other_time(struct rc_policy *p);

#endif /* _REELCACHE_POLICY_DISK_H */
