// SPDX-License-Identifier: GPL-2.0
#include "disk.h"
#include "handle.h"
#include "hold.h"
#include "mark.h"
#include "page_cache.h"
#include "profile.h"
#include "segment_listing.h"
#include "sweep.h"
#include "title_lifecycle.h"
#include "watch.h"

/* A file with more names than this is taken to be watched under one of them. */
#define NAMES_MAX	64

static struct fsnotify_group *group;

/*
 * Makes a title live, if its inode still has a link. On older kernels, freeing any dentry
 * of an unlinked inode takes its marks away, and may miss one that is being added. A link
 * that is seen after our mark was added shows that title_freeing_mark() is yet to come.
 */
static bool publish(struct reel_title *title, const struct reel_identity *identity,
		    struct reel_watch *watch)
{
	u64 size = title->segment_set ? 0 : i_size_read(title->key.inode);
	bool published;

	spin_lock(&reel_lock);
	published = reel_watch_is_live(watch) && READ_ONCE(title->key.inode->i_nlink) &&
		    !reel_title_insert(title, watch);
	if (published) {
		rc_title_add(&reel_policy, &title->pol, &title->disk->pol, size, reel_now());
		rc_title_describe(&reel_policy, &title->pol, reel_profile_find(identity));
		if (inode_is_open_for_write(title->key.inode))
			rc_title_append(&reel_policy, &title->pol, size, false, reel_now());
	}
	spin_unlock(&reel_lock);
	return published;
}

/* The caller keeps a dentry of the inode. */
static void create(struct dentry *dentry, const struct reel_identity *identity,
		   const struct reel_location *where)
{
	struct reel_title *title = reel_title_alloc(&identity->key);
	bool is_set = identity->key.stem;

	if (!title)
		return;
	title->path = reel_title_path(dentry, where);
	title->pol.is_segment_set = is_set;
	title->segment_set = is_set ? reel_segment_set_create(&title->pol, dentry) : NULL;
	if (title->segment_set)
		reel_segment_listing_init(title->segment_set);

	reel_mark_init(&title->mark, group, FS_MOVE_SELF | (is_set ? 0 : FS_MODIFY | FS_ATTRIB));
	if (!title->path || (is_set && !title->segment_set) ||
	    compat_mark_inode(&title->mark, title->key.inode) ||
	    !publish(title, identity, where->watch)) {
		/* Nobody else has it, and inode_sem must not be taken within a page fault. */
		WRITE_ONCE(title->inode_gone, true);
		reel_mark_drop(&title->mark);
	}
}

/* Tries to make a title of a file, or of its segment set. reel_title_find() has the result. */
void reel_title_create(struct dentry *dentry, const struct reel_identity *identity,
		       const struct reel_location *where)
{
	struct dentry *owner = identity->key.stem ? dget_parent(dentry) : dget(dentry);

	if (d_inode(owner) == identity->key.inode && READ_ONCE(d_inode(owner)->i_nlink))
		create(dentry, identity, where);
	/* This waits for the disk only if the directory was emptied and removed just now. */
	dput(owner);
}

/* Retires a title if it is live, and has its holds released. */
void reel_title_retire(struct reel_title *title)
{
	struct reel_handle *handle, *next;

	lockdep_assert_held(&reel_lock);
	if (title->watch) {
		list_for_each_entry_safe(handle, next, &title->handles, link)
			reel_handle_close(handle);
		rc_title_remove(&reel_policy, &title->pol, reel_now());
	}
	reel_sweep_retired(title);
}

/* The inode may be freed as soon as this returns. */
static void title_freeing_mark(struct fsnotify_mark *mark, struct fsnotify_group *group)
{
	struct reel_title *title = container_of(mark, struct reel_title, mark);

	spin_lock(&reel_lock);
	reel_title_retire(title);
	spin_unlock(&reel_lock);

	if (READ_ONCE(title->inode_gone))
		return;
	down_write(&title->inode_sem);
	WRITE_ONCE(title->inode_gone, true);
	up_write(&title->inode_sem);
}

/* Drops a retired title's mark. The last iput() may wait for the disk, so its worker does this. */
void reel_title_reap(struct reel_title *title)
{
	/*
	 * fsnotify calls this only in the first task to destroy a mark. If that were
	 * us, an unmount would not wait, and could free the inode while it is in use.
	 */
	title_freeing_mark(&title->mark, group);
	reel_mark_drop(&title->mark);
}

static void free_mark(struct fsnotify_mark *mark)
{
	reel_title_put(container_of(mark, struct reel_title, mark));
	reel_mark_freed();
}

/* Retires a title if none of its names is under a watch. */
void reel_title_recheck(struct reel_title *title, struct inode *inode)
{
	struct reel_location where = {};
	unsigned int left = NAMES_MAX;
	struct dentry *alias;

	spin_lock(&inode->i_lock);
	for_each_alias(alias, inode)
		if (reel_locate(alias, &where) || !--left)
			break;
	spin_unlock(&inode->i_lock);

	spin_lock(&reel_lock);
	title->renamed = true;
	atomic_inc(&reel_moves);
	if (!where.watch && left)
		reel_title_retire(title);
	spin_unlock(&reel_lock);
}

/* Tells the policy the size of a title that is a single file. The caller keeps @inode. */
void reel_title_update(struct reel_title *title, struct inode *inode)
{
	struct reel_part part = reel_whole_file(inode->i_mapping);
	bool awaited, in_ram, adopt = false;
	struct rc_range added;
	u64 size;

	spin_lock(&reel_lock);
	added = (struct rc_range){ title->pol.size, i_size_read(inode) };
	awaited = title->pol.admitted.count && added.start < added.end;
	spin_unlock(&reel_lock);
	in_ram = awaited && reel_resident(&part, added) >= added.end;

	spin_lock(&reel_lock);
	size = i_size_read(inode);
	if (title->watch && size < title->pol.size)
		rc_title_resize(&reel_policy, &title->pol, size, reel_now());
	else if (title->watch && min(size, added.end) > title->pol.size)
		adopt = rc_title_append(&reel_policy, &title->pol, min(size, added.end),
					in_ram && title->pol.size >= added.start, reel_now());
	spin_unlock(&reel_lock);
	if (adopt)
		reel_hold(title, &part, added);
}

/* What a scan found no longer holds for a file that has been written to. */
static void forget_profile(struct reel_title *title)
{
	spin_lock(&reel_lock);
	if (title->watch && title->pol.profile)
		rc_title_describe(&reel_policy, &title->pol, NULL);
	spin_unlock(&reel_lock);
}

/* The file may have lost the name that it is pinned under, and live on under another. */
static void recheck_item(struct reel_title *title)
{
	spin_lock(&reel_lock);
	if (title->watch && title->pol.item)
		rc_item_queue_lookup(&reel_policy, title->pol.item);
	spin_unlock(&reel_lock);
}

static int handle_event(struct fsnotify_mark *mark, u32 mask, struct inode *inode,
			struct inode *dir, const struct qstr *name, u32 cookie)
{
	struct reel_title *title = container_of(mark, struct reel_title, mark);

	if (inode != title->key.inode)
		return 0;
	if (mask & FS_MODIFY) {
		forget_profile(title);
		reel_title_update(title, inode);
	}
	if (mask & (FS_ATTRIB | FS_MOVE_SELF))
		recheck_item(title);
	if ((mask & FS_MOVE_SELF) && title->segment_set) {
		spin_lock(&reel_lock);
		reel_title_retire(title);
		spin_unlock(&reel_lock);
	} else if (mask & FS_MOVE_SELF) {
		reel_title_recheck(title, inode);
	}
	return 0;
}

static const struct fsnotify_ops ops = {
	.handle_inode_event = handle_event,
	.freeing_mark = title_freeing_mark,
	.free_mark = free_mark,
};

int __init reel_title_lifecycle_init(void)
{
	return reel_group_create(&group, &ops);
}

void reel_title_lifecycle_exit(void)
{
	fsnotify_put_group(group);
}
