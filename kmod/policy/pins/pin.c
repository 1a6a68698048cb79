// SPDX-License-Identifier: GPL-2.0
/*
 * The pins' memory. Admission leaves the pins their share, and they may use spare memory
 * beyond it. They have no guarantee: when read-ahead, a stretched interval or the machine
 * needs the memory, the pins shrink once the other spare data has gone.
 */
#include "pins.h"

/* A pin that cannot have all its quota grows by no less than this. */
#define GROWTH_MIN	(256ULL << 10)
#define CUT_UNIT	(64ULL << 10)
/* The most cuts in one call, since the host may have a lock held. */
#define CUT_BATCH	64
/* Memory counts as short for this long after any spare memory is reclaimed. */
#define SHORT_TIME	(60 * RC_SECOND)

static const struct rc_cover *quota_of(const struct rc_title *title)
{
	static const struct rc_cover none;

	return title->item ? &title->item->quota : &none;
}

/* The next range of the pin that has not been fetched. It may be empty. */
struct rc_range rc_pin_unfetched(const struct rc_title *title)
{
	struct rc_range range = { .start = title->pin.cursor };

	if (!rc_range_is_empty(title->pin.lost))
		return title->pin.lost;
	if (!rc_covers(&title->pin.cover, range.start, &range.end)) {
		range.start = range.end;
		rc_covers(&title->pin.cover, range.start, &range.end);
	}
	range.end = rc_min(range.end, title->size);
	return range;
}

/* Fetches the pin again from @offset on. The caller calls rc_queue_fill(). */
void rc_pin_rewind(struct rc_pin *pin, u64 offset)
{
	pin->cursor = rc_min(pin->cursor, offset);
	pin->ready = rc_min(pin->ready, offset);
}

/* Call this after the pin or its quota has changed. */
void rc_queue_fill(struct rc_policy *p, struct rc_title *title)
{
	struct rc_range range = rc_pin_unfetched(title);
	struct rc_disk *disk = title->disk;
	struct rc_pin *pin = &title->pin;
	bool was_empty = !disk->unfilled.count;

	if (!pin->bytes)
		rc_tree_remove(&pin->waking);
	/* Pins that have their memory go first, as one that gets none blocks the queue. */
	if (!rc_range_is_empty(range))
		rc_tree_set(&disk->unfilled, &pin->unfilled, U64_MAX);
	else if (title->item && pin->cover.prefix < title->item->quota.prefix)
		rc_tree_set(&disk->unfilled, &pin->unfilled, title->item->rank.key);
	else
		rc_tree_remove(&pin->unfilled);
	if (was_empty && rc_fill_due(disk) != U64_MAX)
		p->ops->wake_disk(p, disk);
}

static void set_cover(struct rc_policy *p, struct rc_title *title, struct rc_cover cover)
{
	u64 bytes = rc_cover_bytes(&cover), excess;
	struct rc_pin *pin = &title->pin;

	excess = cover.prefix > quota_of(title)->prefix ?
		 bytes - rc_cover_bytes(quota_of(title)) : 0;
	if (!rc_range_is_empty(pin->lost)) {
		rc_pin_rewind(pin, pin->lost.start);
		pin->lost.end = 0;
	}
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
	rc_count_overlap(p, title);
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

/* Call this after the title's quota or size has changed, and then rc_reclaim_spare(). */
void rc_pin_update(struct rc_policy *p, struct rc_title *title, bool trim)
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
	rc_pin_rewind(pin, title->size);
	set_cover(p, title, cover);

	if (rc_has_quota(title))
		rc_tree_remove(&title->idle_timer);
	else if (!title->idle_timer.tree)
		rc_title_check_idle(p, title);
}

/* The room for pins when @viewers bytes are taken. Viewers' pages are released a little late. */
static u64 room_beside(const struct rc_policy *p, u64 viewers)
{
	return rc_excess(rc_limit(p), viewers + rc_min(viewers, rc_limit(p) / 128));
}

/* Raises a pin towards its quota, and returns false if there is no room. */
bool rc_pin_grow(struct rc_policy *p, struct rc_title *title)
{
	const struct rc_usage *usage = &p->usage;
	/* Intervals vary in size, and so does a ceiling. */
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
	rc_reclaim_spare(p);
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

/*
 * Frees up to about @bytes of what pins have beyond their quotas or their pool. Returns
 * true if it freed any.
 */
static bool cut_excess(struct rc_policy *p, u64 bytes)
{
	u64 over = rc_max(p->pins.excess, rc_excess(p->pins.bytes, rc_pin_pool(p)));

	bytes = rc_min(bytes, over);
	if (bytes)
		cut(p, bytes);
	return bytes;
}

/*
 * Makes one cut, unless all that is kept fits. What the pins have beyond their share goes
 * first, then trails and other spare data, and last the rest of the pins.
 */
static bool cut_next(struct rc_policy *p)
{
	u64 shortfall = p->spare_bytes ? rc_excess(p->spare_bytes, rc_spare_limit(p)) : 0;

	if (shortfall) {
		p->short_until = p->now + SHORT_TIME;
		if (!cut_excess(p, rc_excess(p->spare_bytes, rc_left_by_pins(p))))
			rc_cut_spare(p, shortfall);
		return true;
	}
	shortfall = rc_excess(p->pins.bytes, room_beside(p, p->usage.readahead + p->usage.filled));
	if (shortfall)
		cut(p, shortfall);
	return shortfall;
}

bool rc_reclaim_spare(struct rc_policy *p)
{
	unsigned int cuts = 0;

	while (cuts < CUT_BATCH && cut_next(p))
		cuts++;
	return cuts;
}
