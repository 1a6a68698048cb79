// SPDX-License-Identifier: GPL-2.0
/*
 * The order of a title's admitted streams, and the moves between their three
 * states. Callers have checked that there is room, or see to it afterwards.
 */
#include "../internal.h"

/* Turns PREPARE into BYCACHE once the read-ahead has met what was kept. */
bool rc_promote(struct rc_policy *p, struct rc_stream *s)
{
	if (s->state != REELCACHE_STATE_PREPARE || s->ahead < s->kept)
		return false;
	s->state = REELCACHE_STATE_BYCACHE;
	rc_settle(p, s);
	return true;
}

/* Starts to keep what the leader of a BYDISK stream leaves behind. */
void rc_cache(struct rc_policy *p, struct rc_stream *s)
{
	s->state = REELCACHE_STATE_PREPARE;
	s->kept = rc_edge(s);
	rc_merge_island(s);
	if (!rc_promote(p, s))
		rc_settle(p, s);
}

/* Sends a stream back to the disk. What it had stays, as read-ahead or on loan. */
void rc_uncache(struct rc_policy *p, struct rc_stream *s)
{
	rc_keep_interval(s);
	if (s->state == REELCACHE_STATE_BYCACHE) {
		s->due = p->now;
		s->backlog = 0;
		s->primed = false;
	}
	s->state = REELCACHE_STATE_BYDISK;
	rc_settle(p, s);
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

/* Puts a stream whose state is set into its title's order. Its follower's interval ends at it. */
void rc_link(struct rc_policy *p, struct rc_stream *s)
{
	struct rc_stream *follower;

	rc_tree_set(&s->title->admitted, &s->order, s->pos);
	follower = rc_follower(s);
	if (follower) {
		follower->kept = rc_min(follower->kept, s->pos);
		rc_settle(p, follower);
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
 * Links a stream just ahead of @host, with all between them in RAM. The two
 * need no more disk than @host did: if it has a share, that goes to the front.
 */
void rc_link_sharing(struct rc_policy *p, struct rc_stream *s, struct rc_stream *host)
{
	hand_over_share(host, s);
	host->state = REELCACHE_STATE_BYCACHE;
	rc_link(p, s);
	if (!rc_promote(p, s))
		rc_settle(p, s);
}

/* Makes @follower no worse off for the leaving of @s, which is disk-fed. */
static void bequeath(struct rc_stream *s, struct rc_stream *follower)
{
	if (follower->state == REELCACHE_STATE_BYCACHE) {
		hand_over_share(s, follower);
		return;
	}
	if (rc_is_cached(follower) && follower->kept < s->pos)
		follower->island = (struct rc_range){ follower->kept, s->pos };
	follower->state = REELCACHE_STATE_BYDISK;
	if (follower->ahead > s->ahead) {
		/* It counted on data that the leader had yet to fetch. */
		follower->ahead = s->ahead;
		follower->due = rc_min(follower->due, s->due);
		follower->primed = false;
	}
}

/*
 * Takes a stream out of the order; the caller gives it a new state and settles
 * it. If all is in RAM up to its edge, its follower's interval simply grows to
 * there. No ledger ever rises by this.
 */
void rc_unlink(struct rc_policy *p, struct rc_stream *s)
{
	struct rc_stream *follower = rc_follower(s);
	u64 edge = rc_edge(s);
	bool whole = !rc_is_fed(s) || s->pos == edge ||
		     (rc_is_cached(s) && s->ahead >= s->kept);

	rc_keep_interval(s);
	rc_tree_remove(&s->order);
	if (follower) {
		if (!whole)
			bequeath(s, follower);
		rc_settle(p, follower);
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
		rc_settle(p, follower);
}

/*
 * Moves an admitted stream forward, which may stretch an interval past the
 * budget. The caller settles it.
 */
void rc_advance(struct rc_policy *p, struct rc_stream *s, u64 pos)
{
	struct rc_stream *leader = rc_leader(s), *host;

	if (!leader || pos <= leader->pos) {
		move(p, s, pos);
		return;
	}

	/* It overtakes, and all that it passed on the way is in RAM. */
	move(p, s, leader->pos);
	rc_unlink(p, s);
	s->pos = pos;
	host = rc_stream_behind(s->title, pos);
	if (pos > host->ahead && !host->backlog)
		host->backlog = host->ahead;
	rc_link_sharing(p, s, host);
}

static bool is_reserved(struct rc_title *title, u64 offset, u64 *end)
{
	struct rc_stream *s = rc_stream_of(rc_tree_floor(&title->admitted, offset), order);
	struct rc_node *next;

	next = s ? rc_tree_next(&s->order) : rc_tree_first(&title->admitted);
	*end = next ? next->key : title->size;
	if (!s)
		return false;
	if (!rc_is_fed(s))
		return true;
	if (offset < s->ahead) {
		*end = rc_min(*end, s->ahead);
		return true;
	}
	if (rc_is_cached(s) && offset < s->kept)
		*end = rc_min(*end, s->kept);
	return rc_is_cached(s) && offset >= s->kept;
}

bool rc_wanted(struct rc_title *title, u64 offset, u64 *end)
{
	bool wanted;
	u64 pin_end, loan_end;

	if (offset >= title->size) {
		*end = U64_MAX;
		return false;
	}
	if (rc_covers(&title->pin.cover, offset, &pin_end)) {
		*end = rc_min(pin_end, title->size);
		return true;
	}
	wanted = is_reserved(title, offset, end);
	if (!wanted) {
		wanted = rc_on_loan(title, offset, &loan_end);
		*end = rc_min(*end, loan_end);
	}
	*end = rc_min(*end, pin_end);
	return wanted;
}

u64 rc_leader_pos(struct rc_title *title, u64 pos)
{
	struct rc_node *node = rc_tree_ceil(&title->admitted, pos);

	return node ? node->key : pos;
}
