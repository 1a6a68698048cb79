// SPDX-License-Identifier: GPL-2.0
/*
 * Disk rounds. At each multiple of the round's length, every disk-fed stream
 * falls due and its read-ahead is topped up, by a round's bytes if it lacks that
 * many. The host may serve them in any order. A viewer takes at most R * t + B
 * in a time t, so what is lacking at the start of a round and what it takes
 * during it never exceed 2 * R * T + B together, which is the read-ahead.
 *
 * The time left over goes to streams that are faster, as when they fill a buffer,
 * and then to those that have no guarantee.
 */
#include "../internal.h"

/* Puts streams with no guarantee at the end of the queue of the hungry. */
#define BEST_EFFORT_TURN	(1ULL << 63)

u64 rc_disk_due(const struct rc_disk *disk)
{
	struct rc_node *first = rc_tree_first(&disk->fed);

	if (disk->hungry.count)
		return 0;
	return rc_min(first ? first->key : U64_MAX, rc_fill_due(disk));
}

/*
 * A stream that got past its read-ahead may have skipped what it passed, rather
 * than read it. If that is kept for another, the fetch makes sure of it.
 */
static u64 fetch_start(struct rc_stream *s)
{
	u64 start = s->backlog, end;

	if (!start || !rc_is_admitted(s))
		return s->ahead;
	while (start < s->ahead && !rc_wanted(s->title, start, &end))
		start = end;
	return rc_min(start, s->ahead);
}

/* Where fetching for a stream stops. */
static u64 last_to_fetch(struct rc_stream *s)
{
	if (!rc_is_admitted(s))
		return rc_next_pos(s);
	return rc_is_cached(s) ? rc_min(s->kept, s->title->size) : s->title->size;
}

/* With less than this in hand, a stream is hungry. */
static u64 low_water(const struct rc_policy *p, const struct rc_stream *s)
{
	return rc_round_bytes(p, s->need.rate) / 2;
}

static bool is_hungry(const struct rc_policy *p, const struct rc_stream *s)
{
	return s->ahead - s->pos < low_water(p, s);
}

/* Returns false if there is nothing to fetch. */
static bool fetch_to(struct rc_policy *p, struct rc_stream *s, u64 end, struct rc_fetch *fetch)
{
	fetch->purpose = RC_FOR_STREAM;
	fetch->disk = s->title->disk;
	fetch->title = s->title;
	fetch->range.start = fetch_start(s);
	fetch->range.end = rc_min(end, last_to_fetch(s));
	fetch->failed = false;
	fetch->urgent = rc_is_admitted(s) && is_hungry(p, s);
	fetch->time = rc_read_time(fetch->disk, rc_excess(fetch->range.end, s->ahead));

	s->ahead = rc_max(s->ahead, fetch->range.end);
	s->backlog = 0;
	rc_tree_remove(&s->hunger);
	rc_settle(p, s);
	rc_call_in_loans(p);
	if (fetch->range.start >= fetch->range.end)
		return false;
	rc_note_given(p, fetch);
	return true;
}

/* A round's bytes, and more in proportion as the disk has time to spare. */
static u64 allowance(const struct rc_policy *p, const struct rc_stream *s)
{
	u64 bytes = rc_round_bytes(p, s->need.rate), round = p->config.round;
	const struct rc_disk *disk = s->title->disk;
	u64 most = div64_u64(bytes * round, rc_min(disk->load + disk->other, round));

	return s->primed ? most : rc_max(most, 2 * bytes + s->title->opening);
}

/*
 * A disk that can serve all its streams in half a round can wait until each has
 * only half a round in hand. While memory is short, that halves what they hold.
 */
static bool feeds_on_demand(const struct rc_policy *p, const struct rc_stream *s)
{
	const struct rc_disk *disk = s->title->disk;

	return p->now < p->short_until && s->primed && !s->need.burst && !s->backlog &&
	       2 * (disk->load + disk->other) <= p->config.round;
}

static bool top_up(struct rc_policy *p, struct rc_stream *s, struct rc_fetch *fetch)
{
	u64 full = s->pos + s->usage.readahead;
	u64 end = rc_min(full, s->ahead + allowance(p, s));
	u64 further = rc_min(full + rc_gulp(p, s), s->ahead + rc_round_bytes(p, s->need.rate));

	/* A burst that runs out makes small reads, for which a busy disk has no time. */
	if (further > full && rc_disk_is_busy(p, s->title->disk) &&
	    rc_may_borrow(p, s, further))
		end = further;

	if (feeds_on_demand(p, s))
		end = is_hungry(p, s) ? s->ahead + rc_round_bytes(p, s->need.rate) : s->ahead;

	fetch->deadline = s->due + p->config.round;
	s->due = rc_round_end(p);
	s->primed = true;
	return fetch_to(p, s, end, fetch);
}

/* Whether one more read would be over before the next round begins. */
static bool has_time_for(const struct rc_policy *p, const struct rc_disk *disk, u64 bytes)
{
	return disk->queued + rc_read_time(disk, bytes) + disk->other <= rc_round_end(p) - p->now;
}

/* An extra fetch for a stream with a share. */
static bool feed(struct rc_policy *p, struct rc_stream *s, struct rc_fetch *fetch)
{
	u64 end = s->pos + 2 * rc_round_bytes(p, s->need.rate);

	if (feeds_on_demand(p, s))
		end = s->ahead + rc_round_bytes(p, s->need.rate);
	fetch->deadline = rc_round_end(p) + p->config.round;
	return has_time_for(p, s->title->disk, end - s->pos) && fetch_to(p, s, end, fetch);
}

/* Even a disk with no time to spare takes one at a time: the viewer's own reads would cost more. */
static bool feed_best_effort(struct rc_policy *p, struct rc_stream *s, struct rc_fetch *fetch)
{
	u64 end = s->pos + 2 * rc_round_bytes(p, s->need.rate);
	struct rc_disk *disk = s->title->disk;

	fetch->deadline = U64_MAX;
	if ((disk->queued && !has_time_for(p, disk, end - s->pos)) || !rc_may_borrow(p, s, end) ||
	    !fetch_to(p, s, end, fetch))
		return false;
	rc_disk_note_miss(disk, fetch->range.end - fetch->range.start);
	return true;
}

/* A reader with no guarantee has to read on for a while first: most only look. */
static bool may_be_fed(const struct rc_policy *p, struct rc_stream *s)
{
	if (rc_is_admitted(s))
		return rc_is_fed(s) && s->ahead < last_to_fetch(s);
	if (s->racing || s->ahead >= last_to_fetch(s))
		return false;
	return s->played || (s->pos - s->origin >= low_water(p, s) && !rc_is_wary(p) &&
			     p->recent.seeks < RC_FLOOD);
}

/* After an advance. */
void rc_check_hunger(struct rc_policy *p, struct rc_stream *s)
{
	struct rc_disk *disk = s->title->disk;

	if (s->hunger.tree || !is_hungry(p, s) || !may_be_fed(p, s))
		return;
	rc_tree_set(&disk->hungry, &s->hunger,
		    ++p->serial | (rc_is_admitted(s) ? 0 : BEST_EFFORT_TURN));
	p->ops->wake_disk(p, disk);
}

/* How far a stream may get before its hunger has to be checked again. */
u64 rc_fed_until(const struct rc_policy *p, struct rc_stream *s)
{
	if (s->racing || s->state == REELCACHE_STATE_BYCACHE || s->ahead >= last_to_fetch(s))
		return U64_MAX;
	return is_hungry(p, s) ? s->pos + low_water(p, s) : s->ahead - low_water(p, s);
}

bool rc_next_fetch(struct rc_policy *p, struct rc_disk *disk, struct rc_fetch *fetch, u64 now)
{
	struct rc_node *node;

	p->now = now;
	if (rc_next_wake(p, disk, fetch))
		return true;
	while ((node = rc_tree_first(&disk->fed)) && node->key <= now) {
		struct rc_stream *s = rc_stream_of(node, queue);

		if (rc_promote(p, s))
			rc_rebalance(p);
		else if (top_up(p, s, fetch))
			return true;
	}
	while (disk->queued < rc_disk_depth(p, disk, now) &&
	       (node = rc_tree_first(&disk->hungry))) {
		struct rc_stream *s = rc_stream_of(node, hunger);

		rc_tree_remove(node);
		if (rc_is_admitted(s) ? feed(p, s, fetch) : feed_best_effort(p, s, fetch))
			return true;
	}
	return rc_next_fill(p, disk, fetch);
}

void rc_fetch_done(struct rc_policy *p, const struct rc_fetch *fetch, u64 now)
{
	struct rc_event event = {
		.type = REELCACHE_EVENT_DEADLINE_MISSED,
		.disk = fetch->disk,
		.title = fetch->title,
		.pos = fetch->range.start,
		.late = rc_excess(now, fetch->deadline),
	};

	p->now = now;
	if (fetch->purpose == RC_FOR_PIN)
		rc_fill_done(p, fetch);
	rc_note_done(p, fetch);
	if (!fetch->title)
		return;
	/* The viewer may have left, or passed the data, while it was on its way. */
	rc_title_changed(p, fetch->title);
	if (fetch->purpose != RC_FOR_STREAM || fetch->deadline == U64_MAX ||
	    (!event.late && !fetch->failed))
		return;
	event.disk->deadlines_missed++;
	p->stats.deadlines_missed++;
	p->ops->event(p, &event);
}
