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
#include "schedule.h"

/* Puts streams with no guarantee at the end of disk->low. */
#define BEST_EFFORT_TURN	(1ULL << 63)

/*
 * A stream that got past its read-ahead may have skipped that data rather than read it.
 * If the data is kept for another stream, the fetch includes it.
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

/* A stream with less read-ahead than this is low, and may get an extra fetch. */
static u64 low_water(const struct rc_policy *p, const struct rc_stream *s)
{
	return rc_round_bytes(p, s->need.rate) / 2;
}

static bool is_low(const struct rc_policy *p, const struct rc_stream *s)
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
	fetch->urgent = rc_is_admitted(s) && is_low(p, s);
	fetch->time = rc_read_time(fetch->disk, rc_excess(fetch->range.end, s->ahead));

	s->ahead = rc_max(s->ahead, fetch->range.end);
	s->backlog = 0;
	rc_tree_remove(&s->in_low);
	rc_account(p, s);
	rc_reclaim_spare(p);
	if (rc_range_is_empty(fetch->range))
		return false;
	rc_note_given(p, fetch);
	return true;
}

/* The most to fetch for a stream: a round's bytes, scaled up by the disk's free time. */
static u64 allowance(const struct rc_policy *p, const struct rc_stream *s)
{
	u64 bytes = rc_round_bytes(p, s->need.rate), round = p->config.round;
	const struct rc_disk *disk = s->title->disk;
	u64 most = div64_u64(bytes * round, rc_min(disk->load + disk->other, round));

	return s->primed ? most : rc_max(most, 2 * bytes + s->title->opening);
}

/*
 * A disk that can serve all its streams in half a round can wait until each is low. While
 * memory is short, that halves the read-ahead that they hold.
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
	u64 one_round = s->ahead + rc_round_bytes(p, s->need.rate);
	u64 further = rc_min(full + rc_large_read(p, s), one_round);

	/* A burst that outruns the read-ahead makes small reads, too slow for a busy disk. */
	if (further > full && rc_disk_is_busy(p, s->title->disk) &&
	    rc_may_use_spare(p, s, further))
		end = further;

	if (feeds_on_demand(p, s))
		end = is_low(p, s) ? one_round : s->ahead;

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

/* An extra fetch for a stream that has a disk share. */
static bool feed(struct rc_policy *p, struct rc_stream *s, struct rc_fetch *fetch)
{
	u64 end = s->pos + 2 * rc_round_bytes(p, s->need.rate);

	if (feeds_on_demand(p, s))
		end = s->ahead + rc_round_bytes(p, s->need.rate);
	fetch->deadline = rc_round_end(p) + p->config.round;
	return has_time_for(p, s->title->disk, end - s->pos) && fetch_to(p, s, end, fetch);
}

/* Even a full disk takes one such fetch at a time, as the viewer's own reads would cost more. */
static bool feed_best_effort(struct rc_policy *p, struct rc_stream *s, struct rc_fetch *fetch)
{
	u64 end = s->pos + 2 * rc_round_bytes(p, s->need.rate);
	struct rc_disk *disk = s->title->disk;

	fetch->deadline = U64_MAX;
	if ((disk->queued && !has_time_for(p, disk, end - s->pos)) ||
	    !rc_may_use_spare(p, s, end) || !fetch_to(p, s, end, fetch))
		return false;
	rc_disk_note_miss(disk, fetch->range.end - fetch->range.start);
	return true;
}

/* A reader with no guarantee has to be seen playing first, as most only probe the file. */
static bool may_be_fed(struct rc_stream *s)
{
	if (s->ahead >= last_to_fetch(s))
		return false;
	return rc_is_admitted(s) ? rc_is_fed(s) : s->played && !s->downloading;
}

/* Call this after an advance. It queues a stream that is low for an extra fetch. */
void rc_check_low(struct rc_policy *p, struct rc_stream *s)
{
	struct rc_disk *disk = s->title->disk;

	if (s->in_low.tree || !is_low(p, s) || !may_be_fed(s))
		return;
	rc_tree_set(&disk->low, &s->in_low,
		    ++p->serial | (rc_is_admitted(s) ? 0 : BEST_EFFORT_TURN));
	p->ops->wake_disk(p, disk);
}

/* How far a stream may advance before rc_check_low() has to be called again. */
u64 rc_fed_until(const struct rc_policy *p, struct rc_stream *s)
{
	if (s->downloading || s->state == REELCACHE_STATE_BYCACHE || s->ahead >= last_to_fetch(s))
		return U64_MAX;
	return is_low(p, s) ? s->pos + low_water(p, s) : s->ahead - low_water(p, s);
}

enum rc_fetch_result rc_try_fetch(struct rc_policy *p, struct rc_disk *disk,
				  struct rc_fetch *fetch, u64 now)
{
	struct rc_stream *s = rc_stream_of(rc_tree_first(&disk->fed), queue);
	bool given = false;

	p->now = now;
	if (rc_next_wake(p, disk, fetch))
		return RC_FETCH_GIVEN;
	if (s && s->queue.key <= now) {
		if (rc_promote(p, s))
			rc_rebalance(p);
		else
			given = top_up(p, s, fetch);
	} else if (disk->low.count && disk->queued < rc_disk_depth(p, disk, now)) {
		s = rc_stream_of(rc_tree_first(&disk->low), in_low);
		rc_tree_remove(&s->in_low);
		given = rc_is_admitted(s) ? feed(p, s, fetch) : feed_best_effort(p, s, fetch);
	} else {
		return rc_next_fill(p, disk, fetch) ? RC_FETCH_GIVEN : RC_FETCH_NONE;
	}
	return given ? RC_FETCH_GIVEN : RC_FETCH_AGAIN;
}

bool rc_next_fetch(struct rc_policy *p, struct rc_disk *disk, struct rc_fetch *fetch, u64 now)
{
	enum rc_fetch_result result;

	do {
		result = rc_try_fetch(p, disk, fetch, now);
	} while (result == RC_FETCH_AGAIN);
	return result == RC_FETCH_GIVEN;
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
