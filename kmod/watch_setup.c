// SPDX-License-Identifier: GPL-2.0
#include <linux/namei.h>
#include <linux/netlink.h>

#include "accounting.h"
#include "filesystem.h"
#include "hook.h"
#include "mark.h"
#include "stall.h"
#include "sweep.h"
#include "tick.h"
#include "title_lifecycle.h"
#include "watch_setup.h"

static struct fsnotify_group *root_group;

static struct reel_watch *alloc_watch(struct dentry *dir, const char *name)
{
	char *buffer = kmalloc(PATH_MAX, GFP_KERNEL);
	struct reel_watch *watch = NULL;
	size_t size = strlen(name) + 1;
	const char *inner;

	if (!buffer)
		return NULL;
	inner = dentry_path_raw(dir, buffer, PATH_MAX);
	/* Its path is too long, so nothing under it can be looked up or pinned. */
	if (IS_ERR(inner))
		inner = "";
	watch = reel_alloc(struct_size(watch, path, size + strlen(inner) + 1), GFP_KERNEL);
	if (watch) {
		memcpy(watch->path, name, size);
		watch->inner_path = memcpy(watch->path + size, inner, strlen(inner) + 1);
	}
	kfree(buffer);
	return watch;
}

/* Takes over @fs, and @filter too if it succeeds. */
static int create_watch(struct dentry *dir, const char *name, struct reel_fs *fs,
			struct reel_viewer_filter *filter)
{
	struct reel_watch *watch = alloc_watch(dir, name);
	struct inode *root = d_inode(dir);
	int err = -ENOMEM;

	if (!watch)
		goto out_fs;
	watch->root = root;
	watch->fs = fs;
	watch->fs_dev = dir->d_sb->s_dev;
	watch->disk = fs->disk;
	INIT_LIST_HEAD(&watch->titles);

	/* The caller has the dentry, so nothing takes the mark away just yet. */
	reel_mark_init(&watch->mark, root_group, 0);
	err = compat_mark_inode(&watch->mark, root);
	if (err)
		goto out_mark;

	spin_lock(&reel_lock);
	rcu_assign_pointer(watch->filter, filter);
	reel_watch_link(watch);
	rc_catalog_retry_missing(&reel_policy);
	rc_disk_mark_awake(&reel_policy, &watch->disk->pol, reel_now());
	spin_unlock(&reel_lock);
	reel_tick_kick();
	return 0;

out_mark:
	fsnotify_put_mark(&watch->mark);
out_fs:
	reel_fs_put(fs);
	return err;
}

/* Takes over @fs, and @filter too if it succeeds. */
static int add_or_update(struct dentry *dir, const char *name, struct reel_viewer_filter *filter,
			 struct reel_fs *fs, struct netlink_ext_ack *extack)
{
	struct reel_viewer_filter *old = NULL;
	struct reel_watch *watch;
	bool full;

	spin_lock(&reel_lock);
	full = reel_watches.count >= REELCACHE_MAX_WATCHES;
	watch = reel_watch_at(d_inode(dir));
	if (watch)
		old = rcu_replace_pointer(watch->filter, filter, lockdep_is_held(&reel_lock));
	spin_unlock(&reel_lock);
	if (!old && !full)
		return create_watch(dir, name, fs, filter);

	reel_fs_put(fs);
	if (!old) {
		NL_SET_ERR_MSG(extack, "the limit of " __stringify(REELCACHE_MAX_WATCHES)
			       " watches is reached");
		return -ENOSPC;
	}
	kfree_rcu(old, rcu);
	return 0;
}

/* Takes over @filter if it succeeds. */
static int add_on_device(struct dentry *dir, const char *name, struct reel_viewer_filter *filter,
			 struct reel_device device, struct netlink_ext_ack *extack)
{
	struct reel_fs *fs = reel_fs_get(dir->d_sb, device.dev, extack);
	struct reel_disk *disk;
	int err;

	if (IS_ERR(fs))
		return PTR_ERR(fs);
	disk = fs->disk;
	err = add_or_update(dir, name, filter, fs, extack);
	if (!err && device.kind >= 0) {
		spin_lock(&reel_lock);
		reel_disk_set_kind(disk, device.kind);
		spin_unlock(&reel_lock);
	}
	return err;
}

int reel_watch_add(const char *name, const struct reel_viewer_filter *filter,
		   struct reel_device device, struct netlink_ext_ack *extack)
{
	struct reel_viewer_filter *copy;
	struct path path;
	int err;

	err = reel_kern_path(name, LOOKUP_FOLLOW | LOOKUP_DIRECTORY, &path);
	if (err) {
		NL_SET_ERR_MSG(extack, "the path does not lead to a directory");
		return err;
	}
	err = reel_check_fs(path.dentry->d_sb, extack);
	if (err) {
		path_put(&path);
		return err;
	}

	copy = kmemdup(filter, sizeof(*filter), GFP_KERNEL);
	mutex_lock(&reel_setup_lock);
	err = copy ? add_on_device(path.dentry, name, copy, device, extack) : -ENOMEM;
	mutex_unlock(&reel_setup_lock);
	if (err)
		kfree(copy);
	else
		reel_hook_open_files();
	path_put(&path);
	return err;
}

/* Ends a live watch. Called with reel_lock, which it releases. */
static void end_watch(struct reel_watch *watch)
	__releases(&reel_lock)
{
	reel_watch_unlink(watch);
	while (!list_empty(&watch->titles)) {
		reel_title_retire(list_first_entry(&watch->titles, struct reel_title, link));
		reel_lock_break();
	}
	spin_unlock(&reel_lock);

	reel_fs_put(watch->fs);
	reel_mark_drop(&watch->mark);
}

/* Ends the first watch that has @root or @name, whichever is given, or any if neither is. */
static bool end_matching(const struct inode *root, const char *name)
{
	struct rc_node *node;

	spin_lock(&reel_lock);
	for (node = rc_tree_first(&reel_watches); node; node = rc_tree_next(node)) {
		struct reel_watch *watch = container_of(node, struct reel_watch, by_id);

		if (root ? watch->root == root : !name || !strcmp(watch->path, name)) {
			end_watch(watch);
			return true;
		}
	}
	spin_unlock(&reel_lock);
	return false;
}

int reel_watch_del(const char *name, struct netlink_ext_ack *extack)
{
	/* By name first: the directory may have moved, or its disk have stopped. */
	bool found = end_matching(NULL, name);
	struct path path;

	if (!found && !reel_kern_path(name, LOOKUP_FOLLOW | LOOKUP_DIRECTORY, &path)) {
		found = end_matching(d_inode(path.dentry), NULL);
		path_put(&path);
	}
	if (!found) {
		NL_SET_ERR_MSG(extack, "the directory is not watched");
		return -ENOENT;
	}
	reel_sweep_wait();
	return 0;
}

void reel_watch_del_all(void)
{
	while (end_matching(NULL, NULL))
		;
}

static void root_freeing_mark(struct fsnotify_mark *mark, struct fsnotify_group *group)
{
	struct reel_watch *watch = container_of(mark, struct reel_watch, mark);

	spin_lock(&reel_lock);
	if (reel_watch_is_live(watch))
		end_watch(watch);
	else
		spin_unlock(&reel_lock);
}

static void free_watch_rcu(struct rcu_head *rcu)
{
	struct reel_watch *watch = container_of(rcu, struct reel_watch, rcu);

	kfree(rcu_dereference_protected(watch->filter, true));
	reel_free(watch);
}

/* No event handler has the watch any more, but a hook may. */
static void free_watch(struct fsnotify_mark *mark)
{
	call_srcu(&reel_watch_srcu, &container_of(mark, struct reel_watch, mark)->rcu,
		  free_watch_rcu);
	reel_mark_freed();
}

static const struct fsnotify_ops root_ops = {
	.freeing_mark = root_freeing_mark,
	.free_mark = free_watch,
};

int __init reel_watch_init(void)
{
	return reel_group_create(&root_group, &root_ops);
}

void reel_watch_exit(void)
{
	srcu_barrier(&reel_watch_srcu);
	fsnotify_put_group(root_group);
}
