// SPDX-License-Identifier: GPL-2.0
/* The life of a stream: from opens, reads and closes to its advance. */
#include "internal.h"

/* The caller puts the freed room to use. */
void rc_end(struct rc_policy *p, struct rc_stream *s)
{
	struct rc_title *title = s->title;

	if (rc_is_admitted(s))
		rc_unlink(p, s);
	s->state = REELCACHE_STATE_ENDED;
	rc_settle(p, s);
	rc_report(p, s, REELCACHE_CAUSE_NONE);

	rc_tree_remove(&s->by_id);
	rc_tree_remove(&s->in_title);
	rc_tree_remove(&s->seat);
	rc_tree_remove(&s->timer);
	if (title->newcomer == s)
		title->newcomer = NULL;
	p->ops->stream_gone(p, s);
	rc_title_check_idle(p, title);
}

static bool is_at_end(const struct rc_policy *p, const struct rc_title *title, u64 pos)
{
	return pos >= title->size && !rc_is_growing(p, title);
}

static void step(struct rc_policy *p, struct rc_stream *s, struct rc_handle *handle,
		 struct rc_read *read)
{
	struct rc_title *title = s->title;
	struct rc_range passed = { s->pos, rc_min(read->end, title->size) };
	u64 intervals = title->intervals, stretch = title->stretch.key;

	rc_note_step(p, s, handle, passed.end);
	rc_note_play(p, s, passed.end);
	rc_pin_note_step(p, title, passed);
	read->served = passed.end - passed.start;
	s->lap.waited += read->waited;
	if (!rc_is_admitted(s))
		s->pos = passed.end;
	else if (rc_advance(p, s, passed.end) || (read->missed && rc_follower(s)))
		read->adopt = passed;
	rc_set_stretch(p, title, rc_excess(stretch + title->intervals, intervals));

	if (is_at_end(p, title, s->pos)) {
		rc_end(p, s);
		rc_contain_drift(p);
		rc_refill(p);
		return;
	}
	rc_seat(s, handle, read);
	rc_contain_drift(p);
	rc_pace_update(p, s);
	rc_check_hunger(p, s);
	rc_call_in_loans(p);
}

bool rc_follow(struct rc_policy *p, struct rc_handle *handle, struct rc_read *read, u64 now)
{
	struct rc_title *title = handle->title;
	struct rc_stream *s;

	p->now = now;
	if (!read->end || handle->denied)
		return true;

	s = rc_identify(p, handle, read);
	if (!s)
		return rc_is_peek(p, title, read) || is_at_end(p, title, read->end);

	if (!handle->used) {
		p->stats.continued++;
		/* If this is a newcomer after all, the stream's viewer will be back. */
		if (rc_starts_title(read))
			title->doubt_until = rc_max(title->doubt_until, now + RC_IDLE_MAX);
	}
	handle->used = true;
	if (s->seat.tree == &title->paused)
		rc_resume(p, s);
	read->guaranteed = rc_is_admitted(s);
	if (read->end > s->pos)
		step(p, s, handle, read);
	else
		rc_seat(s, handle, read);
	return true;
}

void rc_begin(struct rc_policy *p, struct rc_handle *handle, struct rc_stream *s,
	      struct rc_read *read, u64 now)
{
	p->now = now;
	if (!s) {
		/* With no stream to tell them by, its next reads would count again. */
		if (rc_starts_title(read) && !handle->used)
			rc_misfit(p, handle, REELCACHE_CAUSE_STREAM_LIMIT);
		handle->used |= !handle->denied;
		return;
	}

	s->title = handle->title;
	s->pos = rc_min(read->end, s->title->size);
	s->from_start = rc_starts_title(read);
	p->stats.streams[REELCACHE_STATE_BEST_EFFORT]++;
	rc_tree_set(&p->streams, &s->by_id, ++p->serial);
	rc_seat(s, handle, read);
	rc_note_first_read(p, s, handle, read);
	rc_rate_start(p, s);
	rc_pace_start(p, s, read->served);

	rc_receive(p, s, handle, read);
	if (!handle->denied)
		rc_pin_note_start(p, handle->title, read->end);
	rc_call_in_loans(p);
	handle->used |= !handle->denied;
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
	struct rc_node *seat;

	p->now = now;
	while ((seat = rc_tree_first(&handle->streams)))
		rc_tree_set(&title->detached, seat, seat->key);
	handle->title = NULL;
	title->nr_handles--;
	rc_title_check_idle(p, title);
}
