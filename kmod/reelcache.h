/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The kernel side, which does the I/O that the policy asks for.
 *
 * Locks, outermost first:
 *
 *	reel_setup_lock		adding watches and disks; reclaim never takes it
 *	table_lock		loading a table; likewise, and never with that
 *	title->inode_sem	keeps the inode for those with no open file
 *	s_umount		only ever tried; keeps what is looked up mounted
 *	reel_lock		the policy, and all that has no other rule
 *	title->holds' lock
 *
 * The hook for a page fault runs under the mapping's lock.
 *
 * Nothing sleeps or touches a disk under reel_lock. The module has no reference
 * to a file or mount, and to a dentry only under s_umount. Otherwise it keeps
 * inodes through fsnotify marks alone, which unmount and deletion take away, so
 * neither ever finds an inode busy.
 */
#ifndef _REELCACHE_H
#define _REELCACHE_H

#include <linux/kref.h>
#include <linux/ktime.h>
#include <linux/mutex.h>
#include <linux/rhashtable-types.h>
#include <linux/rwsem.h>
#include <linux/spinlock.h>
#include <linux/srcu.h>
#include <linux/uidgid.h>
#include <linux/xarray.h>

#include "compat.h"
#include "policy/policy.h"
#include "policy/segment.h"

struct netlink_ext_ack;

/* On a reader's path, going without is better than waiting for memory. */
#define REEL_GFP	(GFP_NOFS | __GFP_NORETRY | __GFP_NOWARN)

/* Lives, with its worker, until the module is unloaded; an idle one is reused. */
struct reel_disk {
	struct rc_disk pol;
	dev_t dev;
	enum reelcache_disk_kind kind;
	bool configured;
	unsigned int nr_filesystems;
	atomic_t nr_titles;		/* retired ones too */
	struct list_head retired;	/* titles whose marks the worker must drop */
	struct list_head leases;	/* handles that have one */
	unsigned int nr_leases;
	struct reel_worker *worker;
};

/* Who a watch takes for viewers. */
struct reel_audience {
	struct rcu_head rcu;
	kuid_t uid;				/* INVALID_UID for anyone */
	char cgroup[REELCACHE_CGROUP_LEN + 1];	/* empty for any */
};

/* Freed after its mark, and after all who have found it under reel_watch_srcu. */
struct reel_watch {
	struct fsnotify_mark mark;
	struct hlist_node by_root;
	struct rc_node by_id;		/* in reel_watches for as long as it is live */
	const struct inode *root;	/* alive while the watch is live */
	struct reel_fs *fs;
	dev_t fs_dev;
	struct reel_disk *disk;
	struct reel_audience __rcu *audience;
	struct list_head titles;
	atomic64_t direct_reads;
	struct rcu_head rcu;
	const char *inner_path;		/* from the root of its filesystem */
	char path[];
};

/* Where a dentry lies. */
struct reel_place {
	struct reel_watch *watch;
	unsigned int depth;		/* components below the watch's root */
};

/* Which title a file belongs to. */
struct reel_key {
	struct inode *inode;		/* the file, or the directory of its run */
	unsigned long stem;		/* a hash of what a run's names share; else 0 */
};

/* The same, in terms that outlast the inode's stay in memory. */
struct reel_file_id {
	u64 ino;
	u32 dev, generation;
	u64 stem;
};

struct reel_identity {
	struct reel_key key;		/* with no reference to the inode */
	struct reel_file_id id;
	u64 size, mtime;		/* of that inode */
	u64 number;			/* of a segment */
};

/* One file of a title. */
struct reel_part {
	struct address_space *mapping;
	struct rc_range span;		/* in the title; it starts on a page */

	/* For reel_part_put(). */
	struct dentry *dentry;
	unsigned int flags;
};

/*
 * A live title is known to the policy and belongs to a live watch. A retired
 * one holds nothing more, and waits for its disk's worker to drop its mark.
 */
struct reel_title {
	struct rc_title pol;
	struct fsnotify_mark mark;	/* pins the inode, and owns a reference */
	struct kref ref;
	struct rhash_head by_key;
	struct list_head link;		/* watch->titles, then disk->retired */
	struct list_head handles;
	struct reel_disk *disk;
	struct reel_watch *watch;	/* NULL unless it is live */
	char *path;
	bool renamed;			/* @path is out of date */
	bool rewritten;			/* some holds may have left the file */
	u64 served_bytes, disk_bytes;
	u64 learn_time;			/* the earliest to look for its item */

	struct reel_key key;
	struct reel_run *run;		/* NULL for a single file */
	struct rw_semaphore inode_sem;
	bool inode_gone;		/* under @inode_sem */

	struct xarray holds;		/* folios by page of the title, with references */
	unsigned long held_pages;	/* under the lock of @holds */
	struct rcu_head rcu;
};

/* How far reads may go with no decision. Offsets are the file's. */
struct reel_lease {
	/* Readers use these under RCU alone. */
	atomic64_t pos;			/* negative if there is no lease */
	u64 end;
	atomic64_t missed;		/* bytes from the disk, not yet counted */
	atomic_long_t waited;		/* jiffies in reads, likewise */

	u64 start;			/* the policy knows of all up to here */
	u64 time;			/* since when */
	struct rc_range segment;
	struct list_head link;		/* disk->leases */
};

/* What a read has cost. */
struct reel_cost {
	u64 bytes;			/* from the disk */
	unsigned long jiffies;		/* which are right on average */
};

/* A viewer's open file, from its first read until it closes or the title goes. */
struct reel_handle {
	struct rc_handle pol;
	struct rhash_head by_file;
	struct list_head link;		/* title->handles */
	const struct file *file;	/* only ever compared */
	struct reel_lease lease;
	u64 number;			/* of the segment, in a run */
	u64 recheck_time;		/* the earliest to see whether it is still watched */
	unsigned int moves;		/* reel_moves, when that was last seen */
	kuid_t uid;
	struct rcu_head rcu;
};

struct reel_stream {
	struct rc_stream pol;
	kuid_t uid;
	pid_t pid;
};

struct reel_item {
	struct rc_item pol;
	char *path;			/* apart, so that the rest takes only 512 bytes */
	char *series;			/* as a table gave it, or NULL */
};

#define to_reel_item(p)		container_of(p, struct reel_item, pol)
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
void reel_count(long bytes);
void reel_uncount(const void *object);
u64 reel_bookkeeping(void);
bool reel_quota_left(enum reel_object kind, kuid_t uid);
void reel_quota_add(enum reel_object kind, kuid_t uid, int count);
void reel_count_io(struct reel_title *title, u64 served, u64 read);
void reel_count_read(struct reel_title *title, const struct rc_read *read, u64 missed);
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
extern struct srcu_struct reel_watch_srcu;

/* The disk that a watch is said to be on. */
struct reel_device {
	dev_t dev;			/* 0 for the one under the filesystem */
	int kind;			/* negative for what that says of itself */
};

int reel_check_fs(const struct super_block *sb, struct netlink_ext_ack *extack);
int reel_watch_add(const char *name, const struct reel_audience *audience,
		   struct reel_device device, struct netlink_ext_ack *extack);
int reel_watch_del(const char *name, struct netlink_ext_ack *extack);
struct reel_watch *reel_watch_at(const struct inode *root);
struct reel_watch *reel_watch_over(const char *path, const char **tail);
struct super_block *reel_watch_enter(struct reel_watch *watch);
void reel_watch_leave(struct reel_watch *watch, struct super_block *sb);
void reel_watch_del_all(void);
int reel_watch_init(void);
void reel_watch_exit(void);

static inline bool reel_watch_is_live(const struct reel_watch *watch)
{
	return watch->by_id.tree;
}

/* match.c */
extern struct reel_extensions __rcu *reel_extensions;

/* Sorts of file, by their extensions. */
#define REEL_TITLES	BIT(0)
#define REEL_GENERAL	BIT(1)

void reel_set_extensions(struct reel_extensions *extensions);
bool reel_is_general(const char *name);
bool reel_locate_as(const struct dentry *dentry, unsigned int sorts, struct reel_place *place);
void reel_identify(struct dentry *dentry, struct reel_identity *identity);
kuid_t reel_reader_uid(const struct file *file);
bool reel_is_viewer(const struct reel_watch *watch, kuid_t uid, bool *named);
bool reel_is_viewing(struct file *file, struct reel_place *place, bool *refusable);
bool reel_is_named(const struct reel_audience *audience);
char *reel_file_path(struct dentry *dentry, const struct reel_place *place);
char *reel_path(struct dentry *dentry, const struct reel_place *place);

static inline bool reel_locate(const struct dentry *dentry, struct reel_place *place)
{
	return reel_locate_as(dentry, REEL_TITLES, place);
}

/* title.c */
struct reel_title *reel_title_find(const struct reel_key *key);
bool reel_title_fits(void);
void reel_title_create(struct dentry *dentry, const struct reel_identity *identity,
		       const struct reel_place *place);
void reel_title_update(struct reel_title *title, struct inode *inode);
void reel_title_move(struct reel_title *title, struct reel_watch *watch);
void reel_title_rename(struct reel_title *title, char *path);
void reel_title_recheck(struct reel_title *title, struct inode *inode);
void reel_title_retire(struct reel_title *title) __releases(&reel_lock);
void reel_title_gone(struct rc_policy *p, struct rc_title *pol);
void reel_title_reap(struct reel_title *title);
void reel_title_put(struct reel_title *title);
int reel_title_init(void);
void reel_title_exit(void);

/* run.c */
/* For work that looks up names, and so may wait for a disk. */
extern struct workqueue_struct *reel_lookups;

struct reel_run *reel_run_create(struct reel_title *title, struct dentry *segment);
void reel_run_free(struct reel_run *run);
bool reel_run_starts_at(const struct reel_run *run, u64 number);
bool reel_run_place(struct reel_run *run, u64 number, u64 size, struct rc_range *span);
u32 reel_run_length(const struct reel_run *run);
int reel_run_get(struct reel_run *run, u64 offset, struct reel_part *part);
bool reel_run_name_first(const struct reel_run *run, char *path);
void reel_run_tend(struct reel_run *run, bool may_read);
int reel_run_init(void);
void reel_run_exit(void);

/* siblings.c */
/* What a segment's name has in place of the "*" of its run's. */
struct reel_number {
	u64 value;
	u32 width;			/* in characters */
};

struct reel_listing {
	const char *name;		/* of any segment of the run */
	struct rc_segment_name form;	/* of that name */
	u64 lowest;			/* that is wanted */
	u64 known;			/* if there are too many, those around this are kept */

	struct reel_number *numbers;	/* rising; for kvfree(), even after a failure */
	u32 count;
};

int reel_list_segments(struct reel_title *title, struct reel_listing *listing);
bool reel_has_sibling(struct dentry *dir, u32 evidence);

/* part.c */
/* @name is not terminated. An error ends the listing. */
typedef int reel_name_fn(void *data, const char *name, int len);

int reel_part_iterate(struct reel_title *title, reel_name_fn *visit, void *data);
int reel_part_get(struct reel_title *title, u64 offset, struct reel_part *part);
int reel_part_lookup(struct reel_title *title, const char *name, bool may_read,
		     struct reel_part *part);
void reel_part_put(struct reel_title *title, struct reel_part *part);
struct dentry *reel_lookup(struct dentry *dir, const char *name, size_t len, bool may_read);
void reel_unlock_super(struct super_block *sb);

/* It takes an open to set up a file's key, or its tree of hashes. */
static inline bool reel_reads_unopened(const struct inode *inode)
{
	return S_ISREG(inode->i_mode) && !IS_DAX(inode) && !IS_ENCRYPTED(inode) &&
	       !IS_VERITY(inode);
}

static inline struct reel_part reel_whole_file(struct address_space *mapping)
{
	return (struct reel_part){ .mapping = mapping, .span.end = U64_MAX };
}

static inline pgoff_t reel_part_index(const struct reel_part *part, u64 offset)
{
	return (offset - part->span.start) >> PAGE_SHIFT;
}

/* profile.c */
int reel_profile_set(const char *name, const struct rc_profile *profile,
		     struct netlink_ext_ack *extack);
const struct rc_profile *reel_profile_find(const struct reel_identity *identity);
u32 reel_profile_count(void);
int reel_profile_init(void);
void reel_profile_exit(void);

/* catalog.c */
void reel_row_init(struct rc_row *row, const char *path, const char *series);
struct reel_item *reel_item_alloc(const char *path, const char *series, gfp_t gfp);
void reel_item_free(struct reel_item *item);
void reel_item_gone(struct rc_policy *p, struct rc_item *pol);
bool reel_catalog_is_due(struct reel_title *title, u64 now);
bool reel_catalog_wants(struct reel_title *title, const struct file *file, u64 now);
void reel_catalog_learn(struct reel_title *title, struct dentry *dentry);
void reel_catalog_request(struct file *file, const struct reel_place *place);
void reel_catalog_arrival(struct dentry *dentry, bool moved);
void reel_catalog_new_name(struct inode *dir, const struct qstr *name, bool moved);
void reel_catalog_init(void);
void reel_catalog_exit(void);

/* tender.c */
void reel_tend(void);

/* event.c */
#define REEL_FS_EVENTS	(FS_OPEN_PERM | FS_CLOSE_WRITE | FS_CREATE | FS_MOVED_TO)

int reel_fs_event(struct fsnotify_group *group, u32 mask, const void *data, int data_type,
		  struct inode *dir, const struct qstr *name, u32 cookie,
		  struct fsnotify_iter_info *iter);

/* hook.c */
void reel_hook_file(struct file *file);
void reel_hook_open_files(void);
int reel_hook_init(void);
void reel_hook_exit(void);

/* lease.c */
void reel_lease_charge(const struct file *file, struct reel_cost cost);
void reel_lease_init(struct reel_lease *lease);
void reel_lease_grant(struct reel_handle *handle, const struct rc_read *read, u64 now);
void reel_lease_end(struct reel_handle *handle, u64 now);
void reel_lease_poll_around(struct reel_title *title, u64 pos, u64 now);
void reel_lease_poll(struct reel_disk *disk);
void reel_lease_poll_all(void);

/* handle.c */
/* Counts what may have put an open file under another watch, or under none. */
extern atomic_t reel_moves;

struct reel_handle *reel_handle_find(const struct file *file);
bool reel_handle_exists(const struct file *file);
bool reel_handle_is_stale(const struct reel_handle *handle, u64 now);
bool reel_handle_is_used(const struct file *file);
bool reel_handle_open(struct reel_handle *handle, const struct file *file,
		      struct reel_title *title, bool refusable);
void reel_handle_close(struct reel_handle *handle);
int reel_handle_init(void);
void reel_handle_exit(void);

/* reader.c */
enum reelcache_cause reel_reader_limit(const struct file *file, const struct reel_title *title);
int reel_reader_start(struct file *file, size_t len);
void reel_reader_note(struct file *file, struct rc_range range, struct reel_cost cost);
bool reel_reader_matters(struct file *file);
bool reel_reader_has(struct file *file, u64 pos, size_t len, bool may_wait);
void reel_reader_close(struct file *file);
void reel_stream_gone(struct rc_policy *p, struct rc_stream *pol);

/* hold.c */
/* Why folios were not held. */
#define REEL_FOR_CGROUP	BIT(0)
#define REEL_FOR_BUDGET	BIT(1)

unsigned int reel_hold(struct reel_title *title, const struct reel_part *part,
		       struct rc_range range);
u64 reel_resident(const struct reel_part *part, struct rc_range range);
pgoff_t reel_find_hole(struct address_space *mapping, pgoff_t first, pgoff_t last);
void reel_release_spent(bool evict);
void reel_await_releases(void);
void reel_release_all(struct reel_title *title);
u64 reel_held(void);
u64 reel_held_within(struct reel_title *title, struct rc_range range);

/* disk.c */
struct reel_disk *reel_disk_slot(unsigned int slot);
struct reel_disk *reel_disk_find(dev_t dev);
struct reel_disk *reel_disk_claim(dev_t dev, struct netlink_ext_ack *extack);
void reel_disk_set_kind(struct reel_disk *disk, enum reelcache_disk_kind kind);
bool reel_disk_is_known(const struct reel_disk *disk);
void reel_disk_get(struct reel_disk *disk);
void reel_disk_put(struct reel_disk *disk);
void reel_disk_exit(void);

/* worker.c */
struct reel_worker *reel_worker_start(struct reel_disk *disk, unsigned int slot);
void reel_worker_stop(struct reel_worker *worker);
void reel_worker_wake(struct rc_policy *p, struct rc_disk *pol);

/* keeper.c */
void reel_keeper_kick(void);
void reel_keeper_catch_up(void);
void reel_keeper_stop(void);

/* trace.c */
void reel_trace_quota(struct rc_policy *p, struct rc_item *item, u64 old_bytes);
void reel_trace_round(struct rc_policy *p, u64 old_round);

/* pressure.c */
u64 reel_memory_max(void);
u64 reel_memory_available(void);
bool reel_memory_exhausted(void);
bool reel_memory_crowded(u64 bytes);
void reel_pressure_poll(void);
int reel_pressure_init(void);
void reel_pressure_exit(void);

#endif /* _REELCACHE_H */
