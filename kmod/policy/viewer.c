// SPDX-License-Identifier: GPL-2.0
/*
 * From opens and reads to streams. A read says only where it ended, so it is
 * taken to continue the nearest stream of its open file, or else one that is
 * between two requests.
 */
#include "internal.h"

/* Any read may be this long. A longer step, beyond the read-ahead, is a seek. */
#define READ_MAX	(4ULL << 20)
/* What an open is expected to bring into RAM by its first read. */
#define FIRST_READ	(128ULL << 10)
/* A read may end this far behind the one before it. */
#define BACKLASH	(2 * RC_OVERSHOOT)

static struct rc_stream *nearest_stream(struct rc_policy *p, struct rc_title *title,
					struct rc_tree *seats, u64 end, bool or_ahead)
{
	u64 reach = rc_max(rc_window(p, title->rate), READ_MAX) + RC_OVERSHOOT;
	struct rc_node *behind = rc_tree_floor(seats, end - 1);
	struct rc_node *ahead;

	if (behind && end - behind->key > reach)
		behind = NULL;
	if (behind && end - behind->key <= BACKLASH)
		return rc_stream_of(behind, seat);

	ahead = or_ahead ? rc_tree_ceil(seats, end) : NULL;
	return rc_stream_of(ahead && ahead->key - end <= BACKLASH ? ahead : behind, seat);
}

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
	p->ops->stream_gone(p, s);
	rc_title_check_idle(p, title);
}

static void step(struct rc_policy *p, struct rc_stream *s, struct rc_read *read)
{
	struct rc_title *title = s->title;
	struct rc_range passed = { s->pos, rc_min(read->end, title->size) };
	u64 intervals = title->intervals, stretch = title->stretch.key;

	read->served = passed.end - passed.start;
	if (!rc_is_admitted(s))
		s->pos = passed.end;
	else if (rc_advance(p, s, passed.end))
		read->adopt = passed;
	rc_set_stretch(p, title, rc_excess(stretch + title->intervals, intervals));

	if (s->pos == title->size) {
		rc_end(p, s);
		rc_contain_drift(p);
		rc_refill(p);
		return;
	}
	rc_tree_set(s->seat.tree, &s->seat, s->pos);
	rc_contain_drift(p);
	rc_pace_update(p, s);
	rc_call_in_loans(p);
}

bool rc_follow(struct rc_policy *p, struct rc_handle *handle, struct rc_read *read, u64 now)
{
	struct rc_title *title = handle->title;
	struct rc_stream *s;

	p->now = now;
	if (!read->end || handle->denied)
		return true;

	s = nearest_stream(p, title, &handle->streams, read->end, true);
	if (!s) {
		/* Near the start, a read that repeats a stream's is a newcomer's. */
		s = nearest_stream(p, title, &title->detached, read->end,
				   read->end > RC_START_ZONE);
		if (!s)
			return read->end >= title->size;
		rc_tree_set(&handle->streams, &s->seat, s->pos);
		handle->used = true;
		p->stats.continued++;
		if (read->end <= RC_START_ZONE)
			title->doubt_until = now + RC_IDLE_MAX;
	}
	if (read->end > s->pos)
		step(p, s, read);
	return true;
}

void rc_refuse(struct rc_policy *p, struct rc_disk *disk, struct rc_title *title,
	       enum reelcache_cause cause, enum reelcache_outcome outcome)
{
	struct rc_event event = {
		.type = REELCACHE_EVENT_REFUSED,
		.disk = disk,
		.title = title,
		.cause = cause,
		.outcome = outcome,
	};

	if (p->config.admission == REELCACHE_ADMISSION_OFF)
		return;
	if (cause == REELCACHE_CAUSE_DISK)
		p->stats.refused_disk++;
	else if (cause == REELCACHE_CAUSE_MEMORY)
		p->stats.refused_memory++;
	else
		p->stats.refused_limit++;
	p->stats.outcomes[outcome]++;
	if (outcome == REELCACHE_OUTCOME_OPEN)
		p->recent.arrived++;
	p->ops->event(p, &event);
}

/* Returns true if the newcomer is turned away, rather than left to play on. */
static bool misfit(struct rc_policy *p, struct rc_handle *handle, enum reelcache_cause cause)
{
	enum reelcache_outcome outcome = REELCACHE_OUTCOME_LATE;

	if (p->config.admission != REELCACHE_ADMISSION_ENFORCE || !handle->refusable)
		outcome = REELCACHE_OUTCOME_OBSERVED;
	else if (handle->used)
		outcome = REELCACHE_OUTCOME_SHARED;
	rc_refuse(p, handle->title->disk, handle->title, cause, outcome);
	handle->denied = outcome == REELCACHE_OUTCOME_LATE;
	return handle->denied;
}

static enum reelcache_cause greet(struct rc_policy *p, struct rc_stream *s, struct rc_read *read)
{
	struct rc_range in_ram = { 0, rc_max(read->resident, read->end) };
	struct rc_title *title = s->title;
	enum reelcache_cause cause;

	p->recent.arrived++;
	rc_note_arrival(p, title);
	rc_admit_waiting(p, title->disk);
	if (rc_is_wary(p))
		return rc_would_admit(p, title, &in_ram, s->pos);

	cause = rc_admit(p, s, &in_ram);
	if (cause)
		return cause;
	if (rc_is_popular(title) && !rc_follower(s))
		rc_set_trail(p, title, s->pos);
	read->adopt = in_ram;
	rc_recache(p);
	return REELCACHE_CAUSE_NONE;
}

void rc_begin(struct rc_policy *p, struct rc_handle *handle, struct rc_stream *s,
	      struct rc_read *read, u64 now)
{
	bool from_start = read->end <= RC_START_ZONE;
	enum reelcache_cause cause;

	p->now = now;
	read->served = from_start ? read->end : 0;
	if (!s) {
		/* With no stream to tell them by, its next reads would count again. */
		if (from_start && !handle->used)
			misfit(p, handle, REELCACHE_CAUSE_STREAM_LIMIT);
		handle->used |= !handle->denied;
		read->served = 0;
		return;
	}

	s->title = handle->title;
	s->pos = read->end;
	s->from_start = from_start;
	p->stats.streams[REELCACHE_STATE_BEST_EFFORT]++;
	rc_tree_set(&p->streams, &s->by_id, ++p->serial);
	rc_tree_set(&s->title->streams, &s->in_title, p->serial);
	rc_tree_set(&handle->streams, &s->seat, s->pos);
	rc_pace_start(p, s, read->served);

	if (from_start) {
		cause = greet(p, s, read);
		if (cause && misfit(p, handle, cause))
			rc_end(p, s);
		rc_call_in_loans(p);
	} else {
		p->stats.seeks++;
		p->recent.seeks++;
	}
	handle->used |= !handle->denied;
}

/* A server may keep the descriptor for other viewers, who must not be cut off. */
bool rc_may_read(const struct rc_policy *p, struct rc_handle *handle)
{
	bool denied = handle->denied;

	handle->denied = false;
	return !denied || p->config.admission != REELCACHE_ADMISSION_ENFORCE;
}

enum reelcache_cause rc_may_open(struct rc_policy *p, struct rc_disk *disk,
				 struct rc_title *title, u64 resident, enum reelcache_cause limit)
{
	struct rc_range in_ram = { 0, rc_max(resident, FIRST_READ) };
	struct rc_trial trial;

	if (p->config.admission != REELCACHE_ADMISSION_ENFORCE)
		return REELCACHE_CAUSE_NONE;
	/* It may be a viewer's next request, and only its first read will tell. */
	if (title && (title->detached.count || p->now < title->doubt_until))
		return REELCACHE_CAUSE_NONE;
	if (limit)
		return limit;
	if (title)
		return rc_would_admit(p, title, &in_ram, 0);
	rc_trial_begin(p, &trial);
	return rc_trial_add_share(p, &trial, disk, p->config.rate);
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
