// SPDX-License-Identifier: GPL-2.0
/*
 * Sharing with no guarantee. What any stream has read is offered to the one
 * behind it, or to the title's trail, and is kept on loan. spare.c decides for
 * how long. All that is on loan to a stream lies before the next one.
 */
#include "../internal.h"

static bool is_empty(struct rc_range range)
{
	return range.start >= range.end;
}

static struct rc_stream *behind(struct rc_stream *s)
{
	return rc_stream_of(rc_tree_prev(&s->in_title), in_title);
}

static struct rc_stream *at_or_before(struct rc_title *title, u64 pos)
{
	return rc_stream_of(rc_tree_floor(&title->streams, pos), in_title);
}

/* Where the next stream is, whatever its state, or else the end of the title. */
u64 rc_next_pos(struct rc_stream *s)
{
	struct rc_node *next;

	if (!s->in_title.tree)
		return s->pos;
	next = rc_tree_next(&s->in_title);
	return rc_max(next ? next->key : s->title->size, s->pos);
}

/* How far all is held from the stream's position on. */
u64 rc_in_hand(struct rc_stream *s)
{
	if (!rc_is_admitted(s))
		return s->ahead;
	return rc_is_fed(s) ? rc_min(s->ahead, rc_edge(s)) : rc_edge(s);
}

/* The same for a stream that would begin at @pos. */
u64 rc_kept_from(struct rc_title *title, u64 pos)
{
	struct rc_stream *s = pos ? at_or_before(title, pos - 1) : NULL;

	return rc_max(pos, s ? rc_in_hand(s) : title->trail.bytes);
}

/* Whether anybody keeps what the stream has just read. */
bool rc_is_kept_behind(struct rc_stream *s)
{
	u64 end;

	return rc_wanted(s->title, s->pos - 1, &end);
}

/* Keeps the loans within their bounds, and joins the island to what it touches. */
void rc_merge_island(struct rc_stream *s)
{
	struct rc_range *island = &s->island;
	u64 next = rc_next_pos(s);

	island->end = rc_min(island->end, next);
	if (!rc_is_admitted(s))
		s->ahead = rc_max(rc_min(s->ahead, next), s->pos);

	if (s->state == REELCACHE_STATE_BYCACHE) {
		island->start = rc_max(island->start, rc_edge(s));
	} else if (!is_empty(*island) && island->start <= s->ahead) {
		s->ahead = rc_max(s->ahead, island->end);
		island->end = 0;
	} else if (!is_empty(*island) && rc_is_cached(s) && island->end >= s->kept) {
		s->kept = rc_min(s->kept, island->start);
		island->end = 0;
	}
	if (is_empty(*island))
		*island = (struct rc_range){ 0 };
}

/* Before a stream loses the reservation for its interval: what is there stays, on loan. */
void rc_keep_interval(struct rc_stream *s)
{
	if (s->state == REELCACHE_STATE_BYCACHE)
		s->ahead = rc_edge(s);
	else if (s->state == REELCACHE_STATE_PREPARE && s->kept < rc_edge(s))
		s->island = (struct rc_range){ s->kept, rc_edge(s) };
}

/* Offers bytes that are in RAM to @s, or with NULL to the trail. */
static void offer(struct rc_policy *p, struct rc_title *title, struct rc_stream *s,
		  struct rc_range range)
{
	range.start = rc_max(range.start, s ? s->pos : 0);
	if (is_empty(range) || (s && s->state == REELCACHE_STATE_BYCACHE))
		return;
	if (!s) {
		if (rc_is_popular(title) && range.start <= title->trail.bytes)
			rc_set_trail(p, title, rc_max(title->trail.bytes, range.end));
		return;
	}

	if (rc_is_cached(s) && range.start > s->ahead && range.start >= s->kept)
		return;
	if (range.start <= s->ahead)
		s->ahead = rc_max(s->ahead, range.end);
	else if (is_empty(s->island))
		s->island = range;
	else if (range.start >= s->island.start && range.start <= s->island.end)
		s->island.end = rc_max(s->island.end, range.end);
	else
		return;
	rc_settle(p, s);
}

/* Puts a stream among those of its title. It takes over what is kept ahead of it. */
void rc_enter(struct rc_policy *p, struct rc_stream *s)
{
	struct rc_title *title = s->title;
	struct rc_range in_hand = { s->pos, rc_kept_from(title, s->pos) };
	struct rc_stream *rear;

	rc_tree_set(&title->streams, &s->in_title, s->pos);
	in_hand.end = rc_min(in_hand.end, rc_next_pos(s));
	offer(p, title, s, in_hand);

	rear = behind(s);
	if (rear) {
		offer(p, title, s, rear->island);
		rc_settle(p, rear);
	} else if (title->trail.bytes > s->pos) {
		rc_set_trail(p, title, s->pos);
	}
}

/* The reverse, for a stream that is not admitted. The caller settles it. */
void rc_leave(struct rc_policy *p, struct rc_stream *s)
{
	struct rc_stream *rear;

	if (!s->in_title.tree)
		return;
	rc_merge_island(s);
	rear = behind(s);
	rc_tree_remove(&s->in_title);
	offer(p, s->title, rear, (struct rc_range){ s->pos, s->ahead });
	offer(p, s->title, rear, s->island);
}

/* After a stream has moved on. It leaves behind @in_ram, which ends at its position. */
void rc_pass(struct rc_policy *p, struct rc_stream *s, struct rc_range in_ram)
{
	struct rc_node *next = rc_tree_next(&s->in_title);
	struct rc_stream *rear = behind(s);

	if (next && next->key < s->pos) {
		rc_tree_remove(&s->in_title);
		offer(p, s->title, rear, (struct rc_range){ in_ram.start, next->key });
		rc_enter(p, s);
		rear = behind(s);
	} else {
		rc_tree_set(&s->title->streams, &s->in_title, s->pos);
	}
	offer(p, s->title, rear, in_ram);
	rc_settle(p, s);
}

void rc_not_adopted(struct rc_policy *p, struct rc_title *title, struct rc_range range)
{
	struct rc_stream *s = at_or_before(title, range.start);

	if (title->trail.bytes > range.start)
		rc_set_trail(p, title, range.start);
	while (s && s->pos < range.end) {
		s->ahead = rc_max(rc_min(s->ahead, range.start), s->pos);
		s->island.end = rc_min(s->island.end, range.start);
		rc_settle(p, s);
		s = rc_stream_of(rc_tree_next(&s->in_title), in_title);
	}
}

/* rc_wanted() for the loans, but for an admitted stream's surplus. */
bool rc_on_loan(struct rc_title *title, u64 offset, u64 *end)
{
	struct rc_stream *s = at_or_before(title, offset);
	struct rc_node *first;

	if (offset < title->trail.bytes) {
		*end = title->trail.bytes;
		return true;
	}
	if (!s) {
		first = rc_tree_first(&title->streams);
		*end = first ? first->key : title->size;
		return false;
	}
	if (!rc_is_admitted(s) && offset < s->ahead) {
		*end = s->ahead;
		return true;
	}
	if (offset >= s->island.end) {
		*end = rc_next_pos(s);
		return false;
	}
	*end = offset < s->island.start ? s->island.start : s->island.end;
	return offset >= s->island.start;
}

bool rc_may_evict(const struct rc_policy *p, struct rc_title *title, u64 offset)
{
	struct rc_stream *s = at_or_before(title, offset);

	if (p->now < title->disorder_until)
		return false;
	return !s || offset - s->pos >= rc_window(p, s->need) + rc_gulp(p, s);
}
