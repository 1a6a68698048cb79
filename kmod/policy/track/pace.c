// SPDX-License-Identifier: GPL-2.0
/* Telling from its pace whether a stream is playing, has paused, or is a download. */
#include "../internal.h"

/* Streams that have begun to play are remembered, so that they can resume. */
#define PAUSE_TIME		(1800 * RC_SECOND)
#define PAUSE_COUNT		8192
#define BEGUN_MAX		(1ULL << 20)
/* Most others were only a look at the file, and just keep opens from being refused. */
#define DOUBT_TIME		(300 * RC_SECOND)
/* Less than this part of a round's bytes is no progress. */
#define STEPS_PER_ROUND		16
/* A guess at the silence between two segments. */
#define SEGMENT_LULL		(8 * RC_SECOND)
/* No burst pays for a longer silence than this. */
#define CREDIT_MAX		(3600 * RC_SECOND)
/* Silences that differ by no more than this factor are a habit. */
#define HABIT_FACTOR		4
/* The first read may have to wait this long for a disk to spin up. */
#define FIRST_READ_TIME		(30 * RC_SECOND)
/* So many recent newcomers who did not play are a program at work. */
#define WASTED_MIN		4
/* So many reads in a row are no accident. */
#define IN_A_ROW_MIN		2

/* It is idle two rounds after it should have read again, less a margin for late timers. */
static u64 idle_time(const struct rc_policy *p, const struct rc_stream *s)
{
	return rc_expected(s) + 2 * p->config.round - p->config.round / 2;
}

static u64 play_time(const struct rc_stream *s, u64 bytes)
{
	return rc_duration(bytes, rc_max(s->title->need.rate, s->speed));
}

static void note_progress(struct rc_policy *p, struct rc_stream *s, u64 bytes)
{
	u64 credit = rc_max(rc_excess(RC_IDLE_MAX, 2 * p->config.round), p->config.round);
	u64 time = play_time(s, bytes);

	s->lead = rc_excess(s->lead, RC_SPEED_MAX * (p->now - s->progress_time)) + time;
	s->lead = rc_min(s->lead, U64_MAX / 4);
	/* Only a burst earns more: a rate that is set too low must not add up. */
	credit = rc_max(credit, rc_min(RC_SPEED_MAX * s->lead, CREDIT_MAX));
	s->paid_until = rc_min(rc_max(s->paid_until, p->now) + time, p->now + credit);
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

/* At a stream's beginning, or after a seek, which empties its viewer's buffer. */
void rc_pace_start(struct rc_policy *p, struct rc_stream *s)
{
	s->origin = s->pos;
	s->lead = 0;
	s->paid_until = p->now;
	s->lull = 0;
	s->last_lull = s->title->is_segment_set ? SEGMENT_LULL : 0;
	note_progress(p, s, 0);
	rc_pace_restart(p, s);
}

/* A paused stream reads again. One long silence was a pause, but a second is its way. */
void rc_resume(struct rc_policy *p, struct rc_stream *s)
{
	u64 silence = p->now - s->progress_time;

	if (silence <= HABIT_FACTOR * s->pause && s->pause <= HABIT_FACTOR * silence)
		s->lull = rc_max(silence, s->pause);
	s->pause = silence;

	s->state = REELCACHE_STATE_BEST_EFFORT;
	s->reported = s->state;
	p->stats.streams[s->state]++;
	rc_tree_set(&p->streams, &s->by_id, s->by_id.key);
	rc_tree_set(&s->title->detached, &s->match, s->pos);
	rc_rate_start(p, s);
	note_progress(p, s, 0);
	rc_enter(p, s);
}

static bool is_playing(struct rc_policy *p, struct rc_stream *s)
{
	/* Many random reads leave streams everywhere, which later ones then carry on by chance. */
	if (!s->played && !s->from_start && s->in_a_row < IN_A_ROW_MIN &&
	    p->recent.seeks >= RC_FLOOD)
		return false;
	return p->now - s->proof_time >= p->config.round / 2 &&
	       rc_duration(s->pos - s->proof_pos, s->title->need.rate) >= p->config.round / 4;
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

static u64 buffer_time(const struct rc_policy *p, const struct rc_stream *s)
{
	return p->config.buffer ?: rc_max(RC_BUFFER_TIME, play_time(s, RC_BUFFER_BYTES));
}

/* Whoever gets further ahead than a player's buffer goes, and keeps no pace, is not watching. */
static bool is_download(struct rc_policy *p, struct rc_stream *s)
{
	if (s->racing || s->sample.valid ||
	    s->lead <= buffer_time(p, s) + play_time(s, s->title->need.burst))
		return s->racing;

	s->racing = true;
	p->stats.downloads++;
	write_off(p, s);
	if (rc_is_admitted(s))
		rc_withdraw(p, s, REELCACHE_CAUSE_SPEED);
	rc_tree_remove(&s->queue);
	if (s->from_start)
		rc_forget_arrival(p, s->title);
	rc_rebalance(p);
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
	s->lull = rc_max(s->lull, silence);
	note_progress(p, s, bytes);
	if (is_download(p, s) || !is_playing(p, s))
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
	u64 read = s->pos - s->origin, idle = idle_time(p, s);
	/* A player that fills its buffer in one burst has begun to play as well. */
	bool begun = s->played || read >= rc_min(rc_round_bytes(p, s->title->need.rate), BEGUN_MAX);

	if (!s->pos && !rc_is_detached(s))
		idle = rc_max(idle, s->progress_time + FIRST_READ_TIME);
	if (p->now < idle) {
		rc_tree_set(&p->stream_timers, &s->timer, idle);
		return;
	}
	write_off(p, s);
	if (rc_is_admitted(s))
		rc_withdraw(p, s, REELCACHE_CAUSE_IDLE);

	/* A file that has only just been opened may be closed as soon. */
	if (!begun && !rc_is_detached(s) && p->now < s->open_time + p->config.round) {
		rc_tree_set(&p->stream_timers, &s->timer, s->open_time + p->config.round);
		return;
	}
	if (!begun && (read >= RC_OVERLAP || (read && !rc_is_detached(s))))
		s->title->doubt_until = p->now + DOUBT_TIME;
	if (!begun || s->pos == s->title->size) {
		rc_stream_end(p, s);
		return;
	}
	rc_retire(p, s);
	rc_tree_set(&s->title->paused, &s->match, s->pos);
	rc_tree_set(&p->pause_timers, &s->timer, p->now + PAUSE_TIME);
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
		rc_stream_end(p, rc_stream_of(timer, timer));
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
