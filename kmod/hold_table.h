/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A title's table of holds. A hold is a reference to a folio of the page cache. It keeps
 * the folio from reclaim, drop_caches and DONTNEED, but not from truncation, so it can
 * never cause a reader to be served stale bytes.
 *
 * A held folio is always in its file: it gets its hold under the lock of i_pages, and loss.c
 * drops the hold under the same lock when it leaves. So the counts of held pages are exact.
 *
 * Each of these deals with at most one batch of folios. The caller has a reference to the title.
 */
#ifndef _REELCACHE_HOLD_TABLE_H
#define _REELCACHE_HOLD_TABLE_H

#include "held_file.h"

/* Why folios were not held. */
#define REEL_UNFIT	BIT(0)		/* reel_folio_is_fit() says so */
#define REEL_FAILED	BIT(1)		/* they are unfit because their reads failed */
#define REEL_NO_MEMORY	BIT(2)		/* the budget is full, or an allocation failed */

/* Holds that have been taken out of a table, for reel_folios_put(). It starts as zeros. */
struct reel_taken {
	struct folio_batch batch;
	struct rc_range span;		/* from the first to the end of the last, in the title */
	u64 bytes;
};

/* Under the table's lock. */
u64 reel_table_take(struct reel_title *title, struct rc_range range, bool only_unfit,
		    struct reel_taken *taken);
bool reel_table_unpin(struct reel_title *title, struct rc_range range);
bool reel_table_drop(struct reel_title *title, pgoff_t index, struct folio *folio);

/* With no lock. */
unsigned int reel_table_store(const struct reel_place *place, struct folio_batch *found, u64 limit);
struct folio *reel_table_confirm(struct reel_title *title, struct rc_range *range, bool pin);

#endif /* _REELCACHE_HOLD_TABLE_H */
