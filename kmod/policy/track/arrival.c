// SPDX-License-Identifier: GPL-2.0
/*
 * Admits or refuses newcomers. A refusal comes before the viewer has had a byte, or not
 * at all: either at the open, or at a new descriptor's first read of the title's start.
 */
#include "track.h"

/* What a newcomer's first read is expected to bring into RAM. */
#define FIRST_READ	(128ULL << 10)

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

/* Reports a newcomer who does not fit. Returns true if its read has to fail. */
bool rc_refuse_read(struct rc_policy *p, struct rc_handle *handle, const struct rc_read *read,
		    enum reelcache_cause cause)
{
	enum reelcache_outcome outcome = REELCACHE_OUTCOME_OBSERVED;
	struct rc_title *title = handle->title;
	bool enforced = p->config.admission == REELCACHE_ADMISSION_ENFORCE && handle->refusable &&
			title->size > FIRST_READ;

	if (enforced && handle->used)
		outcome = REELCACHE_OUTCOME_SHARED;
	else if (enforced && !read->range.end && !rc_may_be_back(p, title))
		outcome = REELCACHE_OUTCOME_LATE;
	rc_refuse(p, title->disk, title, cause, outcome);
	return outcome == REELCACHE_OUTCOME_LATE;
}

static enum reelcache_cause admit_newcomer(struct rc_policy *p, struct rc_stream *s,
					   struct rc_read *read)
{
	struct rc_range in_ram = { s->pos, rc_max(read->resident, s->pos + FIRST_READ) };
	struct rc_title *title = s->title;
	enum reelcache_cause cause;

	p->recent.arrived++;
	if (rc_scan_suspected(p)) {
		in_ram.end = rc_max(in_ram.end, s->ahead);
		return rc_would_admit(p, title, &in_ram, s->pos);
	}

	cause = rc_admit(p, s, &in_ram, RC_NEW_CLAIM);
	if (!cause)
		read->adopt = in_ram;
	return cause;
}

/* Tries to admit a new stream. If the read is refused, the stream is ended. */
void rc_stream_arrive(struct rc_policy *p, struct rc_stream *s, struct rc_handle *handle,
		      struct rc_read *read)
{
	struct rc_title *title = s->title;
	enum reelcache_cause cause;

	if (!s->from_start) {
		p->stats.seeks++;
		p->recent.seeks++;
		title->seeker = s;
		rc_admit_if_free(p, s);
		return;
	}

	rc_note_arrival(p, title);
	cause = admit_newcomer(p, s, read);
	read->refused = cause && rc_refuse_read(p, handle, read, cause);
	if (read->refused)
		rc_stream_end(p, s);
	else
		title->newcomer = s;
}

/* Whether an open may be a viewer's next request. If so, only its first read can tell. */
static bool may_continue(struct rc_policy *p, struct rc_title *title)
{
	if (title->is_segment_set)
		return rc_may_be_back(p, title);
	return title->streams.count || title->paused.count || p->now < title->may_return_until;
}

enum reelcache_cause rc_may_open(struct rc_policy *p, const struct rc_arrival *arrival, u64 now)
{
	struct rc_range in_ram = { 0, rc_max(arrival->resident, FIRST_READ) };
	struct rc_title *title = arrival->title;
	struct rc_trial trial;
	struct rc_bound bound;

	p->now = now;
	if (p->config.admission != REELCACHE_ADMISSION_ENFORCE || arrival->size <= FIRST_READ ||
	    (title && may_continue(p, title)))
		return REELCACHE_CAUSE_NONE;
	if (arrival->limit)
		return arrival->limit;
	if (title) {
		rc_title_refresh(p, title);
		return rc_would_admit(p, title, &in_ram, 0);
	}

	bound = rc_choose_bound(p, arrival->disk, arrival->profile);
	rc_trial_begin(p, &trial, RC_NEW_CLAIM);
	return rc_trial_add_share(p, &trial, arrival->disk, rc_need_of(&bound));
}
