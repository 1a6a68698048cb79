// SPDX-License-Identifier: GPL-2.0
#include <linux/hashtable.h>
#include <linux/netlink.h>

#include "watch.h"

struct rc_tree reel_watches;
DEFINE_SRCU(reel_watch_srcu);
atomic_t reel_moves = ATOMIC_INIT(1);
static DEFINE_HASHTABLE(roots, 10);
static u64 last_id;

/* Accepts only filesystems whose read-ahead is known to work without an open file. */
int reel_check_fs(const struct super_block *sb, struct netlink_ext_ack *extack)
{
	static const char * const names[] = { "ext2", "ext3", "ext4", "xfs", "btrfs" };

	if (match_string(names, ARRAY_SIZE(names), sb->s_type->name) >= 0)
		return 0;
	NL_SET_ERR_MSG(extack, "only ext2, ext3, ext4, XFS and Btrfs can be watched");
	return -EOPNOTSUPP;
}

/* Makes a watch live. */
void reel_watch_link(struct reel_watch *watch)
{
	lockdep_assert_held(&reel_lock);
	rc_tree_set(&reel_watches, &watch->by_id, ++last_id);
	hash_add_rcu(roots, &watch->by_root, (unsigned long)watch->root);
}

void reel_watch_unlink(struct reel_watch *watch)
{
	lockdep_assert_held(&reel_lock);
	rc_tree_remove(&watch->by_id);
	hash_del_rcu(&watch->by_root);
}

struct reel_watch *reel_watch_at(const struct inode *root)
{
	struct reel_watch *watch;

	hash_for_each_possible_rcu(roots, watch, by_root, (unsigned long)root,
				   lockdep_is_held(&reel_lock))
		if (watch->root == root)
			return watch;
	return NULL;
}

/* Returns the nearest watch above @path, by name alone. *@tail gets the rest of @path. */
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

/*
 * Keeps a live watch's memory, and its filesystem mounted, until reel_watch_leave().
 * Returns NULL if s_umount is busy.
 */
struct super_block *reel_watch_enter(struct reel_watch *watch)
{
	struct super_block *sb = watch->root->i_sb;

	lockdep_assert_held(&reel_lock);
	if (!down_read_trylock(&sb->s_umount))
		return NULL;
	refcount_inc(&watch->mark.refcnt);
	return sb;
}

/* s_umount goes first: putting the mark may free a deleted root, which waits for a thaw. */
void reel_watch_leave(struct reel_watch *watch, struct super_block *sb)
{
	reel_unlock_super(sb);
	fsnotify_put_mark(&watch->mark);
}
