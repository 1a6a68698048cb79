// SPDX-License-Identifier: GPL-2.0
/*
 * Intervals: the order of a title's admitted streams, and the changes between BYDISK,
 * PREPARE and BYCACHE. The caller checks first that there is room, or makes room
 * afterwards.
 */
#include "cache.h"

/* Turns PREPARE into BYCACHE once the read-ahead has met what was kept. */
bool rc_promote(struct rc_policy *p, struct rc_stream *s)
{
	if (s->state != REELCACHE_STATE_PREPARE || s->ahead < s->kept)
		return false;
	s->state = REELCACHE_STATE_BYCACHE;
	rc_account(p, s);
	return true;
}

/* Starts to keep what the leader of a BYDISK stream leaves behind. */
void rc_cache(struct rc_policy *p, struct rc_stream *s)
{
	s->state = REELCACHE_STATE_PREPARE;
	s->kept = rc_edge(s);
	rc_merge_far(s);
	if (!rc_promote(p, s))
		rc_account(p, s);
}

/* The stream is about to lose its interval. The data stays, in spare memory. */
static void keep_as_spare(struct rc_stream *s)
{
	if (s->state == REELCACHE_STATE_BYCACHE)
		s->ahead = rc_edge(s);
	else if (s->state == REELCACHE_STATE_PREPARE && s->kept < rc_edge(s))
		s->far = (struct rc_range){ s->kept, rc_edge(s) };
}

/* Sends a stream back to the disk. Its data stays, as read-ahead or in spare memory. */
void rc_uncache(struct rc_policy *p, struct rc_stream *s)
{
	keep_as_spare(s);
	if (s->state == REELCACHE_STATE_BYCACHE) {
		s->due = p->now;
		s->backlog = 0;
		s->primed = false;
	}
	s->state = REELCACHE_STATE_BYDISK;
	rc_account(p, s);
}

/* Caches the smallest uncached intervals that fit. */
void rc_recache(struct rc_policy *p)
{
	struct rc_node *node;

	while ((node = rc_tree_first(&p->uncached))) {
		struct rc_stream *s = rc_stream_of(node, by_gap);
		struct rc_usage usage = p->usage;

		usage.intervals += node->key;
		if (!rc_fits_beside_pins(p, &usage) || !rc_worth_reserving(p, s))
			break;
		rc_cache(p, s);
	}
}

/*
 * Adds a stream, whose state is set already, to its title's admitted streams. Its
 * follower's interval then ends at it.
 */
void rc_link(struct rc_policy *p, struct rc_stream *s)
{
	struct rc_stream *follower;

	rc_tree_set(&s->title->admitted, &s->order, s->pos);
	follower = rc_follower(s);
	if (follower) {
		follower->kept = rc_min(follower->kept, s->pos);
		rc_account(p, follower);
	}
}

static void hand_over_share(struct rc_stream *from, struct rc_stream *to)
{
	to->state = from->state;
	to->ahead = rc_max(from->ahead, to->pos);
	to->kept = from->kept;
	to->due = from->due;
	to->backlog = from->backlog;
	to->primed = from->primed;
	if (rc_is_fed(from))
		to->need = from->need;
}

/*
 * Links a stream just ahead of @follower, when all the data between them is in RAM. The
 * two need no more of the disk than @follower did: if it has a disk share, that moves to
 * @s.
 */
void rc_link_sharing(struct rc_policy *p, struct rc_stream *s, struct rc_stream *follower)
{
	hand_over_share(follower, s);
	follower->state = REELCACHE_STATE_BYCACHE;
	rc_link(p, s);
	if (!rc_promote(p, s))
		rc_account(p, s);
}

/* The disk-fed stream @s is leaving. Gives @follower what it needs to keep its guarantee. */
static void protect_follower(struct rc_stream *s, struct rc_stream *follower)
{
	if (follower->state == REELCACHE_STATE_BYCACHE) {
		hand_over_share(s, follower);
		return;
	}
	if (rc_is_cached(follower) && follower->kept < s->pos)
		follower->far = (struct rc_range){ follower->kept, s->pos };
	follower->state = REELCACHE_STATE_BYDISK;
	if (follower->ahead > s->ahead) {
		/* It counted on data that the leader had yet to fetch. */
		follower->ahead = s->ahead;
		follower->due = rc_min(follower->due, s->due);
		follower->primed = false;
	}
}

/*
 * Removes a stream from its title's admitted streams. The caller gives it a new state and
 * calls rc_account(). If all is in RAM up to its edge, its follower's interval grows to
 * there. This never increases the memory or the disk time that is reserved.
 */
void rc_unlink(struct rc_policy *p, struct rc_stream *s)
{
	struct rc_stream *follower = rc_follower(s);
	u64 edge = rc_edge(s);
	bool whole = !rc_is_fed(s) || s->pos == edge ||
		     (rc_is_cached(s) && s->ahead >= s->kept);

	keep_as_spare(s);
	rc_tree_remove(&s->order);
	if (follower) {
		if (!whole)
			protect_follower(s, follower);
		rc_account(p, follower);
	}
}

static void move(struct rc_policy *p, struct rc_stream *s, u64 pos)
{
	struct rc_stream *follower = rc_follower(s);

	if (!s->pos && !s->primed)
		s->due = rc_min(s->due, p->now);
	if (rc_is_fed(s) && pos > s->ahead && !s->backlog)
		s->backlog = s->ahead;
	s->pos = pos;
	s->ahead = rc_max(s->ahead, pos);
	rc_tree_set(&s->title->admitted, &s->order, pos);
	if (follower)
		rc_account(p, follower);
}

/*
 * Moves an admitted stream forward, which may stretch an interval past the budget. The
 * caller calls rc_account().
 */
void rc_advance(struct rc_policy *p, struct rc_stream *s, u64 pos)
{
	struct rc_stream *leader = rc_leader(s), *follower;

	if (!leader || pos <= leader->pos) {
		move(p, s, pos);
		return;
	}

	/* It overtakes its leader, and all the data that it passed on the way is in RAM. */
	move(p, s, leader->pos);
	rc_unlink(p, s);
	s->pos = pos;
	follower = rc_stream_behind(s->title, pos);
	if (pos > follower->ahead && !follower->backlog)
		follower->backlog = follower->ahead;
	rc_link_sharing(p, s, follower);
}
