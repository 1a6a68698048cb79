// SPDX-License-Identifier: GPL-2.0
#include <linux/rhashtable.h>

#include "accounting.h"
#include "disk.h"
#include "segment_set.h"
#include "title.h"
#include "watch.h"

static const struct rhashtable_params table_params = {
	.key_offset = offsetof(struct reel_title, key),
	.key_len = sizeof(struct reel_key),
	.head_offset = offsetof(struct reel_title, by_key),
	.automatic_shrinking = true,
};

static struct rhashtable live_titles;
static atomic_t nr_titles;
/* Totals of all titles since the module was loaded. */
static u64 served_bytes, disk_bytes;

struct reel_title *reel_title_find(const struct reel_key *key)
{
	lockdep_assert_held(&reel_lock);
	return rhashtable_lookup_fast(&live_titles, key, table_params);
}

/* This needs no lock, because titles are freed by RCU. */
bool reel_title_exists(const struct reel_key *key)
{
	return rhashtable_lookup_fast(&live_titles, key, table_params);
}

bool reel_title_fits(void)
{
	return atomic_read(&nr_titles) < REELCACHE_MAX_TITLES;
}

/* Returns a title with one reference, or NULL. */
struct reel_title *reel_title_alloc(const struct reel_key *key)
{
	struct reel_title *title = reel_alloc(sizeof(*title), REEL_GFP);

	if (!title)
		return NULL;
	atomic_inc(&nr_titles);
	kref_init(&title->ref);
	INIT_LIST_HEAD(&title->link);
	INIT_LIST_HEAD(&title->handles);
	init_rwsem(&title->inode_sem);
	xa_init_flags(&title->holds, XA_FLAGS_LOCK_IRQ);
	title->key = *key;
	return title;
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
	reel_segment_set_free(title->segment_set);
	reel_free(title->path);
	reel_unaccount(title);
	/* The table's own resizing may still be looking at it. */
	kfree_rcu(title, rcu);
}

void reel_title_put(struct reel_title *title)
{
	kref_put(&title->ref, release);
}

/* Gives a title to a live watch of its filesystem. */
void reel_title_move(struct reel_title *title, struct reel_watch *watch)
{
	lockdep_assert_held(&reel_lock);
	WRITE_ONCE(title->watch, watch);
	list_move(&title->link, &watch->titles);
}

/* Puts a new title in the table and under @watch. It fails if the key is taken. */
int reel_title_insert(struct reel_title *title, struct reel_watch *watch)
{
	int err;

	lockdep_assert_held(&reel_lock);
	err = rhashtable_lookup_insert_fast(&live_titles, &title->by_key, table_params);
	if (err)
		return err;
	title->disk = watch->disk;
	atomic_inc(&title->disk->nr_titles);
	reel_title_move(title, watch);
	return 0;
}

/* The policy calls this when it is done with a title, which is retired from then on. */
void reel_title_gone(struct rc_policy *p, struct rc_title *pol)
{
	struct reel_title *title = to_reel_title(pol);

	rhashtable_remove_fast(&live_titles, &title->by_key, table_params);
	WRITE_ONCE(title->watch, NULL);
	list_move_tail(&title->link, &title->disk->retired);
	reel_disk_wake(p, pol->disk);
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

/* Whether it is time to bind the title to an item, which takes one of its open files. */
bool reel_title_wants_item(struct reel_title *title, u64 now)
{
	lockdep_assert_held(&reel_lock);
	return rc_title_wants_item(&reel_policy, &title->pol) && now >= title->learn_time;
}

void reel_title_count_io(struct reel_title *title, u64 served, u64 read)
{
	lockdep_assert_held(&reel_lock);
	title->served_bytes += served;
	title->disk_bytes += read;
	served_bytes += served;
	disk_bytes += read;
}

/* After the policy has been told of @read, which took @missed bytes from the disk. */
void reel_title_count_read(struct reel_title *title, const struct rc_read *read, u64 missed)
{
	reel_title_count_io(title, read->served, missed);
	if (missed && !read->guaranteed)
		rc_disk_note_miss(&title->disk->pol, missed);
}

void reel_io_totals(u64 *served, u64 *read)
{
	lockdep_assert_held(&reel_lock);
	*served = served_bytes;
	*read = disk_bytes;
}

int __init reel_title_init(void)
{
	return rhashtable_init(&live_titles, &table_params);
}

void reel_title_exit(void)
{
	rhashtable_destroy(&live_titles);
}
