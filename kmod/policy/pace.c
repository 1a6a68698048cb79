// SPDX-License-Identifier: GPL-2.0
/* Telling from its pace whether a stream is playing, has paused, or is a download. */
#include "internal.h"

/* Streams that have begun to play are remembered, so that they can resume. */
#define PAUSE_TIME		(300 * RC_SECOND)
#define PAUSE_COUNT		8192
/* Less than this part of a round's bytes is no progress. */
#define STEPS_PER_ROUND		16
/* The longest silence between a player's bursts, and a guess for a run of segments. */
#define LULL_MAX		(30 * RC_SECOND)
#define SEGMENT_LULL		(8 * RC_SECOND)
/* So many recent newcomers who did not play are a program at work. */
#define WASTED_MIN		4
/* So many equal steps in a row are no accident. */
#define STRIDES_MIN		3

/* Two rounds after a stream should have read again, it is idle. */
static u64 idle_time(const struct rc_policy *p, const struct rc_stream *s)
{
	return rc_expected(s) + 2 * p->config.round;
}

static void note_progress(struct rc_policy *p, struct rc_stream *s, u64 bytes)
{
	u64 credit = rc_max(rc_excess(RC_IDLE_MAX, 2 * p->config.round), p->config.round);
	u64 play_time = rc_duration(bytes, s->title->need.rate);
	struct rc_title *title = s->title;

	s->lead = rc_excess(s->lead, RC_SPEED_MAX * (p->now - s->progress_time)) + play_time;
	s->lead = rc_min(s->lead, U64_MAX / 2);
	/* Only a burst earns more: a rate that is set too low must not add up. */
	credit = rc_max(credit, rc_min(s->lead, LULL_MAX));
	s->paid_until = rc_min(rc_max(s->paid_until, p->now) + play_time, p->now + credit);
	s->progress_time = p->now;
	s->progress_pos = s->pos;

	/* With so much in hand, it may come back by another descriptor. */
	if (s->paid_until > p->now + p->config.round)
		title->doubt_until = rc_max(title->doubt_until, idle_time(p, s));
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
	s->last_lull = s->title->is_run ? SEGMENT_LULL : 0;
	note_progress(p, s, served);
	rc_pace_restart(p, s);
}

/* A paused stream reads again. */
void rc_resume(struct rc_policy *p, struct rc_stream *s)
{
	rc_tree_set(&p->stream_timers, &s->timer, p->now + 2 * p->config.round);
	rc_join(p, s);
}

static bool is_playing(struct rc_policy *p, struct rc_stream *s)
{
	u64 elapsed = p->now - s->proof_time;
	u64 played = rc_duration(s->pos - s->proof_pos, s->title->need.rate);

	if (elapsed < p->config.round / 2 || played < p->config.round / 4)
		return false;
	if (played <= RC_SURPRISE_MAX * elapsed)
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
	if (bytes > rc_round_bytes(p, s->title->need.rate))
		p->recent.seeks++;
	return p->recent.seeks >= RC_FLOOD;
}

/* Counts a newcomer who turned out not to be a viewer. */
static void write_off(struct rc_policy *p, struct rc_stream *s)
{
	if (s->from_start && !s->played) {
		p->recent.wasted++;
		s->from_start = false;
		rc_forget_arrival(p, s->title);
	}
}

/* Whoever gets further ahead than a player's buffer goes is not watching. */
static bool is_download(struct rc_policy *p, struct rc_stream *s)
{
	struct rc_need need = s->title->need;

	if (s->racing || s->lead <= p->config.buffer + rc_duration(need.burst, need.rate))
		return s->racing;

	s->racing = true;
	p->stats.downloads++;
	write_off(p, s);
	if (rc_is_admitted(s))
		rc_withdraw(p, s, REELCACHE_CAUSE_SPEED);
	rc_tree_remove(&s->queue);
	if (s->from_start)
		rc_forget_arrival(p, s->title);
	rc_refill(p);
	return true;
}

/* After an advance. A best-effort stream that is playing queues for admission. */
void rc_pace_update(struct rc_policy *p, struct rc_stream *s)
{
	u64 bytes = s->pos - s->progress_pos, silence = p->now - s->progress_time;
	struct rc_disk *disk = s->title->disk;

	if (bytes < rc_round_bytes(p, s->title->need.rate) / STEPS_PER_ROUND)
		return;
	rc_lap_update(p, s);
	if (silence <= LULL_MAX)
		s->lull = rc_max(s->lull, silence);
	note_progress(p, s, bytes);
	if (is_download(p, s) || moved_by_chance(p, s, bytes) || !is_playing(p, s))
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
	bool begun = s->played || s->pos - s->origin >= rc_round_bytes(p, s->title->need.rate);

	if (p->now < idle_time(p, s)) {
		rc_tree_set(&p->stream_timers, &s->timer, idle_time(p, s));
		return;
	}
	write_off(p, s);
	if (rc_is_admitted(s))
		rc_withdraw(p, s, REELCACHE_CAUSE_IDLE);
	rc_tree_remove(&s->queue);

	if (!begun || s->pos == s->title->size) {
		rc_end(p, s);
		return;
	}
	s->lap.counts = false;
	rc_tree_set(&s->title->paused, &s->seat, s->pos);
	rc_tree_set(&p->pause_timers, &s->timer, s->progress_time + PAUSE_TIME);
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
 * A program that starts title after title and plays none, as a library scan does,
 * would take up each reservation as it lapses. While that goes on, a newcomer
 * gets its reservation only once it is seen to be playing.
 */
bool rc_is_wary(const struct rc_policy *p)
{
	return p->recent.wasted > p->recent.played &&
	       (p->recent.arrived >= RC_FLOOD || p->recent.wasted >= WASTED_MIN);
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
	if (p->recent.wasted > 1 || p->recent.arrived < RC_FLOOD / 2)
		p->recent.wasted /= 2;
}
