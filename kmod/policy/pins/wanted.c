// SPDX-License-Identifier: GPL-2.0
/* Tells the host which bytes to keep: those in a pin, in a reservation or in spare memory. */
#include "pins.h"

/* rc_wanted() for read-ahead and intervals. */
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

/* rc_wanted() for spare memory. is_reserved() deals with an admitted stream's surplus. */
static bool is_spare(struct rc_title *title, u64 offset, u64 *end)
{
	struct rc_stream *s = rc_stream_floor(title, offset);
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
	if (offset >= s->far.end) {
		*end = rc_next_pos(s);
		return false;
	}
	*end = offset < s->far.start ? s->far.start : s->far.end;
	return offset >= s->far.start;
}

bool rc_wanted(struct rc_title *title, u64 offset, u64 *end)
{
	bool wanted;
	u64 pin_end, spare_end;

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
		wanted = is_spare(title, offset, &spare_end);
		*end = rc_min(*end, spare_end);
	}
	*end = rc_min(*end, pin_end);
	return wanted;
}

bool rc_may_evict(const struct rc_policy *p, struct rc_title *title, u64 offset)
{
	struct rc_stream *s = rc_stream_floor(title, offset);

	if (p->now < title->disorder_until)
		return false;
	return !s || offset - s->pos >= rc_readahead(p, s->need) + rc_large_read(p, s);
}
