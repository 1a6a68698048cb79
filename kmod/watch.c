// SPDX-License-Identifier: GPL-2.0
/*
 * Watched directories. A mark on the superblock brings the opens, and
 * a mark on the directory ends the watch when that is removed or unmounted.
 */
#include <linux/blkdev.h>
#include <linux/hashtable.h>
#include <linux/namei.h>
#include <linux/netlink.h>

#include "reelcache.h"

/* A filesystem that has a watch. */
struct reel_fs {
	struct fsnotify_mark mark;
	struct list_head link;
	const struct super_block *sb;	/* only ever compared; NULL once unmounted */
	struct reel_disk *disk;
	unsigned int nr_watches;
};

struct rc_tree reel_watches;
/* Keeps watches for those who are not event handlers, as fsnotify does for those who are. */
DEFINE_SRCU(reel_watch_srcu);
static DEFINE_HASHTABLE(roots, 10);
static LIST_HEAD(filesystems);
static struct fsnotify_group *fs_group, *root_group;
static u64 last_id;

/* Takes only those whose read-ahead is known to work without an open file. */
int reel_check_fs(const struct super_block *sb, struct netlink_ext_ack *extack)
{
	static const char * const names[] = { "ext2", "ext3", "ext4", "xfs", "btrfs" };

	if (match_string(names, ARRAY_SIZE(names), sb->s_type->name) >= 0)
		return 0;
	NL_SET_ERR_MSG(extack, "only ext2, ext3, ext4, XFS and Btrfs can be watched");
	return -EOPNOTSUPP;
}

static struct reel_fs *find_fs(const struct super_block *sb)
{
	struct reel_fs *fs;

	list_for_each_entry(fs, &filesystems, link)
		if (fs->sb == sb)
			return fs;
	return NULL;
}

static struct reel_fs *create_fs(struct super_block *sb, dev_t dev, struct netlink_ext_ack *extack)
{
	dev_t own_dev = sb->s_bdev ? disk_devt(sb->s_bdev->bd_disk) : sb->s_dev;
	struct reel_disk *disk = reel_disk_claim(dev ?: own_dev, extack);
	struct reel_fs *fs;
	int err;

	if (IS_ERR(disk))
		return ERR_CAST(disk);
	fs = reel_alloc(sizeof(*fs), GFP_KERNEL);
	if (!fs)
		return ERR_PTR(-ENOMEM);
	fs->sb = sb;
	fs->disk = disk;
	fs->nr_watches = 1;

	reel_mark_init(&fs->mark, fs_group, REEL_FS_EVENTS);
	err = compat_mark_sb(&fs->mark, sb);
	if (err) {
		fsnotify_put_mark(&fs->mark);
		return ERR_PTR(err);
	}

	spin_lock(&reel_lock);
	list_add(&fs->link, &filesystems);
	if (!disk->nr_filesystems && sb->s_bdev)
		reel_disk_set_kind(disk, bdev_rot(sb->s_bdev) ? REELCACHE_DISK_ROTATING :
								REELCACHE_DISK_SSD);
	reel_disk_get(disk);
	spin_unlock(&reel_lock);
	return fs;
}

static struct reel_fs *get_fs(struct super_block *sb, dev_t dev, struct netlink_ext_ack *extack)
{
	struct reel_fs *fs;

	spin_lock(&reel_lock);
	fs = find_fs(sb);
	if (fs && dev && dev != fs->disk->dev) {
		NL_SET_ERR_MSG(extack, "another watch puts this filesystem on another disk");
		fs = ERR_PTR(-EINVAL);
	} else if (fs) {
		fs->nr_watches++;
	}
	spin_unlock(&reel_lock);
	return fs ?: create_fs(sb, dev, extack);
}

static void put_fs(struct reel_fs *fs)
{
	bool last;

	spin_lock(&reel_lock);
	last = !--fs->nr_watches;
	if (last) {
		list_del(&fs->link);
		reel_disk_put(fs->disk);
	}
	spin_unlock(&reel_lock);
	if (last)
		reel_mark_drop(&fs->mark);
}

/* A watch that is ending may outlast the superblock, whose address another can get. */
static void fs_going(struct fsnotify_mark *mark, struct fsnotify_group *group)
{
	spin_lock(&reel_lock);
	container_of(mark, struct reel_fs, mark)->sb = NULL;
	spin_unlock(&reel_lock);
}

static void free_fs(struct fsnotify_mark *mark)
{
	reel_free(container_of(mark, struct reel_fs, mark));
	reel_mark_freed();
}

/* Under reel_lock or reel_watch_srcu, or in an event handler. */
struct reel_watch *reel_watch_at(const struct inode *root)
{
	struct reel_watch *watch;

	hash_for_each_possible_rcu(roots, watch, by_root, (unsigned long)root,
				   lockdep_is_held(&reel_lock))
		if (watch->root == root)
			return watch;
	return NULL;
}

/* The nearest watch above @path, going by names alone, and the rest of @path. */
struct reel_watch *reel_watch_over(const char *path, const char **tail)
{
	struct reel_watch *nearest = NULL;
	struct rc_node *node;

	lockdep_assert_held(&reel_lock);
	for (node = rc_tree_first(&reel_watches); node; node = rc_tree_next(node)) {
		struct reel_watch *watch = container_of(node, struct reel_watch, by_id);
		size_t len = strcmp(watch->path, "/") ? strlen(watch->path) : 0;

		if (!strncmp(path, watch->path, len) && path[len] == '/' &&
		    (!nearest || path + len > *tail)) {
			nearest = watch;
			*tail = path + len;
		}
	}
	return nearest;
}

/* Keeps a live watch's memory, and its filesystem mounted. NULL if it cannot just now. */
struct super_block *reel_watch_enter(struct reel_watch *watch)
{
	struct super_block *sb = watch->root->i_sb;

	lockdep_assert_held(&reel_lock);
	if (!down_read_trylock(&sb->s_umount))
		return NULL;
	refcount_inc(&watch->mark.refcnt);
	return sb;
}

/* The mark may be the last user of a deleted root, and then waits for a thaw. */
void reel_watch_leave(struct reel_watch *watch, struct super_block *sb)
{
	reel_unlock_super(sb);
	fsnotify_put_mark(&watch->mark);
}

/* Ends a live watch. Called with reel_lock, which it releases. */
static void end_watch(struct reel_watch *watch)
	__releases(&reel_lock)
{
	rc_tree_remove(&watch->by_id);
	hash_del_rcu(&watch->by_root);
	while (!list_empty(&watch->titles)) {
		reel_title_retire(list_first_entry(&watch->titles, struct reel_title, link));
		cond_resched();
		spin_lock(&reel_lock);
	}
	spin_unlock(&reel_lock);

	put_fs(watch->fs);
	reel_mark_drop(&watch->mark);
}

static void root_going(struct fsnotify_mark *mark, struct fsnotify_group *group)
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

	kfree(rcu_dereference_protected(watch->audience, true));
	reel_free(watch);
}

/* No event handler has the watch any more, but a hook may. */
static void free_watch(struct fsnotify_mark *mark)
{
	call_srcu(&reel_watch_srcu, &container_of(mark, struct reel_watch, mark)->rcu,
		  free_watch_rcu);
	reel_mark_freed();
}

static struct reel_watch *alloc_watch(struct dentry *dir, const char *name)
{
	char *buffer = kmalloc(PATH_MAX, GFP_KERNEL);
	struct reel_watch *watch = NULL;
	size_t size = strlen(name) + 1;
	const char *inner;

	if (!buffer)
		return NULL;
	inner = dentry_path_raw(dir, buffer, PATH_MAX);
	/* Nothing is pinned under a directory that lies so deep. */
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

/* Takes over @fs, and @audience too if it succeeds. */
static int create_watch(struct dentry *dir, const char *name, struct reel_fs *fs,
			struct reel_audience *audience)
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
	rcu_assign_pointer(watch->audience, audience);
	rc_tree_set(&reel_watches, &watch->by_id, ++last_id);
	hash_add_rcu(roots, &watch->by_root, (unsigned long)root);
	rc_catalog_retry_missing(&reel_policy);
	rc_disk_mark_awake(&reel_policy, &watch->disk->pol, reel_now());
	spin_unlock(&reel_lock);
	reel_keeper_kick();
	return 0;

out_mark:
	fsnotify_put_mark(&watch->mark);
out_fs:
	put_fs(fs);
	return err;
}

/* Takes over @fs, and @audience too if it succeeds. */
static int add_or_update(struct dentry *dir, const char *name, struct reel_audience *audience,
			 struct reel_fs *fs, struct netlink_ext_ack *extack)
{
	struct reel_audience *old = NULL;
	struct reel_watch *watch;
	bool full;

	spin_lock(&reel_lock);
	full = reel_watches.count >= REELCACHE_MAX_WATCHES;
	watch = reel_watch_at(d_inode(dir));
	if (watch)
		old = rcu_replace_pointer(watch->audience, audience, lockdep_is_held(&reel_lock));
	spin_unlock(&reel_lock);
	if (!old && !full)
		return create_watch(dir, name, fs, audience);

	put_fs(fs);
	if (!old) {
		NL_SET_ERR_MSG(extack, "the limit of " __stringify(REELCACHE_MAX_WATCHES)
			       " watches is reached");
		return -ENOSPC;
	}
	kfree_rcu(old, rcu);
	return 0;
}

/* Takes over @audience if it succeeds. */
static int add_on_device(struct dentry *dir, const char *name, struct reel_audience *audience,
			 struct reel_device device, struct netlink_ext_ack *extack)
{
	struct reel_fs *fs = get_fs(dir->d_sb, device.dev, extack);
	struct reel_disk *disk;
	int err;

	if (IS_ERR(fs))
		return PTR_ERR(fs);
	disk = fs->disk;
	err = add_or_update(dir, name, audience, fs, extack);
	if (!err && device.kind >= 0) {
		spin_lock(&reel_lock);
		reel_disk_set_kind(disk, device.kind);
		spin_unlock(&reel_lock);
	}
	return err;
}

int reel_watch_add(const char *name, const struct reel_audience *audience,
		   struct reel_device device, struct netlink_ext_ack *extack)
{
	struct reel_audience *copy;
	struct path path;
	int err;

	err = kern_path(name, LOOKUP_FOLLOW | LOOKUP_DIRECTORY, &path);
	if (err) {
		NL_SET_ERR_MSG(extack, "the path does not lead to a directory");
		return err;
	}
	err = reel_check_fs(path.dentry->d_sb, extack);
	if (err) {
		path_put(&path);
		return err;
	}

	copy = kmemdup(audience, sizeof(*audience), GFP_KERNEL);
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

/* Ends the watch on @root, or else the first called @name, or else the first. */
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

	if (!found && !kern_path(name, LOOKUP_FOLLOW | LOOKUP_DIRECTORY, &path)) {
		found = end_matching(d_inode(path.dentry), NULL);
		path_put(&path);
	}
	if (!found)
		NL_SET_ERR_MSG(extack, "the directory is not watched");
	return found ? 0 : -ENOENT;
}

void reel_watch_del_all(void)
{
	while (end_matching(NULL, NULL))
		;
}

static const struct fsnotify_ops fs_ops = {
	.handle_event = reel_fs_event,
	.freeing_mark = fs_going,
	.free_mark = free_fs,
};

static const struct fsnotify_ops root_ops = {
	.freeing_mark = root_going,
	.free_mark = free_watch,
};

int __init reel_watch_init(void)
{
	int err = reel_group_create(&fs_group, &fs_ops);

	if (err)
		return err;
	/* A lower class gets no permission events. */
	fs_group->priority = FSNOTIFY_PRIO_CONTENT;

	err = reel_group_create(&root_group, &root_ops);
	if (err)
		fsnotify_put_group(fs_group);
	return err;
}

void reel_watch_exit(void)
{
	srcu_barrier(&reel_watch_srcu);
	fsnotify_put_group(root_group);
	fsnotify_put_group(fs_group);
}
