// SPDX-License-Identifier: GPL-2.0
#include "accounting.h"
#include "handle.h"
#include "memory.h"
#include "open.h"
#include "page_cache.h"
#include "profile.h"
#include "stream.h"
#include "title_lifecycle.h"
#include "viewer.h"
#include "watch.h"

/* A smaller file with a segment's name, such as "init-0.m4s", does not start a segment set. */
#define SEGMENT_MIN	SZ_16K

/* Which of the module's limits keeps the file from having a handle. @title may be NULL. */
static enum reelcache_cause limit_reached(const struct file *file, const struct reel_title *title)
{
	if (!title && !reel_title_fits())
		return REELCACHE_CAUSE_TITLE_LIMIT;
	if (!reel_quota_left(REEL_HANDLE, reel_reader_uid(file)))
		return REELCACHE_CAUSE_FILE_LIMIT;
	return REELCACHE_CAUSE_NONE;
}

/* Whether the file is the first of its title. @title may be NULL. */
static bool starts_title(const struct reel_title *title, const struct reel_identity *identity)
{
	return reel_segment_set_starts_at(title ? title->segment_set : NULL, identity->number);
}

/* Returns why a viewer's open should fail, if it should. @interval gets the one it would have. */
static enum reelcache_cause test_open(struct file *file, const struct reel_identity *identity,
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

	if (!reel_watch_is_live(watch) || !starts_title(title, identity))
		return REELCACHE_CAUSE_NONE;
	if (!arrival.limit && !reel_quota_left(REEL_STREAM, reel_reader_uid(file)))
		arrival.limit = REELCACHE_CAUSE_STREAM_LIMIT;
	if (title)
		interval->end = rc_leader_pos(&title->pol, 0);
	return rc_may_open(&reel_policy, &arrival, reel_now());
}

/* Returns -EBUSY to refuse an open. It looks at the page cache only if the first test fails. */
int reel_open_admit(struct file *file)
{
	struct reel_part part = reel_whole_file(file->f_mapping);
	struct reel_identity identity;
	struct rc_range interval = {};
	enum reelcache_cause cause;
	struct reel_location where;
	bool refusable;
	u64 resident;
	char *path;

	if (!reel_is_viewing(file, &where, &refusable) || !refusable)
		return 0;
	reel_identify(file->f_path.dentry, &identity);

	spin_lock(&reel_lock);
	cause = test_open(file, &identity, where.watch, 0, &interval);
	spin_unlock(&reel_lock);
	if (!cause)
		return 0;

	resident = reel_resident(&part, interval);
	path = reel_title_path(file->f_path.dentry, &where);

	spin_lock(&reel_lock);
	cause = test_open(file, &identity, where.watch, resident, &interval);
	if (cause)
		reel_refuse(where.watch->disk, path, cause, REELCACHE_OUTCOME_OPEN);
	spin_unlock(&reel_lock);
	reel_free(path);
	return cause ? -EBUSY : 0;
}

/* A newcomer who meets a limit only after its open plays on, but is not followed. */
static void report_limit(struct file *file, const struct reel_location *where,
			 enum reelcache_cause cause)
{
	char *path = reel_title_path(file->f_path.dentry, where);

	spin_lock(&reel_lock);
	if (reel_watch_is_live(where->watch))
		reel_refuse(where->watch->disk, path, cause, REELCACHE_OUTCOME_OBSERVED);
	spin_unlock(&reel_lock);
	reel_free(path);
}

/* One read that reaches the end of a file is not playback, unless the file is still growing. */
static bool may_be_playing(struct inode *inode, const struct reel_identity *identity, u64 end)
{
	if (identity->key.stem)
		return i_size_read(inode) >= SEGMENT_MIN;
	return end < i_size_read(inode) || inode_is_open_for_write(inode);
}

/*
 * Gives the file a handle if it is a viewer's title, for a read that ends at @end. The
 * viewer may be refused only if that read is @at_start and is yet to be made. Returns
 * false if the file is not to be followed.
 */
bool reel_open_handle(struct file *file, u64 end, bool at_start)
{
	struct reel_identity identity;
	enum reelcache_cause limit;
	struct reel_handle *handle;
	struct reel_title *title;
	struct reel_location where;
	bool refusable, known;

	if (reel_handle_exists(file))
		return true;
	if (!reel_is_viewing(file, &where, &refusable))
		return false;
	reel_identify(file->f_path.dentry, &identity);

	spin_lock(&reel_lock);
	title = reel_title_find(&identity.key);
	known = title;
	at_start &= starts_title(title, &identity);
	limit = limit_reached(file, title);
	spin_unlock(&reel_lock);

	if (!known && (!may_be_playing(file_inode(file), &identity, end) ||
		       reel_memory_exhausted()))
		return false;
	if (limit) {
		if (at_start)
			report_limit(file, &where, limit);
		return false;
	}
	if (!known)
		reel_title_create(file->f_path.dentry, &identity, &where);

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
