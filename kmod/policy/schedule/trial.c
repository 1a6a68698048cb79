// SPDX-License-Identifier: GPL-2.0
/*
 * A trial finds room by giving up intervals in a copy of the sums. Nothing changes until
 * it is committed, which is why a refusal affects nobody else.
 */
#include "schedule.h"

void rc_trial_begin(struct rc_policy *p, struct rc_trial *trial, enum rc_claim claim)
{
	struct rc_disk *disk;

	trial->usage = p->usage;
	trial->preparing = rc_stream_of(rc_tree_last(&p->preparing), by_gap);
	trial->victims = NULL;
	for (disk = rc_first_disk(p); disk; disk = rc_next_disk(disk)) {
		disk->trial_load = disk->load;
		if (claim == RC_NEW_CLAIM)
			disk->trial_load += disk->other + disk->unmet;
		disk->trial_cached = rc_stream_of(rc_tree_last(&disk->cached), by_gap);
	}
}

/* Whether a BYCACHE stream can go back to its disk, and that would free memory. */
static bool can_go_to_disk(struct rc_policy *p, struct rc_trial *trial, struct rc_stream *s)
{
	struct rc_disk *disk = s->title->disk;
	u64 window = rc_readahead(p, s->need);

	if (!rc_load_fits(p, disk->trial_load + rc_disk_share(p, disk, s->need.rate)))
		return false;
	return rc_readahead_fits(p, trial->usage.readahead + window) &&
	       (!rc_is_dynamic(p) || s->usage.intervals > window);
}

/* Gives up the largest interval that can be given up, if it is @larger_than that many bytes. */
bool rc_trial_give_up(struct rc_policy *p, struct rc_trial *trial, u64 larger_than)
{
	struct rc_stream *victim = trial->preparing, *smaller;
	struct rc_disk *disk;

	for (disk = rc_first_disk(p); disk; disk = rc_next_disk(disk)) {
		struct rc_stream *s = disk->trial_cached;

		if (s && (!victim || s->usage.intervals > victim->usage.intervals) &&
		    can_go_to_disk(p, trial, s))
			victim = s;
	}
	if (!victim || victim->usage.intervals <= larger_than)
		return false;

	smaller = rc_stream_of(rc_tree_prev(&victim->by_gap), by_gap);
	if (victim == trial->preparing) {
		trial->preparing = smaller;
	} else {
		disk = victim->title->disk;
		disk->trial_cached = smaller;
		disk->trial_load += rc_disk_share(p, disk, victim->need.rate);
		trial->usage.readahead += rc_readahead(p, victim->need);
	}
	trial->usage.intervals -= victim->usage.intervals;
	victim->next_victim = trial->victims;
	trial->victims = victim;
	return true;
}

/* The disk test and the memory test, for one more disk-fed stream. */
enum reelcache_cause rc_trial_add_share(struct rc_policy *p, struct rc_trial *trial,
					struct rc_disk *disk, struct rc_need need)
{
	disk->trial_load += rc_disk_share(p, disk, need.rate);
	if (!rc_load_fits(p, disk->trial_load))
		return REELCACHE_CAUSE_DISK;

	trial->usage.readahead += rc_readahead(p, need);
	if (!rc_readahead_fits(p, trial->usage.readahead))
		return REELCACHE_CAUSE_MEMORY;
	/* Under a fixed split, giving up intervals frees nothing for read-ahead. */
	if (!rc_is_dynamic(p))
		return REELCACHE_CAUSE_NONE;
	while (!rc_fits_beside_pins(p, &trial->usage) && rc_trial_give_up(p, trial, 0))
		;
	/* If the intervals could not free enough, the pins will shrink. */
	return rc_fits(p, &trial->usage, true) ? REELCACHE_CAUSE_NONE : REELCACHE_CAUSE_MEMORY;
}

/* Adds one interval, in place of a bigger one if need be. */
bool rc_trial_add_interval(struct rc_policy *p, struct rc_trial *trial, u64 bytes)
{
	trial->usage.intervals += bytes;
	return !bytes || rc_fits_beside_pins(p, &trial->usage) ||
	       (rc_trial_give_up(p, trial, bytes) && rc_fits_beside_pins(p, &trial->usage));
}

void rc_trial_commit(struct rc_policy *p, struct rc_trial *trial)
{
	struct rc_stream *s;

	for (s = trial->victims; s; s = s->next_victim)
		rc_uncache(p, s);
}

u32 rc_disk_room(const struct rc_policy *p, const struct rc_disk *disk)
{
	u64 share = rc_disk_share(p, disk, p->config.rate);

	return div64_u64(rc_excess(p->config.round, disk->load + disk->other + disk->unmet), share);
}

/*
 * Adds up to @most viewers at the default rate, as far as they fit with no interval given
 * up, and returns how many. They may take the pins' share only if @from_pins.
 */
static u32 add_easy_shares(struct rc_policy *p, struct rc_trial *trial, struct rc_disk *disk,
			   u32 most, bool from_pins)
{
	u64 window = rc_readahead(p, (struct rc_need){ .rate = p->config.rate });
	u64 share = rc_disk_share(p, disk, p->config.rate);
	u32 least = 0;

	while (least < most) {
		u32 count = most - (most - least) / 2;
		struct rc_usage usage = trial->usage;

		usage.readahead += count * window;
		if (rc_load_fits(p, disk->trial_load + count * share) &&
		    (!rc_is_dynamic(p) ? rc_readahead_fits(p, usage.readahead) :
		     from_pins ? rc_fits(p, &usage, true) : rc_fits_beside_pins(p, &usage)))
			least = count;
		else
			most = count - 1;
	}
	trial->usage.readahead += least * window;
	disk->trial_load += least * share;
	return least;
}

/* The steps are as many as the disks and the intervals, however many viewers fit. */
u32 rc_room(struct rc_policy *p)
{
	u32 most = rc_excess(REELCACHE_MAX_STREAMS, p->streams.count + p->pause_timers.count);
	struct rc_need need = { .rate = p->config.rate };
	bool from_pins = false;
	struct rc_trial trial;
	struct rc_disk *disk;
	u32 room = 0;

	rc_trial_begin(p, &trial, RC_NEW_CLAIM);
	for (disk = rc_first_disk(p); disk && room < most;) {
		enum reelcache_cause cause;

		room += add_easy_shares(p, &trial, disk, most - room - 1, from_pins);
		cause = rc_trial_add_share(p, &trial, disk, need);
		if (cause == REELCACHE_CAUSE_MEMORY)
			break;
		if (cause == REELCACHE_CAUSE_DISK) {
			disk = rc_next_disk(disk);
		} else {
			from_pins = !rc_fits_beside_pins(p, &trial.usage);
			room++;
		}
	}
	return room;
}
