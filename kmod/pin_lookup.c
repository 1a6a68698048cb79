// SPDX-License-Identifier: GPL-2.0
#include <linux/sched/mm.h>

#include "disk.h"
#include "item.h"
#include "loss.h"
#include "memory.h"
#include "part.h"
#include "pin_lookup.h"
#include "segment_listing.h"
#include "stall.h"
#include "title_lifecycle.h"
#include "watch.h"

/* After so many lookups that have to be tried again, a disk's lookups rest for a while. */
#define FAILURES_MAX	16
#define RETRY_TIME	(RC_SECOND / 2)
/* A suspend waits for the work item, so that starts afresh after this many jiffies. */
#define RUN_TIME	HZ
/* So many segments of a pinned set open with no disk, which gives a disk time to wake. */
#define SEGMENTS_MAX	32U

/* The lookup of one item. */
struct lookup {
	u64 key;
	struct reel_location where;	/* its watch has been entered */
	const char *tail;		/* of @path, below the watch */
	bool may_read;
	char path[PATH_MAX];
};

/* Under reel_lock. */
static u64 last_turn;

/* Follows @path down from @dentry, whose reference it takes over. */
static struct dentry *walk(struct dentry *dentry, const char *path, bool may_read,
			   unsigned int *depth)
{
	size_t len;

	for (*depth = 0; !IS_ERR(dentry) && *(path += strspn(path, "/")); path += len) {
		struct dentry *dir = dentry;

		len = strcspn(path, "/");
		dentry = d_can_lookup(dir) ? reel_lookup(dir, path, len, may_read) :
					     ERR_PTR(-ENOENT);
		dput(dir);
		++*depth;
	}
	return dentry;
}

static bool is_pinnable(struct dentry *dentry, const struct lookup *lookup)
{
	struct reel_location where;
	int index;

	if (!reel_reads_unopened(d_inode(dentry)))
		return false;
	index = srcu_read_lock(&reel_watch_srcu);
	reel_locate_as(dentry, REEL_TITLES | REEL_GENERAL, &where);
	srcu_read_unlock(&reel_watch_srcu, index);
	return where.watch == lookup->where.watch;
}

/* Returns -ENOENT if there is nothing to pin, and -EAGAIN if it cannot be told now. */
static struct dentry *find(struct super_block *sb, struct lookup *lookup)
{
	unsigned int *depth = &lookup->where.depth;
	struct dentry *dentry = dget(sb->s_root);

	dentry = walk(dentry, lookup->where.watch->inner_path, lookup->may_read, depth);
	dentry = walk(dentry, lookup->tail, lookup->may_read, depth);
	if (IS_ERR(dentry) || is_pinnable(dentry, lookup))
		return dentry;
	dput(dentry);
	return ERR_PTR(-ENOENT);
}

/* Returns the item's title, with a reference, if there is one. */
static struct reel_title *bind(u64 item_key, const struct reel_key *key)
{
	struct reel_title *title = reel_title_find(key);
	struct rc_item *item = rc_item_find(&reel_policy, item_key);

	if (!title || !item)
		return NULL;
	if (!title->pol.item) {
		rc_item_bind(&reel_policy, item, &title->pol);
	} else if (title->pol.item != item) {
		/* It is pinned under another of its names. */
		rc_item_mark_missing(&reel_policy, item);
		return NULL;
	}
	if (!reel_loss_is_pending(title))
		rc_pin_check(&reel_policy, &title->pol, reel_title_pinned(title));
	kref_get(&title->ref);
	return title;
}

static struct reel_title *get_title(struct dentry *dentry, const struct lookup *lookup)
{
	struct reel_identity identity;
	struct reel_title *title;

	reel_identify(dentry, &identity);
	spin_lock(&reel_lock);
	if (!reel_title_find(&identity.key)) {
		spin_unlock(&reel_lock);
		if (reel_title_fits() && !reel_memory_exhausted())
			reel_title_create(dentry, &identity, &lookup->where);
		spin_lock(&reel_lock);
	}
	title = bind(lookup->key, &identity.key);
	spin_unlock(&reel_lock);
	return title;
}

/*
 * Has enough segments listed for the quota, and keeps the first ones' dentries in use.
 * Returns -EAGAIN if the set has yet to be listed, and cannot be just now.
 */
static int look_up_segments(struct reel_title *title, bool may_read)
{
	struct reel_segment_set *set = title->segment_set;
	const struct rc_title *pol = &title->pol;
	struct reel_part part;
	u32 i, count = 0;
	int err = 0;

	spin_lock(&reel_lock);
	if (title->watch && pol->item) {
		bool unlisted = !set->first_known || set->listing_failed;

		if (may_read && (unlisted || pol->size <= pol->item->quota.prefix))
			reel_segment_listing_queue(set);
		if (may_read ? set->listing_failed : unlisted)
			err = -EAGAIN;
		count = min3(reel_segment_at_offset(set, pol->pin.cover.prefix) + 1, set->count,
			     SEGMENTS_MAX);
	}
	for (i = 0; i < min(count, set->count); i++) {
		struct reel_number number = reel_segment_number(set, i);

		spin_unlock(&reel_lock);
		if (!reel_part_get_segment(title, number, may_read, &part))
			reel_part_put(title, &part);
		spin_lock(&reel_lock);
	}
	spin_unlock(&reel_lock);
	return err;
}

/* Binds the item to its title, or returns what find() does. It leaves the watch. */
static int look_up_path(struct super_block *sb, struct lookup *lookup)
{
	unsigned int flags = memalloc_nofs_save();
	struct dentry *dentry = find(sb, lookup);
	struct reel_title *title = NULL;
	int err = 0;

	if (!IS_ERR(dentry)) {
		title = get_title(dentry, lookup);
		dput(dentry);
	}
	reel_watch_leave(lookup->where.watch, sb);
	memalloc_nofs_restore(flags);

	if (!title)
		return PTR_ERR_OR_ZERO(dentry) ?: -ENOMEM;
	if (title->segment_set)
		err = look_up_segments(title, lookup->may_read);
	reel_title_put(title);
	return err;
}

static bool is_awake(const struct reel_disk *disk)
{
	return reel_now() < disk->pol.awake_until;
}

/* Puts an item in the queue of the disk that it is on, and returns its watch if it has one. */
static struct reel_watch *route(struct rc_item *item, const char *path, const char **tail)
{
	struct reel_watch *watch = reel_watch_over(path, tail);

	if (watch)
		rc_tree_set(&watch->disk->lookups, &item->lookup, ++last_turn);
	else
		rc_item_mark_missing(&reel_policy, item);
	return watch;
}

/* Returns false if the item has to be tried again soon. */
static bool look_up_item(struct reel_disk *disk, struct rc_item *item, struct lookup *lookup)
	__must_hold(&reel_lock)
{
	struct super_block *sb;
	unsigned int phase;
	bool asleep;
	int err;

	strscpy(lookup->path, to_reel_item(item)->path, sizeof(lookup->path));
	lookup->where.watch = route(item, lookup->path, &lookup->tail);
	if (!lookup->where.watch || lookup->where.watch->disk != disk)
		return true;
	sb = reel_watch_enter(lookup->where.watch);
	if (!sb)
		return false;
	rc_tree_remove(&item->lookup);
	lookup->key = item->by_key.key;
	lookup->may_read = is_awake(disk);
	spin_unlock(&reel_lock);

	phase = reel_enter_disk(disk);
	err = look_up_path(sb, lookup);
	reel_leave_disk(disk, phase);

	spin_lock(&reel_lock);
	item = rc_item_find(&reel_policy, lookup->key);
	/* If it has been queued again, its file may have come since we looked. */
	if (!err || !item || !item->quota.prefix || item->lookup.tree)
		return true;
	if (err != -EAGAIN && err != -ENOMEM) {
		rc_item_mark_missing(&reel_policy, item);
		return true;
	}
	asleep = err == -EAGAIN && !lookup->may_read;
	rc_tree_set(asleep ? &disk->asleep : &disk->lookups, &item->lookup, ++last_turn);
	return asleep;
}

/* There is none while nothing is watched, so that unloading can drain the workqueues. */
static struct rc_item *next_item(struct reel_disk *disk)
{
	struct rc_node *node = rc_tree_first(&disk->lookups);

	if (!node && is_awake(disk))
		node = rc_tree_first(&disk->asleep);
	if (!reel_watches.count || reel_now() < disk->lookup_time)
		return NULL;
	return rc_entry(node, struct rc_item, lookup);
}

static void look_up_on_disk(struct work_struct *work)
{
	struct reel_disk *disk = container_of(work, struct reel_disk, lookup_work);
	struct lookup *lookup = kmalloc(sizeof(*lookup), GFP_KERNEL | __GFP_NOWARN);
	unsigned long end = jiffies + RUN_TIME;
	unsigned int failures = 0;
	struct rc_item *item;

	spin_lock(&reel_lock);
	while (lookup && (item = next_item(disk))) {
		if (time_after(jiffies, end)) {
			queue_work(disk->wq, work);
			break;
		}
		if (!look_up_item(disk, item, lookup) && ++failures >= FAILURES_MAX)
			disk->lookup_time = reel_now() + RETRY_TIME;
		reel_lock_break();
	}
	spin_unlock(&reel_lock);
	kfree(lookup);
}

static bool start_disks(void)
{
	struct reel_disk *disk;
	unsigned int slot;
	bool any = false;

	for (slot = 0; (disk = reel_disk_slot(slot)); slot++) {
		if (!next_item(disk))
			continue;
		queue_work(disk->wq, &disk->lookup_work);
		any = true;
	}
	return any;
}

static struct rc_item *next_unrouted(void)
{
	struct rc_node *node = rc_tree_first(&reel_policy.catalog.lookups);

	return reel_watches.count ? rc_entry(node, struct rc_item, lookup) : NULL;
}

static void route_all(struct work_struct *work)
{
	struct rc_item *item;
	const char *tail;

	spin_lock(&reel_lock);
	while ((item = next_unrouted())) {
		route(item, to_reel_item(item)->path, &tail);
		reel_lock_break();
	}
	start_disks();
	spin_unlock(&reel_lock);
}

static DECLARE_WORK(route_work, route_all);

bool reel_pin_lookup_poll(void)
{
	lockdep_assert_held(&reel_lock);
	if (!next_unrouted())
		return start_disks();
	queue_work(reel_wq, &route_work);
	return true;
}

void reel_pin_lookup_init(struct reel_disk *disk)
{
	INIT_WORK(&disk->lookup_work, look_up_on_disk);
}

/* After the last watch has ended. */
void reel_pin_lookup_exit(void)
{
	cancel_work_sync(&route_work);
}
