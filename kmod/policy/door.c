// SPDX-License-Identifier: GPL-2.0
/* Who is a newcomer, and how one who does not fit is told. */
#include "internal.h"

/* What an open is expected to bring into RAM by its first read. */
#define FIRST_READ	(128ULL << 10)
/* A player that has just begun may open a second request before it closes the first. */
#define OVERLAP_TIME	RC_SECOND
/* It looks at the index within this time of its last read. */
#define PEEK_TIME	(3 * RC_SECOND)
/* An index that no scan has found lies in this last part of the title. */
#define TAIL_PARTS	16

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
bool rc_misfit(struct rc_policy *p, struct rc_handle *handle, enum reelcache_cause cause)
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

static void doubt(struct rc_policy *p, struct rc_title *title)
{
	title->doubt_until = rc_max(title->doubt_until, p->now + OVERLAP_TIME);
}

/* The stream of a player that may still be finding its way round the file. */
static struct rc_stream *beginner(struct rc_policy *p, struct rc_title *title)
{
	struct rc_stream *s = title->newcomer;

	return s && !s->played && p->now - s->progress_time < PEEK_TIME ? s : NULL;
}

/* Whether a read that continues no stream is a newcomer's look at the index. */
bool rc_is_peek(struct rc_policy *p, struct rc_title *title, const struct rc_read *read)
{
	u64 tail = title->size - title->size / TAIL_PARTS;
	struct rc_stream *s = beginner(p, title);

	if (title->profile && title->profile->index.start > RC_START_ZONE)
		tail = title->profile->index.start;
	if (!s || read->end <= tail || rc_starts_title(read) || title->is_run ||
	    rc_is_growing(p, title))
		return false;
	s->peeked = true;
	doubt(p, title);
	return true;
}

/* The newcomer is back from the index, and @s takes the place of its @old stream. */
static void begin_again(struct rc_policy *p, struct rc_stream *s, struct rc_stream *old,
			struct rc_read *read)
{
	struct rc_range in_ram = { 0, rc_max(read->resident, s->pos) };
	bool admitted = rc_is_admitted(old);

	rc_end(p, old);
	if (admitted && !rc_admit(p, s, &in_ram, RC_PRIOR_CLAIM))
		read->adopt = in_ram;
	rc_refill(p);
}

static enum reelcache_cause greet(struct rc_policy *p, struct rc_stream *s, struct rc_read *read)
{
	struct rc_range in_ram = { s->from_start ? 0 : s->pos, rc_max(read->resident, s->pos) };
	struct rc_title *title = s->title;
	enum reelcache_cause cause;

	if (s->from_start) {
		p->recent.arrived++;
		rc_note_arrival(p, title);
	}
	rc_admit_waiting(p, title->disk);
	if (rc_is_wary(p))
		return rc_would_admit(p, title, &in_ram, s->pos);

	cause = rc_admit(p, s, &in_ram, RC_NEW_CLAIM);
	if (cause)
		return cause;
	if (s->from_start && rc_is_popular(title) && !rc_follower(s))
		rc_set_trail(p, title, s->pos);
	read->adopt = in_ram;
	rc_recache(p);
	return REELCACHE_CAUSE_NONE;
}

/*
 * A newcomer who was refused late has had one read, and may ask for the rest. The
 * rebuff that @s follows on from is used up.
 */
static bool is_retry(struct rc_policy *p, struct rc_stream *s)
{
	struct rc_title *title = s->title;
	struct rc_rebuff *r;

	for (r = title->rebuffs; r < title->rebuffs + RC_REBUFFS; r++) {
		if (p->now < r->until && s->pos > r->pos && s->pos - r->pos <= r->reach) {
			s->longest = r->reach - RC_OVERSHOOT;
			r->until = 0;
			return true;
		}
	}
	return false;
}

static void rebuff(struct rc_policy *p, struct rc_stream *s)
{
	struct rc_rebuff *r, *oldest = s->title->rebuffs;

	for (r = oldest + 1; r < s->title->rebuffs + RC_REBUFFS; r++)
		if (r->until < oldest->until)
			oldest = r;
	oldest->pos = s->pos;
	oldest->reach = s->longest + RC_OVERSHOOT;
	oldest->until = p->now + RC_IDLE_MAX;
	rc_end(p, s);
}

/* Decides about a new stream, and may end it. */
void rc_receive(struct rc_policy *p, struct rc_stream *s, struct rc_handle *handle,
		struct rc_read *read)
{
	struct rc_title *title = s->title;
	struct rc_stream *old = beginner(p, title);
	enum reelcache_cause cause;

	if (s->from_start && old && old->peeked) {
		begin_again(p, s, old, read);
	} else if (s->from_start || is_retry(p, s)) {
		cause = greet(p, s, read);
		if (cause && rc_misfit(p, handle, cause)) {
			rebuff(p, s);
			return;
		}
	} else {
		p->stats.seeks++;
		p->recent.seeks++;
		rc_join(p, s);
	}
	if (s->from_start) {
		title->newcomer = s;
		doubt(p, title);
	}
	read->guaranteed = rc_is_admitted(s);
}

/* A server may keep the descriptor for other viewers, who must not be cut off. */
bool rc_may_read(const struct rc_policy *p, struct rc_handle *handle)
{
	bool denied = handle->denied;

	handle->denied = false;
	return !denied || p->config.admission != REELCACHE_ADMISSION_ENFORCE;
}

/* Whether an open may be a viewer's next request, so that only its read will tell. */
static bool may_continue(const struct rc_policy *p, const struct rc_title *title)
{
	return !title->is_run &&
	       (title->detached.count || title->paused.count || p->now < title->doubt_until);
}

enum reelcache_cause rc_may_open(struct rc_policy *p, const struct rc_arrival *arrival)
{
	struct rc_range in_ram = { 0, rc_max(arrival->resident, FIRST_READ) };
	struct rc_title *title = arrival->title;
	struct rc_trial trial;
	struct rc_bound bound;

	if (p->config.admission != REELCACHE_ADMISSION_ENFORCE || arrival->size <= FIRST_READ ||
	    (title && may_continue(p, title)))
		return REELCACHE_CAUSE_NONE;
	if (arrival->limit)
		return arrival->limit;
	if (title)
		return rc_would_admit(p, title, &in_ram, 0);

	bound = rc_choose_bound(p, arrival->disk, arrival->profile);
	rc_trial_begin(p, &trial, RC_NEW_CLAIM);
	return rc_trial_add_share(p, &trial, arrival->disk, rc_need_of(&bound));
}
