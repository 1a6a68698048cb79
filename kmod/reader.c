// SPDX-License-Identifier: GPL-2.0
/*
 * Opens, reads, closes and new names on a watched filesystem. These handlers run
 * in the reader's own task, under an SRCU lock that all of fsnotify shares, and
 * never wait for I/O.
 */
#include <linux/sched.h>

#include "netlink.h"

/* A smaller file with a segment's name, as "init-0.m4s" is, does not make a run. */
#define SEGMENT_MIN	SZ_16K

static bool is_viewers(struct file *file, struct reel_place *place, bool *named)
{
	return (file->f_mode & FMODE_READ) && reel_locate_file(file, place) &&
	       reel_is_viewer(place->watch, reel_reader_uid(file), named);
}

static bool is_viewing(struct file *file, struct reel_place *place, bool *refusable)
{
	bool named;

	if ((file->f_flags & O_DIRECT) || IS_DAX(file_inode(file)) ||
	    !is_viewers(file, place, &named))
		return false;

	/* nfsd would turn a refusal into a warning and an I/O error. */
	*refusable = named && !(file->f_mode & FMODE_WRITE) && !(current->flags & PF_KTHREAD) &&
		     compat_reads_ask(file);
	return true;
}

static enum reelcache_cause limit_reached(struct file *file, const struct reel_title *title)
{
	if (!title && !reel_title_fits())
		return REELCACHE_CAUSE_TITLE_LIMIT;
	if (!reel_quota_left(REEL_HANDLE, reel_reader_uid(file)))
		return REELCACHE_CAUSE_FILE_LIMIT;
	return REELCACHE_CAUSE_NONE;
}

/* Why a viewer's open should fail, with the interval that it would have. */
static enum reelcache_cause judge_open(struct file *file, const struct reel_identity *identity,
				       struct reel_watch *watch, u64 resident,
				       struct rc_range *interval)
{
	struct reel_title *title = reel_title_find(&identity->key);
	struct rc_arrival arrival = {
		.disk = &watch->disk->pol,
		.title = title ? &title->pol : NULL,
		.profile = title ? NULL : reel_profile_find(identity),
		.size = i_size_read(file_inode(file)),
		.resident = resident,
		.limit = limit_reached(file, title),
	};
	bool starts_title = reel_run_starts_at(title ? title->run : NULL, identity->number);

	if (!reel_watch_is_live(watch) || !starts_title)
		return REELCACHE_CAUSE_NONE;
	if (!arrival.limit && !reel_quota_left(REEL_STREAM, reel_reader_uid(file)))
		arrival.limit = REELCACHE_CAUSE_STREAM_LIMIT;
	if (title)
		interval->end = rc_leader_pos(&title->pol, 0);
	return rc_may_open(&reel_policy, &arrival);
}

static int before_open(struct file *file)
{
	struct reel_part part = reel_whole_file(file->f_mapping);
	struct reel_identity identity;
	struct rc_range interval = {};
	enum reelcache_cause cause;
	struct reel_place place;
	bool refusable;
	u64 resident;
	char *path;

	if (!is_viewing(file, &place, &refusable) || !refusable)
		return 0;
	reel_identify(file->f_path.dentry, &identity);

	spin_lock(&reel_lock);
	cause = judge_open(file, &identity, place.watch, 0, &interval);
	spin_unlock(&reel_lock);
	if (!cause)
		return 0;

	resident = reel_resident(&part, interval);
	path = reel_path(file->f_path.dentry, &place);

	spin_lock(&reel_lock);
	cause = judge_open(file, &identity, place.watch, resident, &interval);
	if (cause)
		reel_report_refusal(place.watch->disk, path, cause, REELCACHE_OUTCOME_OPEN);
	spin_unlock(&reel_lock);
	reel_free(path);
	return cause ? -EBUSY : 0;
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

/* Gives the file a handle if it is a viewer's title. Returns false if it has none. */
static bool start_following(struct file *file, u64 end)
{
	struct reel_identity identity;
	enum reelcache_cause limit;
	struct reel_handle *handle;
	struct reel_title *title;
	struct reel_place place;
	bool refusable, known;

	if (!is_viewing(file, &place, &refusable))
		return false;
	reel_identify(file->f_path.dentry, &identity);

	spin_lock(&reel_lock);
	title = reel_title_find(&identity.key);
	known = title;
	limit = limit_reached(file, title);
	spin_unlock(&reel_lock);

	if (!known && (!may_be_playing(file_inode(file), &identity, end) ||
		       reel_memory_exhausted()))
		return false;
	if (limit) {
		if (end <= RC_START_ZONE && reel_run_starts_at(NULL, identity.number))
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
	if (title && reel_handle_open(handle, file, title, refusable))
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
static void begin_stream(struct file *file, struct reel_title *title, const struct reel_part *part,
			 struct rc_read *read)
	__must_hold(&reel_lock)
{
	struct rc_range interval = { read->end, rc_leader_pos(&title->pol, read->end) };
	struct reel_handle *handle;
	struct reel_stream *stream;

	spin_unlock(&reel_lock);
	stream = alloc_stream(file);
	if (rc_starts_title(read))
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
	read->floor = part->span.start;
	read->ends_segment = read->end >= size;
	read->end = read->ends_segment ? part->span.end : part->span.start + read->end;
	return handle;
}

/* Returns true if the read was an admitted viewer's. */
static bool follow(struct file *file, u64 end, struct reel_cost cost)
{
	struct rc_read read = { .end = end, .waited = cost.time, .missed = cost.bytes };
	struct reel_part part = reel_whole_file(file->f_mapping);
	struct reel_handle *handle;
	struct reel_title *title;
	bool stale, learning;
	u64 now;

	spin_lock(&reel_lock);
	handle = reel_handle_find(file);
	if (!handle) {
		spin_unlock(&reel_lock);
		return false;
	}
	title = to_reel_title(handle->pol.title);
	kref_get(&title->ref);
	handle = place_read(file, handle, &part, &read);

	now = reel_now();
	stale = handle && now >= handle->recheck_time;
	if (stale)
		handle->recheck_time = now + reel_policy.config.round;
	if (handle && !rc_follow(&reel_policy, &handle->pol, &read, now))
		begin_stream(file, title, &part, &read);
	reel_count_io(title, read.served, cost.bytes);
	learning = reel_catalog_wants(title, file, now);
	spin_unlock(&reel_lock);

	reel_hold(title, &part, read.adopt);
	if (stale)
		recheck(file, title);
	if (learning)
		reel_catalog_learn(title, file->f_path.dentry);
	reel_title_put(title);
	return read.guaranteed;
}

/* So that the administrator can be told. Servers do not set O_NOATIME; tools do. */
static void count_direct_read(struct file *file)
{
	struct reel_place place;
	bool named;

	if (!(file->f_flags & O_NOATIME) && is_viewers(file, &place, &named))
		atomic64_inc(&place.watch->direct_reads);
}

static void count_general_read(struct file *file, u64 end)
{
	u64 size = i_size_read(file_inode(file));
	struct reel_place place;
	bool named;

	if (end >= size && size <= REELCACHE_GENERAL_MAX &&
	    reel_locate_as(file->f_path.dentry, REEL_GENERAL, &place) &&
	    reel_is_viewer(place.watch, reel_reader_uid(file), &named) &&
	    !d_unlinked(file->f_path.dentry) && reel_reads_unopened(file_inode(file)))
		reel_catalog_request(file, &place);
}

static void after_read(struct file *file, struct reel_disk *disk)
{
	/* The event has no offset, but a read through the page cache leaves this. */
	loff_t end = READ_ONCE(file->f_ra.prev_pos);
	struct reel_cost cost = reel_meter_stop(file);
	bool guaranteed = false;

	if (file->f_flags & O_DIRECT)
		count_direct_read(file);
	else if (end > 0 && (reel_handle_exists(file) || start_following(file, end)))
		guaranteed = follow(file, end, cost);
	else if (end > 0)
		count_general_read(file, end);

	if (cost.bytes && !guaranteed) {
		spin_lock(&reel_lock);
		rc_disk_note_miss(&disk->pol, cost.bytes);
		spin_unlock(&reel_lock);
	}
}

static int before_read(struct file *file)
{
	struct reel_place place;
	bool refusable;

	reel_meter_start(file);
	if (reel_handle_may_read(file))
		return 0;
	/* The descriptor may have gone to another program since its first read. */
	return is_viewing(file, &place, &refusable) && refusable ? -EBUSY : 0;
}

static void after_close(struct file *file)
{
	struct reel_handle *handle;

	reel_meter_stop(file);
	if (!reel_handle_exists(file))
		return;
	spin_lock(&reel_lock);
	handle = reel_handle_find(file);
	if (handle)
		reel_handle_close(handle);
	spin_unlock(&reel_lock);
}

int reel_reader_event(struct fsnotify_group *group, u32 mask, const void *data, int data_type,
		      struct inode *dir, const struct qstr *name, u32 cookie,
		      struct fsnotify_iter_info *iter)
{
	const struct path *path = fsnotify_data_path(data, data_type);
	struct reel_disk *disk = reel_fs_disk(fsnotify_iter_sb_mark(iter));
	struct file *file;

	if ((mask & (FS_CREATE | FS_MOVED_TO)) && !(mask & FS_ISDIR) && dir && name)
		reel_catalog_new_name(dir, name, mask & FS_MOVED_TO);
	if (!path || !d_is_reg(path->dentry))
		return 0;
	/* Each of the other events carries the path that is inside the open file. */
	file = container_of(path, struct file, f_path);

	if (mask & FS_OPEN_PERM)
		return before_open(file);
	/* A splice through overlayfs asks for permission here, but reports to the overlay. */
	if ((mask & FS_ACCESS) || (compat_is_backing(file) && reel_meter_runs(file)))
		after_read(file, disk);
	if (mask & FS_ACCESS_PERM)
		return before_read(file);
	if (mask & (FS_CLOSE_WRITE | FS_CLOSE_NOWRITE))
		after_close(file);
	if (mask & FS_CLOSE_WRITE)
		reel_catalog_arrival(path->dentry, false);
	return 0;
}
