// SPDX-License-Identifier: GPL-2.0
#include <linux/blkdev.h>
#include <linux/netlink.h>

#include "accounting.h"
#include "catalog.h"
#include "filesystem.h"
#include "hook.h"
#include "mark.h"
#include "open.h"
#include "pin_refresh.h"
#include "watch.h"
#include "worker.h"

#define EVENT_MASK	(FS_OPEN_PERM | FS_CLOSE_WRITE | FS_CREATE | FS_MOVED_TO)

static LIST_HEAD(filesystems);
static struct fsnotify_group *fs_group;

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
	struct reel_disk *disk = reel_worker_claim_disk(dev ?: own_dev, extack);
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

	reel_mark_init(&fs->mark, fs_group, EVENT_MASK);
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

/* Finds or makes the filesystem for one more watch. @dev is its disk, or 0 for its own. */
struct reel_fs *reel_fs_get(struct super_block *sb, dev_t dev, struct netlink_ext_ack *extack)
{
	struct reel_fs *fs;

	lockdep_assert_held(&reel_setup_lock);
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

void reel_fs_put(struct reel_fs *fs)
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

/*
 * This runs in the task that caused the event, under an SRCU lock that all of fsnotify
 * shares, so it must never wait for I/O.
 */
static int handle_event(struct fsnotify_group *group, u32 mask, const void *data, int data_type,
			struct inode *dir, const struct qstr *name, u32 cookie,
			struct fsnotify_iter_info *iter)
{
	const struct path *path = fsnotify_data_path(data, data_type);
	struct file *file;

	if (mask & FS_MOVED_TO)
		atomic_inc(&reel_moves);
	if ((mask & FS_MOVED_TO) && (mask & FS_ISDIR))
		reel_pin_refresh_all();
	if ((mask & (FS_CREATE | FS_MOVED_TO)) && !(mask & FS_ISDIR) && dir && name)
		reel_catalog_new_name(dir, name, mask & FS_MOVED_TO);
	if (!path || !d_is_reg(path->dentry))
		return 0;
	if (mask & FS_CLOSE_WRITE)
		reel_catalog_arrival(path->dentry, false);
	if (!(mask & FS_OPEN_PERM))
		return 0;

	/* The event's path is the one inside the struct file. Its f_op is set by now. */
	file = container_of(path, struct file, f_path);
	reel_hook_file(file);
	return reel_open_admit(file);
}

/* A watch that is ending may outlast the superblock, whose address may then be reused. */
static void fs_freeing_mark(struct fsnotify_mark *mark, struct fsnotify_group *group)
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

static const struct fsnotify_ops fs_ops = {
	.handle_event = handle_event,
	.freeing_mark = fs_freeing_mark,
	.free_mark = free_fs,
};

int __init reel_fs_init(void)
{
	int err = reel_group_create(&fs_group, &fs_ops);

	/* A lower class gets no permission events. */
	if (!err)
		fs_group->priority = FSNOTIFY_PRIO_CONTENT;
	return err;
}

void reel_fs_exit(void)
{
	fsnotify_put_group(fs_group);
}
