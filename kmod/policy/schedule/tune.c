// SPDX-License-Identifier: GPL-2.0
/*
 * The length of a round, under "round auto". A long round spreads a disk's access
 * time over more bytes, and a short one leaves to intervals the memory that
 * read-ahead would take. It goes by the disks' models and the budget, and not by
 * the load: a round that grew under load would be late for those at its end.
 */
#include "../internal.h"

/* Less read-ahead would not cover a player's burst, or a hiccup of the disk. */
#define ROUND_SHORTEST	(RC_ROUND_USUAL / 4)
/* A newcomer may wait for an eighth of a round. */
#define ROUND_LONGEST	(RC_ROUND_USUAL * 2)
/* A shorter round may cost this part of the viewers, and a longer one has to gain it. */
#define MARGIN_PARTS	8
/* Read-ahead for a full disk may take this part of the budget, for a longer round. */
#define MEMORY_PARTS	3

/* These count viewers who share nothing, in 1024ths, so that a few large ones compare well. */
static u64 disk_carries(const struct rc_disk *disk, u64 round, struct rc_need need)
{
	return div64_u64(round << 10, rc_max(rc_read_time(disk, rc_bytes(need.rate, round)), 1));
}

static u64 memory_carries(u64 memory, u64 round, struct rc_need need)
{
	return div64_u64(memory << 10, 2 * rc_bytes(need.rate, round) + need.burst);
}

u64 rc_carried(const struct rc_disk *disk, u64 memory, u64 round, struct rc_need need)
{
	return rc_min(disk_carries(disk, round, need), memory_carries(memory, round, need));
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
	u64 usual = rc_carried(disk, memory, round, need);
	u64 longer = disk_carries(disk, ROUND_LONGEST, need);

	if (longer > usual + usual / MARGIN_PARTS &&
	    longer <= memory_carries(div64_u64(memory, MEMORY_PARTS), ROUND_LONGEST, need))
		return ROUND_LONGEST;
	while (round > ROUND_SHORTEST &&
	       rc_carried(disk, memory, round / 2, need) >= usual - usual / MARGIN_PARTS)
		round /= 2;
	return round;
}

/* It leaves the usual length only as far as all the disks agree. */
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
