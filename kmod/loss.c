// SPDX-License-Identifier: GPL-2.0
#include <linux/tracepoint.h>
#include <trace/events/filemap.h>

#include "hold_table.h"
#include "loss.h"
#include "part.h"
#include "stall.h"

/* In jiffies. A truncation takes its folios one by one, and the policy hears of many at once. */
#define REPORT_DELAY	(HZ / 50)

static struct tracepoint *deletion;
/* The titles whose losses the policy has yet to hear of. */
static LLIST_HEAD(losses);

static void report_all(struct work_struct *work);
static DECLARE_DELAYED_WORK(report_work, report_all);

static void queue_report(struct reel_title *title)
{
	kref_get(&title->ref);
	if (llist_add(&title->in_losses, &losses))
		queue_delayed_work(reel_wq, &report_work, REPORT_DELAY);
}

/*
 * To punch a hole, Btrfs truncates the range until it finds no page there. It has only the
 * inode's lock, so a pin that was fetched again meanwhile could keep it at that for ever.
 */
static bool is_being_changed(struct reel_title *title)
{
	struct reel_part part;
	unsigned int phase;
	bool idle;
	u64 offset;

	xa_lock_irq(&title->holds);
	offset = title->lost.start;
	xa_unlock_irq(&title->holds);

	/* The name of a segment that is open is cached. */
	if (reel_part_get(title, offset, false, &part))
		return false;
	idle = inode_trylock_shared(part.mapping->host);
	if (idle)
		inode_unlock_shared(part.mapping->host);
	/* If a segment has been deleted in this instant, we are its last user. */
	phase = reel_enter_disk(title->disk);
	reel_part_put(title, &part);
	reel_leave_disk(title->disk, phase);
	return !idle;
}

/* Under reel_lock. */
static void report(struct reel_title *title)
{
	struct rc_range lost;

	xa_lock_irq(&title->holds);
	lost = title->lost;
	title->lost = (struct rc_range){};
	xa_unlock_irq(&title->holds);

	/* A segment has been deleted or replaced since the scan. */
	if (title->segment_set && title->pol.profile)
		rc_title_describe(&reel_policy, &title->pol, NULL);
	rc_pin_reload(&reel_policy, &title->pol, lost, reel_now());
}

static void report_all(struct work_struct *work)
{
	struct reel_title *title, *next;

	llist_for_each_entry_safe(title, next, llist_del_all(&losses), in_losses) {
		bool later = is_being_changed(title);

		spin_lock(&reel_lock);
		if (title->watch && later)
			queue_report(title);
		else if (title->watch)
			report(title);
		spin_unlock(&reel_lock);
		reel_title_put(title);
		cond_resched();
	}
}

/* Whether @title has lost holds that the policy has yet to hear of. */
bool reel_loss_is_pending(struct reel_title *title)
{
	bool pending;

	xa_lock_irq(&title->holds);
	pending = title->lost.end;
	xa_unlock_irq(&title->holds);
	return pending;
}

/* A title that had a hold under this lock still has a reference: its mark's, or its sweep's. */
static void note_loss(struct reel_title *title, u64 start, u64 end)
{
	if (title->lost.end) {
		title->lost.start = min(title->lost.start, start);
		title->lost.end = max(title->lost.end, end);
	} else {
		title->lost = (struct rc_range){ start, end };
		queue_report(title);
	}
}

static void drop_hold(const struct reel_place *place, struct folio *folio)
{
	struct reel_title *title = place->title;
	pgoff_t index = place->start + folio->index;
	u64 start = (u64)index << PAGE_SHIFT;
	unsigned long flags;

	xa_lock_irqsave(&title->holds, flags);
	if (reel_table_drop(title, index, folio))
		note_loss(title, start, start + folio_size(folio));
	xa_unlock_irqrestore(&title->holds, flags);
}

/*
 * This runs under the lock of i_pages, for every folio that leaves any file. Reclaim has
 * frozen the count to 0, and truncation has one reference beside the page cache's, so few
 * folios that are not held get past the test.
 */
static void on_deletion(void *unused, struct folio *folio)
{
	if (folio_ref_count(folio) > folio_nr_pages(folio) + 1)
		reel_held_file_for_each(folio, drop_hold);
}

static void __init match(struct tracepoint *tracepoint, void *unused)
{
	if (!strcmp(tracepoint->name, "mm_filemap_delete_from_page_cache"))
		deletion = tracepoint;
}

int __init reel_loss_init(void)
{
	check_trace_callback_type_mm_filemap_delete_from_page_cache(on_deletion);
	for_each_kernel_tracepoint(match, NULL);
	return deletion ? tracepoint_probe_register(deletion, on_deletion, NULL) : -EOPNOTSUPP;
}

/* Nothing may be held any more. */
void reel_loss_exit(void)
{
	tracepoint_probe_unregister(deletion, on_deletion, NULL);
	tracepoint_synchronize_unregister();
	flush_delayed_work(&report_work);
}
