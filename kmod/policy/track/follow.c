// SPDX-License-Identifier: GPL-2.0
/* The entry points for opens, reads and closes, and the advance of a stream. */
#include "track.h"

/* The furthest that a stream may advance before the policy has to be told. */
#define LEASE_MAX	(8ULL << 20)

static bool is_at_end(const struct rc_policy *p, const struct rc_title *title, u64 pos)
{
	return pos >= title->size && !rc_is_growing(p, title);
}

/* A lease stops short of whatever needs a decision. */
static void grant_lease(struct rc_policy *p, struct rc_stream *s, struct rc_read *read)
{
	u64 last = s->title->is_segment_set ? read->segment.end : s->title->size;
	u64 end = rc_min(rc_min(s->pos + LEASE_MAX, rc_excess(last, 1)), rc_fed_until(p, s));
	u64 wanted_end;

	/* While its reads are kept for another stream, those of unheld data need adopting. */
	if (rc_wanted(s->title, s->pos - 1, &wanted_end))
		end = rc_min(end, rc_held_until(s));
	read->lease = (struct rc_range){ s->pos, rc_min(end, rc_next_pos(s)) };
}

/* Moves a stream on to @pos. Returns true if it has passed data that is not held. */
static bool advance(struct rc_policy *p, struct rc_stream *s, u64 pos, const struct rc_read *read)
{
	struct rc_range in_ram = { s->pos, pos };
	u64 held = rc_held_until(s);

	if (rc_is_admitted(s)) {
		/* The next fetch brings any data that it has skipped. */
		rc_advance(p, s, pos);
	} else {
		if (s->downloading || (pos > held && read->leased))
			in_ram.start = pos;
		else if (read->range.start > held)
			in_ram.start = read->range.start;
		s->pos = pos;
		s->ahead = rc_max(s->ahead, pos);
	}
	rc_sharing_advance(p, s, in_ram);
	return pos > held;
}

/* Advances a stream by one read, and acts on that. Returns false if the stream has ended. */
static bool step(struct rc_policy *p, struct rc_stream *s, struct rc_handle *handle,
		 struct rc_read *read)
{
	struct rc_title *title = s->title;
	struct rc_range passed = { s->pos, rc_min(read->range.end, title->size) };
	u64 intervals = title->intervals, stretch = title->stretch.key;

	rc_pin_note_step(p, title, passed);
	read->served = passed.end - passed.start;
	if ((advance(p, s, passed.end, read) || read->missed) && !read->leased) {
		read->adopt.start = passed.start;
		read->adopt.end = rc_max(passed.end, read->adopt.end);
	}
	rc_set_stretch(p, title, rc_excess(stretch + title->intervals, intervals));

	if (is_at_end(p, title, s->pos)) {
		rc_note_play(p, s);
		rc_stream_end(p, s);
		rc_contain_drift(p);
		rc_rebalance(p);
		return false;
	}
	rc_match_update(s, handle, read);
	rc_contain_drift(p);
	rc_pace_update(p, s);
	rc_note_play(p, s);
	rc_check_low(p, s);
	rc_reclaim_spare(p);
	return true;
}

static bool any_wanted(struct rc_title *title, struct rc_range range)
{
	while (range.start < range.end)
		if (rc_wanted(title, range.start, &range.start))
			return true;
	return false;
}

static void follow_read(struct rc_policy *p, struct rc_stream *s, struct rc_handle *handle,
			struct rc_read *read)
{
	bool goes_on = true;

	handle->used = true;
	read->guaranteed = rc_is_admitted(s);
	s->sample.waited += read->waited;
	if (rc_min(read->range.end, s->title->size) > s->pos)
		goes_on = step(p, s, handle, read);
	else
		rc_match_update(s, handle, read);
	if (goes_on && s->pos)
		grant_lease(p, s, read);
	if (!any_wanted(handle->title, read->adopt))
		read->adopt = (struct rc_range){ 0 };
}

bool rc_follow(struct rc_policy *p, struct rc_handle *handle, struct rc_read *read, u64 now)
{
	struct rc_title *title = handle->title;
	struct rc_stream *s;

	p->now = now;
	if (rc_is_leftover(p, handle, read))
		return true;

	s = rc_match(p, handle, read);
	if (s && !handle->used) {
		p->stats.continued++;
		s->open_time = now;
		s->reopens |= read->range.start == s->pos;
	}
	if (s && rc_is_paused(s)) {
		rc_resume(p, s);
		rc_admit_if_free(p, s);
	}
	if (!s && (rc_is_peek(p, title, read) || is_at_end(p, title, read->range.end))) {
		read->served = rc_excess(read->range.end, rc_max(read->range.start, handle->end));
		handle->end = read->range.end;
		handle->used |= read->range.end;
		return true;
	}
	if (!s && !handle->streams.count && !read->leased)
		s = rc_follow_seek(p, title, read);
	if (s)
		follow_read(p, s, handle, read);
	return s;
}

void rc_begin(struct rc_policy *p, struct rc_handle *handle, struct rc_stream *s,
	      struct rc_read *read, u64 now)
{
	p->now = now;
	if (!s) {
		if (!read->range.start && !handle->used)
			read->refused = rc_refuse_read(p, handle, read,
						       REELCACHE_CAUSE_STREAM_LIMIT);
		handle->used |= !read->refused;
		return;
	}

	s->title = handle->title;
	s->pos = rc_min(read->range.start, s->title->size);
	s->ahead = s->pos;
	s->from_start = !read->segment.start && s->pos < RC_HEAD_MAX;
	s->request_time = now;
	p->stats.streams[REELCACHE_STATE_BEST_EFFORT]++;
	rc_tree_set(&p->streams, &s->by_id, ++p->serial);
	rc_tree_set(&handle->streams, &s->match, s->pos);
	rc_rate_start(p, s);
	rc_pace_start(p, s);
	rc_sharing_enter(p, s);

	rc_stream_arrive(p, s, handle, read);
	if (!read->refused) {
		rc_wake_beyond_pin(p, handle->title, s->pos);
		follow_read(p, s, handle, read);
	}
	rc_reclaim_spare(p);
}

void rc_open(struct rc_handle *handle, struct rc_title *title, bool refusable)
{
	handle->title = title;
	handle->refusable = refusable;
	title->nr_handles++;
	rc_tree_remove(&title->idle_timer);
}

/* The handle's streams stay as they are, for a later request to continue. */
void rc_close(struct rc_policy *p, struct rc_handle *handle, u64 now)
{
	struct rc_title *title = handle->title;
	bool only_one = handle->streams.count == 1;
	struct rc_node *node;

	p->now = now;
	while ((node = rc_tree_first(&handle->streams))) {
		rc_tree_set(&title->detached, node, node->key);
		if (only_one)
			rc_note_close(p, rc_stream_of(node, match));
	}
	handle->title = NULL;
	title->nr_handles--;
	rc_title_check_idle(p, title);
}
