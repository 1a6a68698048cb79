// SPDX-License-Identifier: GPL-2.0
/* Keeps the sums of memory and disk time, and the trees that rank streams, up to date. */
#include "accounting.h"

/* A title that nobody has open is remembered this long, so that its arrivals are counted. */
#define REMEMBER_TIME	(1800 * RC_SECOND)

void rc_title_changed(struct rc_policy *p, struct rc_title *title)
{
	if (!title->changed.tree)
		rc_tree_set(&p->changed, &title->changed, ++p->serial);
}

struct rc_title *rc_next_changed(struct rc_policy *p)
{
	struct rc_node *node = rc_tree_first(&p->changed);

	if (node)
		rc_tree_remove(node);
	return rc_title_of(node, changed);
}

/* Starts the timer that removes a title, if nothing uses the title. */
void rc_title_check_idle(struct rc_policy *p, struct rc_title *title)
{
	u64 time = p->now + (title->played ? REMEMBER_TIME : p->config.round);

	if (title->nr_handles || title->streams.count || title->paused.count || rc_has_quota(title))
		return;
	rc_tree_set(&p->idle_timers, &title->idle_timer, rc_max(time, title->may_return_until));
}

/* Records how many bytes of the title's intervals are due to drift. */
void rc_set_stretch(struct rc_policy *p, struct rc_title *title, u64 bytes)
{
	bytes = rc_min(bytes, title->intervals);
	if (bytes) {
		rc_tree_set(&p->stretched, &title->stretch, bytes);
	} else {
		rc_tree_remove(&title->stretch);
		title->stretch.key = 0;
	}
}

/* @wait is the time until the last of the @bytes is used. */
void rc_set_spare(struct rc_policy *p, struct rc_spare *spare, u64 bytes, u64 wait)
{
	p->spare_bytes += bytes - spare->bytes;
	spare->bytes = bytes;
	rc_tree_set_if(bytes, &p->spares, &spare->node, wait);
}

/* The time until a stream is at @offset. In its first sample it may be filling a buffer. */
u64 rc_time_to_reach(const struct rc_policy *p, const struct rc_stream *s, u64 offset)
{
	u64 soon = rc_in_first_sample(s) ? s->origin + rc_bytes(s->need.rate, p->prefill) : 0;

	return rc_duration(rc_excess(offset, rc_max(s->pos, soon)), s->need.rate);
}

/* Counts a stream's spare data. It has all the data up to @reach, some of it reserved. */
static void count_spare(struct rc_policy *p, struct rc_stream *s, u64 reach)
{
	u64 surplus = rc_excess(reach, s->pos + s->usage.readahead);

	if (surplus || s->surplus.bytes)
		rc_set_spare(p, &s->surplus, surplus, rc_time_to_reach(p, s, reach));
	s->far_spare.kind = RC_SPARE_FAR;
	if (s->far.end || s->far_spare.bytes)
		rc_set_spare(p, &s->far_spare, s->far.end - s->far.start,
			     rc_time_to_reach(p, s, s->far.end));
}

/*
 * Cuts the stream's spare data off at the next stream, and merges its far range with the
 * read-ahead or the interval if it touches either.
 */
void rc_merge_far(struct rc_stream *s)
{
	struct rc_range *far = &s->far;
	u64 next = rc_next_pos(s);

	far->end = rc_min(far->end, next);
	if (!rc_is_admitted(s))
		s->ahead = rc_max(rc_min(s->ahead, next), s->pos);

	if (s->state == REELCACHE_STATE_BYCACHE) {
		far->start = rc_max(far->start, rc_edge(s));
	} else if (!rc_range_is_empty(*far) && far->start <= s->ahead) {
		s->ahead = rc_max(s->ahead, far->end);
		far->end = 0;
	} else if (!rc_range_is_empty(*far) && rc_is_cached(s) && far->end >= s->kept) {
		s->kept = rc_min(s->kept, far->start);
		far->end = 0;
	}
	if (rc_range_is_empty(*far))
		*far = (struct rc_range){ 0 };
}

static void charge(struct rc_policy *p, struct rc_stream *s, u64 edge)
{
	struct rc_disk *disk = s->title->disk;
	struct rc_usage usage = { 0 };
	u64 load = 0;

	if (rc_is_fed(s)) {
		usage.readahead = rc_readahead(p, s->need);
		usage.fetched = rc_min(s->ahead - s->pos, usage.readahead);
		load = rc_disk_share(p, disk, s->need.rate);
	} else {
		disk->unmet -= s->unmet;
		s->unmet = 0;
	}
	if (rc_is_cached(s)) {
		usage.intervals = edge - s->pos;
		usage.filled = rc_is_fed(s) ? rc_excess(edge, rc_max(s->kept, s->pos)) :
					      usage.intervals;
	}

	p->usage.readahead += usage.readahead - s->usage.readahead;
	p->usage.fetched += usage.fetched - s->usage.fetched;
	p->usage.intervals += usage.intervals - s->usage.intervals;
	p->usage.filled += usage.filled - s->usage.filled;
	disk->load += load - s->load;
	s->title->intervals += usage.intervals - s->usage.intervals;
	rc_set_stretch(p, s->title, s->title->stretch.key);
	s->usage = usage;
	s->load = load;
}

static void index_by_gap(struct rc_policy *p, struct rc_stream *s, u64 gap, bool led)
{
	if (s->state == REELCACHE_STATE_BYCACHE)
		rc_tree_set(&s->title->disk->cached, &s->by_gap, gap);
	else if (s->state == REELCACHE_STATE_PREPARE)
		rc_tree_set(&p->preparing, &s->by_gap, gap);
	else
		rc_tree_set_if(led, &p->uncached, &s->by_gap, gap);
}

static void schedule_fetch(struct rc_policy *p, struct rc_stream *s)
{
	struct rc_disk *disk = s->title->disk;
	bool sooner;

	if (!rc_is_admitted(s)) {
		if (s->queue.tree == &disk->fed)
			rc_tree_remove(&s->queue);
	} else if (!rc_is_fed(s)) {
		rc_tree_remove(&s->queue);
		rc_tree_remove(&s->in_low);
	} else if (s->queue.tree != &disk->fed || s->queue.key != s->due) {
		sooner = s->due < rc_disk_due(disk);
		rc_tree_set(&disk->fed, &s->queue, s->due);
		if (sooner)
			p->ops->wake_disk(p, disk);
	}
}

/* Counts a change of state, and tells the host. */
void rc_report(struct rc_policy *p, struct rc_stream *s, enum reelcache_cause cause)
{
	struct rc_event event = {
		.type = REELCACHE_EVENT_STATE_CHANGED,
		.disk = s->title->disk,
		.title = s->title,
		.stream = s,
		.pos = s->pos,
		.old_state = s->reported,
		.cause = cause,
	};

	if (s->state == s->reported)
		return;
	p->stats.streams[s->reported]--;
	s->reported = s->state;

	if (s->state != REELCACHE_STATE_ENDED) {
		p->stats.streams[s->state]++;
		if (event.old_state == REELCACHE_STATE_BEST_EFFORT) {
			event.type = REELCACHE_EVENT_ADMITTED;
			p->stats.admitted++;
		}
	} else if (event.old_state == REELCACHE_STATE_BEST_EFFORT && !s->played) {
		/* No event has announced this stream, so none announces its end. */
		return;
	}
	p->ops->event(p, &event);
}

/*
 * Brings the sums and the trees up to date with a stream. Call it after any change to the
 * stream's state, to what it keeps, or to its edge.
 */
void rc_account(struct rc_policy *p, struct rc_stream *s)
{
	struct rc_stream *leader = rc_leader(s);
	u64 edge = rc_edge_at(s, leader), reach = 0;

	rc_merge_far(s);
	charge(p, s, edge);
	index_by_gap(p, s, edge - s->pos, leader);
	schedule_fetch(p, s);

	if (rc_is_fed(s))
		reach = rc_min(s->ahead, rc_is_cached(s) ? rc_min(s->kept, edge) : edge);
	else if (!rc_is_admitted(s))
		reach = s->ahead;
	count_spare(p, s, reach);

	rc_title_changed(p, s->title);
	if (rc_is_admitted(s) && s->state != s->reported)
		rc_report(p, s, REELCACHE_CAUSE_NONE);
}
