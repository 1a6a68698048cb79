// SPDX-License-Identifier: GPL-2.0
/*
 * Spare memory is the part of the budget that is not reserved, or is reserved for data
 * that has yet to arrive. It keeps trails, and data ahead of a stream that is not
 * reserved for that stream. When the memory is needed, the bytes that are furthest from
 * being used go first.
 */
#include "cache.h"

/* The most ranges that are looked at to see whether a new one should replace them. */
#define SPARES_COMPARED		64

/* The margin is there because the host keeps whole folios, and releases them a little late. */
static u64 idle_in(const struct rc_policy *p, u64 pool)
{
	return rc_excess(pool, p->usage.filled + rc_limit(p) / 128 + p->grain * p->streams.count);
}

/* The spare memory that the pins have not taken. */
u64 rc_left_by_pins(const struct rc_policy *p)
{
	u64 taken = p->usage.fetched + p->pins.bytes - p->pins.overlap;

	return idle_in(p, rc_excess(rc_limit(p), taken));
}

/* The most spare data that may be kept. */
u64 rc_spare_limit(const struct rc_policy *p)
{
	return rc_min(idle_in(p, rc_interval_pool(p, p->usage.fetched)), rc_left_by_pins(p));
}

/*
 * Whether a stream can keep all the data up to @end, and leave @margin free, if it
 * displaces only data that is not needed within the time @wait.
 */
static bool has_room(const struct rc_policy *p, const struct rc_stream *s, u64 end, u64 margin,
		     u64 wait)
{
	u64 others = p->spare_bytes - s->surplus.bytes - s->far_spare.bytes;
	u64 bytes = rc_excess(end, s->pos + s->usage.readahead);
	u64 shortfall = rc_excess(others + bytes + margin, rc_spare_limit(p));
	struct rc_node *node = rc_tree_last(&p->spares);
	unsigned int left = SPARES_COMPARED;

	for (; shortfall && node && node->key > wait && left--; node = rc_tree_prev(node))
		shortfall = rc_excess(shortfall, rc_entry(node, struct rc_spare, node)->bytes);
	return !shortfall;
}

/*
 * Whether to fetch up to @end for a stream, into spare memory. If the next round or
 * another such fetch took the memory back, the data would have to be read twice.
 */
bool rc_may_use_spare(const struct rc_policy *p, const struct rc_stream *s, u64 end)
{
	return has_room(p, s, end, p->usage.readahead - p->usage.fetched,
			rc_max(rc_time_to_reach(p, s, end), 2 * p->config.round));
}

/* A reserved interval frees a disk share, which is of use only if the disk is busy. */
bool rc_worth_reserving(const struct rc_policy *p, struct rc_stream *s)
{
	u64 edge = rc_edge(s);

	return rc_disk_is_busy(p, s->title->disk) ||
	       has_room(p, s, edge, 0, rc_time_to_reach(p, s, edge));
}

/* Drops up to @bytes from the end of the spare range that is furthest from being used. */
void rc_cut_spare(struct rc_policy *p, u64 bytes)
{
	struct rc_spare *spare = rc_entry(rc_tree_last(&p->spares), struct rc_spare, node);
	u64 left = rc_excess(spare->bytes, bytes);
	struct rc_stream *s;

	if (spare->kind == RC_SPARE_TRAIL) {
		rc_set_trail(p, container_of(spare, struct rc_title, trail), left);
		return;
	}
	if (spare->kind == RC_SPARE_FAR) {
		s = container_of(spare, struct rc_stream, far_spare);
		s->far.end -= spare->bytes - left;
	} else {
		s = container_of(spare, struct rc_stream, surplus);
		s->ahead = s->pos + s->usage.readahead + left;
	}
	rc_account(p, s);
}
