// SPDX-License-Identifier: GPL-2.0
/*
 * Holds. A reference keeps a folio from reclaim, drop_caches and DONTNEED, but
 * not from truncation, so a reader can never be served stale bytes by it.
 */
#include <linux/memcontrol.h>
#include <linux/pagemap.h>
#include <linux/pagevec.h>

#include "reelcache.h"

/* Folios that are looked at under a lock at a time. */
#define BATCH	64

struct batch {
	unsigned int count;
	struct folio *folios[BATCH];
};

static atomic_long_t held_pages;

u64 reel_held(void)
{
	return (u64)atomic_long_read(&held_pages) << PAGE_SHIFT;
}

/*
 * A cgroup that reaches its limit calls no shrinker and no notifier of ours, so
 * a hold on its pages could get one of its processes killed.
 */
static bool counts_against_limit(struct folio *folio)
{
	bool limited = false;
#ifdef CONFIG_MEMCG
	struct mem_cgroup *memcg;

	rcu_read_lock();
	for (memcg = folio_memcg(folio); memcg && !limited; memcg = parent_mem_cgroup(memcg))
		limited = min(READ_ONCE(memcg->memory.max), READ_ONCE(memcg->memory.high)) <
			  PAGE_COUNTER_MAX;
	rcu_read_unlock();
#endif
	return limited;
}

/* Under the lock of the holds. */
static void count_pages(struct reel_title *title, long pages)
{
	WRITE_ONCE(title->held_pages, title->held_pages + pages);
	atomic_long_add(pages, &held_pages);
}

/* Makes @folio the hold at the index of @xas. Returns a folio to put, or NULL. */
static struct folio *store(struct reel_title *title, struct xa_state *xas, struct folio *folio,
			   long max_pages)
{
	struct folio *old = xas_load(xas);
	long pages = folio_nr_pages(folio) - (old ? folio_nr_pages(old) : 0);

	/* A title's retirement or truncation is followed by a release, under this lock. */
	if (old == folio || !READ_ONCE(title->watch) || !READ_ONCE(folio->mapping))
		return NULL;
	if (atomic_long_add_return(pages, &held_pages) <= max_pages) {
		xas_store(xas, folio);
		if (!xas_error(xas)) {
			folio_get(folio);
			WRITE_ONCE(title->held_pages, title->held_pages + pages);
			return old;
		}
	}
	atomic_long_sub(pages, &held_pages);
	return NULL;
}

static void hold_folio(struct reel_title *title, struct folio *folio, long max_pages)
{
	XA_STATE(xas, &title->holds, folio->index);
	struct folio *old;

	do {
		xas_lock(&xas);
		old = store(title, &xas, folio, max_pages);
		xas_unlock(&xas);
	} while (xas_nomem(&xas, REEL_GFP));
	if (old)
		folio_put(old);
}

/**
 * reel_hold() - hold what the page cache has of a range, within the budget
 * @title: a title that the caller has a reference to
 * @mapping: its mapping, which the caller keeps alive
 * @range: not empty
 *
 * Return: false if it left out folios for their cgroup's sake.
 */
bool reel_hold(struct reel_title *title, struct address_space *mapping, struct rc_range range)
{
	pgoff_t index = range.start >> PAGE_SHIFT, last = (range.end - 1) >> PAGE_SHIFT;
	struct folio_batch found;
	bool all = true;
	unsigned int i;
	u64 limit;

	spin_lock(&reel_lock);
	limit = rc_limit(&reel_policy);
	spin_unlock(&reel_lock);
	if (reel_held() + (range.end - range.start) > limit)
		reel_release_spent(false);

	folio_batch_init(&found);
	while (filemap_get_folios(mapping, &index, last, &found)) {
		for (i = 0; i < folio_batch_count(&found); i++) {
			if (counts_against_limit(found.folios[i]))
				all = false;
			else
				hold_folio(title, found.folios[i], limit >> PAGE_SHIFT);
		}
		folio_batch_release(&found);
		cond_resched();
	}

	/* The policy may have changed its mind meanwhile. */
	spin_lock(&reel_lock);
	if (title->watch)
		rc_title_changed(&reel_policy, &title->pol);
	spin_unlock(&reel_lock);
	return all;
}

/* How far into @range the page cache has every byte, in folios that can be held. */
u64 reel_resident(struct address_space *mapping, struct rc_range range)
{
	pgoff_t index = range.start >> PAGE_SHIFT, last = (range.end - 1) >> PAGE_SHIFT;
	struct folio_batch found;
	u64 end = range.start;
	bool whole = true;
	unsigned int i;

	folio_batch_init(&found);
	while (whole && end < range.end && filemap_get_folios(mapping, &index, last, &found)) {
		for (i = 0; whole && i < folio_batch_count(&found); i++) {
			struct folio *folio = found.folios[i];

			whole = folio_pos(folio) <= end && folio_test_uptodate(folio) &&
				!counts_against_limit(folio);
			if (whole)
				end = folio_pos(folio) + folio_size(folio);
		}
		folio_batch_release(&found);
		cond_resched();
	}
	return min(end, range.end);
}

/*
 * Takes out of the holds the folios that lie wholly within @range, or only those
 * that have left the file. Returns the offset up to which it has looked.
 */
static u64 take(struct reel_title *title, struct rc_range range, bool only_stale,
		struct batch *batch)
{
	XA_STATE(xas, &title->holds, DIV_ROUND_UP_ULL(range.start, PAGE_SIZE));
	unsigned int seen = 0;
	struct folio *folio;

	batch->count = 0;
	xas_lock(&xas);
	xas_for_each(&xas, folio, ULONG_MAX) {
		u64 pos = (u64)xas.xa_index << PAGE_SHIFT;

		if (pos + folio_size(folio) > range.end)
			break;
		if (seen++ == BATCH) {
			range.end = pos;
			break;
		}
		if (only_stale && READ_ONCE(folio->mapping))
			continue;
		xas_store(&xas, NULL);
		count_pages(title, -folio_nr_pages(folio));
		batch->folios[batch->count++] = folio;
	}
	xas_unlock(&xas);
	return range.end;
}

static void put_batch(struct batch *batch)
{
	while (batch->count)
		folio_put(batch->folios[--batch->count]);
	cond_resched();
}

static void release(struct reel_title *title, bool only_stale)
{
	struct rc_range range = { 0, U64_MAX };
	struct batch batch;

	while (range.start != U64_MAX) {
		range.start = take(title, range, only_stale, &batch);
		put_batch(&batch);
	}
}

/* For a retired title. */
void reel_release_all(struct reel_title *title)
{
	release(title, false);
}

/*
 * Frees spent pages, so that reclaim need not search for them among the holds.
 * It stays a little behind, where a viewer may not quite have got to yet.
 */
static void evict(struct reel_title *title, struct rc_range spent)
{
	unsigned int flags;

	if (spent.end <= RC_OVERSHOOT || !reel_inode_get(title, &flags))
		return;
	invalidate_mapping_pages(title->inode->i_mapping,
				 (max(spent.start, RC_OVERSHOOT) - RC_OVERSHOOT) >> PAGE_SHIFT,
				 (spent.end - RC_OVERSHOOT - 1) >> PAGE_SHIFT);
	reel_inode_put(title, flags);
}

/* The next step of a sweep. Under reel_lock, lest a range become wanted again. */
static u64 take_unwanted(struct reel_title *title, u64 offset, struct batch *batch)
{
	struct rc_range range = { offset, U64_MAX };

	if (title->watch && rc_wanted(&title->pol, offset, &range.end))
		return range.end;
	/* The last folio reaches past the end of the file. */
	if (range.end >= title->pol.size)
		range.end = U64_MAX;
	return take(title, range, false, batch);
}

static void sweep(struct reel_title *title, bool evicting)
{
	struct batch batch;
	u64 offset = 0;

	batch.count = 0;
	while (offset != U64_MAX) {
		struct rc_range spent = {};

		spin_lock(&reel_lock);
		offset = take_unwanted(title, offset, &batch);
		if (evicting && batch.count && title->watch &&
		    rc_is_spent(&reel_policy, &title->pol, folio_pos(batch.folios[0]))) {
			struct folio *last = batch.folios[batch.count - 1];

			spent.start = folio_pos(batch.folios[0]);
			spent.end = folio_pos(last) + folio_size(last);
		}
		spin_unlock(&reel_lock);

		put_batch(&batch);
		evict(title, spent);
	}
}

/*
 * Lets go of all that the policy no longer wants. It allocates nothing, so reclaim
 * may call it, and it enters a filesystem only if it is to @evict as well.
 */
void reel_release_spent(bool evict)
{
	struct rc_title *pol;
	unsigned int left;

	spin_lock(&reel_lock);
	/* Viewers keep on adding to the queue. */
	for (left = reel_policy.changed.count; left; left--) {
		struct reel_title *title;
		bool rewritten;

		pol = rc_next_changed(&reel_policy);
		if (!pol)
			break;
		title = to_reel_title(pol);
		kref_get(&title->ref);
		rewritten = title->rewritten;
		title->rewritten = false;
		spin_unlock(&reel_lock);

		if (rewritten)
			release(title, true);
		sweep(title, evict);
		reel_title_put(title);
		spin_lock(&reel_lock);
	}
	spin_unlock(&reel_lock);
}
