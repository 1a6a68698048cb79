// SPDX-License-Identifier: GPL-2.0
#include <linux/blkdev.h>
#include <linux/freezer.h>
#include <linux/ioprio.h>
#include <linux/kthread.h>
#include <linux/pagemap.h>

#include "accounting.h"
#include "handle.h"
#include "hold.h"
#include "page_cache.h"
#include "pin_lookup.h"
#include "stall.h"
#include "title_lifecycle.h"
#include "trace.h"
#include "worker.h"

/* How many fetches are sorted together. */
#define PENDING_MAX	256
/* How many streams are looked at to find them. */
#define COLLECT_MAX	(4 * PENDING_MAX)
/* The most fetches in flight, whatever depth the policy asks for. */
#define DEPTH_MAX	128
/* Pages are read and held piece by piece. */
#define PIECE		SZ_4M
#define TRIES_MAX	6
/* How many of a disk's work items may look up names at once. */
#define LOOKUPS_MAX	4

struct job {
	struct rc_fetch fetch;		/* with a reference to its title */
	sector_t block;			/* where it starts on the disk, or 0 */
	struct folio *last;		/* locked until the read is done, or NULL */
};

/* Only the thread itself uses this. */
struct reel_worker {
	struct reel_disk *disk;
	u64 depth;			/* disk time that may be in flight */
	u64 round_end;			/* of the round in which it last polled the leases */
	struct job pending[PENDING_MAX];
	unsigned int nr_pending;
	struct job issued[DEPTH_MAX];	/* a ring */
	unsigned int oldest, nr_issued;
	u64 issued_time;
};

static sector_t first_block(struct address_space *mapping, u64 pos)
{
	struct inode *inode = mapping->host;
	sector_t block = pos >> inode->i_blkbits;

	/* bmap() would first write out a file that is dirty. */
	if (mapping_tagged(mapping, PAGECACHE_TAG_DIRTY) ||
	    mapping_tagged(mapping, PAGECACHE_TAG_WRITEBACK) || inode_is_locked(inode) ||
	    bmap(inode, &block) || !block || !inode->i_sb->s_bdev)
		return 0;
	return (block << (inode->i_blkbits - SECTOR_SHIFT)) + get_start_sect(inode->i_sb->s_bdev);
}

static sector_t locate(const struct rc_fetch *fetch)
{
	struct reel_title *title = to_reel_title(fetch->title);
	struct reel_part part;
	sector_t block;

	if (reel_part_get(title, fetch->range.start, true, &part))
		return 0;
	block = first_block(part.mapping, fetch->range.start - part.span.start);
	reel_part_put(title, &part);
	return block;
}

/* Once in each round, so that the round's fetches start from where its viewers are. */
static void poll_for_round(struct reel_worker *worker)
{
	u64 last_end = worker->round_end, round;

	spin_lock(&reel_lock);
	round = reel_policy.config.round;
	worker->round_end = (div64_u64(reel_now(), round) + 1) * round;
	if (worker->round_end != last_end)
		reel_lease_poll(worker->disk);
	spin_unlock(&reel_lock);
}

/* Step 1: takes from the policy the fetches that are due. */
static void collect(struct reel_worker *worker)
{
	struct rc_disk *disk = &worker->disk->pol;
	unsigned int tries;

	poll_for_round(worker);
	/* A stream that gets nothing may queue again as soon as the lock is dropped. */
	for (tries = 0; tries < COLLECT_MAX && worker->nr_pending < PENDING_MAX; tries++) {
		struct job *job = &worker->pending[worker->nr_pending];
		enum rc_fetch_result result;

		spin_lock(&reel_lock);
		worker->depth = rc_disk_depth(&reel_policy, disk, reel_now());
		result = rc_try_fetch(&reel_policy, disk, &job->fetch, reel_now());
		if (result == RC_FETCH_GIVEN)
			kref_get(&to_reel_title(job->fetch.title)->ref);
		spin_unlock(&reel_lock);
		if (result == RC_FETCH_NONE)
			break;
		cond_resched();
		if (result == RC_FETCH_AGAIN)
			continue;
		job->block = job->fetch.purpose == RC_FOR_STREAM ? locate(&job->fetch) : 0;
		job->last = NULL;
		worker->nr_pending++;
	}
}

static bool goes_first(const struct job *a, const struct job *b)
{
	if (a->fetch.urgent != b->fetch.urgent)
		return a->fetch.urgent;
	if (a->fetch.deadline != b->fetch.deadline)
		return a->fetch.deadline < b->fetch.deadline;
	return a->block < b->block;
}

/*
 * What this thread reads can always be held, and is unevictable from the start. So it drops
 * and reads again the pages that are unfit, if there is time. While nobody plays, it does
 * the same with any that a pin finds cached. Those would count as available until the next
 * reclaim, which on an idle machine never comes.
 */
static void read_piece(struct rc_fetch *fetch, const struct reel_part *part,
		       struct rc_range piece)
{
	pgoff_t first = reel_part_index(part, piece.start);
	pgoff_t last = reel_part_index(part, piece.end - 1);
	struct reel_title *title = to_reel_title(fetch->title);
	bool for_pin = fetch->purpose == RC_FOR_PIN;
	bool may_reread = !fetch->urgent;
	struct address_space *mapping = part->mapping;
	unsigned int tries, left_out;

	/* A wrong count costs a read, or saves one. */
	if (for_pin && !data_race(reel_policy.streams.count))
		invalidate_mapping_pages(mapping, first, last);
	atomic_long_add(last - first + 1, &reel_incoming_pages);
	/* Read-ahead may stop short, and a page may be evicted before it is held. */
	for (tries = 0; tries < TRIES_MAX; tries++) {
		reel_read_ahead(mapping, first, last, for_pin ? REEL_READ_EXACT : REEL_READ_ROUNDED);
		left_out = reel_hold(title, part, piece);
		if ((left_out & REEL_UNFIT) && may_reread) {
			invalidate_mapping_pages(mapping, first, last);
			may_reread = false;
		}
		if (reel_is_cached(part, piece))
			break;
	}
	if (left_out & REEL_FAILED)
		fetch->failed = true;
	atomic_long_sub(last - first + 1, &reel_incoming_pages);
}

static struct folio *get_folio(struct address_space *mapping, pgoff_t index)
{
	struct folio *folio = filemap_get_folio(mapping, index);

	return IS_ERR(folio) ? NULL : folio;
}

/* From the first file with large folios on, the policy leaves each stream room for rounding. */
static void note_grain(struct address_space *mapping)
{
	/* It is only ever set to one value. */
	if (!mapping_large_folio_support(mapping) || data_race(reel_policy.grain))
		return;
	spin_lock(&reel_lock);
	reel_policy.grain = REEL_GRAIN;
	spin_unlock(&reel_lock);
}

/* Reads what @part has of the job's range from @pos on. */
static void read_part(struct job *job, const struct reel_part *part, u64 pos)
{
	struct reel_title *title = to_reel_title(job->fetch.title);
	u64 end = min(job->fetch.range.end, part->span.end);
	struct rc_range piece = { .end = pos };

	while (READ_ONCE(title->watch)) {
		piece.start = piece.end;
		piece.end = min3(piece.start + PIECE, end,
				 part->span.start + i_size_read(part->mapping->host));
		if (piece.end <= piece.start)
			break;
		read_piece(&job->fetch, part, piece);
	}
	note_grain(part->mapping);
	if (job->last)
		folio_put(job->last);
	job->last = get_folio(part->mapping, reel_part_index(part, end - 1));
}

/* Wakes the disk by reading one page that is not in RAM, if @part has any from @pos on. */
static bool wake_with(struct job *job, const struct reel_part *part, u64 pos)
{
	u64 end = min(job->fetch.range.end, part->span.start + i_size_read(part->mapping->host));
	pgoff_t last = reel_part_index(part, end - 1), hole;

	if (pos >= end)
		return false;
	hole = reel_find_hole(part->mapping, reel_part_index(part, pos), last);
	if (hole <= last)
		reel_read_ahead(part->mapping, hole, hole, REEL_READ_UNHELD);
	return hole <= last;
}

static void issue(struct job *job)
{
	struct reel_title *title = to_reel_title(job->fetch.title);
	u64 before = current->ioac.read_bytes, from_disk, pos;
	struct reel_part part;
	bool done = false;

	for (pos = job->fetch.range.start; !done && pos < job->fetch.range.end;
	     pos = part.span.end) {
		if (reel_part_get(title, pos, true, &part)) {
			job->fetch.failed = true;
			continue;
		}
		if (job->fetch.purpose == RC_TO_WAKE)
			done = wake_with(job, &part, pos);
		else
			read_part(job, &part, pos);
		reel_part_put(title, &part);
	}

	from_disk = current->ioac.read_bytes - before;
	spin_lock(&reel_lock);
	reel_title_count_io(title, 0, from_disk);
	trace_reelcache_fetch(&job->fetch, from_disk);
	spin_unlock(&reel_lock);
}

/* Step 2: starts reading the most pressing fetch, and holds its pages. */
static void issue_next(struct reel_worker *worker)
{
	struct job *job = &worker->issued[(worker->oldest + worker->nr_issued++) % DEPTH_MAX];
	unsigned int i, best = 0;

	for (i = 1; i < worker->nr_pending; i++)
		if (goes_first(&worker->pending[i], &worker->pending[best]))
			best = i;
	*job = worker->pending[best];
	worker->pending[best] = worker->pending[--worker->nr_pending];
	worker->issued_time += job->fetch.time;
	issue(job);
}

/* Step 3: waits for the oldest fetch, and tells the policy that it is done. */
static void finish_oldest(struct reel_worker *worker)
{
	struct job *job = &worker->issued[worker->oldest];
	struct reel_title *title = to_reel_title(job->fetch.title);

	/* The last folio may have no hold. */
	if (job->last) {
		folio_wait_locked(job->last);
		job->fetch.failed |= !folio_test_uptodate(job->last) &&
				     READ_ONCE(job->last->mapping);
		folio_put(job->last);
	}
	if (job->fetch.purpose != RC_TO_WAKE &&
	    !reel_hold_wait(title, job->fetch.range, job->fetch.purpose == RC_FOR_PIN))
		job->fetch.failed = true;
	spin_lock(&reel_lock);
	if (!title->watch)
		job->fetch.title = NULL;
	rc_fetch_done(&reel_policy, &job->fetch, reel_now());
	spin_unlock(&reel_lock);
	reel_title_put(title);

	worker->issued_time -= job->fetch.time;
	worker->oldest = (worker->oldest + 1) % DEPTH_MAX;
	worker->nr_issued--;
}

/* At least two are in flight, so that the disk has the next while we learn of the last. */
static bool has_room(const struct reel_worker *worker)
{
	return worker->nr_issued < 2 ||
	       (worker->nr_issued < DEPTH_MAX && worker->issued_time < worker->depth);
}

static void reap_one(struct reel_disk *disk)
{
	struct reel_title *title;

	spin_lock(&reel_lock);
	title = list_first_entry_or_null(&disk->retired, struct reel_title, link);
	if (title)
		list_del_init(&title->link);
	spin_unlock(&reel_lock);
	if (title)
		reel_title_reap(title);
}

static void sleep_until_due(struct reel_disk *disk)
{
	u64 due, now;

	spin_lock(&reel_lock);
	now = reel_now();
	due = list_empty(&disk->retired) ? rc_disk_due(&disk->pol) : now;
	set_current_state(TASK_IDLE | TASK_FREEZABLE);
	spin_unlock(&reel_lock);

	if (due > now && !kthread_should_stop())
		schedule_timeout(due == U64_MAX ? MAX_SCHEDULE_TIMEOUT :
						  usecs_to_jiffies(due - now));
	__set_current_state(TASK_RUNNING);
}

/* Returns false if there was nothing to do. */
static bool take_step(struct reel_worker *worker)
{
	unsigned int phase = reel_enter_disk(worker->disk);
	bool busy;

	collect(worker);
	busy = worker->nr_pending || worker->nr_issued;
	if (worker->nr_pending && has_room(worker))
		issue_next(worker);
	else if (worker->nr_issued)
		finish_oldest(worker);
	reap_one(worker->disk);
	reel_leave_disk(worker->disk, phase);
	return busy;
}

static int work(void *data)
{
	struct reel_worker *worker = data;

	set_freezable();
	/* If this fails, fetches merely have no priority over other reads. */
	set_task_ioprio(current, IOPRIO_PRIO_VALUE(IOPRIO_CLASS_RT, IOPRIO_NORM));
	while (!kthread_should_stop() || worker->nr_pending || worker->nr_issued) {
		if (!take_step(worker))
			sleep_until_due(worker->disk);
		try_to_freeze();
		cond_resched();
	}
	return 0;
}

static int start(struct reel_disk *disk, unsigned int slot)
{
	struct reel_worker *worker = kvzalloc(sizeof(*worker), GFP_KERNEL | __GFP_NOWARN);
	struct task_struct *task;

	if (!worker)
		return -ENOMEM;
	worker->disk = disk;
	disk->wq = alloc_workqueue(KBUILD_MODNAME "-lookup/%u", WQ_UNBOUND | WQ_FREEZABLE,
				   LOOKUPS_MAX, slot);
	if (!disk->wq)
		goto out_worker;
	reel_pin_lookup_init(disk);
	task = kthread_run(work, worker, KBUILD_MODNAME "/%u", slot);
	if (IS_ERR(task))
		goto out_workqueue;
	disk->worker = task;
	return 0;

out_workqueue:
	destroy_workqueue(disk->wq);
out_worker:
	kvfree(worker);
	return -ENOMEM;
}

/*
 * Returns the disk for @dev, with its worker running, or an error. To keep the disk
 * beyond reel_setup_lock, the caller configures it or puts a filesystem on it.
 */
struct reel_disk *reel_worker_claim_disk(dev_t dev, struct netlink_ext_ack *extack)
{
	int slot = reel_disk_assign_slot(dev, extack), err;
	struct reel_disk *disk;

	if (slot < 0)
		return ERR_PTR(slot);
	disk = reel_disk_slot(slot);
	err = disk->worker ? 0 : start(disk, slot);
	return err ? ERR_PTR(err) : disk;
}

void reel_worker_stop_all(void)
{
	struct reel_worker *worker;
	struct reel_disk *disk;
	unsigned int slot;

	for (slot = 0; (disk = reel_disk_slot(slot)); slot++) {
		if (!disk->worker)
			continue;
		destroy_workqueue(disk->wq);
		worker = kthread_data(disk->worker);
		kthread_stop(disk->worker);
		kvfree(worker);
	}
}
