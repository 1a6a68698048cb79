/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Questions about one stream: its state, its needs and its neighbours.
 *
 * The host serialises every call into the policy; the module does so with reel_lock.
 */
#ifndef _REELCACHE_POLICY_STREAM_H
#define _REELCACHE_POLICY_STREAM_H

#include "disk.h"

#define rc_stream_of(node, member)	rc_entry(node, struct rc_stream, member)
#define rc_title_of(node, member)	rc_entry(node, struct rc_title, member)

/* Memory is set aside for the bursts of a viewer whose idle time is at most this. */
#define RC_LARGE_READ_TIME	(30 * RC_SECOND)
/* The head of a file. A viewer's first read, or an index, may start anywhere in it. */
#define RC_HEAD_MAX		(2ULL << 20)

/* The read-ahead of a disk-fed stream. */
static inline u64 rc_readahead(const struct rc_policy *p, struct rc_need need)
{
	return 2 * rc_round_bytes(p, need.rate) + need.burst;
}

static inline struct rc_need rc_need_of(const struct rc_bound *bound)
{
	return (struct rc_need){ bound->rate, bound->bytes };
}

/* The longest that the stream has lately waited between two bursts of reads. */
static inline u64 rc_idle_time(const struct rc_stream *s)
{
	return rc_max(s->idle_time, s->last_idle_time);
}

/* By how much one of its bursts may exceed the read-ahead that it is sure to have. */
static inline u64 rc_large_read(const struct rc_policy *p, const struct rc_stream *s)
{
	if (rc_idle_time(s) > RC_LARGE_READ_TIME)
		return 0;
	return rc_bytes(s->need.rate, rc_excess(rc_idle_time(s), p->config.round));
}

/* When the stream has to read again if it is still playing. */
static inline u64 rc_expected(const struct rc_stream *s)
{
	return rc_max(s->played_out, s->progress_time + rc_idle_time(s));
}

static inline bool rc_is_growing(const struct rc_policy *p, const struct rc_title *title)
{
	return p->now < title->grows_until;
}

static inline bool rc_is_admitted(const struct rc_stream *s)
{
	return s->order.tree;
}

static inline bool rc_is_fed(const struct rc_stream *s)
{
	return s->state == REELCACHE_STATE_BYDISK || s->state == REELCACHE_STATE_PREPARE;
}

static inline bool rc_is_cached(const struct rc_stream *s)
{
	return s->state == REELCACHE_STATE_PREPARE || s->state == REELCACHE_STATE_BYCACHE;
}

/* Whether its pace is being measured for the first time since it began or made a seek. */
static inline bool rc_in_first_sample(const struct rc_stream *s)
{
	return s->sample.pos <= s->origin;
}

static inline bool rc_is_paused(const struct rc_stream *s)
{
	return s->match.tree == &s->title->paused;
}

static inline bool rc_is_detached(const struct rc_stream *s)
{
	return s->match.tree == &s->title->detached;
}

/* Makes the stream show again that it is playing. */
static inline void rc_restart_play_test(struct rc_policy *p, struct rc_stream *s)
{
	s->test_time = p->now;
	s->test_pos = s->pos;
}

static inline struct rc_stream *rc_follower(struct rc_stream *s)
{
	return rc_stream_of(rc_tree_prev(&s->order), order);
}

/* The admitted stream that one at @pos would have as its follower. */
static inline struct rc_stream *rc_stream_behind(struct rc_title *title, u64 pos)
{
	return pos ? rc_stream_of(rc_tree_floor(&title->admitted, pos - 1), order) : NULL;
}

/* The last stream, in any state, at or before @pos. */
static inline struct rc_stream *rc_stream_floor(struct rc_title *title, u64 pos)
{
	return rc_stream_of(rc_tree_floor(&title->streams, pos), in_title);
}

static inline u64 rc_edge_at(const struct rc_stream *s, const struct rc_stream *leader)
{
	return leader ? leader->pos : rc_max(s->title->size, s->pos);
}

u64 rc_edge(struct rc_stream *s);
u64 rc_next_pos(struct rc_stream *s);
u64 rc_held_until(struct rc_stream *s);
u64 rc_held_until_at(struct rc_title *title, u64 pos);

#endif /* _REELCACHE_POLICY_STREAM_H */
