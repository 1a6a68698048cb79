// SPDX-License-Identifier: GPL-2.0
/* Titles: their inodes, and what happens to their files. */
#include <linux/rhashtable.h>

#include "reelcache.h"

/* A file with more names than this is taken to be watched under one of them. */
#define NAMES_MAX	64
/* What may delete or replace a segment. */
#define RUN_CHANGES	(FS_DELETE | FS_MOVED_TO)

static const struct rhashtable_params table_params = {
	.key_offset = offsetof(struct reel_title, key),
	.key_len = sizeof(struct reel_key),
	.head_offset = offsetof(struct reel_title, by_key),
	.automatic_shrinking = true,
};

static struct rhashtable live_titles;
static struct fsnotify_group *group;
static atomic_t nr_titles;

struct reel_title *reel_title_find(const struct reel_key *key)
{
	lockdep_assert_held(&reel_lock);
	return rhashtable_lookup_fast(&live_titles, key, table_params);
}

bool reel_title_fits(void)
{
	return atomic_read(&nr_titles) < REELCACHE_MAX_TITLES;
}

static void release(struct kref *ref)
{
	struct reel_title *title = container_of(ref, struct reel_title, ref);

	WARN_ON_ONCE(title->held_pages);
	/* A hold that failed for want of memory may have left empty nodes. */
	xa_destroy(&title->holds);
	if (title->disk)
		atomic_dec(&title->disk->nr_titles);
	atomic_dec(&nr_titles);
	reel_run_free(title->run);
	reel_free(title->path);
	reel_uncount(title);
	/* The table's own resizing may still be looking at it. */
	kfree_rcu(title, rcu);
}

void reel_title_put(struct reel_title *title)
{
	kref_put(&title->ref, release);
}

/*
 * On older kernels, the death of any dentry of an inode with no links takes its
 * marks away, and may pass over one that is being added. If there is still a link
 * now that our mark is on, mark_going() is yet to come and will find the title.
 */
static bool publish(struct reel_title *title, const struct reel_identity *identity,
		    struct reel_watch *watch)
{
	u64 size = title->run ? 0 : i_size_read(title->key.inode);
	bool published;

	spin_lock(&reel_lock);
	published = reel_watch_is_live(watch) && READ_ONCE(title->key.inode->i_nlink) &&
		    !rhashtable_lookup_insert_fast(&live_titles, &title->by_key, table_params);
	if (published) {
		title->disk = watch->disk;
		atomic_inc(&title->disk->nr_titles);
		reel_title_move(title, watch);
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
		   const struct reel_place *place)
{
	struct reel_title *title = reel_alloc(sizeof(*title), REEL_GFP);
	bool is_run = identity->key.stem;

	if (!title)
		return;
	atomic_inc(&nr_titles);
	kref_init(&title->ref);
	INIT_LIST_HEAD(&title->link);
	INIT_LIST_HEAD(&title->handles);
	init_rwsem(&title->inode_sem);
	xa_init(&title->holds);
	title->key = identity->key;
	title->path = reel_path(dentry, place);
	title->run = is_run ? reel_run_create(title, dentry) : NULL;
	title->pol.is_segment_set = is_run;

	reel_mark_init(&title->mark, group, FS_MOVE_SELF | (is_run ? RUN_CHANGES : FS_MODIFY));
	if (!title->path || (is_run && !title->run) ||
	    compat_mark_inode(&title->mark, title->key.inode) ||
	    !publish(title, identity, place->watch)) {
		/* Nobody else has it, and inode_sem must not be taken within a page fault. */
		WRITE_ONCE(title->inode_gone, true);
		reel_mark_drop(&title->mark);
	}
}

/* Makes a title of a file, or of its run, if it can; reel_title_find() tells. */
void reel_title_create(struct dentry *dentry, const struct reel_identity *identity,
		       const struct reel_place *place)
{
	struct dentry *owner = identity->key.stem ? dget_parent(dentry) : dget(dentry);

	if (d_inode(owner) == identity->key.inode && READ_ONCE(d_inode(owner)->i_nlink))
		create(dentry, identity, place);
	/* This waits for the disk only if the directory was emptied and removed just now. */
	dput(owner);
}

/* Gives a title to a live watch of its filesystem. */
void reel_title_move(struct reel_title *title, struct reel_watch *watch)
{
	lockdep_assert_held(&reel_lock);
	WRITE_ONCE(title->watch, watch);
	list_move(&title->link, &watch->titles);
}

/* Takes over @path. */
void reel_title_rename(struct reel_title *title, char *path)
{
	spin_lock(&reel_lock);
	swap(title->path, path);
	title->renamed = false;
	spin_unlock(&reel_lock);
	reel_free(path);
}

/* The policy's last word on a title, whether we asked for it or not. */
void reel_title_gone(struct rc_policy *p, struct rc_title *pol)
{
	struct reel_title *title = to_reel_title(pol);

	rhashtable_remove_fast(&live_titles, &title->by_key, table_params);
	WRITE_ONCE(title->watch, NULL);
	list_move_tail(&title->link, &title->disk->retired);
	reel_worker_wake(p, pol->disk);
}

/* Retires a title and frees its holds. Called with reel_lock, which it releases. */
void reel_title_retire(struct reel_title *title)
	__releases(&reel_lock)
{
	struct reel_handle *handle, *next;

	kref_get(&title->ref);
	if (title->watch) {
		list_for_each_entry_safe(handle, next, &title->handles, link)
			reel_handle_close(handle);
		rc_title_remove(&reel_policy, &title->pol, reel_now());
	}
	spin_unlock(&reel_lock);
	reel_release_all(title);
	reel_title_put(title);
}

/* The inode may be freed as soon as this returns. */
static void mark_going(struct fsnotify_mark *mark, struct fsnotify_group *group)
{
	struct reel_title *title = container_of(mark, struct reel_title, mark);

	spin_lock(&reel_lock);
	reel_title_retire(title);

	if (READ_ONCE(title->inode_gone))
		return;
	down_write(&title->inode_sem);
	WRITE_ONCE(title->inode_gone, true);
	up_write(&title->inode_sem);
}

/* For the disk's worker, since the last iput() may wait for that disk. */
void reel_title_reap(struct reel_title *title)
{
	/*
	 * fsnotify calls this only for the first to destroy a mark. Were that
	 * us, an unmount could otherwise free the inode before we were done.
	 */
	mark_going(&title->mark, group);
	reel_mark_drop(&title->mark);
}

static void free_mark(struct fsnotify_mark *mark)
{
	reel_title_put(container_of(mark, struct reel_title, mark));
	reel_mark_freed();
}

/* Retires a title if none of its names is under a watch. For event handlers. */
void reel_title_recheck(struct reel_title *title, struct inode *inode)
{
	struct reel_place place = {};
	unsigned int left = NAMES_MAX;
	struct dentry *alias;

	spin_lock(&inode->i_lock);
	for_each_alias(alias, inode)
		if (reel_locate(alias, &place) || !--left)
			break;
	spin_unlock(&inode->i_lock);

	spin_lock(&reel_lock);
	title->renamed = true;
	atomic_inc(&reel_moves);
	if (place.watch || !left)
		spin_unlock(&reel_lock);
	else
		reel_title_retire(title);
}

/* Tells the policy the size of a single file. For event handlers. */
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

/* A file was written to, or a run's directory has lost a name. */
static void modified(struct reel_title *title)
{
	spin_lock(&reel_lock);
	if (title->watch) {
		/* Only an append is sure to have taken no page out of the title. */
		title->rewritten |= title->run || i_size_read(title->key.inode) <= title->pol.size;
		if (title->pol.profile)
			rc_title_describe(&reel_policy, &title->pol, NULL);
		/* A title that is always in that queue would never expire. */
		if (READ_ONCE(title->held_pages))
			rc_title_changed(&reel_policy, &title->pol);
	}
	spin_unlock(&reel_lock);
}

static int handle_event(struct fsnotify_mark *mark, u32 mask, struct inode *inode,
			struct inode *dir, const struct qstr *name, u32 cookie)
{
	struct reel_title *title = container_of(mark, struct reel_title, mark);

	if (mask & RUN_CHANGES)
		modified(title);
	if (inode != title->key.inode)
		return 0;
	if (mask & FS_MODIFY) {
		modified(title);
		reel_title_update(title, inode);
	}
	if ((mask & FS_MOVE_SELF) && title->run) {
		spin_lock(&reel_lock);
		reel_title_retire(title);
	} else if (mask & FS_MOVE_SELF) {
		reel_title_recheck(title, inode);
	}
	return 0;
}

static const struct fsnotify_ops ops = {
	.handle_inode_event = handle_event,
	.freeing_mark = mark_going,
	.free_mark = free_mark,
};

int __init reel_title_init(void)
{
	int err = rhashtable_init(&live_titles, &table_params);

	if (err)
		return err;
	err = reel_group_create(&group, &ops);
	if (err)
		rhashtable_destroy(&live_titles);
	return err;
}

void reel_title_exit(void)
{
	fsnotify_put_group(group);
	rhashtable_destroy(&live_titles);
}
