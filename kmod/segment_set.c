// SPDX-License-Identifier: GPL-2.0
#include <linux/ctype.h>

#include "accounting.h"
#include "segment_set.h"

/* Until a listing says otherwise, a set starts with a number up to this. */
#define FIRST_MAX	1
/* A viewer within this many segments of the end calls for another listing. */
#define NEAR_END	8
/* A viewer of the last segment asks for the next within this time. */
#define EDGE_TIME	(30 * RC_SECOND)
/* A segment's share of a node of the xarray, for accounting. */
#define SLOT_SIZE	((long)sizeof(struct xa_node) / XA_CHUNK_SIZE)

struct segment {
	u64 number;
	u32 width;			/* of the number in its name */
	u32 end;			/* in the title, in pages */
};

static struct segment *segment_at(struct reel_segment_set *set, u32 index)
{
	return xa_load(&set->segments, index);
}

static u64 end_of(struct reel_segment_set *set, u32 index)
{
	return (u64)segment_at(set, index)->end << PAGE_SHIFT;
}

static u64 start_of(struct reel_segment_set *set, u32 index)
{
	return index ? end_of(set, index - 1) : 0;
}

struct rc_range reel_segment_span(struct reel_segment_set *set, u32 index)
{
	return (struct rc_range){ start_of(set, index), end_of(set, index) };
}

struct reel_number reel_segment_number(struct reel_segment_set *set, u32 index)
{
	const struct segment *segment = segment_at(set, index);

	return (struct reel_number){ segment->number, segment->width };
}

/* Returns the index of the first segment whose number, or else last byte, is @key or more. */
static u32 search(struct reel_segment_set *set, u64 key, bool by_number)
{
	u32 low = 0, high = set->count;

	while (low < high) {
		u32 middle = (low + high) / 2;

		if (by_number ? segment_at(set, middle)->number >= key : end_of(set, middle) > key)
			high = middle;
		else
			low = middle + 1;
	}
	return low;
}

/* Returns the index of the segment that has @offset of the title, or else the count. */
u32 reel_segment_at_offset(struct reel_segment_set *set, u64 offset)
{
	lockdep_assert_held(&reel_lock);
	return search(set, offset, false);
}

/* Returns the index that a segment has, or would have. */
static u32 rank(struct reel_segment_set *set, u64 number)
{
	return search(set, number, true);
}

static bool is_at(struct reel_segment_set *set, u32 index, u64 number)
{
	return index < set->count && segment_at(set, index)->number == number;
}

/*
 * Drops the segments from @index on. Their offsets will be reused, so the streams there end.
 * So will their entries, which would take too long to free under the lock.
 */
static void cut(struct reel_segment_set *set, u32 index)
{
	rc_title_resize(&reel_policy, set->title, start_of(set, index), reel_now());
	set->count = min(set->count, index);
	set->edge_until = 0;
}

static void restart(struct reel_segment_set *set, u64 number)
{
	cut(set, 0);
	set->first.value = number;
	set->first_known = false;
	set->version++;
}

static struct segment *add_entry(struct reel_segment_set *set)
{
	const gfp_t gfp = GFP_NOWAIT | __GFP_NOWARN;
	struct segment *segment;

	segment = set->count < REELCACHE_MAX_SEGMENTS ? reel_alloc(sizeof(*segment), gfp) : NULL;
	if (!segment || xa_err(xa_store(&set->segments, set->count, segment, gfp))) {
		reel_free(segment);
		return NULL;
	}
	reel_account(SLOT_SIZE);
	return segment;
}

static bool append(struct reel_segment_set *set, u64 number)
{
	struct segment *segment = segment_at(set, set->count) ?: add_entry(set);

	if (!segment)
		return false;
	segment->number = number;
	segment->width = set->count ? segment_at(set, set->count - 1)->width : set->first.width;
	segment->end = start_of(set, set->count) >> PAGE_SHIFT;
	set->count++;
	set->edge_until = 0;
	return true;
}

/* Returns whether the segment has that size. Only the last segment may grow to it. */
static bool set_size(struct reel_segment_set *set, u32 index, u64 size)
{
	struct rc_range span = reel_segment_span(set, index);
	u64 end = span.start + round_up(size, PAGE_SIZE);

	if (end <= span.end || index < set->count - 1)
		return end == span.end;
	segment_at(set, index)->end = end >> PAGE_SHIFT;
	rc_title_append(&reel_policy, set->title, end, false, reel_now());
	return true;
}

/* @lowest is the first that the directory has. A live broadcast may have lost earlier ones. */
static void set_first(struct reel_segment_set *set, struct reel_number lowest)
{
	if (!set->count || lowest.value <= set->first.value) {
		if (lowest.value < set->first.value)
			cut(set, 0);
		set->first = lowest;
	}
	set->first_known = true;
}

/* Adds a segment that a listing has found, in rising order. Returns false if it cannot. */
bool reel_segment_add(struct reel_segment_set *set, struct reel_number number, u64 size)
{
	u32 index;

	lockdep_assert_held(&reel_lock);
	if (!set->first_known)
		set_first(set, number);
	index = rank(set, number.value);
	if (!is_at(set, index, number.value)) {
		/* A viewer has skipped it, or it has come late. */
		if (index < set->count)
			cut(set, index);
		if (!append(set, number.value))
			return false;
	}
	segment_at(set, index)->width = number.width;
	set_size(set, index, size);
	return true;
}

/* Whether the table has all that there is to know of a segment. The last may still grow. */
bool reel_segment_is_settled(struct reel_segment_set *set, struct reel_number number)
{
	u32 index = rank(set, number.value);

	return set->first_known && index + 1 < set->count && is_at(set, index, number.value) &&
	       segment_at(set, index)->width == number.width;
}

/*
 * Whether a segment past the table's end can be taken for the next one, so that its
 * viewer need not wait for a listing. If that is wrong, the listing corrects it.
 */
static bool is_next(struct reel_segment_set *set, u64 number, u64 now)
{
	u64 last;

	if (!set->count)
		return number == set->first.value && number <= FIRST_MAX;
	last = segment_at(set, set->count - 1)->number;
	if (number == last + 1)
		return true;
	/* Timestamps rise by any amount, but a jump in consecutive numbers is a seek. */
	return now < set->edge_until && !(set->count > 1 && is_at(set, set->count - 2, last - 1));
}

/* Whether a segment that could not be placed shows that a listing cannot mend the table. */
static bool is_stale(struct reel_segment_set *set, u32 index, u64 number)
{
	return is_at(set, index, number) || set->count == REELCACHE_MAX_SEGMENTS ||
	       (number < set->first.value && !set->title->admitted.count);
}

/**
 * reel_segment_place() - find where a segment that is being read lies in its title
 * @set: of a live title
 * @number: of the segment
 * @size: of its file
 * @span: the result
 * @wants_listing: set to whether the caller should have the directory listed
 *
 * Return: false if the place is not known. It may be known by the next read.
 */
bool reel_segment_place(struct reel_segment_set *set, u64 number, u64 size, struct rc_range *span,
			bool *wants_listing)
{
	u64 now = reel_now();
	bool placed;
	u32 index;

	lockdep_assert_held(&reel_lock);
	*wants_listing = false;
	if (size > RC_SEGMENT_MAX)
		return false;
	index = rank(set, number);
	if (index == set->count && is_next(set, number, now))
		append(set, number);

	placed = is_at(set, index, number) && set_size(set, index, size);
	if (placed) {
		*span = reel_segment_span(set, index);
		if (index == set->count - 1)
			set->edge_until = now + EDGE_TIME;
	} else if (set->first_known && now >= set->restart_time && !work_busy(&set->listing) &&
		   is_stale(set, index, number)) {
		set->restart_time = now + 2 * REEL_LISTING_GAP;
		set->listing_time = now;
		restart(set, number);
	}
	*wants_listing = !placed || !set->first_known || index + NEAR_END >= set->count;
	return placed;
}

/* Whether a segment is its set's first. @set is NULL if the set is not a title yet. */
bool reel_segment_set_starts_at(const struct reel_segment_set *set, u64 number)
{
	/* A table that has been restarted may begin in the middle of somebody's viewing. */
	if (set && (set->first_known || set->count))
		return number == set->first.value && (!set->version || number <= FIRST_MAX);
	return number <= FIRST_MAX;
}

/* Writes a segment's file name. A date and time gets the separators that @set->name has. */
bool reel_segment_name(const struct reel_segment_set *set, struct reel_number number, char *name,
		       size_t size)
{
	u32 start = set->form.start, end = set->form.end;
	u64 rest = number.value;

	if (snprintf(name, size, "%.*s%0*llu%s", start, set->name, number.width, rest,
		     set->name + end) >= size)
		return false;
	if (number.width != end - start || strspn(set->name + start, "0123456789") >= number.width)
		return true;
	while (end-- > start)
		name[end] = isdigit(set->name[end]) ? '0' + do_div(rest, 10) : set->name[end];
	return true;
}

/* Turns a segment's @path, of PATH_MAX bytes, into the first segment's, if that is known. */
bool reel_segment_set_name_first(const struct reel_segment_set *set, char *path)
{
	size_t dir_len = kbasename(path) - path;

	lockdep_assert_held(&reel_lock);
	return set->first_known &&
	       reel_segment_name(set, set->first, path + dir_len, PATH_MAX - dir_len);
}

/* Makes an empty set for the files that are named like @segment. Returns NULL if it cannot. */
struct reel_segment_set *reel_segment_set_create(struct rc_title *title, struct dentry *segment)
{
	struct name_snapshot snapshot;
	struct reel_segment_set *set = NULL;
	struct rc_segment_name form;

	take_dentry_name_snapshot(&snapshot, segment);
	if (rc_parse_segment(snapshot.name.name, 0, &form))
		set = reel_alloc(struct_size(set, name, snapshot.name.len + 1), REEL_GFP);
	if (set) {
		xa_init(&set->segments);
		set->title = title;
		set->first = (struct reel_number){ form.number, form.end - form.start };
		set->form = form;
		memcpy(set->name, snapshot.name.name, snapshot.name.len);
	}
	release_dentry_name_snapshot(&snapshot);
	return set;
}

void reel_segment_set_free(struct reel_segment_set *set)
{
	struct segment *segment;
	unsigned long index;

	if (!set)
		return;
	xa_for_each(&set->segments, index, segment) {
		reel_free(segment);
		reel_account(-SLOT_SIZE);
	}
	xa_destroy(&set->segments);
	reel_free(set);
}
