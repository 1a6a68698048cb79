// SPDX-License-Identifier: GPL-2.0
/* Tells from its pace whether a stream is playing, has paused, or is a download. */
#include "track.h"

/* Streams that have begun to play are remembered, so that they can resume. */
#define PAUSE_TIME		(1800 * RC_SECOND)
#define PAUSE_COUNT		8192
#define BEGUN_MAX		(1ULL << 20)
/* Other streams were probably probes, and only keep opens from being refused for this long. */
#define RETURN_TIME		(300 * RC_SECOND)
/* An advance of less than this part of a round's bytes does not count as progress. */
#define STEPS_PER_ROUND		16
/* A guess at the idle time between two segments. */
#define SEGMENT_IDLE_TIME	(8 * RC_SECOND)
/* The longest time without a read that any burst can account for. */
#define CREDIT_MAX		(3600 * RC_SECOND)
/* Two pauses that differ by no more than this factor are the player's usual idle time. */
#define SIMILAR_FACTOR		4
/* The first read may have to wait this long for a disk to spin up. */
#define FIRST_READ_TIME		(30 * RC_SECOND)
/* This many reads in a row are not chance. */
#define IN_A_ROW_MIN		2

/* A stream is idle two rounds after it should have read, less a margin for late timers. */
static u64 idle_deadline(const struct rc_policy *p, const struct rc_stream *s)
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
	/*
	 * Only a burst earns more credit. Otherwise a rate that is set too low would
	 * build it up.
	 */
	credit = rc_max(credit, rc_min(RC_SPEED_MAX * s->lead, CREDIT_MAX));
	s->played_out = rc_min(rc_max(s->played_out, p->now) + time, p->now + credit);
	s->progress_time = p->now;
	s->progress_pos = s->pos;

	/* A timer that is too early is cheaper to correct when it fires. */
	if (s->timer.tree != &p->stream_timers || s->timer.key > idle_deadline(p, s))
		rc_tree_set(&p->stream_timers, &s->timer, idle_deadline(p, s));
}

/* Call this when a stream begins, and after a seek, which empties the viewer's buffer. */
void rc_pace_start(struct rc_policy *p, struct rc_stream *s)
{
	s->origin = s->pos;
	s->lead = 0;
	s->played_out = p->now;
	s->idle_time = 0;
	s->last_idle_time = s->title->is_segment_set ? SEGMENT_IDLE_TIME : 0;
	note_progress(p, s, 0);
	rc_restart_play_test(p, s);
}

/* A paused stream reads again. A second pause of about the same length sets its idle time. */
void rc_resume(struct rc_policy *p, struct rc_stream *s)
{
	u64 waited = p->now - s->progress_time;

	if (waited <= SIMILAR_FACTOR * s->pause && s->pause <= SIMILAR_FACTOR * waited)
		s->idle_time = rc_max(waited, s->pause);
	s->pause = waited;

	s->state = REELCACHE_STATE_BEST_EFFORT;
	s->reported = s->state;
	p->stats.streams[s->state]++;
	rc_tree_set(&p->streams, &s->by_id, s->by_id.key);
	rc_tree_set(&s->title->detached, &s->match, s->pos);
	rc_rate_start(p, s);
	note_progress(p, s, 0);
	rc_sharing_enter(p, s);
}

static bool is_playing(struct rc_policy *p, struct rc_stream *s)
{
	/* Random reads leave streams everywhere, and later reads continue them by chance. */
	if (!s->played && !s->from_start && s->in_a_row < IN_A_ROW_MIN &&
	    p->recent.seeks >= RC_FLOOD)
		return false;
	return p->now - s->test_time >= p->config.round / 2 &&
	       rc_duration(s->pos - s->test_pos, s->title->need.rate) >= p->config.round / 4;
}

/* Counts a newcomer who turned out not to be a viewer. */
static void count_non_viewer(struct rc_policy *p, struct rc_stream *s)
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

/* A download is a reader with no steady pace that is further ahead than a player buffers. */
static bool is_download(struct rc_policy *p, struct rc_stream *s)
{
	u64 lead;

	if (s->downloading || s->sample.valid)
		return s->downloading;
	/* The lead is too long if it was counted at a rate that has since been raised. */
	lead = rc_min(s->lead, play_time(s, s->pos - s->origin));
	if (lead <= buffer_time(p, s) + play_time(s, s->title->need.burst))
		return false;

	s->downloading = true;
	p->stats.downloads++;
	count_non_viewer(p, s);
	if (rc_is_admitted(s))
		rc_withdraw(p, s, REELCACHE_CAUSE_SPEED);
	rc_tree_remove(&s->queue);
	if (s->from_start)
		rc_forget_arrival(p, s->title);
	rc_rebalance(p);
	return true;
}

/* Call this after an advance. A best-effort stream that is playing queues for admission. */
void rc_pace_update(struct rc_policy *p, struct rc_stream *s)
{
	u64 bytes = s->pos - s->progress_pos, waited = p->now - s->progress_time;
	struct rc_disk *disk = s->title->disk;

	if (bytes < rc_round_bytes(p, s->title->need.rate) / STEPS_PER_ROUND)
		return;
	rc_sample_update(p, s);
	s->idle_time = rc_max(s->idle_time, waited);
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
	u64 read = s->pos - s->origin, idle = idle_deadline(p, s);
	/* A player that fills its buffer in one burst has begun to play as well. */
	bool begun = s->played || read >= rc_min(rc_round_bytes(p, s->title->need.rate), BEGUN_MAX);

	if (!s->pos && !rc_is_detached(s))
		idle = rc_max(idle, s->progress_time + FIRST_READ_TIME);
	if (p->now < idle) {
		rc_tree_set(&p->stream_timers, &s->timer, idle);
		return;
	}
	count_non_viewer(p, s);
	if (rc_is_admitted(s))
		rc_withdraw(p, s, REELCACHE_CAUSE_IDLE);

	/* A file that has only just been opened may be about to be closed again. */
	if (!begun && !rc_is_detached(s) && p->now < s->open_time + p->config.round) {
		rc_tree_set(&p->stream_timers, &s->timer, s->open_time + p->config.round);
		return;
	}
	if (!begun && (read >= RC_OVERLAP || (read && !rc_is_detached(s))))
		s->title->may_return_until = p->now + RETURN_TIME;
	if (!begun || s->pos == s->title->size) {
		rc_stream_end(p, s);
		return;
	}
	rc_stream_stop(p, s);
	rc_tree_set(&s->title->paused, &s->match, s->pos);
	rc_tree_set(&p->pause_timers, &s->timer, p->now + PAUSE_TIME);
}

/* Serves one expired stream timer. Returns false if there is none. */
bool rc_expire_stream(struct rc_policy *p)
{
	struct rc_node *timer = rc_tree_expired(&p->stream_timers, p->now, U64_MAX);

	if (timer) {
		check_idle(p, rc_stream_of(timer, timer));
		return true;
	}
	timer = rc_tree_expired(&p->pause_timers, p->now, PAUSE_COUNT);
	if (timer)
		rc_stream_end(p, rc_stream_of(timer, timer));
	return timer;
}
