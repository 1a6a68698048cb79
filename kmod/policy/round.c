// SPDX-License-Identifier: GPL-2.0
/*
 * Disk rounds. At each multiple of the round's length, every disk-fed stream
 * falls due and is topped up to two rounds ahead. The host may serve them in any
 * order: what a stream has in hand lasts until the round is over.
 */
#include "internal.h"

u64 rc_disk_due(const struct rc_disk *disk)
{
	struct rc_node *first = rc_tree_first(&disk->fed);

	return first ? first->key : U64_MAX;
}

/*
 * A stream that got past its read-ahead may have skipped what it passed, rather
 * than read it. If that is kept for another, the fetch makes sure of it.
 */
static u64 fetch_start(struct rc_stream *s)
{
	struct rc_stream *follower = rc_follower(s);
	u64 kept_from = s->pos;

	if (!s->backlog)
		return s->ahead;
	if (follower && rc_is_cached(follower))
		kept_from = rc_is_fed(follower) ? follower->kept : follower->pos;
	else if (s->title->trail.bytes == s->pos)
		kept_from = 0;
	return rc_min(rc_max(s->backlog, kept_from), s->ahead);
}

static bool top_up(struct rc_policy *p, struct rc_stream *s, struct rc_fetch *fetch)
{
	u64 round = p->config.round;
	u64 end = rc_min(s->pos + s->usage.readahead, s->title->size);

	if (rc_is_cached(s))
		end = rc_min(end, s->kept);

	fetch->title = s->title;
	fetch->range.start = fetch_start(s);
	fetch->range.end = end;
	fetch->failed = false;
	fetch->deadline = s->due + round;
	fetch->urgent = s->ahead - s->pos < s->usage.readahead / 4;

	s->ahead = rc_max(s->ahead, end);
	s->backlog = 0;
	s->due = (div64_u64(p->now, round) + 1) * round;
	rc_settle(p, s);
	return fetch->range.start < end;
}

bool rc_next_fetch(struct rc_policy *p, struct rc_disk *disk, struct rc_fetch *fetch, u64 now)
{
	p->now = now;
	while (rc_disk_due(disk) <= now) {
		struct rc_stream *s = rc_stream_of(rc_tree_first(&disk->fed), queue);

		if (rc_promote(p, s))
			rc_refill(p);
		else if (top_up(p, s, fetch))
			return true;
	}
	return false;
}

void rc_fetch_done(struct rc_policy *p, const struct rc_fetch *fetch, u64 now)
{
	struct rc_event event = {
		.type = REELCACHE_EVENT_DEADLINE_MISSED,
		.disk = fetch->title->disk,
		.title = fetch->title,
		.pos = fetch->range.start,
		.late = rc_excess(now, fetch->deadline),
	};

	p->now = now;
	/* The viewer may have left, or passed the data, while it was on its way. */
	rc_title_changed(p, fetch->title);
	if (!event.late && !fetch->failed)
		return;
	event.disk->deadlines_missed++;
	p->stats.deadlines_missed++;
	p->ops->event(p, &event);
}
