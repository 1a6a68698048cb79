// SPDX-License-Identifier: GPL-2.0
#include "accounting.h"
#include "folio.h"
#include "hold_table.h"
#include "trace.h"

/* The hold is part of the title's pin, and its data has arrived. */
#define PINNED		XA_MARK_1
/* The most holds that are looked at under the lock. */
#define BATCH		64

static u64 offset_of(const struct xa_state *xas)
{
	return (u64)xas->xa_index << PAGE_SHIFT;
}

/* The last page of a range that is not empty. The range may end at U64_MAX. */
static pgoff_t last_page(struct rc_range range)
{
	return min_t(u64, (range.end - 1) >> PAGE_SHIFT, ULONG_MAX);
}

static void set_pinned(struct reel_title *title, struct xa_state *xas, struct folio *folio,
		       bool pinned)
{
	long pages = pinned ? folio_nr_pages(folio) : -folio_nr_pages(folio);

	if (xas_get_mark(xas, PINNED) == pinned)
		return;
	if (pinned)
		xas_set_mark(xas, PINNED);
	else
		xas_clear_mark(xas, PINNED);
	WRITE_ONCE(title->pinned_pages, title->pinned_pages + pages);
	atomic_long_add(pages, &reel_pinned_pages);
}

/* Takes out the hold that @xas is at, and leaves its reference to the caller. */
static void erase(struct reel_title *title, struct xa_state *xas, struct folio *folio)
{
	struct reel_place place = { title, folio->mapping, xas->xa_index - folio->index };

	set_pinned(title, xas, folio, false);
	xas_store(xas, NULL);
	reel_folio_munlock(folio);
	WRITE_ONCE(title->held_pages, title->held_pages - folio_nr_pages(folio));
	atomic_long_sub(folio_nr_pages(folio), &reel_held_pages);
	WARN_ON_ONCE(!reel_held_file_count(&place, -1));
}

/*
 * Takes out a batch of the holds that lie wholly within @range, or only of the unfit ones.
 * Returns the offset up to which it has looked.
 */
u64 reel_table_take(struct reel_title *title, struct rc_range range, bool only_unfit,
		    struct reel_taken *taken)
{
	XA_STATE(xas, &title->holds, DIV_ROUND_UP_ULL(range.start, PAGE_SIZE));
	unsigned int seen = 0, space = 1;
	struct folio *folio;

	xas_for_each(&xas, folio, ULONG_MAX) {
		u64 pos = offset_of(&xas);

		if (pos + folio_size(folio) > range.end)
			break;
		if (seen++ == BATCH || !space) {
			range.end = pos;
			break;
		}
		if (only_unfit && reel_folio_is_fit(folio))
			continue;
		erase(title, &xas, folio);
		if (!taken->bytes)
			taken->span.start = pos;
		taken->span.end = pos + folio_size(folio);
		taken->bytes += folio_size(folio);
		space = folio_batch_add(&taken->batch, folio);
	}
	if (taken->bytes)
		trace_reelcache_release(title, taken->span.start, taken->bytes >> PAGE_SHIFT);
	return range.end;
}

/* A batch of the holds that start in @range cease to count as pinned. False if none did. */
bool reel_table_unpin(struct reel_title *title, struct rc_range range)
{
	XA_STATE(xas, &title->holds, DIV_ROUND_UP_ULL(range.start, PAGE_SIZE));
	unsigned int seen = 0;
	struct folio *folio;

	xas_for_each_marked(&xas, folio, last_page(range), PINNED) {
		set_pinned(title, &xas, folio, false);
		if (++seen == BATCH)
			break;
	}
	return seen;
}

/* Drops the hold at @index if it is on @folio, to which the caller has another reference. */
bool reel_table_drop(struct reel_title *title, pgoff_t index, struct folio *folio)
{
	XA_STATE(xas, &title->holds, index);

	if (xas_load(&xas) != folio)
		return false;
	erase(title, &xas, folio);
	folio_put(folio);
	return true;
}

/* Makes @folio the hold at the empty slot of @xas. Returns why not, or 0. */
static unsigned int insert(const struct reel_place *place, struct xa_state *xas,
			   struct folio *folio, u64 limit)
{
	struct reel_title *title = place->title;
	long pages = folio_nr_pages(folio);

	if (!reel_folio_is_fit(folio))
		return REEL_UNFIT | (reel_folio_has_failed(folio) ? REEL_FAILED : 0);
	if (atomic_long_add_return(pages, &reel_held_pages) > limit >> PAGE_SHIFT ||
	    !reel_held_file_count(place, 1))
		goto out_pages;
	xas_store(xas, folio);
	if (xas_error(xas))
		goto out_file;
	folio_get(folio);
	reel_folio_mlock(folio);
	WRITE_ONCE(title->held_pages, title->held_pages + pages);
	return 0;

out_file:
	reel_held_file_count(place, -1);
out_pages:
	atomic_long_sub(pages, &reel_held_pages);
	return REEL_NO_MEMORY;
}

/* Under both locks. Another file's folio may be in the way, and then goes to @replaced. */
static unsigned int store(const struct reel_place *place, struct xa_state *xas,
			  struct folio *folio, u64 limit, struct folio_batch *replaced)
{
	unsigned int left_out = 0;
	struct folio *old;

	xas_set(xas, place->start + folio->index);
	old = xas_load(xas);
	if (old == folio) {
		/* Another title may have held it too, and taken the mark away. */
		reel_folio_mlock(folio);
		return 0;
	}
	/* A retirement that this misses is followed by a sweep, which takes the table's lock. */
	if (READ_ONCE(place->title->watch) && READ_ONCE(folio->mapping) == place->mapping) {
		if (old) {
			erase(place->title, xas, old);
			folio_batch_add(replaced, old);
			xas_reset(xas);
		}
		left_out = insert(place, xas, folio, limit);
		if (!left_out)
			return 0;
	}
	/* reel_read_ahead() may have marked it. */
	reel_folio_munlock(folio);
	return left_out;
}

/*
 * Holds the folios in @found, which came from @place, while all holds stay within @limit.
 * The caller keeps its own references, and puts them with reel_folios_put(). Returns why any
 * were left out.
 */
unsigned int reel_table_store(const struct reel_place *place, struct folio_batch *found, u64 limit)
{
	unsigned int i = 0, count = folio_batch_count(found), left_out = 0, result;
	XA_STATE(xas, &place->title->holds, 0);
	struct folio_batch replaced;

	folio_batch_init(&replaced);
	while (i < count) {
		xa_lock_irq(&place->mapping->i_pages);
		xas_lock(&xas);
		for (; i < count; i++) {
			result = store(place, &xas, found->folios[i], limit, &replaced);
			if (xas_error(&xas))
				break;
			left_out |= result;
		}
		xas_unlock(&xas);
		xa_unlock_irq(&place->mapping->i_pages);
		if (!xas_nomem(&xas, REEL_GFP) && i < count) {
			left_out |= REEL_NO_MEMORY;
			i++;
		}
	}
	reel_folios_put(&replaced);
	return left_out;
}

/*
 * Moves the start of *@range past a batch of holds whose data has arrived, and counts them
 * as pinned if @pin. If it stops at one whose data has not, it returns that with a reference.
 */
struct folio *reel_table_confirm(struct reel_title *title, struct rc_range *range, bool pin)
{
	XA_STATE(xas, &title->holds, range->start >> PAGE_SHIFT);
	struct folio *folio, *unread = NULL;
	unsigned int seen = 0;

	xas_lock_irq(&xas);
	xas_for_each(&xas, folio, last_page(*range)) {
		if (seen++ == BATCH)
			break;
		if (!folio_test_uptodate(folio)) {
			folio_get(folio);
			unread = folio;
			break;
		}
		if (pin)
			set_pinned(title, &xas, folio, true);
	}
	range->start = folio ? offset_of(&xas) : range->end;
	xas_unlock_irq(&xas);
	return unread;
}
