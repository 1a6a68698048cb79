// SPDX-License-Identifier: GPL-2.0
/* A stream's neighbours, and how far its data reaches. */
#include "stream.h"

struct rc_stream *rc_leader(struct rc_stream *s)
{
	return rc_is_admitted(s) ? rc_stream_of(rc_tree_next(&s->order), order) : NULL;
}

u64 rc_leader_pos(struct rc_title *title, u64 pos)
{
	struct rc_node *node = rc_tree_ceil(&title->admitted, pos);

	return node ? node->key : pos;
}

/* The leader's position, or else the end of the title. */
u64 rc_edge(struct rc_stream *s)
{
	return rc_edge_at(s, rc_leader(s));
}

/* The position of the next stream in any state, or else the end of the title. */
u64 rc_next_pos(struct rc_stream *s)
{
	struct rc_node *next;

	if (!s->in_title.tree)
		return s->pos;
	next = rc_tree_next(&s->in_title);
	return rc_max(next ? next->key : s->title->size, s->pos);
}

/* The end of the data that is held without a gap from the stream's position on. */
u64 rc_held_until(struct rc_stream *s)
{
	if (!rc_is_admitted(s))
		return s->ahead;
	return rc_is_fed(s) ? rc_min(s->ahead, rc_edge(s)) : rc_edge(s);
}

/* What rc_held_until() would be for a new stream at @pos. */
u64 rc_held_until_at(struct rc_title *title, u64 pos)
{
	struct rc_stream *s = pos ? rc_stream_floor(title, pos - 1) : NULL;

	return rc_max(pos, s ? rc_held_until(s) : title->trail.bytes);
}
