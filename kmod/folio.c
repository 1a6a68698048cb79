// SPDX-License-Identifier: GPL-2.0
#include <linux/memcontrol.h>
#include <linux/sched/mm.h>
#include <linux/swap.h>

#include "folio.h"

/* Whether a cgroup, or one above it, has memory.max or memory.high. @memcg may be NULL. */
bool reel_memcg_is_limited(struct mem_cgroup *memcg)
{
#ifdef CONFIG_MEMCG
	for (; memcg; memcg = parent_mem_cgroup(memcg))
		if (min(READ_ONCE(memcg->memory.max), READ_ONCE(memcg->memory.high)) <
		    PAGE_COUNTER_MAX)
			return true;
#endif
	return false;
}

/* A read marks its folio up to date before it unlocks it. */
bool reel_folio_has_failed(struct folio *folio)
{
	if (folio_test_uptodate(folio) || folio_test_locked(folio))
		return false;
	/* Pairs with the release in folio_unlock(). */
	smp_rmb();
	return !folio_test_uptodate(folio);
}

/*
 * Whether a folio may be held. One that counts against a cgroup's limit could get a process
 * killed, and one in ZONE_MOVABLE or CMA has to stay free to migrate.
 */
bool reel_folio_is_fit(struct folio *folio)
{
	bool limited;

	rcu_read_lock();
	limited = reel_memcg_is_limited(folio_memcg(folio));
	rcu_read_unlock();
	return !limited && folio_zonenum(folio) != ZONE_MOVABLE && !compat_folio_is_cma(folio) &&
	       !reel_folio_has_failed(folio);
}

void reel_folio_mlock(struct folio *folio)
{
	if (!folio_test_set_mlocked(folio))
		zone_stat_mod_folio(folio, NR_MLOCK, folio_nr_pages(folio));
}

/* If a program has mlocked the folio too, reclaim finds that out and marks it again. */
void reel_folio_munlock(struct folio *folio)
{
	if (folio_test_clear_mlocked(folio))
		zone_stat_mod_folio(folio, NR_MLOCK, -folio_nr_pages(folio));
}

/*
 * Empties @batch. Those of its folios that are no longer mlocked become evictable. As with
 * munlock(2), one that is being added to a list at that instant may be stranded. It can still
 * be truncated or invalidated.
 */
void reel_folios_put(struct folio_batch *batch)
{
	if (!folio_batch_count(batch))
		return;
	check_move_unevictable_folios(batch);
	folio_batch_release(batch);
}

/*
 * Frees a file's spent pages from @start to the end of @last. It spares the last RC_OVERLAP
 * bytes, which a viewer may read again. The lock on @last keeps the inode.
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

/*
 * reel_folios_put() that also frees the folios, so that reclaim does not take what others
 * have cached instead. They may come from several segments. It may sleep.
 */
void reel_folios_evict(struct folio_batch *batch)
{
	unsigned int left = folio_batch_count(batch);
	struct folio **folios = batch->folios;

	check_move_unevictable_folios(batch);
	while (left) {
		struct folio *last = folios[--left];
		u64 start = folio_pos(last);

		while (left && READ_ONCE(folios[left - 1]->mapping) == READ_ONCE(last->mapping)) {
			start = folio_pos(folios[--left]);
			folio_put(folios[left]);
		}
		evict(start, last);
		folio_put(last);
	}
	folio_batch_init(batch);
}
