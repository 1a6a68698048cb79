// SPDX-License-Identifier: GPL-2.0
#include "cgroup.h"
#include "folio.h"
#include "hold.h"
#include "sweep.h"

static unsigned int try_hold(struct reel_title *title, const struct reel_part *part,
			     struct rc_range range)
{
	struct reel_place place = { title, part->mapping, part->span.start >> PAGE_SHIFT };
	unsigned int left_out = 0;
	struct folio_batch found;
	pgoff_t index, last;
	bool indexed;
	u64 limit;

	if (!reel_part_pages(part, range, &index, &last))
		return 0;
	limit = reel_sweep_make_room(range.end - range.start);
	/* If this fails, nothing is held, but reel_read_ahead()'s marks still have to go. */
	indexed = reel_held_file_get(&place);

	folio_batch_init(&found);
	while (filemap_get_folios(part->mapping, &index, last, &found)) {
		left_out |= reel_table_store(&place, &found, limit);
		reel_cgroup_note(&found);
		reel_folios_put(&found);
		cond_resched();
	}
	if (indexed)
		reel_held_file_put(&place);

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
 * Return: why it left out folios, as the flags in hold_table.h; or 0.
 */
unsigned int reel_hold(struct reel_title *title, const struct reel_part *part,
		       struct rc_range range)
{
	unsigned int left_out = try_hold(title, part, range);

	/* Another task may have taken the room that the first try saw. */
	return left_out & REEL_NO_MEMORY ? try_hold(title, part, range) : left_out;
}

/*
 * Waits until the holds in @range have been read, and counts them as pinned if @pin. It
 * releases those whose reads have failed, and returns false if there were any.
 */
bool reel_hold_wait(struct reel_title *title, struct rc_range range, bool pin)
{
	bool whole = true;

	while (range.start < range.end) {
		struct folio *folio = reel_table_confirm(title, &range, pin);
		struct rc_range failed;

		cond_resched();
		if (!folio)
			continue;
		folio_wait_locked(folio);
		if (!folio_test_uptodate(folio)) {
			/* One that was truncated has not failed. */
			whole &= !READ_ONCE(folio->mapping);
			failed = (struct rc_range){ range.start, range.start + folio_size(folio) };
			reel_sweep_unfit(title, failed);
			range.start = failed.end;
		}
		folio_put(folio);
	}
	return whole;
}
