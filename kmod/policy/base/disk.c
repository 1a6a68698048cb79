// SPDX-License-Identifier: GPL-2.0
/*
 * A disk's model, its queue of fetches, and the time that other readers take from it.
 *
 * A backup takes whatever time is left, so counting all of its time would shut out every
 * viewer. Newcomers leave other readers a small part of the round, or the time by which
 * they are seen to delay the fetches if that is more.
 */
#include "disk.h"

/* Other readers are left up to this part of a round. */
#define OTHER_PARTS	8
/* A disk's queue holds this part of a round, as a newcomer's first read waits behind it. */
#define DEPTH_PARTS	8
/* The queue grows by this multiple of the disk's lag, to at most twice its usual depth. */
#define LAG_GAIN	4
/* A disk that has been used is taken to spin for this long. */
#define AWAKE_TIME	(30 * RC_SECOND)

u64 rc_read_time(const struct rc_disk *disk, u64 bytes)
{
	u64 time = disk->access + rc_duration(bytes, disk->transfer);

	return disk->iops ? rc_max(time, ((u32)RC_SECOND - 1) / disk->iops + 1) : time;
}

bool rc_disk_is_busy(const struct rc_policy *p, const struct rc_disk *disk)
{
	return 3 * (disk->load + disk->other) > 2 * p->config.round;
}

void rc_disk_mark_awake(struct rc_policy *p, struct rc_disk *disk, u64 now)
{
	bool was_dormant = disk->fill_time >= disk->awake_until;

	disk->awake_until = now + AWAKE_TIME;
	disk->pins_cut = false;
	if (was_dormant && disk->unfilled.count)
		p->ops->wake_disk(p, disk);
}

void rc_mark_all_awake(struct rc_policy *p, u64 now)
{
	struct rc_disk *disk;

	for (disk = rc_first_disk(p); disk; disk = rc_next_disk(disk))
		rc_disk_mark_awake(p, disk, now);
}

/* When the pins next need the disk, or U64_MAX. */
u64 rc_fill_due(const struct rc_disk *disk)
{
	if (disk->waking.count)
		return 0;
	return disk->unfilled.count && disk->fill_time < disk->awake_until ? disk->fill_time :
									     U64_MAX;
}

u64 rc_disk_due(const struct rc_disk *disk)
{
	struct rc_node *first = rc_tree_first(&disk->fed);

	if (disk->low.count)
		return 0;
	return rc_min(first ? first->key : U64_MAX, rc_fill_due(disk));
}

static u64 usual_depth(const struct rc_policy *p)
{
	return p->config.round / DEPTH_PARTS;
}

/*
 * A deep queue keeps other readers from delaying the round. But a title's first viewer
 * may wait behind it several times: for the directory, the inode and the data. So the rest
 * of a round is queued at once only when the round is out of time.
 */
u64 rc_disk_depth(const struct rc_policy *p, const struct rc_disk *disk, u64 now)
{
	u64 depth = usual_depth(p) + LAG_GAIN * disk->lag;

	return now + disk->queued < disk->round_end ? depth : rc_max(depth, disk->queued);
}

void rc_disk_note_miss(struct rc_disk *disk, u64 bytes)
{
	disk->times.missed = rc_min(disk->times.missed + rc_read_time(disk, bytes),
				    REELCACHE_ROUND_US_MAX);
}

/* The fetch has been given to the host. */
void rc_note_given(struct rc_policy *p, const struct rc_fetch *fetch)
{
	struct rc_disk *disk = fetch->disk;

	if (!disk->queued)
		disk->busy_since = p->now;
	if (disk->queued < usual_depth(p))
		disk->round_end = rc_round_end(p);
	disk->queued += fetch->time;
	/* Pins that shrink and grow by turns must not keep the disk spinning. */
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
	disk->times.planned += fetch->time;
	disk->times.taken += taken;
}

/* After a change of round, other readers are left the same fraction of it. */
void rc_rescale_other_time(struct rc_policy *p, u64 old_round)
{
	struct rc_disk *disk;

	p->stats_time = rc_min(p->stats_time, p->now + p->config.round);
	for (disk = rc_first_disk(p); disk; disk = rc_next_disk(disk))
		disk->other = div64_u64(disk->other * p->config.round, old_round);
}

/* Once a round, works out the time to leave to other readers. */
void rc_update_other_time(struct rc_policy *p)
{
	u64 round = p->config.round;
	struct rc_disk *disk;

	if (p->now < p->stats_time)
		return;
	p->stats_time = p->now + round;
	for (disk = rc_first_disk(p); disk; disk = rc_next_disk(disk)) {
		u64 left = rc_min(disk->times.missed, round / OTHER_PARTS);
		u64 lost = rc_min(rc_excess(disk->times.taken, disk->times.planned), round);

		if (disk->times.missed)
			rc_disk_mark_awake(p, disk, p->now);
		disk->other = (disk->other + rc_max(left, lost)) / 2;
		/* A tiny remainder must not keep the last disk share from fitting. */
		if (disk->other < round / 256)
			disk->other = 0;
		disk->times.planned = 0;
		disk->times.taken = 0;
		disk->times.missed = 0;
	}
}
