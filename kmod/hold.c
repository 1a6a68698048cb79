// SPDX-License-Identifier: GPL-2.0
#include <linux/memcontrol.h>
#include <linux/pagemap.h>
#include <linux/sched/mm.h>

#include "accounting.h"
#include "hold.h"
#include "trace.h"

/* How many folios are looked at under a lock at a time. */
#define BATCH		64
/* How much of the page cache is searched at once. */
#define PROBE_MAX	SZ_64M

struct batch {
	unsigned int count;
	u64 start;			/* of the first folio, in its title */
	struct folio *folios[BATCH];
};

/* A task's pass over a title's holds, to release the unwanted ones. It is on that task's stack. */
struct sweep {
	struct rc_node node;		/* in @sweeps, unless it only helps another sweep */
	struct reel_title *title;
	bool rewritten;			/* some holds may have left the file */
};

/* Sweeps in progress, in the order in which they began. Under reel_lock. */
static struct rc_tree sweeps;
static u64 last_sweep;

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

/*
 * Whether a folio is no longer part of the title. A segment's deletion is reported
 * before its pages go, and long before if it is open, so its link count is tested too.
 */
static bool has_left(const struct reel_title *title, struct folio *folio)
{
	struct address_space *mapping;
	bool left;

	/* An inode is freed by RCU, after its last folio has lost its mapping. */
	rcu_read_lock();
	mapping = READ_ONCE(folio->mapping);
	left = !mapping || (title->segment_set && !READ_ONCE(mapping->host->i_nlink));
	rcu_read_unlock();
	return left;
}

/*
 * Takes out of the holds the folios that lie wholly within @range, or only those
 * that have left the title. Returns the offset up to which it has looked.
 */
static u64 take(struct reel_title *title, struct rc_range range, bool only_stale,
		struct batch *batch)
{
	XA_STATE(xas, &title->holds, DIV_ROUND_UP_ULL(range.start, PAGE_SIZE));
	unsigned int seen = 0;
	struct folio *folio;
	long pages = 0;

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
		if (only_stale && !has_left(title, folio))
			continue;
		xas_store(&xas, NULL);
		pages += folio_nr_pages(folio);
		if (!batch->count)
			batch->start = pos;
		batch->folios[batch->count++] = folio;
	}
	WRITE_ONCE(title->held_pages, title->held_pages - pages);
	atomic_long_sub(pages, &reel_held_pages);
	if (pages)
		trace_reelcache_release(title, batch->start, pages);
	xas_unlock(&xas);
	return range.end;
}

static void put_batch(struct batch *batch)
{
	while (batch->count)
		folio_put(batch->folios[--batch->count]);
	cond_resched();
}

/* Returns true if there was anything to release. */
static bool release_stale(struct reel_title *title)
{
	struct rc_range range = { 0, U64_MAX };
	struct batch batch;
	bool any = false;

	while (range.start != U64_MAX) {
		range.start = take(title, range, true, &batch);
		any |= batch.count > 0;
		put_batch(&batch);
	}
	return any;
}

/*
 * Frees a file's spent pages from @start to the end of @last, so that reclaim
 * need not search for them among the holds. It spares the last RC_OVERLAP bytes,
 * which a viewer may read again. The lock on @last keeps the inode.
 */
static void evict(u64 start, struct folio *last)
{
	u64 end = folio_pos(last) + folio_size(last);
	unsigned int flags;

	if (end <= RC_OVERLAP || !folio_trylock(last))
		return;
	flags = memalloc_nofs_save();
	if (last->mapping)
		invalidate_mapping_pages(last->mapping,
					 (max(start, RC_OVERLAP) - RC_OVERLAP) >> PAGE_SHIFT,
					 (end - RC_OVERLAP - 1) >> PAGE_SHIFT);
	memalloc_nofs_restore(flags);
	folio_unlock(last);
}

/* put_batch() for spent folios, which may come from several segments. */
static void evict_batch(struct batch *batch)
{
	while (batch->count) {
		struct folio *last = batch->folios[--batch->count];
		u64 start = folio_pos(last);

		while (batch->count && READ_ONCE(batch->folios[batch->count - 1]->mapping) ==
				       READ_ONCE(last->mapping)) {
			start = folio_pos(batch->folios[--batch->count]);
			folio_put(batch->folios[batch->count]);
		}
		evict(start, last);
		folio_put(last);
	}
}

/* The next step of a sweep. It needs reel_lock, or the range could become wanted again. */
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

static void reload_pin(struct reel_title *title)
{
	spin_lock(&reel_lock);
	if (title->watch && title->pol.pin.bytes) {
		rc_pin_reload(&reel_policy, &title->pol);
		rc_disk_mark_awake(&reel_policy, title->pol.disk, reel_now());
	}
	spin_unlock(&reel_lock);
}

static void run_sweep(struct sweep *sweep, bool evicting)
	__must_hold(&reel_lock)
{
	struct reel_title *title = sweep->title;
	struct batch batch;
	u64 offset = 0;

	kref_get(&title->ref);
	spin_unlock(&reel_lock);
	if (sweep->rewritten && release_stale(title))
		reload_pin(title);

	batch.count = 0;
	while (offset != U64_MAX) {
		bool spent;

		spin_lock(&reel_lock);
		sweep->rewritten = false;
		offset = take_unwanted(title, offset, &batch);
		spent = evicting && batch.count && title->watch &&
			rc_may_evict(&reel_policy, &title->pol, batch.start);
		/* Before the title is put, because others take their references from here. */
		if (offset == U64_MAX)
			rc_tree_remove(&sweep->node);
		spin_unlock(&reel_lock);

		if (spent)
			evict_batch(&batch);
		put_batch(&batch);
	}
	reel_title_put(title);
	spin_lock(&reel_lock);
}

/* Sweeps a title where make_room() can find it. */
static void sweep_title(struct reel_title *title, bool evicting)
	__must_hold(&reel_lock)
{
	struct sweep sweep = { .title = title, .rewritten = title->rewritten };

	title->rewritten = false;
	rc_tree_set(&sweeps, &sweep.node, ++last_sweep);
	run_sweep(&sweep, evicting);
}

/*
 * Call this in the same section of the lock that retires @title, because the policy may
 * already have promised its room to another.
 */
void reel_release_all(struct reel_title *title)
	__must_hold(&reel_lock)
{
	sweep_title(title, false);
}

/* Sweeps the titles that the policy has queued so far. Viewers keep on adding more. */
static void sweep_changed(bool evicting)
	__must_hold(&reel_lock)
{
	unsigned int left = reel_policy.changed.count;
	struct rc_title *pol;

	while (left-- && (pol = rc_next_changed(&reel_policy)))
		sweep_title(to_reel_title(pol), evicting);
}

/*
 * Releases all that the policy no longer wants. It allocates nothing, so reclaim
 * may call it, and it enters a filesystem only if it is to @evict as well.
 */
void reel_release_spent(bool evict)
{
	spin_lock(&reel_lock);
	sweep_changed(evict);
	spin_unlock(&reel_lock);
}

static bool has_room(u64 bytes)
{
	return reel_held() + bytes <= rc_limit(&reel_policy);
}

/*
 * Releases unwanted holds if @bytes more would not fit, and returns the limit on all holds.
 * The policy counts on the room that other tasks' sweeps are about to make. A reader must
 * not wait for those tasks, so it sweeps their titles too.
 */
static u64 make_room(u64 bytes)
{
	u64 limit, next = 0, last;
	struct rc_node *node;

	spin_lock(&reel_lock);
	if (!has_room(bytes))
		sweep_changed(false);

	last = last_sweep;
	while (!has_room(bytes) && (node = rc_tree_ceil(&sweeps, next)) && node->key <= last) {
		const struct sweep *other = container_of(node, struct sweep, node);
		struct sweep sweep = { .title = other->title, .rewritten = other->rewritten };

		next = node->key + 1;
		run_sweep(&sweep, false);
	}
	limit = rc_limit(&reel_policy);
	spin_unlock(&reel_lock);
	return limit;
}

/*
 * Makes *@slot the hold at the index of @xas, and takes over its reference. It leaves in
 * *@slot the folio that the caller must put, or NULL. Returns false if the budget has no room.
 */
static bool store(struct reel_title *title, struct xa_state *xas, struct folio **slot,
		  long max_pages)
{
	struct folio *folio = *slot, *old = xas_load(xas);
	long pages = folio_nr_pages(folio) - (old ? folio_nr_pages(old) : 0);
	bool fits;

	/* A retirement or truncation that this misses is followed by a release, under this lock. */
	if (old == folio || !READ_ONCE(title->watch) || has_left(title, folio))
		return true;
	fits = atomic_long_add_return(pages, &reel_held_pages) <= max_pages;
	if (fits)
		xas_store(xas, folio);
	if (fits && !xas_error(xas)) {
		WRITE_ONCE(title->held_pages, title->held_pages + pages);
		*slot = old;
	} else {
		atomic_long_sub(pages, &reel_held_pages);
	}
	return fits;
}

/* Empties @found, and returns what reel_hold() does. */
static unsigned int hold_batch(struct reel_title *title, const struct reel_part *part,
			       struct folio_batch *found, long max_pages)
{
	unsigned int i = 0, count = folio_batch_count(found), left_out = 0;
	struct folio **folios = found->folios;
	XA_STATE(xas, &title->holds, 0);

	do {
		xas_lock(&xas);
		for (; i < count; i++) {
			xas_set(&xas, (part->span.start >> PAGE_SHIFT) + folios[i]->index);
			if (counts_against_limit(folios[i]))
				left_out |= REEL_FOR_CGROUP;
			else if (!store(title, &xas, &folios[i], max_pages))
				left_out |= REEL_FOR_MEMORY;
			if (xas_error(&xas))
				break;
		}
		xas_unlock(&xas);
	} while (xas_nomem(&xas, REEL_GFP));
	if (i < count)
		left_out |= REEL_FOR_MEMORY;

	for (i = 0; i < count; i++)
		if (folios[i])
			folio_put(folios[i]);
	folio_batch_init(found);
	return left_out;
}

/* Which pages of @part a range of its title covers, if any. */
static bool find_pages(const struct reel_part *part, struct rc_range range, pgoff_t *first,
		       pgoff_t *last)
{
	u64 start = max(range.start, part->span.start), end = min(range.end, part->span.end);

	*first = reel_part_index(part, start);
	*last = reel_part_index(part, end - 1);
	return start < end;
}

static unsigned int try_hold(struct reel_title *title, const struct reel_part *part,
			     struct rc_range range)
{
	unsigned int left_out = 0;
	struct folio_batch found;
	pgoff_t index, last;
	u64 limit;

	if (!find_pages(part, range, &index, &last))
		return 0;
	limit = make_room(range.end - range.start);

	folio_batch_init(&found);
	while (filemap_get_folios(part->mapping, &index, last, &found)) {
		left_out |= hold_batch(title, part, &found, limit >> PAGE_SHIFT);
		cond_resched();
	}

	/* The policy may have stopped wanting the range meanwhile. */
	spin_lock(&reel_lock);
	if (title->watch)
		rc_title_changed(&reel_policy, &title->pol);
	spin_unlock(&reel_lock);
	return left_out;
}

/**
 * reel_hold() - hold what the page cache has of a range, within the budget
 * @title: a title that the caller has a reference to
 * @part: one of its files, which the caller keeps alive
 * @range: in the title; what lies outside @part is left out
 *
 * It never waits for I/O, nor for another task to release holds.
 *
 * Return: why it left out folios, as REEL_FOR_CGROUP and REEL_FOR_MEMORY; or 0.
 */
unsigned int reel_hold(struct reel_title *title, const struct reel_part *part,
		       struct rc_range range)
{
	unsigned int left_out = try_hold(title, part, range);

	/* Another task may have taken the room that the first try saw. */
	return left_out & REEL_FOR_MEMORY ? try_hold(title, part, range) : left_out;
}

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

	whole = find_pages(part, range, &index, &last) && range.end - range.start <= PROBE_MAX;
	folio_batch_init(&found);
	while (whole && filemap_get_folios(part->mapping, &index, last, &found)) {
		for (i = 0; whole && i < folio_batch_count(&found); i++) {
			struct folio *folio = found.folios[i];
			u64 pos = part->span.start + folio_pos(folio);

			whole = pos <= end && folio_test_uptodate(folio) &&
				!counts_against_limit(folio);
			if (whole)
				end = pos + folio_size(folio);
		}
		folio_batch_release(&found);
		cond_resched();
	}
	return min3(end, range.end, part->span.end);
}

/* The first page from @first on that is not in the page cache, or one past @last. */
pgoff_t reel_find_hole(struct address_space *mapping, pgoff_t first, pgoff_t last)
{
	pgoff_t hole;

	/* The search takes index 0 for a sign that it has wrapped round. */
	if (!first) {
		void *entry = xa_load(&mapping->i_pages, 0);

		if (!entry || xa_is_value(entry))
			return 0;
		first = 1;
	}
	rcu_read_lock();
	hole = page_cache_next_miss(mapping, first, last - first + 2);
	rcu_read_unlock();
	return hole;
}

/* Whether every page of @range is in the page cache, though some may still be being read. */
bool reel_is_cached(const struct reel_part *part, struct rc_range range)
{
	pgoff_t last = reel_part_index(part, range.end - 1);

	return reel_find_hole(part->mapping, reel_part_index(part, range.start), last) > last;
}

/* How much of @range is held, has been read, and is still the title's. */
static u64 held_within(struct reel_title *title, struct rc_range range)
{
	XA_STATE(xas, &title->holds, range.start >> PAGE_SHIFT);
	unsigned int seen = 0;
	struct folio *folio;
	u64 bytes = 0;

	if (range.start >= range.end)
		return 0;
	xas_lock(&xas);
	xas_for_each(&xas, folio, (range.end - 1) >> PAGE_SHIFT) {
		if (folio_test_uptodate(folio) && !has_left(title, folio))
			bytes += min_t(u64, folio_size(folio),
				       range.end - ((u64)xas.xa_index << PAGE_SHIFT));
		if (++seen % XA_CHECK_SCHED)
			continue;
		xas_pause(&xas);
		xas_unlock(&xas);
		cond_resched();
		xas_lock(&xas);
	}
	xas_unlock(&xas);
	return bytes;
}

/* How much of a title's pin is really in RAM. @pol may be NULL. */
struct reel_pinned reel_measure_pin(struct rc_title *pol)
	__must_hold(&reel_lock)
{
	struct reel_pinned found = {};
	struct reel_title *title;
	struct rc_range range;
	struct rc_cover cover;

	if (!pol || !pol->pin.bytes)
		return found;
	title = to_reel_title(pol);
	cover = pol->pin.cover;
	kref_get(&title->ref);
	spin_unlock(&reel_lock);

	for (range.start = 0; range.start != U64_MAX; range.start = range.end) {
		if (rc_covers(&cover, range.start, &range.end))
			found.bytes += held_within(title, range);
		found.prefix = range.start ? found.prefix : found.bytes;
	}
	reel_title_put(title);
	spin_lock(&reel_lock);
	return found;
}
