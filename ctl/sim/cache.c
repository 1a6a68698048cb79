// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <sys/param.h>

#include "base/util.h"
#include "sim/cache.h"

/* A rank by frequency has the count above so many bits of the time of last use. */
#define RECENCY_BITS	42
#define FREQUENCY_MAX	(U64_MAX >> RECENCY_BITS)

struct extent {
	struct rc_node place;	/* pages->extents, by its start */
	struct rc_node rank;	/* cache->ranking, or pages->holds if it is held */
	u64 end;
	u64 ready;
};

static struct extent *extent_at(struct rc_node *place)
{
	return rc_entry(place, struct extent, place);
}

static struct extent *next_extent(struct extent *extent)
{
	return extent_at(rc_tree_next(&extent->place));
}

static u64 length_of(const struct extent *extent)
{
	return extent->end - extent->place.key;
}

static struct extent *if_before(struct extent *extent, u64 end)
{
	return extent && extent->place.key < end ? extent : NULL;
}

/* The first that overlaps @range, or NULL. */
static struct extent *first_in(const struct pages *pages, struct rc_range range)
{
	struct extent *extent = extent_at(rc_tree_floor(&pages->extents, range.start));

	if (range.start >= range.end)
		return NULL;
	if (!extent)
		extent = extent_at(rc_tree_first(&pages->extents));
	else if (extent->end <= range.start)
		extent = next_extent(extent);
	return if_before(extent, range.end);
}

#define for_each_extent(extent, pages, range)			\
	for ((extent) = first_in(pages, range); (extent);	\
	     (extent) = if_before(next_extent(extent), (range).end))

static bool is_held(const struct pages *pages, const struct extent *extent)
{
	return extent->rank.tree == &pages->holds;
}

static struct extent *add_extent(struct pages *pages, struct rc_range range, u64 ready)
{
	struct extent *extent = must(malloc(sizeof(*extent)));

	*extent = (struct extent){ .end = range.end, .ready = ready };
	rc_tree_set(&pages->extents, &extent->place, range.start);
	return extent;
}

static void remove_extent(struct extent *extent)
{
	rc_tree_remove(&extent->place);
	rc_tree_remove(&extent->rank);
	free(extent);
}

/* Returns the part from @offset on. */
static struct extent *split(struct pages *pages, struct extent *extent, u64 offset)
{
	struct extent *rest = add_extent(pages, (struct rc_range){ offset, extent->end },
					 extent->ready);

	extent->end = offset;
	rc_tree_set(extent->rank.tree, &rest->rank,
		    is_held(pages, extent) ? offset : extent->rank.key);
	return rest;
}

/* Returns the part that is within @range, as an extent of its own. */
static struct extent *isolate(struct pages *pages, struct extent *extent, struct rc_range range)
{
	if (extent->place.key < range.start)
		extent = split(pages, extent, range.start);
	if (extent->end > range.end)
		split(pages, extent, range.end);
	return extent;
}

/* Joins @extent to the one before it if nothing tells them apart, and returns what it is in. */
static struct extent *join(const struct cache *cache, struct pages *pages, struct extent *extent)
{
	struct extent *before = extent_at(rc_tree_prev(&extent->place));

	if (!before || before->end != extent->place.key || before->rank.tree != extent->rank.tree ||
	    (!is_held(pages, extent) && before->rank.key != extent->rank.key) ||
	    MAX(before->ready, extent->ready) > cache->now)
		return extent;
	before->end = extent->end;
	remove_extent(extent);
	return before;
}

static void rank(struct cache *cache, struct extent *extent)
{
	u64 key = cache->uses;

	if (cache->order == CACHE_BY_FREQUENCY)
		key |= MIN((extent->rank.key >> RECENCY_BITS) + 1, FREQUENCY_MAX) << RECENCY_BITS;
	else if (cache->order == CACHE_BY_NEXT_USE)
		key = U64_MAX - cache->next_use;
	rc_tree_set(&cache->ranking, &extent->rank, key);
	cache->unheld += length_of(extent);
}

struct lookup cache_look(const struct pages *pages, struct rc_range range)
{
	struct lookup found = { .missing = range.end - range.start };
	struct extent *extent;

	for_each_extent(extent, pages, range) {
		found.missing -= MIN(extent->end, range.end) - MAX(extent->place.key, range.start);
		found.ready = MAX(found.ready, extent->ready);
	}
	return found;
}

u64 cache_resident(const struct cache *cache, const struct pages *pages, struct rc_range range)
{
	u64 end = range.start;
	struct extent *extent;

	for_each_extent(extent, pages, range) {
		if (extent->place.key > end || extent->ready > cache->now)
			break;
		end = MIN(extent->end, range.end);
	}
	return end;
}

void cache_touch(struct cache *cache, struct pages *pages, struct rc_range range)
{
	struct extent *extent;

	cache->uses++;
	for_each_extent(extent, pages, range) {
		if (!is_held(pages, extent)) {
			extent = isolate(pages, extent, range);
			rank(cache, extent);
		}
		extent = join(cache, pages, extent);
	}
}

void cache_fill(struct cache *cache, struct pages *pages, struct rc_range range, u64 ready)
{
	cache->uses++;
	while (range.start < range.end) {
		struct extent *next = first_in(pages, range);
		struct rc_range hole = { range.start, next ? next->place.key : range.end };

		if (hole.start < hole.end) {
			rank(cache, add_extent(pages, hole, ready));
			cache->bytes += hole.end - hole.start;
		}
		range.start = next ? next->end : range.end;
	}
}

void cache_trim(struct cache *cache, u64 room)
{
	u64 excess;

	while ((excess = rc_excess(cache->bytes + room, cache->capacity)) && cache->ranking.count) {
		struct rc_node *first = rc_tree_first(&cache->ranking);
		struct extent *extent = container_of(first, struct extent, rank);

		cache->bytes -= MIN(excess, length_of(extent));
		if (excess < length_of(extent))
			rc_tree_set(extent->place.tree, &extent->place, extent->place.key + excess);
		else
			remove_extent(extent);
	}
}

void cache_drop(struct cache *cache, struct pages *pages, struct rc_range range)
{
	struct extent *extent, *next;

	for (extent = first_in(pages, range); extent; extent = next) {
		bool held = is_held(pages, extent);

		if (!held)
			extent = isolate(pages, extent, range);
		next = if_before(next_extent(extent), range.end);
		if (!held) {
			cache->bytes -= length_of(extent);
			cache->unheld -= MIN(cache->unheld, length_of(extent));
			remove_extent(extent);
		}
	}
}

void cache_hold(struct cache *cache, struct pages *pages, struct rc_range range)
{
	struct extent *extent;

	for_each_extent(extent, pages, range) {
		if (!is_held(pages, extent)) {
			extent = isolate(pages, extent, range);
			rc_tree_set(&pages->holds, &extent->rank, extent->place.key);
			cache->held += length_of(extent);
			cache->unheld -= MIN(cache->unheld, length_of(extent));
		}
		extent = join(cache, pages, extent);
	}
}

bool cache_find_hold(const struct pages *pages, struct rc_range *range)
{
	struct extent *extent = rc_entry(rc_tree_floor(&pages->holds, range->start), struct extent,
					 rank);

	if (!extent || extent->end <= range->start)
		extent = rc_entry(rc_tree_ceil(&pages->holds, range->start), struct extent, rank);
	if (!if_before(extent, range->end) || range->start >= range->end)
		return false;
	range->start = MAX(range->start, extent->place.key);
	range->end = MIN(range->end, extent->end);
	return true;
}

void cache_release(struct cache *cache, struct pages *pages, struct rc_range range)
{
	struct extent *extent;

	cache->uses++;
	for_each_extent(extent, pages, range) {
		if (!is_held(pages, extent))
			continue;
		extent = isolate(pages, extent, range);
		cache->held -= length_of(extent);
		rank(cache, extent);
	}
}
