// SPDX-License-Identifier: GPL-2.0
/*
 * Reads that need a decision. These functions run in a hook, in the reader's own
 * task, perhaps within a page fault. They never wait for I/O, but may sleep
 * briefly for memory or a mutex, even under IOCB_NOWAIT.
 */
#include <linux/pagemap.h>
#include <linux/sched.h>

#include "netlink.h"

/* A smaller file with a segment's name, as "init-0.m4s" is, does not make a run. */
#define SEGMENT_MIN	SZ_16K

enum reelcache_cause reel_reader_limit(const struct file *file, const struct reel_title *title)
{
	if (!title && !reel_title_fits())
		return REELCACHE_CAUSE_TITLE_LIMIT;
	if (!reel_quota_left(REEL_HANDLE, reel_reader_uid(file)))
		return REELCACHE_CAUSE_FILE_LIMIT;
	return REELCACHE_CAUSE_NONE;
}

/* A newcomer who meets a limit only after its open plays on, unfollowed. */
static void report_limit(struct file *file, const struct reel_place *place,
			 enum reelcache_cause cause)
{
	char *path = reel_path(file->f_path.dentry, place);

	spin_lock(&reel_lock);
	if (reel_watch_is_live(place->watch))
		reel_report_refusal(place->watch->disk, path, cause, REELCACHE_OUTCOME_OBSERVED);
	spin_unlock(&reel_lock);
	reel_free(path);
}

/* One read that reaches the end is nobody's playing, unless more is to come. */
static bool may_be_playing(struct inode *inode, const struct reel_identity *identity, u64 end)
{
	if (identity->key.stem)
		return i_size_read(inode) >= SEGMENT_MIN;
	return end < i_size_read(inode) || inode_is_open_for_write(inode);
}

/*
 * Gives the file a handle if it is a viewer's title, for a read that ends at @end.
 * It is refusable only if that read is yet to come, @at_start. Returns false if
 * the file has no handle.
 */
static bool start_following(struct file *file, u64 end, bool at_start)
{
	struct reel_identity identity;
	enum reelcache_cause limit;
	struct reel_handle *handle;
	struct reel_title *title;
	struct reel_place place;
	bool refusable, known;

	if (reel_handle_exists(file))
		return true;
	if (!reel_is_viewing(file, &place, &refusable))
		return false;
	reel_identify(file->f_path.dentry, &identity);

	spin_lock(&reel_lock);
	title = reel_title_find(&identity.key);
	known = title;
	at_start &= reel_run_starts_at(title ? title->run : NULL, identity.number);
	limit = reel_reader_limit(file, title);
	spin_unlock(&reel_lock);

	if (!known && (!may_be_playing(file_inode(file), &identity, end) ||
		       reel_memory_exhausted()))
		return false;
	if (limit) {
		if (at_start)
			report_limit(file, &place, limit);
		return false;
	}
	if (!known)
		reel_title_create(file->f_path.dentry, &identity, &place);

	handle = reel_alloc(sizeof(*handle), REEL_GFP);
	if (!handle)
		return false;
	handle->number = identity.number;
	spin_lock(&reel_lock);
	title = reel_title_find(&identity.key);
	if (title && reel_handle_open(handle, file, title, refusable && at_start))
		handle = NULL;
	spin_unlock(&reel_lock);
	reel_free(handle);
	return true;
}

/* A directory above the file may have moved, which raises no event on the title. */
static void recheck(struct file *file, struct reel_title *title)
{
	struct reel_handle *handle;
	struct reel_place place;
	bool watched, renamed = false;
	char *path;

	if (IS_ROOT(file->f_path.dentry))
		return;
	watched = reel_locate(file->f_path.dentry, &place);

	spin_lock(&reel_lock);
	handle = reel_handle_find(file);
	if (handle && !watched) {
		reel_handle_close(handle);
	} else if (watched && title->watch && reel_watch_is_live(place.watch)) {
		renamed = title->renamed || title->watch != place.watch;
		reel_title_move(title, place.watch);
	}
	spin_unlock(&reel_lock);

	if (!watched && !title->run)
		reel_title_recheck(title, file_inode(file));
	path = renamed ? reel_path(file->f_path.dentry, &place) : NULL;
	if (path)
		reel_title_rename(title, path);
}

static struct reel_stream *alloc_stream(const struct file *file)
{
	struct reel_stream *stream;

	stream = reel_memory_exhausted() ? NULL : reel_alloc(sizeof(*stream), REEL_GFP);
	if (stream) {
		stream->uid = reel_reader_uid(file);
		stream->pid = task_tgid_nr(current);
	}
	return stream;
}

void reel_stream_gone(struct rc_policy *p, struct rc_stream *pol)
{
	struct reel_stream *stream = to_reel_stream(pol);

	reel_quota_add(REEL_STREAM, stream->uid, -1);
	reel_free(stream);
}

/* The file's handle, if it is still @title's after a time without reel_lock. */
static struct reel_handle *find_again(struct file *file, struct reel_title *title)
{
	struct reel_handle *handle = reel_handle_find(file);

	return handle && handle->pol.title == &title->pol ? handle : NULL;
}

/* For a read that continues no stream. It drops reel_lock for a while. */
static struct reel_handle *begin_stream(struct file *file, struct reel_title *title,
					const struct reel_part *part, struct rc_read *read)
	__must_hold(&reel_lock)
{
	struct rc_range interval = { 0, rc_leader_pos(&title->pol, 0) };
	struct reel_handle *handle;
	struct reel_stream *stream;

	spin_unlock(&reel_lock);
	stream = alloc_stream(file);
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

/*
 * Turns @read from the file's offsets into the title's. It may drop reel_lock for
 * a while, and returns the file's handle if that is still to be followed.
 */
static struct reel_handle *place_read(struct file *file, struct reel_handle *handle,
				      struct reel_part *part, struct rc_read *read)
	__must_hold(&reel_lock)
{
	struct reel_title *title = to_reel_title(handle->pol.title);
	struct inode *inode = file_inode(file);
	struct rc_range *range = &read->range;
	u64 size = i_size_read(inode);

	if (!title->run) {
		if (size == title->pol.size)
			return handle;
		spin_unlock(&reel_lock);
		reel_title_update(title, inode);
		spin_lock(&reel_lock);
		return find_again(file, title);
	}
	if (!inode->i_nlink || !reel_run_place(title->run, handle->number, size, &part->span)) {
		reel_handle_close(handle);
		return NULL;
	}
	read->segment = part->span;
	range->end = range->end >= size ? part->span.end : part->span.start + range->end;
	range->start = min(part->span.start + range->start, range->end);
	return handle;
}

/* Tells the policy of a read. It may drop reel_lock for a while, as place_read() does. */
static struct reel_handle *tell(struct file *file, struct reel_handle *handle,
				const struct reel_part *part, struct rc_read *read)
	__must_hold(&reel_lock)
{
	struct reel_title *title = to_reel_title(handle->pol.title);

	reel_lease_end(handle, reel_now());
	/* It may carry on from a read on another descriptor, which is yet to be told. */
	if (!handle->pol.used || read->range.start != handle->pol.end)
		reel_lease_poll_around(title, read->range.start, reel_now());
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

static bool is_cached(const struct reel_part *part, struct rc_range range)
{
	pgoff_t last = reel_part_index(part, range.end - 1);

	return reel_find_hole(part->mapping, reel_part_index(part, range.start), last) > last;
}

/* Nothing fetches again what a reader with no guarantee has failed to leave behind. */
static void adopt(struct reel_title *title, const struct reel_part *part,
		  const struct rc_read *read)
{
	struct rc_range range = read->adopt;
	bool whole;

	if (range.start >= range.end)
		return;
	whole = !reel_hold(title, part, range) && range.start >= part->span.start;
	if (read->guaranteed || (whole && is_cached(part, range)))
		return;
	spin_lock(&reel_lock);
	if (title->watch)
		rc_not_adopted(&reel_policy, &title->pol, range);
	spin_unlock(&reel_lock);
}

/* Returns false if the read is refused, which only an empty one can be. */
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
	title = to_reel_title(handle->pol.title);
	kref_get(&title->ref);
	handle = place_read(file, handle, &part, &read);
	/* The start of a later segment is no title's, and can wait for its read. */
	if (handle && (range.end || !read.range.start))
		handle = tell(file, handle, &part, &read);

	now = reel_now();
	stale = handle && reel_handle_is_stale(handle, now);
	if (stale) {
		handle->recheck_time = now + reel_policy.config.round;
		handle->moves = atomic_read(&reel_moves);
	}
	reel_count_read(title, &read, cost.bytes);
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
int reel_reader_start(struct file *file, size_t len)
{
	bool allowed;
	int index;

	/* The page cache knows of reads from before the file had a handle. */
	if (READ_ONCE(file->f_ra.prev_pos) >= 0 || reel_handle_is_used(file))
		return 0;
	index = srcu_read_lock(&reel_watch_srcu);
	allowed = !start_following(file, len, true) ||
		  follow(file, (struct rc_range){}, (struct reel_cost){});
	srcu_read_unlock(&reel_watch_srcu, index);
	return allowed ? 0 : -EBUSY;
}

/* A read that is no stream's may be of a general file, and takes the disk's time like any. */
static void note_other_read(struct file *file, u64 end, u64 missed)
{
	u64 size = i_size_read(file_inode(file));
	struct dentry *dentry = file->f_path.dentry;
	struct reel_place place;
	bool named;

	if (missed && reel_locate_as(dentry, REEL_TITLES | REEL_GENERAL, &place)) {
		spin_lock(&reel_lock);
		rc_disk_note_miss(&place.watch->disk->pol, missed);
		spin_unlock(&reel_lock);
	}
	if (end >= size && size <= REELCACHE_GENERAL_MAX &&
	    reel_locate_as(dentry, REEL_GENERAL, &place) &&
	    reel_is_viewer(place.watch, reel_reader_uid(file), &named) &&
	    !d_unlinked(dentry) && reel_reads_unopened(file_inode(file)))
		reel_catalog_request(file, &place);
}

/* For a read that no lease covers. */
void reel_reader_note(struct file *file, struct rc_range range, struct reel_cost cost)
{
	/* A direct read is noted before it is made, and only a handle is charged afterwards. */
	u64 missed = file->f_flags & O_DIRECT ? range.end - range.start : cost.bytes;
	int index = srcu_read_lock(&reel_watch_srcu);

	if (start_following(file, range.end, false))
		follow(file, range, cost);
	else
		note_other_read(file, range.end, missed);
	srcu_read_unlock(&reel_watch_srcu, index);
}

/* Whether reel_reader_note() would follow a read of the file. It never sleeps. */
bool reel_reader_matters(struct file *file)
{
	int index = srcu_read_lock(&reel_watch_srcu);
	struct reel_place place;
	bool matters, refusable;

	matters = reel_handle_exists(file) || reel_is_viewing(file, &place, &refusable);
	srcu_read_unlock(&reel_watch_srcu, index);
	return matters;
}

/*
 * Whether a viewer's direct read can be served from the page cache, where data
 * that is on its way counts only if the reader @may_wait. It counts those that cannot.
 */
bool reel_reader_has(struct file *file, u64 pos, size_t len, bool may_wait)
{
	struct rc_range range = { pos, min_t(u64, pos + len, i_size_read(file_inode(file))) };
	struct reel_part part = reel_whole_file(file->f_mapping);
	int index = srcu_read_lock(&reel_watch_srcu);
	bool cached = false, refusable;
	struct reel_place place;

	if (range.start < range.end && reel_is_viewing(file, &place, &refusable)) {
		cached = may_wait ? is_cached(&part, range) :
				    reel_resident(&part, range) >= range.end;
		if (!cached)
			atomic64_inc(&place.watch->direct_reads);
	}
	srcu_read_unlock(&reel_watch_srcu, index);
	return cached;
}

void reel_reader_close(struct file *file)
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
