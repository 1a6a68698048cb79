// SPDX-License-Identifier: GPL-2.0
/* Telling from its pace whether a stream is playing, has paused or has gone. */
#include "internal.h"

/* Streams that have begun to play are remembered, so that they can resume. */
#define PAUSE_TIME		(300 * RC_SECOND)
#define PAUSE_COUNT		8192
/* Less than this part of a round's bytes is no progress. */
#define STEPS_PER_ROUND		16
/* Whoever reads faster than this many times the rate is not watching. */
#define SPEED_MAX		16
/* Fewer recent newcomers, or seeks, than this are no flood. */
#define FLOOD			64
/* So many equal steps in a row are no accident. */
#define STRIDES_MIN		3

/* Two rounds after a stream has played out what it read, it is idle. */
static u64 idle_time(const struct rc_policy *p, const struct rc_stream *s)
{
	return s->paid_until + 2 * p->config.round;
}

static void note_progress(struct rc_policy *p, struct rc_stream *s, u64 bytes)
{
	u64 lead_max = rc_max(rc_excess(RC_IDLE_MAX, 2 * p->config.round), p->config.round);
	u64 paid_until = rc_max(s->paid_until, p->now) + rc_duration(bytes, s->title->rate);

	s->paid_until = rc_min(paid_until, p->now + lead_max);
	s->progress_time = p->now;
	s->progress_pos = s->pos;
	/* A timer that is too early is cheaper to correct when it fires. */
	if (s->timer.tree != &p->stream_timers || s->timer.key > idle_time(p, s))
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
	s->origin = s->pos - served;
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

/*
 * Many random seeks leave streams everywhere, and later ones land just ahead of
 * those and look like progress. While that goes on, a stream that began with a
 * seek has to take equal steps, as a reader with a buffer does and chance does not.
 */
static bool moved_by_chance(struct rc_policy *p, struct rc_stream *s, u64 bytes)
{
	s->strides = bytes == s->stride ? s->strides + 1 : 1;
	s->stride = bytes;
	if (s->played || s->from_start || s->strides >= STRIDES_MIN)
		return false;
	/* Real viewers make too few such leaps to keep a flood's effect alive. */
	if (bytes > rc_round_bytes(p, s->title->rate))
		p->recent.seeks++;
	return p->recent.seeks >= FLOOD;
}

/* After an advance. A best-effort stream that is playing queues for admission. */
void rc_pace_update(struct rc_policy *p, struct rc_stream *s)
{
	u64 bytes = s->pos - s->progress_pos;
	struct rc_disk *disk = s->title->disk;

	if (bytes < rc_round_bytes(p, s->title->rate) / STEPS_PER_ROUND)
		return;
	note_progress(p, s, bytes);
	if (moved_by_chance(p, s, bytes) || !is_playing(p, s))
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

static void check_idle(struct rc_policy *p, struct rc_stream *s)
{
	/* A player that fills its buffer in one burst has begun to play as well. */
	bool begun = s->played || s->pos - s->origin >= rc_round_bytes(p, s->title->rate);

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

	if (begun)
		rc_tree_set(&p->pause_timers, &s->timer, s->progress_time + PAUSE_TIME);
	else
		rc_end(p, s);
}

/* Serves one stream's timer whose time has come, if there is any. */
bool rc_expire_stream(struct rc_policy *p)
{
	struct rc_node *timer = rc_next_expired(p, &p->stream_timers, U64_MAX);

	if (timer) {
		check_idle(p, rc_stream_of(timer, timer));
		return true;
	}
	timer = rc_next_expired(p, &p->pause_timers, PAUSE_COUNT);
	if (timer)
		rc_end(p, rc_stream_of(timer, timer));
	return timer;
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
	p->recent.seeks /= 2;
	/* A flood's first lapses have to count until the next ones are due. */
	if (p->recent.wasted > 1 || p->recent.arrived < FLOOD / 2)
		p->recent.wasted /= 2;
}
