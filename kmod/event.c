// SPDX-License-Identifier: GPL-2.0
/*
 * Opens and new names on a watched filesystem. These handlers run in the caller's
 * own task, under an SRCU lock that all of fsnotify shares, and never wait for I/O.
 */
#include "netlink.h"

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
		.limit = reel_reader_limit(file, title),
	};
	bool starts_title = reel_run_starts_at(title ? title->run : NULL, identity->number);

	if (!reel_watch_is_live(watch) || !starts_title)
		return REELCACHE_CAUSE_NONE;
	if (!arrival.limit && !reel_quota_left(REEL_STREAM, reel_reader_uid(file)))
		arrival.limit = REELCACHE_CAUSE_STREAM_LIMIT;
	if (title)
		interval->end = rc_leader_pos(&title->pol, 0);
	return rc_may_open(&reel_policy, &arrival, reel_now());
}

static int admit_open(struct file *file)
{
	struct reel_part part = reel_whole_file(file->f_mapping);
	struct reel_identity identity;
	struct rc_range interval = {};
	enum reelcache_cause cause;
	struct reel_place place;
	bool refusable;
	u64 resident;
	char *path;

	if (!reel_is_viewing(file, &place, &refusable) || !refusable)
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

int reel_fs_event(struct fsnotify_group *group, u32 mask, const void *data, int data_type,
		  struct inode *dir, const struct qstr *name, u32 cookie,
		  struct fsnotify_iter_info *iter)
{
	const struct path *path = fsnotify_data_path(data, data_type);
	struct file *file;

	if (mask & FS_MOVED_TO)
		atomic_inc(&reel_moves);
	if ((mask & (FS_CREATE | FS_MOVED_TO)) && !(mask & FS_ISDIR) && dir && name)
		reel_catalog_new_name(dir, name, mask & FS_MOVED_TO);
	if (!path || !d_is_reg(path->dentry))
		return 0;
	if (mask & FS_CLOSE_WRITE)
		reel_catalog_arrival(path->dentry, false);
	if (!(mask & FS_OPEN_PERM))
		return 0;

	/* The event carries the path that is inside the file, whose f_op is set by now. */
	file = container_of(path, struct file, f_path);
	reel_hook_file(file);
	return admit_open(file);
}
