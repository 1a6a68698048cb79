// SPDX-License-Identifier: GPL-2.0
#include <linux/backing-dev.h>
#include <linux/blkdev.h>
#include <linux/psi.h>

#include "folio.h"
#include "page_cache.h"

/* How much of the page cache is searched at once. */
#define PROBE_MAX	SZ_64M

struct request {
	struct address_space *mapping;
	pgoff_t last;			/* that is wanted */
	pgoff_t limit;			/* that the folio which has @last may reach */
	unsigned int min_order, max_order;
	bool mlock;
};

/*
 * Returns the offset up to which the page cache has every byte of @range, in folios that
 * can be held. @range starts in @part. A range over PROBE_MAX is taken to have none.
 */
u64 reel_resident(const struct reel_part *part, struct rc_range range)
{
	struct folio_batch found;
	u64 end = range.start;
	pgoff_t index, last;
	unsigned int i;
	bool whole;

	whole = reel_part_pages(part, range, &index, &last) &&
		range.end - range.start <= PROBE_MAX;
	folio_batch_init(&found);
	while (whole && filemap_get_folios(part->mapping, &index, last, &found)) {
		for (i = 0; whole && i < folio_batch_count(&found); i++) {
			struct folio *folio = found.folios[i];
			u64 pos = part->span.start + folio_pos(folio);

			whole = pos <= end && folio_test_uptodate(folio) &&
				reel_folio_is_fit(folio);
			if (whole)
				end = pos + folio_size(folio);
		}
		folio_batch_release(&found);
		cond_resched();
	}
	return min3(end, range.end, part->span.end);
}

/*
 * The first page from @first on that is not in the page cache, or any past @last.
 * page_cache_next_miss() goes too far if it starts in the middle of a large folio.
 */
pgoff_t reel_find_hole(struct address_space *mapping, pgoff_t first, pgoff_t last)
{
	struct folio_batch found;
	pgoff_t index = first;
	unsigned int i;

	folio_batch_init(&found);
	while (first >= index && first <= last &&
	       filemap_get_folios(mapping, &index, last, &found)) {
		for (i = 0; i < folio_batch_count(&found) && found.folios[i]->index <= first; i++)
			first = folio_next_index(found.folios[i]);
		folio_batch_release(&found);
		cond_resched();
	}
	return first;
}

/* Whether every page of @range is in the page cache, though some may still be being read. */
bool reel_is_cached(const struct reel_part *part, struct rc_range range)
{
	pgoff_t last = reel_part_index(part, range.end - 1);

	return reel_find_hole(part->mapping, reel_part_index(part, range.start), last) > last;
}

/* Not movable, which keeps it out of ZONE_MOVABLE, CMA and compaction's way. */
static int add_folio(const struct request *request, pgoff_t index, unsigned int order)
{
	gfp_t gfp = readahead_gfp_mask(request->mapping) & ~__GFP_MOVABLE;
	struct folio *folio = folio_alloc(gfp, order);
	int err;

	if (!folio)
		return -ENOMEM;
	if (request->mlock)
		reel_folio_mlock(folio);
	err = filemap_add_folio(request->mapping, folio, index, gfp);
	if (err) {
		reel_folio_munlock(folio);
		folio_put(folio);
	}
	return err;
}

/* Adds the largest folio that it can at @index, locked. Returns its pages, or 0. */
static unsigned int add_largest(struct request *request, pgoff_t index)
{
	int order = min3(request->max_order, (unsigned int)__ffs(index | BIT(request->max_order)),
			 (unsigned int)ilog2(request->limit - index + 1));

	for (order = max_t(int, order, request->min_order); order >= (int)request->min_order;
	     order--) {
		int err;

		/* Older kernels have no folios of two pages. */
		if (order == 1 && !request->min_order)
			continue;
		err = add_folio(request, index, order);
		if (!err)
			return 1U << order;
		if (err == -ENOMEM && order > request->min_order)
			request->max_order = order - 1;
	}
	return 0;
}

/* Starts to read the hole at @index, and returns how many pages it has added. */
static unsigned int read_hole(struct request *request, pgoff_t index)
{
	struct file_ra_state state = {};
	DEFINE_READAHEAD(control, NULL, &state, request->mapping, index);
	unsigned int pages = 0, added;
	struct blk_plug plug;
	struct folio *folio;

	while (index + pages <= request->last && (added = add_largest(request, index + pages)))
		pages += added;
	if (!pages)
		return 0;

	control._nr_pages = pages;
	blk_start_plug(&plug);
	request->mapping->a_ops->readahead(&control);
	/* What the filesystem has left counts as a failed read. */
	while ((folio = readahead_folio(&control)))
		folio_unlock(folio);
	blk_finish_plug(&plug);
	/* Btrfs calls readahead_expand(), which may begin a stall and leaves us to end it. */
	if (control._workingset)
		psi_memstall_leave(&control._pflags);
	return pages;
}

/*
 * Starts to read those of the pages from @first to @last that are not cached. It may stop
 * short. The kernel's exported read-ahead would not do: it makes small folios or picks its
 * own range, and its folios are on an evictable list by the time that it returns.
 *
 * Folios are as large as the kernel's own read-ahead would make them, if they fit the range.
 */
void reel_read_ahead(struct address_space *mapping, pgoff_t first, pgoff_t last,
		     enum reel_read_kind kind)
{
	const pgoff_t grain = max(REEL_GRAIN >> PAGE_SHIFT, 1);
	unsigned long window = max(inode_to_bdi(mapping->host)->ra_pages, grain);
	struct request request = {
		.mapping = mapping,
		.min_order = mapping_min_folio_order(mapping),
		.max_order = min_t(unsigned int, mapping_max_folio_order(mapping), ilog2(window)),
		.mlock = kind != REEL_READ_UNHELD,
	};
	unsigned int pages;
	loff_t size;

	/* No page may come in while a hole is being punched. */
	filemap_invalidate_lock_shared(mapping);
	size = i_size_read(mapping->host);
	request.limit = min_t(pgoff_t, kind == REEL_READ_ROUNDED ? last | (grain - 1) : last,
			      (size - 1) >> PAGE_SHIFT);
	request.last = min(last, request.limit);
	while (size && first <= request.last) {
		first = reel_find_hole(mapping, first, request.last);
		if (first > request.last)
			break;
		first = round_down(first, 1UL << request.min_order);
		pages = read_hole(&request, first);
		if (!pages)
			break;
		first += pages;
	}
	filemap_invalidate_unlock_shared(mapping);
}
