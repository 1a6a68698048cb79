// SPDX-License-Identifier: GPL-2.0
/*
 * Sharing with no guarantee. What any stream has read is offered to the stream behind it,
 * or to the title's trail, and is kept in spare memory. spare.c decides for how long. A
 * stream's spare data always ends before the next stream.
 */
#include "cache.h"

static struct rc_stream *behind(struct rc_stream *s)
{
	return rc_stream_of(rc_tree_prev(&s->in_title), in_title);
}

/* Offers data that is in RAM to @s, or to the trail if @s is NULL. */
static void offer(struct rc_policy *p, struct rc_title *title, struct rc_stream *s,
		  struct rc_range range)
{
	range.start = rc_max(range.start, s ? s->pos : 0);
	if (rc_range_is_empty(range) || (s && s->state == REELCACHE_STATE_BYCACHE))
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
	else if (rc_range_is_empty(s->far))
		s->far = range;
	else if (range.start >= s->far.start && range.start <= s->far.end)
		s->far.end = rc_max(s->far.end, range.end);
	else
		return;
	rc_account(p, s);
}

/* Adds a stream to its title. It takes over the data that is kept ahead of it. */
void rc_sharing_enter(struct rc_policy *p, struct rc_stream *s)
{
	struct rc_title *title = s->title;
	struct rc_range held = { s->pos, rc_held_until_at(title, s->pos) };
	struct rc_stream *rear;

	rc_tree_set(&title->streams, &s->in_title, s->pos);
	held.end = rc_min(held.end, rc_next_pos(s));
	offer(p, title, s, held);

	rear = behind(s);
	if (rear) {
		offer(p, title, s, rear->far);
		rc_account(p, rear);
	} else if (title->trail.bytes > s->pos) {
		rc_set_trail(p, title, s->pos);
	}
}

/*
 * Removes a stream that is not admitted, and offers its data to the one behind. The
 * caller calls rc_account().
 */
void rc_sharing_leave(struct rc_policy *p, struct rc_stream *s)
{
	struct rc_stream *rear;

	if (!s->in_title.tree)
		return;
	rc_merge_far(s);
	rear = behind(s);
	rc_tree_remove(&s->in_title);
	offer(p, s->title, rear, (struct rc_range){ s->pos, s->ahead });
	offer(p, s->title, rear, s->far);
}

/* Call this after a stream has advanced. It leaves behind @in_ram, which ends at its position. */
void rc_sharing_advance(struct rc_policy *p, struct rc_stream *s, struct rc_range in_ram)
{
	struct rc_node *next = rc_tree_next(&s->in_title);
	struct rc_stream *rear = behind(s);

	if (next && next->key < s->pos) {
		rc_tree_remove(&s->in_title);
		offer(p, s->title, rear, (struct rc_range){ in_ram.start, next->key });
		rc_sharing_enter(p, s);
		rear = behind(s);
	} else {
		rc_tree_set(&s->title->streams, &s->in_title, s->pos);
	}
	offer(p, s->title, rear, in_ram);
	rc_account(p, s);
}

void rc_not_adopted(struct rc_policy *p, struct rc_title *title, struct rc_range range)
{
	struct rc_stream *s = rc_stream_floor(title, range.start);

	if (title->trail.bytes > range.start)
		rc_set_trail(p, title, range.start);
	while (s && s->pos < range.end) {
		s->ahead = rc_max(rc_min(s->ahead, range.start), s->pos);
		s->far.end = rc_min(s->far.end, range.start);
		rc_account(p, s);
		s = rc_stream_of(rc_tree_next(&s->in_title), in_title);
	}
}
