// SPDX-License-Identifier: GPL-2.0
/*
 * Over HTTP a player seeks by dropping one request and making another, in either order.
 * If the two can be paired, the viewer keeps its stream and is admitted ahead of
 * newcomers. If not, it gets a new stream, and the old one goes idle.
 */
#include "track.h"

/* The new request of a seek follows the end of the old one within this. */
#define SEEK_TIME	(2 * RC_SECOND)
/* In the other order, a busy server may take this long to close the old one. */
#define CLOSE_TIME	(5 * RC_SECOND)
/* A player that has just begun looks at the index, and is back, within this. */
#define PEEK_TIME	(3 * RC_SECOND)
/* An index that no scan has found lies in this last part of the title. */
#define TAIL_PARTS	16
/* A dropped connection loses up to this much in the sockets' buffers. */
#define IN_FLIGHT_MAX	(16ULL << 20)

static struct rc_stream *if_recent(struct rc_policy *p, struct rc_stream *s, u64 time)
{
	return s && p->now - s->request_time < time ? s : NULL;
}

/* The stream of a player that has just started, and may still be probing the file. */
static struct rc_stream *just_started(struct rc_policy *p, struct rc_title *title)
{
	struct rc_stream *s = if_recent(p, title->newcomer, PEEK_TIME);

	return s && (!s->played || s->peeked) ? s : NULL;
}

/* Whether a read that ends at @end may be of an index at the end of the file. */
static bool in_index(struct rc_policy *p, const struct rc_title *title, u64 end)
{
	if (title->is_segment_set || rc_is_growing(p, title))
		return false;
	if (title->profile && title->profile->index.start > title->size / 2)
		return end > title->profile->index.start;
	return end > title->size - title->size / TAIL_PARTS;
}

/* Whether a read that continues no stream is a newcomer's look at the index. */
bool rc_is_peek(struct rc_policy *p, struct rc_title *title, const struct rc_read *read)
{
	struct rc_stream *s = just_started(p, title);

	if (!s || !read->range.start || !in_index(p, title, read->range.end))
		return false;
	s->peeked = true;
	s->request_time = p->now;
	return true;
}

/* A stream whose viewer has just dropped what looks like a request for all the rest. */
static struct rc_stream *just_closed(struct rc_policy *p, struct rc_title *title)
{
	struct rc_stream *s = if_recent(p, title->last_closed, SEEK_TIME);

	return s && rc_is_detached(s) && !s->reopens ? s : NULL;
}

/* Whether whoever starts the title now may have had bytes of it a moment ago. */
bool rc_may_be_back(struct rc_policy *p, struct rc_title *title)
{
	struct rc_stream *s = just_started(p, title);

	return (s && rc_is_detached(s) && !s->reopens) || just_closed(p, title);
}

/* The caller puts the stream in its handle's tree, and calls rc_rebalance(). */
static void move(struct rc_policy *p, struct rc_stream *s, u64 pos)
{
	struct rc_range nothing = { pos, pos };
	bool admitted = rc_is_admitted(s);

	if (rc_is_paused(s))
		rc_resume(p, s);
	if (s->played || pos > s->pos)
		p->stats.seeks++;
	rc_stream_dequeue(p, s);
	s->pos = pos;
	s->ahead = pos;
	s->counted = s->counted ? pos : 0;
	s->peeked = false;
	rc_sample_restart(p, s);
	rc_pace_start(p, s);
	rc_sharing_enter(p, s);

	if (!admitted)
		rc_admit_if_free(p, s);
	else if (rc_admit(p, s, &nothing, RC_PRIOR_CLAIM))
		rc_report(p, s, REELCACHE_CAUSE_IDLE);
	if (s->title->last_closed == s)
		s->title->last_closed = NULL;
}

/* A stream whose connection dropped, losing the data between @pos and its position. */
static struct rc_stream *cut_off(struct rc_tree *tree, u64 pos)
{
	struct rc_stream *s = rc_stream_of(rc_tree_ceil(tree, pos), match);

	return s && !s->reopens && pos > s->origin && s->pos - pos <= IN_FLIGHT_MAX ? s : NULL;
}

static struct rc_stream *find_seeker(struct rc_policy *p, struct rc_title *title, u64 pos)
{
	struct rc_stream *s = just_started(p, title);

	if (s && s->peeked && (!pos || rc_is_detached(s)))
		return s;
	/* The first of many short requests is closed too, and a newcomer may follow by chance. */
	s = just_closed(p, title);
	if (s && (pos || !rc_in_first_sample(s)) && !in_index(p, title, pos))
		return s;
	return cut_off(&title->detached, pos) ?: cut_off(&title->paused, pos);
}

/* Each segment is a request of its own, so the only visible seek is a dropped first segment. */
static struct rc_stream *find_restarter(struct rc_policy *p, struct rc_title *title,
					const struct rc_read *read)
{
	struct rc_stream *s = just_started(p, title);

	if (!s || read->range.start || !rc_is_detached(s))
		return NULL;
	return s->pos < read->segment.end ? s : NULL;
}

/* If a read that continues no stream is a seek, moves the stream there and returns it. */
struct rc_stream *rc_follow_seek(struct rc_policy *p, struct rc_title *title,
				 const struct rc_read *read)
{
	u64 pos = read->range.start;
	struct rc_stream *s;

	s = title->is_segment_set ? find_restarter(p, title, read) : find_seeker(p, title, pos);
	if (!s)
		return NULL;
	if (!pos && s->played && !s->peeked)
		rc_note_arrival(p, title);
	move(p, s, rc_min(pos, title->size));
	rc_rebalance(p);
	return s;
}

/* Call this when a stream loses its descriptor. Its viewer may be reading elsewhere already. */
void rc_note_close(struct rc_policy *p, struct rc_stream *s)
{
	struct rc_title *title = s->title;
	struct rc_stream *next = if_recent(p, title->seeker, CLOSE_TIME);
	struct rc_tree *tree;
	u64 pos, origin;

	s->request_time = p->now;
	if (s->reopens || title->is_segment_set)
		return;
	if (!next || next == s || rc_is_detached(next) || in_index(p, title, next->pos)) {
		title->last_closed = s;
		return;
	}

	tree = next->match.tree;
	origin = next->origin;
	pos = next->pos;
	p->stats.seeks--;
	rc_stream_end(p, next);
	move(p, s, pos);
	s->origin = origin;
	rc_tree_set(tree, &s->match, pos);
	rc_rebalance(p);
}
