/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The kernel side, which does the I/O that the policy asks for.
 *
 * Locks, outermost first:
 *
 *	reel_setup_lock		adding watches and disks; reclaim never takes it
 *	title->inode_sem	keeps the inode for those with no open file
 *	reel_lock		the policy, and all that has no other rule
 *	title->holds' lock
 *
 * Nothing sleeps or touches a disk under reel_lock. The module has no reference
 * to a file, dentry or mount. It keeps inodes through fsnotify marks alone,
 * which unmount and deletion take away, so neither ever finds an inode busy.
 */
#ifndef _REELCACHE_H
#define _REELCACHE_H

#include <linux/kref.h>
#include <linux/ktime.h>
#include <linux/mutex.h>
#include <linux/rhashtable-types.h>
#include <linux/rwsem.h>
#include <linux/spinlock.h>
#include <linux/uidgid.h>
#include <linux/xarray.h>

#include "compat.h"
#include "policy/policy.h"

struct netlink_ext_ack;

/* On a reader's path, going without is better than waiting for memory. */
#define REEL_GFP	(GFP_NOFS | __GFP_NORETRY | __GFP_NOWARN)

/* Lives, with its worker, until the module is unloaded; an idle one is reused. */
struct reel_disk {
	struct rc_disk pol;
	dev_t dev;
	bool configured;
	unsigned int nr_filesystems;
	atomic_t nr_titles;		/* retired ones too */
	struct list_head retired;	/* titles whose marks the worker must drop */
	struct reel_worker *worker;
};

/* Who a watch takes for viewers. */
struct reel_audience {
	struct rcu_head rcu;
	kuid_t uid;				/* INVALID_UID for anyone */
	char cgroup[REELCACHE_CGROUP_LEN + 1];	/* empty for any */
};

/* Freed with its mark, so it outlives any event handler that has found it. */
struct reel_watch {
	struct fsnotify_mark mark;
	struct hlist_node by_root;
	struct rc_node by_id;		/* in reel_watches for as long as it is live */
	const struct inode *root;	/* only ever compared */
	struct reel_fs *fs;
	struct reel_disk *disk;
	struct reel_audience __rcu *audience;
	struct list_head titles;
	char path[];
};

/* Where a dentry lies. */
struct reel_place {
	struct reel_watch *watch;
	unsigned int depth;		/* components below the watch's root */
};

/*
 * A live title is known to the policy and belongs to a live watch. A retired
 * one holds nothing more, and waits for its disk's worker to drop its mark.
 */
struct reel_title {
	struct rc_title pol;
	struct fsnotify_mark mark;	/* pins @inode, and owns a reference */
	struct kref ref;
	struct rhash_head by_inode;
	struct list_head link;		/* watch->titles, then disk->retired */
	struct list_head handles;
	struct reel_disk *disk;
	struct reel_watch *watch;	/* NULL unless it is live */
	char *path;
	bool renamed;			/* @path is out of date */
	bool rewritten;			/* some holds may have left the file */
	u64 served_bytes, disk_bytes;

	struct inode *inode;
	struct rw_semaphore inode_sem;
	bool inode_gone;		/* under @inode_sem */

	struct xarray holds;		/* folios by index, each with a reference */
	unsigned long held_pages;	/* under the lock of @holds */
	struct rcu_head rcu;
};

/* A viewer's open file, from its first read until it closes or the title goes. */
struct reel_handle {
	struct rc_handle pol;
	struct rhash_head by_file;
	struct list_head link;		/* title->handles */
	const struct file *file;	/* only ever compared */
	u64 recheck_time;		/* of whether the file is still watched */
	kuid_t uid;
	struct rcu_head rcu;
};

struct reel_stream {
	struct rc_stream pol;
	kuid_t uid;
	pid_t pid;
};

#define to_reel_disk(p)		container_of(p, struct reel_disk, pol)
#define to_reel_title(p)	container_of(p, struct reel_title, pol)
#define to_reel_stream(p)	container_of(p, struct reel_stream, pol)

/* main.c */
extern spinlock_t reel_lock;
extern struct mutex reel_setup_lock;
extern struct rc_policy reel_policy;

/* Read it under reel_lock, so that the policy never sees time go back. */
static inline u64 reel_now(void)
{
	return ktime_to_us(ktime_get());
}

/* books.c */
enum reel_object {
	REEL_STREAM,
	REEL_HANDLE,
};

void *reel_alloc(size_t size, gfp_t gfp);
void reel_free(const void *object);
void reel_uncount(const void *object);
u64 reel_bookkeeping(void);
bool reel_quota_left(enum reel_object kind, kuid_t uid);
void reel_quota_add(enum reel_object kind, kuid_t uid, int count);
void reel_count_io(struct reel_title *title, u64 served, u64 read);
void reel_io_totals(u64 *served, u64 *read);

/* mark.c */
int reel_group_create(struct fsnotify_group **group, const struct fsnotify_ops *ops);
void reel_mark_init(struct fsnotify_mark *mark, struct fsnotify_group *group, u32 mask);
void reel_mark_drop(struct fsnotify_mark *mark);
void reel_mark_freed(void);
void reel_marks_wait(void);

/* watch.c */
struct reel_extensions {
	struct rcu_head rcu;
	unsigned int count;
	char names[REELCACHE_MAX_EXTENSIONS][REELCACHE_EXTENSION_LEN + 1];
};

extern struct rc_tree reel_watches;

int reel_watch_add(const char *name, const struct reel_audience *audience, dev_t dev,
		   struct netlink_ext_ack *extack);
int reel_watch_del(const char *name, struct netlink_ext_ack *extack);
struct reel_watch *reel_watch_at(const struct inode *root);
void reel_watch_del_all(void);
int reel_watch_init(void);
void reel_watch_exit(void);

static inline bool reel_watch_is_live(const struct reel_watch *watch)
{
	return watch->by_id.tree;
}

/* match.c */
extern struct reel_extensions __rcu *reel_extensions;

void reel_set_extensions(struct reel_extensions *extensions);
bool reel_locate(const struct dentry *dentry, struct reel_place *place);
bool reel_is_viewer(const struct reel_watch *watch, bool *named);
bool reel_is_named(const struct reel_audience *audience);
char *reel_path(struct dentry *dentry, const struct reel_place *place);

/* title.c */
struct reel_title *reel_title_find(const struct inode *inode);
bool reel_title_fits(void);
void reel_title_create(struct file *file, const struct reel_place *place);
void reel_title_move(struct reel_title *title, struct reel_watch *watch);
void reel_title_rename(struct reel_title *title, char *path);
void reel_title_recheck(struct reel_title *title, struct inode *inode);
void reel_title_retire(struct reel_title *title) __releases(&reel_lock);
void reel_title_gone(struct rc_policy *p, struct rc_title *pol);
void reel_title_reap(struct reel_title *title);
void reel_title_put(struct reel_title *title);
bool reel_inode_get(struct reel_title *title, unsigned int *flags);
void reel_inode_put(struct reel_title *title, unsigned int flags);
int reel_title_init(void);
void reel_title_exit(void);

/* handle.c */
struct reel_handle *reel_handle_find(const struct file *file);
bool reel_handle_exists(const struct file *file);
bool reel_handle_may_read(const struct file *file);
bool reel_handle_open(struct reel_handle *handle, const struct file *file,
		      struct reel_title *title, bool refusable);
void reel_handle_close(struct reel_handle *handle);
int reel_handle_init(void);
void reel_handle_exit(void);

/* reader.c */
#define REEL_READER_EVENTS	(FS_OPEN_PERM | FS_ACCESS_PERM | FS_ACCESS | \
				 FS_CLOSE_WRITE | FS_CLOSE_NOWRITE)

int reel_reader_event(struct fsnotify_group *group, u32 mask, const void *data, int data_type,
		      struct inode *dir, const struct qstr *name, u32 cookie,
		      struct fsnotify_iter_info *iter);
void reel_stream_gone(struct rc_policy *p, struct rc_stream *pol);

/* hold.c */
bool reel_hold(struct reel_title *title, struct address_space *mapping, struct rc_range range);
u64 reel_resident(struct address_space *mapping, struct rc_range range);
void reel_release_spent(bool evict);
void reel_release_all(struct reel_title *title);
u64 reel_held(void);

/* disk.c */
struct reel_disk *reel_disk_slot(unsigned int slot);
struct reel_disk *reel_disk_find(dev_t dev);
struct reel_disk *reel_disk_claim(dev_t dev, struct netlink_ext_ack *extack);
void reel_disk_get(struct reel_disk *disk);
void reel_disk_put(struct reel_disk *disk);
void reel_disk_exit(void);

/* worker.c */
struct reel_worker *reel_worker_start(struct reel_disk *disk, unsigned int slot);
void reel_worker_stop(struct reel_worker *worker);
void reel_worker_wake(struct rc_policy *p, struct rc_disk *pol);

/* keeper.c */
void reel_keeper_kick(void);
void reel_keeper_stop(void);

/* pressure.c */
u64 reel_memory_max(void);
u64 reel_memory_available(void);
bool reel_memory_exhausted(void);
bool reel_memory_crowded(u64 bytes);
void reel_pressure_poll(void);
int reel_pressure_init(void);
void reel_pressure_exit(void);

#endif /* _REELCACHE_H */
