/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Titles, and the table of live ones. title_lifecycle.c creates and retires them.
 * All of this needs reel_lock, unless it says otherwise.
 */
#ifndef _REELCACHE_TITLE_H
#define _REELCACHE_TITLE_H

#include <linux/kref.h>
#include <linux/llist.h>
#include <linux/rhashtable-types.h>
#include <linux/rwsem.h>
#include <linux/xarray.h>

#include "core.h"

/* Which title a file belongs to. */
struct reel_key {
	struct inode *inode;		/* the file, or the directory of its segment set */
	unsigned long stem;		/* a hash of what the set's names share; else 0 */
};

/*
 * A live title is known to the policy and belongs to a live watch. A retired
 * one takes no more holds, and waits for its disk's worker to drop its mark.
 */
struct reel_title {
	struct rc_title pol;
	struct fsnotify_mark mark;	/* keeps the inode, and owns a reference */
	struct kref ref;
	struct rhash_head by_key;
	struct list_head link;		/* watch->titles, then disk->retired */
	struct list_head handles;
	struct reel_disk *disk;
	struct reel_watch *watch;	/* NULL unless it is live */
	char *path;
	bool renamed;			/* @path is out of date */
	u64 served_bytes, disk_bytes;
	struct rc_node sweep;		/* with a reference, while it is being swept */
	u64 learn_time;			/* the earliest to look for its item */

	struct reel_key key;
	struct reel_segment_set *segment_set;	/* NULL for a single file */
	struct rw_semaphore inode_sem;
	bool inode_gone;		/* under @inode_sem */

	struct xarray holds;		/* folios by page of the title, with references */
	/* Under the lock of @holds. */
	unsigned long held_pages;
	unsigned long pinned_pages;	/* those that have been read for the pin */
	struct rc_range lost;		/* has the holds that left, if it is not empty */
	struct llist_node in_losses;	/* with a reference, until @lost is reported */
	u64 swept;			/* how far its sweep has come */

	struct rcu_head rcu;
};

#define to_reel_title(p)	container_of(p, struct reel_title, pol)

/* These two need no lock. */
static inline u64 reel_title_held(const struct reel_title *title)
{
	return (u64)READ_ONCE(title->held_pages) << PAGE_SHIFT;
}

static inline u64 reel_title_pinned(const struct reel_title *title)
{
	return (u64)READ_ONCE(title->pinned_pages) << PAGE_SHIFT;
}

/* How much of the pin's prefix is in RAM. */
static inline u64 reel_title_prefix(const struct reel_title *title)
{
	return min(reel_title_pinned(title), title->pol.pin.ready);
}

struct reel_title *reel_title_find(const struct reel_key *key);
int reel_title_insert(struct reel_title *title, struct reel_watch *watch);
void reel_title_move(struct reel_title *title, struct reel_watch *watch);
void reel_title_gone(struct rc_policy *p, struct rc_title *pol);
bool reel_title_wants_item(struct reel_title *title, u64 now);
void reel_title_count_io(struct reel_title *title, u64 served, u64 read);
void reel_title_count_read(struct reel_title *title, const struct rc_read *read, u64 missed);
void reel_io_totals(u64 *served, u64 *read);

/* With or without reel_lock. */
bool reel_title_exists(const struct reel_key *key);
bool reel_title_fits(void);

/* Without reel_lock. */
struct reel_title *reel_title_alloc(const struct reel_key *key);
void reel_title_put(struct reel_title *title);
void reel_title_rename(struct reel_title *title, char *path);
int reel_title_init(void);
void reel_title_exit(void);

#endif /* _REELCACHE_TITLE_H */
