// SPDX-License-Identifier: GPL-2.0
/* Telling from its pace whether a stream is playing, has paused or has gone. */
#include "internal.h"

/* A stream that stops reading keeps its reservation no longer than this. */
#define IDLE_MAX		(10 * RC_SECOND)
/* One that has played is remembered this long, so that it can resume. */
#define PAUSE_MAX		(300 * RC_SECOND)
/* Less than this part of a round's bytes is no progress. */
#define STEPS_PER_ROUND		16
/* Whoever reads faster than this many times the rate is not watching. */
#define SPEED_MAX		16
/* Fewer recent newcomers than this are no flood. */
#define FLOOD			64

/* Two rounds after a stream has played out what it read, it is idle. */
static u64 idle_time(const struct rc_policy *p, const struct rc_stream *s)
{
	return s->paid_until + 2 * p->config.round;
}

static void note_progress(struct rc_policy *p, struct rc_stream *s, u64 bytes)
{
	u64 lead_max = rc_max(rc_excess(IDLE_MAX, 2 * p->config.round), p->config.round);
	u64 paid_until = rc_max(s->paid_until, p->now) + rc_duration(bytes, s->title->rate);

	s->paid_until = rc_min(paid_until, p->now + lead_max);
	s->progress_time = p->now;
	s->progress_pos = s->pos;
	/* A timer that is too early is cheaper to correct when it fires. */
	if (!s->timer.tree || s->timer.key > idle_time(p, s))
		rc_tree_set(&p->stream_timers, &s->timer, idle_time(p, s));
}

/* Makes the stream show afresh that it is playing. */
void rc_pace_restart(struct rc_policy *p, struct rc_stream *s)
{
	s->proof_time = p->now;
	s->proof_pos = s->pos;
}

void rc_pace_start(struct rc_policy *p, struct rc_stream *s, u64 served)
{
	note_progress(p, s, served);
	rc_pace_restart(p, s);
}

static bool is_playing(struct rc_policy *p, struct rc_stream *s)
{
	u64 elapsed = p->now - s->proof_time;
	u64 played = rc_duration(s->pos - s->proof_pos, s->title->rate);

	if (elapsed < p->config.round / 2 || played < p->config.round / 4)
		return false;
	if (played <= SPEED_MAX * elapsed)
		return true;
	rc_pace_restart(p, s);
	return false;
}

/* After an advance. A best-effort stream that is playing queues for admission. */
void rc_pace_update(struct rc_policy *p, struct rc_stream *s)
{
	u64 bytes = s->pos - s->progress_pos;
	struct rc_disk *disk = s->title->disk;

	if (bytes < rc_round_bytes(p, s->title->rate) / STEPS_PER_ROUND)
		return;
	note_progress(p, s, bytes);
	if (!is_playing(p, s))
		return;

	if (!s->played && s->from_start)
		p->recent.played++;
	s->played = true;
	s->title->played = true;
	if (!rc_is_admitted(s) && !s->queue.tree) {
		rc_tree_set(&disk->waiting, &s->queue, ++p->serial);
		rc_admit_waiting(p, disk);
	}
}

/* The stream's timer has fired. The stream may be gone on return. */
void rc_pace_expire(struct rc_policy *p, struct rc_stream *s)
{
	/* A player that fills its buffer in one burst has begun to play as well. */
	bool begun = s->played || s->pos - s->proof_pos >= rc_round_bytes(p, s->title->rate);

	if (p->now < idle_time(p, s)) {
		rc_tree_set(&p->stream_timers, &s->timer, idle_time(p, s));
		return;
	}
	if (!s->played && s->from_start) {
		p->recent.wasted++;
		s->from_start = false;
	}
	if (rc_is_admitted(s))
		rc_withdraw(p, s, REELCACHE_CAUSE_IDLE);
	rc_tree_remove(&s->queue);

	if (begun && p->now < s->progress_time + PAUSE_MAX)
		rc_tree_set(&p->stream_timers, &s->timer, s->progress_time + PAUSE_MAX);
	else
		rc_end(p, s);
}

/*
 * A program that starts title after title and plays none would take up each
 * reservation as it lapses. While that goes on, a newcomer gets its reservation
 * only once it is seen to be playing.
 */
bool rc_is_wary(const struct rc_policy *p)
{
	return p->recent.arrived >= FLOOD && p->recent.wasted > p->recent.played;
}

void rc_decay_recent(struct rc_policy *p)
{
	if (p->now < p->recent.decay_time)
		return;
	p->recent.decay_time = p->now + 2 * p->config.round;
	p->recent.arrived /= 2;
	p->recent.played /= 2;
	/* A flood's first lapses have to count until the next ones are due. */
	if (p->recent.wasted > 1 || p->recent.arrived < FLOOD / 2)
		p->recent.wasted /= 2;
}
