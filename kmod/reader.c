// SPDX-License-Identifier: GPL-2.0
/*
 * Opens, reads and closes on a watched filesystem. These handlers run in the
 * reader's own task, under an SRCU lock that all of fsnotify shares, and never
 * wait for I/O.
 */
#include <linux/blk_types.h>
#include <linux/cred.h>
#include <linux/hash.h>
#include <linux/sched.h>

#include "netlink.h"

/* How much of the page cache is searched for a newcomer's interval. */
#define PROBE_MAX	SZ_64M

#define METER_BITS	12

/*
 * What a read takes from the disk is the rise in its task's I/O count. The
 * count from before the read waits here, in sectors, under a tag for the task
 * and the file. A collision loses one sample of a statistic.
 */
static atomic64_t meters[1 << METER_BITS];

static atomic64_t *meter_of(const struct file *file, u32 *tag, u32 *sectors)
{
	*tag = (hash_ptr(file, 32) ^ current->pid) | BIT(31);
	*sectors = current->ioac.read_bytes >> SECTOR_SHIFT;
	return &meters[current->pid & (ARRAY_SIZE(meters) - 1)];
}

static void meter_start(const struct file *file)
{
	u32 tag, sectors;
	atomic64_t *meter = meter_of(file, &tag, &sectors);

	/* One sendfile may ask for permission many times. */
	if (upper_32_bits(atomic64_read(meter)) != tag)
		atomic64_set(meter, (u64)tag << 32 | sectors);
}

static u64 meter_stop(const struct file *file)
{
	u32 tag, sectors;
	atomic64_t *meter = meter_of(file, &tag, &sectors);
	u64 before = atomic64_read(meter);

	if (upper_32_bits(before) != tag)
		return 0;
	atomic64_set(meter, 0);
	return (u64)max_t(s32, sectors - lower_32_bits(before), 0) << SECTOR_SHIFT;
}

static bool is_viewing(struct file *file, struct reel_place *place, bool *refusable)
{
	bool named;

	if (!(file->f_mode & FMODE_READ) || (file->f_flags & O_DIRECT) ||
	    IS_DAX(file_inode(file)) || !reel_locate(file->f_path.dentry, place) ||
	    !reel_is_viewer(place->watch, &named))
		return false;

	/* nfsd would turn a refusal into a warning and an I/O error. */
	*refusable = named && !(file->f_mode & FMODE_WRITE) && !(current->flags & PF_KTHREAD) &&
		     compat_reads_ask(file);
	return true;
}

/* What the page cache has without a hole, if that is all of a newcomer's interval. */
static u64 probe(struct file *file, struct rc_range interval)
{
	if (interval.end - interval.start > PROBE_MAX)
		return 0;
	return reel_resident(file->f_mapping, interval);
}

static enum reelcache_cause limit_reached(const struct reel_title *title)
{
	if (!title && !reel_title_fits())
		return REELCACHE_CAUSE_TITLE_LIMIT;
	if (!reel_quota_left(REEL_HANDLE, current_fsuid()))
		return REELCACHE_CAUSE_FILE_LIMIT;
	return REELCACHE_CAUSE_NONE;
}

/* Why a viewer's open should fail, with the interval that it would have. */
static enum reelcache_cause judge_open(struct file *file, struct reel_watch *watch, u64 resident,
				       struct rc_range *interval)
{
	struct reel_title *title = reel_title_find(file_inode(file));
	enum reelcache_cause limit = limit_reached(title);

	if (!reel_watch_is_live(watch))
		return REELCACHE_CAUSE_NONE;
	if (!limit && !reel_quota_left(REEL_STREAM, current_fsuid()))
		limit = REELCACHE_CAUSE_STREAM_LIMIT;
	if (title)
		interval->end = rc_leader_pos(&title->pol, 0);
	return rc_may_open(&reel_policy, &watch->disk->pol, title ? &title->pol : NULL, resident,
			   limit);
}

static int before_open(struct file *file)
{
	struct rc_range interval = {};
	enum reelcache_cause cause;
	struct reel_place place;
	bool refusable;
	u64 resident;
	char *path;

	if (!is_viewing(file, &place, &refusable) || !refusable)
		return 0;

	spin_lock(&reel_lock);
	cause = judge_open(file, place.watch, 0, &interval);
	spin_unlock(&reel_lock);
	if (!cause)
		return 0;

	resident = probe(file, interval);
	path = reel_path(file->f_path.dentry, &place);

	spin_lock(&reel_lock);
	cause = judge_open(file, place.watch, resident, &interval);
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

/* Gives the file a handle if it is a viewer's title. Returns false if it has none. */
static bool start_following(struct file *file, u64 end)
{
	struct inode *inode = file_inode(file);
	enum reelcache_cause limit;
	struct reel_handle *handle;
	struct reel_title *title;
	struct reel_place place;
	bool refusable, known;

	if (!is_viewing(file, &place, &refusable))
		return false;

	spin_lock(&reel_lock);
	title = reel_title_find(inode);
	known = title;
	limit = limit_reached(title);
	spin_unlock(&reel_lock);

	/* One read that reaches the end is nobody's playing. */
	if (!known && (end >= i_size_read(inode) || reel_memory_exhausted()))
		return false;
	if (limit) {
		if (end <= RC_START_ZONE)
			report_limit(file, &place, limit);
		return false;
	}
	if (!known)
		reel_title_create(file, &place);

	handle = reel_alloc(sizeof(*handle), REEL_GFP);
	if (!handle)
		return false;
	spin_lock(&reel_lock);
	title = reel_title_find(inode);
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
	bool watched = reel_locate(file->f_path.dentry, &place), renamed = false;
	char *path;

	spin_lock(&reel_lock);
	handle = reel_handle_find(file);
	if (handle && !watched) {
		reel_handle_close(handle);
	} else if (watched && title->watch && reel_watch_is_live(place.watch)) {
		renamed = title->renamed || title->watch != place.watch;
		reel_title_move(title, place.watch);
	}
	spin_unlock(&reel_lock);

	if (!watched)
		reel_title_recheck(title, file_inode(file));
	path = renamed ? reel_path(file->f_path.dentry, &place) : NULL;
	if (path)
		reel_title_rename(title, path);
}

static struct reel_stream *alloc_stream(void)
{
	struct reel_stream *stream;

	stream = reel_memory_exhausted() ? NULL : reel_alloc(sizeof(*stream), REEL_GFP);
	if (stream) {
		stream->uid = current_fsuid();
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

/* For a read that continues no stream. It drops reel_lock for a while. */
static void begin_stream(struct file *file, struct reel_title *title, struct rc_read *read)
	__must_hold(&reel_lock)
{
	struct rc_range interval = { read->end, rc_leader_pos(&title->pol, read->end) };
	struct reel_handle *handle;
	struct reel_stream *stream;

	spin_unlock(&reel_lock);
	stream = alloc_stream();
	if (read->end <= RC_START_ZONE)
		read->resident = probe(file, interval);
	spin_lock(&reel_lock);

	handle = reel_handle_find(file);
	if (!stream || !handle || handle->pol.title != &title->pol ||
	    rc_follow(&reel_policy, &handle->pol, read, reel_now())) {
		reel_free(stream);
	} else if (reel_quota_left(REEL_STREAM, stream->uid)) {
		reel_quota_add(REEL_STREAM, stream->uid, 1);
		rc_begin(&reel_policy, &handle->pol, &stream->pol, read, reel_now());
	} else {
		reel_free(stream);
		rc_begin(&reel_policy, &handle->pol, NULL, read, reel_now());
	}
}

static void after_read(struct file *file)
{
	/* The event has no offset, but a read through the page cache leaves this. */
	loff_t end = READ_ONCE(file->f_ra.prev_pos);
	u64 from_disk = meter_stop(file), now;
	struct rc_read read = { .end = end };
	struct reel_handle *handle;
	struct reel_title *title;
	bool stale;

	if (end <= 0 || (!reel_handle_exists(file) && !start_following(file, end)))
		return;

	spin_lock(&reel_lock);
	handle = reel_handle_find(file);
	if (!handle) {
		spin_unlock(&reel_lock);
		return;
	}
	title = to_reel_title(handle->pol.title);
	kref_get(&title->ref);
	now = reel_now();
	stale = now >= handle->recheck_time;
	if (stale)
		handle->recheck_time = now + reel_policy.config.round;

	rc_title_resize(&reel_policy, &title->pol, i_size_read(file_inode(file)), now);
	if (!rc_follow(&reel_policy, &handle->pol, &read, now))
		begin_stream(file, title, &read);
	reel_count_io(title, read.served, from_disk);
	spin_unlock(&reel_lock);

	if (read.adopt.start < read.adopt.end)
		reel_hold(title, file->f_mapping, read.adopt);
	if (stale)
		recheck(file, title);
	reel_title_put(title);
}

static int before_read(struct file *file)
{
	struct reel_place place;
	bool refusable;

	meter_start(file);
	if (reel_handle_may_read(file))
		return 0;
	/* The descriptor may have gone to another program since its first read. */
	return is_viewing(file, &place, &refusable) && refusable ? -EBUSY : 0;
}

static void after_close(struct file *file)
{
	struct reel_handle *handle;

	meter_stop(file);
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
	struct file *file;

	if (!path || !d_is_reg(path->dentry))
		return 0;
	/* Each of our events carries the path that is inside the open file. */
	file = container_of(path, struct file, f_path);

	if (mask & FS_OPEN_PERM)
		return before_open(file);
	if (mask & FS_ACCESS_PERM)
		return before_read(file);
	if (mask & FS_ACCESS)
		after_read(file);
	else if (mask & (FS_CLOSE_WRITE | FS_CLOSE_NOWRITE))
		after_close(file);
	return 0;
}
