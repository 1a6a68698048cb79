// SPDX-License-Identifier: GPL-2.0
/*
 * What other readers do to a disk. A backup takes whatever time is left, so to
 * count all of it would shut every viewer out. Newcomers leave it a small part of
 * the round, or as much as it is seen to take from the rounds if that is more.
 */
#include "../internal.h"

/* Other readers are left up to this part of a round. */
#define OTHER_PARTS	8
/* A disk is given this part of a round at once: a newcomer's first read waits behind it. */
#define DEPTH_PARTS	8
/* And this many times what the rounds have lost to others, up to as much again. */
#define LAG_GAIN	4

bool rc_disk_is_busy(const struct rc_policy *p, const struct rc_disk *disk)
{
	return 3 * (disk->load + disk->other) > 2 * p->config.round;
}

static u64 usual_depth(const struct rc_policy *p)
{
	return p->config.round / DEPTH_PARTS;
}

/*
 * A deep queue crowds other readers out, but a title's first viewer may wait
 * behind it several times over, for the directory, the inode and the data. So the
 * rest of a round goes out whole only when it has no time left to lose.
 */
u64 rc_disk_depth(const struct rc_policy *p, const struct rc_disk *disk, u64 now)
{
	u64 depth = usual_depth(p) + LAG_GAIN * disk->lag;

	return now + disk->queued < disk->round_end ? depth : rc_max(depth, disk->queued);
}

void rc_disk_note_miss(struct rc_disk *disk, u64 bytes)
{
	disk->tally.missed = rc_min(disk->tally.missed + rc_read_time(disk, bytes),
				    REELCACHE_ROUND_US_MAX);
}

void rc_note_given(struct rc_policy *p, const struct rc_fetch *fetch)
{
	struct rc_disk *disk = fetch->disk;

	if (!disk->queued)
		disk->busy_since = p->now;
	if (disk->queued < usual_depth(p))
		disk->round_end = rc_round_end(p);
	disk->queued += fetch->time;
	/* Pins that shrink and grow by turns must not keep it spinning. */
	if (fetch->purpose != RC_FOR_PIN || !disk->pins_cut)
		rc_disk_mark_awake(p, disk, p->now);
}

void rc_note_done(struct rc_policy *p, const struct rc_fetch *fetch)
{
	struct rc_disk *disk = fetch->disk;
	u64 taken = p->now - disk->busy_since;

	disk->busy_since = p->now;
	disk->queued = rc_excess(disk->queued, fetch->time);
	disk->lag = rc_min(rc_excess(disk->lag + taken, fetch->time),
			   usual_depth(p) / LAG_GAIN);
	disk->tally.planned += fetch->time;
	disk->tally.taken += taken;
}

/* What is left to other readers stays the same part of the round. */
void rc_rescale_tallies(struct rc_policy *p, u64 old_round)
{
	struct rc_disk *disk;

	p->tally_time = rc_min(p->tally_time, p->now + p->config.round);
	for (disk = rc_first_disk(p); disk; disk = rc_next_disk(disk))
		disk->other = div64_u64(disk->other * p->config.round, old_round);
}

void rc_close_tallies(struct rc_policy *p)
{
	u64 round = p->config.round;
	struct rc_disk *disk;

	if (p->now < p->tally_time)
		return;
	p->tally_time = p->now + round;
	for (disk = rc_first_disk(p); disk; disk = rc_next_disk(disk)) {
		u64 left = rc_min(disk->tally.missed, round / OTHER_PARTS);
		u64 lost = rc_min(rc_excess(disk->tally.taken, disk->tally.planned), round);

		if (disk->tally.missed)
			rc_disk_mark_awake(p, disk, p->now);
		disk->other = (disk->other + rc_max(left, lost)) / 2;
		/* A remainder must not keep the last share from fitting. */
		if (disk->other < round / 256)
			disk->other = 0;
		disk->tally.planned = 0;
		disk->tally.taken = 0;
		disk->tally.missed = 0;
	}
}
