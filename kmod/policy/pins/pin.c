// SPDX-License-Identifier: GPL-2.0
/*
 * The memory of the pins. Plans leave them their share, and they borrow what is
 * idle beyond it. Nothing is promised to them, though: when read-ahead, a stretched
 * interval or the machine needs the memory, they give way once the loans are gone.
 */
#include "../internal.h"

/* A pin that cannot have all its quota grows by no less than this. */
#define GROWTH_MIN	(256ULL << 10)
#define CUT_UNIT	(64ULL << 10)

static const struct rc_cover *quota_of(const struct rc_title *title)
{
	static const struct rc_cover none;

	return title->item ? &title->item->quota : &none;
}

bool rc_has_quota(const struct rc_title *title)
{
	return quota_of(title)->prefix;
}

u64 rc_pin_pool(const struct rc_policy *p)
{
	return rc_part(p->config.memory, p->config.pin_share);
}

/* What plans for intervals leave free. It shrinks with the limit. */
u64 rc_pin_claim(const struct rc_policy *p)
{
	u64 quota = rc_catalog_quota(&p->catalog);

	return quota ? rc_min(quota, rc_part(rc_limit(p), p->config.pin_share)) : 0;
}

/* After the pin or the trail has changed. */
void rc_pin_count_overlap(struct rc_policy *p, struct rc_title *title)
{
	u64 overlap = rc_min(title->pin.cover.prefix, title->trail.bytes);

	p->pins.overlap += overlap - title->pin.overlap;
	title->pin.overlap = overlap;
}

static void set_cover(struct rc_policy *p, struct rc_title *title, struct rc_cover cover)
{
	u64 bytes = rc_cover_bytes(&cover), excess;
	struct rc_pin *pin = &title->pin;

	excess = cover.prefix > quota_of(title)->prefix ?
		 bytes - rc_cover_bytes(quota_of(title)) : 0;
	if (cover.prefix < pin->cover.prefix)
		rc_title_changed(p, title);
	if (cover.prefix > pin->cover.prefix || !cover.prefix)
		pin->cursor = rc_min(pin->cursor, rc_min(cover.prefix, pin->cover.prefix));
	pin->ready = rc_min(pin->ready, cover.prefix);
	pin->cover = cover;

	p->pins.bytes += bytes - pin->bytes;
	p->pins.excess += excess - pin->excess;
	pin->bytes = bytes;
	pin->excess = excess;
	rc_pin_count_overlap(p, title);
	if (bytes)
		rc_tree_set(&p->pins.titles, &pin->worth, excess ? 0 : title->item->rank.key | 1);
	else
		rc_tree_remove(&pin->worth);
	rc_queue_fill(p, title);
}

static bool same_extras(const struct rc_cover *a, const struct rc_cover *b)
{
	return a->extras[0].start == b->extras[0].start && a->extras[0].end == b->extras[0].end &&
	       a->extras[1].start == b->extras[1].start && a->extras[1].end == b->extras[1].end;
}

/* After the title's quota or size has changed. The caller calls in loans. */
void rc_pin_settle(struct rc_policy *p, struct rc_title *title, bool trim)
{
	struct rc_cover cover = *quota_of(title);
	struct rc_pin *pin = &title->pin;

	if (pin->bytes && !same_extras(&cover, &pin->cover)) {
		pin->cursor = rc_min(pin->cursor, pin->cover.prefix);
		rc_title_changed(p, title);
	}
	if (trim || !cover.prefix || cover.prefix >= title->size)
		cover.prefix = rc_min(cover.prefix, pin->cover.prefix);
	else
		cover.prefix = pin->cover.prefix;
	pin->cursor = rc_min(pin->cursor, title->size);
	pin->ready = rc_min(pin->ready, title->size);
	set_cover(p, title, cover);

	if (rc_has_quota(title))
		rc_tree_remove(&title->idle_timer);
	else if (!title->idle_timer.tree)
		rc_title_check_idle(p, title);
}

/* What pins may have beside so much for viewers, whose pages go a little late. */
static u64 room_beside(const struct rc_policy *p, u64 viewers)
{
	return rc_excess(rc_limit(p), viewers + rc_min(viewers, rc_limit(p) / 128));
}

/* Raises a pin towards its quota, and returns false if there is no room. */
bool rc_pin_grow(struct rc_policy *p, struct rc_title *title)
{
	const struct rc_usage *usage = &p->usage;
	/* Intervals breathe, and so does a ceiling. */
	u64 slack = usage->readahead / 8 + (rc_limit(p) < p->config.memory ? rc_limit(p) / 32 : 0);
	u64 most = room_beside(p, usage->readahead + usage->intervals + slack);
	u64 due = rc_excess(rc_min(most, rc_pin_pool(p)), p->pins.bytes - p->pins.excess);
	u64 idle = rc_excess(most + p->pins.overlap, p->pins.bytes + p->spare_bytes);
	struct rc_cover cover = *quota_of(title);
	u64 over = rc_excess(rc_cover_bytes(&cover), title->pin.bytes + rc_max(due, idle));

	if (over) {
		cover.prefix = rc_excess(cover.prefix, over) & ~(CUT_UNIT - 1);
		if (cover.prefix < title->pin.cover.prefix + GROWTH_MIN ||
		    rc_cover_bytes(&cover) > title->pin.bytes + rc_max(due, idle))
			return false;
	}
	set_cover(p, title, cover);
	rc_call_in_loans(p);
	return true;
}

/* Takes about @bytes from the pin that is worth least, from the end of its prefix. */
static void cut(struct rc_policy *p, u64 bytes)
{
	struct rc_title *title = rc_title_of(rc_tree_first(&p->pins.titles), pin.worth);
	struct rc_cover cover = title->pin.cover;

	cover.prefix = rc_excess(cover.prefix, bytes) & ~(CUT_UNIT - 1);
	if (title->pin.excess)
		cover.prefix = rc_max(cover.prefix, quota_of(title)->prefix);
	set_cover(p, title, cover);
	title->disk->pins_cut = true;
}

/* Gives back up to about @bytes of what the pins have borrowed, and says if it did. */
bool rc_pins_repay(struct rc_policy *p, u64 bytes)
{
	u64 borrowed = rc_max(p->pins.excess, rc_excess(p->pins.bytes, rc_pin_pool(p)));

	bytes = rc_min(bytes, borrowed);
	if (bytes)
		cut(p, bytes);
	return bytes;
}

void rc_pins_yield(struct rc_policy *p)
{
	u64 room = room_beside(p, p->usage.readahead + p->usage.filled);

	while (p->pins.bytes > room)
		cut(p, p->pins.bytes - room);
}
