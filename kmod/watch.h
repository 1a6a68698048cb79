/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The table of watched directories. watch_setup.c adds and ends them. All of this
 * needs reel_lock, unless it says otherwise.
 */
#ifndef _REELCACHE_WATCH_H
#define _REELCACHE_WATCH_H

#include <linux/srcu.h>
#include <linux/uidgid.h>

#include "core.h"

/* Which programs a watch takes for viewers. */
struct reel_viewer_filter {
	struct rcu_head rcu;
	kuid_t uid;				/* INVALID_UID for anyone */
	char cgroup[REELCACHE_CGROUP_LEN + 1];	/* empty for any */
};

/* It is freed after its mark, and after a grace period of reel_watch_srcu. */
struct reel_watch {
	struct fsnotify_mark mark;
	struct hlist_node by_root;
	struct rc_node by_id;		/* in reel_watches for as long as it is live */
	const struct inode *root;	/* alive while the watch is live */
	struct reel_fs *fs;
	dev_t fs_dev;
	struct reel_disk *disk;
	struct reel_viewer_filter __rcu *filter;
	struct list_head titles;
	atomic64_t direct_reads;
	struct rcu_head rcu;
	const char *inner_path;		/* from the root of its filesystem */
	char path[];
};

extern struct rc_tree reel_watches;
/* Keeps a watch's memory outside event handlers. Within them, fsnotify keeps it. */
extern struct srcu_struct reel_watch_srcu;
/* Counts what may have put an open file under another watch, or under none. */
extern atomic_t reel_moves;

static inline bool reel_watch_is_live(const struct reel_watch *watch)
{
	return watch->by_id.tree;
}

/* Whether the filter names a program. Only a program that is named may be refused. */
static inline bool reel_filter_names_viewers(const struct reel_viewer_filter *filter)
{
	return uid_valid(filter->uid) || filter->cgroup[0];
}

void reel_watch_link(struct reel_watch *watch);
void reel_watch_unlink(struct reel_watch *watch);
struct reel_watch *reel_watch_over(const char *path, const char **tail);
struct super_block *reel_watch_enter(struct reel_watch *watch);

/* Under reel_lock, or under RCU together with reel_watch_srcu or within an event handler. */
struct reel_watch *reel_watch_at(const struct inode *root);

/* Without reel_lock. */
void reel_watch_leave(struct reel_watch *watch, struct super_block *sb);
int reel_check_fs(const struct super_block *sb, struct netlink_ext_ack *extack);

#endif /* _REELCACHE_WATCH_H */
