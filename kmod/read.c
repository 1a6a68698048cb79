// SPDX-License-Identifier: GPL-2.0
#include "accounting.h"
#include "catalog.h"
#include "hold.h"
#include "open.h"
#include "page_cache.h"
#include "read.h"
#include "segment_listing.h"
#include "stream.h"
#include "tick.h"
#include "title_lifecycle.h"
#include "viewer.h"
#include "watch.h"

/* Returns the file's handle, if it is still @title's after reel_lock was dropped. */
static struct reel_handle *find_again(struct file *file, struct reel_title *title)
{
	struct reel_handle *handle = reel_handle_find(file);

	return handle && handle->pol.title == &title->pol ? handle : NULL;
}

/* Step 1: turns @read from the file's offsets into the title's. */
static struct reel_handle *place_read(struct file *file, struct reel_handle *handle,
				      struct reel_part *part, struct rc_read *read)
	__must_hold(&reel_lock)
{
	struct reel_title *title = reel_handle_title(handle);
	struct inode *inode = file_inode(file);
	struct rc_range *range = &read->range;
	bool placed, wants_listing = false;
	u64 size = i_size_read(inode);

	if (!title->segment_set) {
		if (size == title->pol.size)
			return handle;
		spin_unlock(&reel_lock);
		reel_title_update(title, inode);
		spin_lock(&reel_lock);
		return find_again(file, title);
	}
	placed = inode->i_nlink && reel_segment_place(title->segment_set, handle->number, size,
						      &part->span, &wants_listing);
	if (wants_listing)
		reel_segment_listing_queue(title->segment_set);
	if (!placed) {
		reel_handle_close(handle);
		return NULL;
	}
	read->segment = part->span;
	range->end = range->end >= size ? part->span.end : part->span.start + range->end;
	range->start = min(part->span.start + range->start, range->end);
	return handle;
}

/* For step 2, if the read continues no stream. */
static struct reel_handle *begin_stream(struct file *file, struct reel_title *title,
					const struct reel_part *part, struct rc_read *read)
	__must_hold(&reel_lock)
{
	struct rc_range interval = { 0, rc_leader_pos(&title->pol, 0) };
	struct reel_handle *handle;
	struct reel_stream *stream;

	spin_unlock(&reel_lock);
	stream = reel_stream_alloc(file);
	if (!read->range.start)
		read->resident = reel_resident(part, interval);
	spin_lock(&reel_lock);

	handle = find_again(file, title);
	if (!stream || !handle || rc_follow(&reel_policy, &handle->pol, read, reel_now())) {
		reel_free(stream);
	} else if (reel_quota_left(REEL_STREAM, stream->uid)) {
		reel_quota_add(REEL_STREAM, stream->uid, 1);
		rc_begin(&reel_policy, &handle->pol, &stream->pol, read, reel_now());
	} else {
		reel_free(stream);
		rc_begin(&reel_policy, &handle->pol, NULL, read, reel_now());
	}
	return handle;
}

/* Step 2: ends the lease, tells the policy of @read, and grants the next lease. */
static struct reel_handle *tell_policy(struct file *file, struct reel_handle *handle,
				       const struct reel_part *part, struct rc_read *read)
	__must_hold(&reel_lock)
{
	struct reel_title *title = reel_handle_title(handle);

	reel_lease_end(handle, reel_now());
	/* It may carry on from a read on another descriptor, which the policy has not heard of. */
	if (!handle->pol.used || read->range.start != handle->pol.end)
		reel_lease_end_around(title, read->range.start, reel_now());
	read->waited += jiffies_to_usecs(atomic_long_xchg(&handle->lease.waited, 0));

	if (!rc_follow(&reel_policy, &handle->pol, read, reel_now()))
		handle = begin_stream(file, title, part, read);
	if (handle && read->refused) {
		/* The descriptor may go to another program before it is read again. */
		reel_handle_close(handle);
		return NULL;
	}
	if (handle)
		reel_lease_grant(handle, read, reel_now());
	return handle;
}

/*
 * Step 3: holds what the policy wants kept of the pages that the reader brought in itself.
 * If a best-effort reader's pages cannot all be held, the policy has to know, because
 * nothing will fetch them again.
 */
static void adopt(struct reel_title *title, const struct reel_part *part,
		  const struct rc_read *read)
{
	struct rc_range range = read->adopt;
	bool whole;

	if (range.start >= range.end)
		return;
	whole = !reel_hold(title, part, range) && range.start >= part->span.start;
	if (read->guaranteed || (whole && reel_is_cached(part, range)))
		return;
	spin_lock(&reel_lock);
	if (title->watch)
		rc_not_adopted(&reel_policy, &title->pol, range);
	spin_unlock(&reel_lock);
}

/* Step 4: notices that a directory above the file has moved, which the title has no event for. */
static void recheck(struct file *file, struct reel_title *title)
{
	struct reel_handle *handle;
	struct reel_location where;
	bool watched, renamed = false;
	char *path;

	if (IS_ROOT(file->f_path.dentry))
		return;
	watched = reel_locate(file->f_path.dentry, &where);

	spin_lock(&reel_lock);
	handle = reel_handle_find(file);
	if (handle && !watched) {
		reel_handle_close(handle);
	} else if (watched && title->watch && reel_watch_is_live(where.watch)) {
		renamed = title->renamed || title->watch != where.watch;
		reel_title_move(title, where.watch);
	}
	spin_unlock(&reel_lock);

	if (!watched && !title->segment_set)
		reel_title_recheck(title, file_inode(file));
	path = renamed ? reel_title_path(file->f_path.dentry, &where) : NULL;
	if (path)
		reel_title_rename(title, path);
}

/*
 * Takes a read through the steps above. Steps 1 and 2 may drop reel_lock, so each returns
 * the file's handle, or NULL if it has none any more. Returns false if the read is refused,
 * which only the empty one from reel_read_start() can be.
 */
static bool follow(struct file *file, struct rc_range range, struct reel_cost cost)
{
	struct reel_part part = reel_whole_file(file->f_mapping);
	struct rc_read read = {
		.range = range,
		.waited = jiffies_to_usecs(cost.jiffies),
		.missed = cost.bytes,
	};
	struct reel_handle *handle;
	struct reel_title *title;
	bool stale, learning;
	u64 now;

	spin_lock(&reel_lock);
	handle = reel_handle_find(file);
	if (!handle) {
		spin_unlock(&reel_lock);
		return true;
	}
	title = reel_handle_title(handle);
	kref_get(&title->ref);
	handle = place_read(file, handle, &part, &read);
	/* An empty read at the start of a later segment starts no title, so it is left out. */
	if (handle && (range.end || !read.range.start))
		handle = tell_policy(file, handle, &part, &read);

	now = reel_now();
	reel_tick_wake();
	stale = handle && reel_handle_is_stale(handle, now);
	if (stale) {
		handle->recheck_time = now + reel_policy.config.round;
		handle->moves = atomic_read(&reel_moves);
	}
	reel_title_count_read(title, &read, cost.bytes);
	learning = reel_catalog_wants(title, file, now);
	spin_unlock(&reel_lock);

	adopt(title, &part, &read);
	if (stale)
		recheck(file, title);
	if (learning)
		reel_catalog_learn(title, file->f_path.dentry);
	reel_title_put(title);
	return !read.refused;
}

/* Before a read of up to @len bytes at the start of a file. Returns -EBUSY to refuse it. */
int reel_read_start(struct file *file, size_t len)
{
	bool allowed;
	int index;

	/* The page cache knows of reads from before the file had a handle. */
	if (READ_ONCE(file->f_ra.prev_pos) >= 0 || reel_handle_is_used(file))
		return 0;
	index = srcu_read_lock(&reel_watch_srcu);
	allowed = !reel_open_handle(file, len, true) ||
		  follow(file, (struct rc_range){}, (struct reel_cost){});
	srcu_read_unlock(&reel_watch_srcu, index);
	return allowed ? 0 : -EBUSY;
}

/* A read that belongs to no stream still takes the disk's time, and may be of a general file. */
static void note_other_read(struct file *file, u64 end, u64 missed)
{
	u64 size = i_size_read(file_inode(file));
	struct dentry *dentry = file->f_path.dentry;
	struct reel_location where;
	bool named;

	if (missed && reel_locate_as(dentry, REEL_TITLES | REEL_GENERAL, &where)) {
		spin_lock(&reel_lock);
		rc_disk_note_miss(&where.watch->disk->pol, missed);
		spin_unlock(&reel_lock);
	}
	if (end >= size && size <= REELCACHE_GENERAL_MAX &&
	    reel_locate_as(dentry, REEL_GENERAL, &where) &&
	    reel_is_viewer(where.watch, reel_reader_uid(file), &named) &&
	    !d_unlinked(dentry) && reel_reads_unopened(file_inode(file)))
		reel_catalog_request(file, &where);
}

/* The way in for a read that no lease covers. */
void reel_read_note(struct file *file, struct rc_range range, struct reel_cost cost)
{
	/* A direct read is noted before it is made, and only a handle is charged afterwards. */
	u64 missed = file->f_flags & O_DIRECT ? range.end - range.start : cost.bytes;
	int index = srcu_read_lock(&reel_watch_srcu);

	if (reel_open_handle(file, range.end, false))
		follow(file, range, cost);
	else
		note_other_read(file, range.end, missed);
	srcu_read_unlock(&reel_watch_srcu, index);
}

/* Whether reel_read_note() would follow a read of the file. */
bool reel_read_is_followed(struct file *file)
{
	int index = srcu_read_lock(&reel_watch_srcu);
	struct reel_location where;
	bool followed, refusable;

	followed = reel_handle_exists(file) || reel_is_viewing(file, &where, &refusable);
	srcu_read_unlock(&reel_watch_srcu, index);
	return followed;
}

/*
 * Whether a viewer's direct read can be served from the page cache. Pages that are still
 * being read count only if the reader @may_wait. The watch counts the reads that cannot be.
 */
bool reel_read_is_cached(struct file *file, u64 pos, size_t len, bool may_wait)
{
	struct rc_range range = { pos, min_t(u64, pos + len, i_size_read(file_inode(file))) };
	struct reel_part part = reel_whole_file(file->f_mapping);
	int index = srcu_read_lock(&reel_watch_srcu);
	bool cached = false, refusable;
	struct reel_location where;

	if (range.start < range.end && reel_is_viewing(file, &where, &refusable)) {
		cached = may_wait ? reel_is_cached(&part, range) :
				    reel_resident(&part, range) >= range.end;
		if (!cached)
			atomic64_inc(&where.watch->direct_reads);
	}
	srcu_read_unlock(&reel_watch_srcu, index);
	return cached;
}

void reel_read_close(struct file *file)
{
	struct reel_handle *handle;

	if (!reel_handle_exists(file))
		return;
	spin_lock(&reel_lock);
	handle = reel_handle_find(file);
	if (handle)
		reel_handle_close(handle);
	spin_unlock(&reel_lock);
}
