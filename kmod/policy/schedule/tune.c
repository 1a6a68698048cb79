// SPDX-License-Identifier: GPL-2.0
/*
 * Trades disk time against memory, to choose the round and a scanned title's rate.
 *
 * A long round spreads a disk's access time over more bytes. A short one needs less
 * read-ahead, which leaves more memory to intervals. The choice depends on the disks'
 * models and the budget, never on the load: a round that grew under load would be late
 * for the streams at its end.
 */
#include "schedule.h"

/* Less read-ahead would not cover a player's burst, or a short stall of the disk. */
#define ROUND_SHORTEST	(RC_ROUND_USUAL / 4)
/* A newcomer may wait for an eighth of a round. */
#define ROUND_LONGEST	(RC_ROUND_USUAL * 2)
/* A shorter round may lose this part of the viewers. A longer one has to gain as many. */
#define MARGIN_PARTS	8
/* With a longer round, a full disk's read-ahead may take at most this part of the budget. */
#define MEMORY_PARTS	3

/* A capacity is in viewers who share nothing, times 1024 so that small counts compare well. */
static u64 disk_capacity(const struct rc_disk *disk, u64 round, struct rc_need need)
{
	return div64_u64(round << 10, rc_max(rc_read_time(disk, rc_bytes(need.rate, round)), 1));
}

static u64 memory_capacity(u64 memory, u64 round, struct rc_need need)
{
	return div64_u64(memory << 10, 2 * rc_bytes(need.rate, round) + need.burst);
}

static u64 capacity(const struct rc_disk *disk, u64 memory, u64 round, struct rc_need need)
{
	return rc_min(disk_capacity(disk, round, need), memory_capacity(memory, round, need));
}

/* A lower rate takes less of the disk, and more memory to cover the bursts. */
struct rc_bound rc_choose_bound(const struct rc_policy *p, const struct rc_disk *disk,
				const struct rc_profile *profile)
{
	struct rc_bound best = { .rate = profile ? profile->peak : p->config.rate };
	u64 memory = div64_u64(p->config.memory, rc_max(p->disks.count, 1));
	u32 i;

	/* The peak's bytes may all fall within a shorter round. */
	if (profile && profile->round > p->config.round) {
		best.bytes = rc_min(rc_bytes(profile->peak, profile->round), (u32)U64_MAX);
		best.opening = best.bytes;
	}
	for (i = 0; profile && i < profile->nr_bounds; i++)
		if (capacity(disk, memory, p->config.round, rc_need_of(&profile->bounds[i])) >
		    capacity(disk, memory, p->config.round, rc_need_of(&best)))
			best = profile->bounds[i];
	return best;
}

static u64 readahead_pool(const struct rc_config *config)
{
	if (config->split == REELCACHE_SPLIT_DYNAMIC)
		return config->memory;
	return config->memory - rc_part(config->memory, config->split);
}

u64 rc_round_for(const struct rc_config *config, const struct rc_disk *disk, u32 disks)
{
	u64 memory = div64_u64(readahead_pool(config), disks), round = RC_ROUND_USUAL;
	struct rc_need need = { .rate = config->rate };
	u64 usual = capacity(disk, memory, round, need);
	u64 longer = disk_capacity(disk, ROUND_LONGEST, need);

	if (longer > usual + usual / MARGIN_PARTS &&
	    longer <= memory_capacity(div64_u64(memory, MEMORY_PARTS), ROUND_LONGEST, need))
		return ROUND_LONGEST;
	while (round > ROUND_SHORTEST &&
	       capacity(disk, memory, round / 2, need) >= usual - usual / MARGIN_PARTS)
		round /= 2;
	return round;
}

/* The round differs from the usual one only as far as all the disks agree. */
u64 rc_best_round(struct rc_policy *p)
{
	u64 least = U64_MAX, most = 0;
	struct rc_disk *disk;

	if (!p->config.auto_round)
		return p->config.round;
	for (disk = rc_first_disk(p); disk; disk = rc_next_disk(disk)) {
		u64 round = rc_round_for(&p->config, disk, p->disks.count);

		least = rc_min(least, round);
		most = rc_max(most, round);
	}
	return most ? rc_min(rc_max(least, RC_ROUND_USUAL), most) : RC_ROUND_USUAL;
}
