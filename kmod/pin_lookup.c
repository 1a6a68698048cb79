// SPDX-License-Identifier: GPL-2.0
#include <linux/sched/mm.h>

#include "disk.h"
#include "item.h"
#include "memory.h"
#include "part.h"
#include "pin_lookup.h"
#include "segment_listing.h"
#include "title_lifecycle.h"
#include "watch.h"

#define REFRESH_PERIOD	(2 * RC_SECOND)
/* So many segments of a pinned set open with no disk, which gives a disk time to wake. */
#define SEGMENTS_MAX	32U

/* The lookup of one item. */
struct lookup {
	u64 key;
	u32 seq;			/* the policy's lookup_seq when it began */
	struct reel_location where;	/* its watch has been entered */
	const char *tail;		/* of @path, below the watch */
	bool may_read;
	char path[PATH_MAX];
};

/* Under reel_lock. */
static u32 last_seq;
static u64 refresh_time;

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
	rc_pin_check(&reel_policy, &title->pol, (u64)READ_ONCE(title->held_pages) << PAGE_SHIFT);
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

/* If lookup_seq has risen, the file may have come since we looked, and another lookup is due. */
static void mark_missing(const struct lookup *lookup)
{
	struct rc_item *item;

	spin_lock(&reel_lock);
	item = rc_item_find(&reel_policy, lookup->key);
	if (item && reel_policy.catalog.lookup_seq == lookup->seq)
		rc_item_mark_missing(&reel_policy, item);
	spin_unlock(&reel_lock);
}

/* Has enough segments listed for the quota, and keeps the first ones' dentries in use. */
static void look_up_segments(struct reel_title *title, bool may_read)
{
	struct reel_segment_set *set = title->segment_set;
	const struct rc_title *pol = &title->pol;
	struct reel_part part;
	u32 i, count = 0;

	spin_lock(&reel_lock);
	if (title->watch && pol->item) {
		if (may_read && (!set->first_known || pol->size <= pol->item->quota.prefix))
			reel_segment_listing_queue(set);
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
}

/* Binds the item to its title, or marks it missing. It leaves the watch. */
static void look_up_item(struct super_block *sb, struct lookup *lookup)
{
	unsigned int flags = memalloc_nofs_save();
	struct dentry *dentry = find(sb, lookup);
	struct reel_title *title = NULL;

	if (!IS_ERR(dentry)) {
		title = get_title(dentry, lookup);
		dput(dentry);
	} else if (dentry != ERR_PTR(-EAGAIN)) {
		mark_missing(lookup);
	}
	reel_watch_leave(lookup->where.watch, sb);
	memalloc_nofs_restore(flags);

	if (!title)
		return;
	if (title->segment_set)
		look_up_segments(title, lookup->may_read);
	reel_title_put(title);
}

/* Fills in @lookup for @item, and enters its watch. Returns NULL if it cannot. */
static struct super_block *prepare(struct rc_item *item, struct lookup *lookup)
{
	struct reel_watch *watch;

	strscpy(lookup->path, to_reel_item(item)->path, sizeof(lookup->path));
	watch = reel_watch_over(lookup->path, &lookup->tail);
	if (!watch) {
		rc_item_mark_missing(&reel_policy, item);
		return NULL;
	}
	lookup->seq = reel_policy.catalog.lookup_seq;
	lookup->where.watch = watch;
	lookup->may_read = reel_now() < watch->disk->pol.awake_until;
	return reel_watch_enter(watch);
}

static void look_up_kind(enum rc_kind kind, bool bound_too)
	__must_hold(&reel_lock)
{
	const struct rc_tree *items = &reel_policy.catalog.groups[kind].granted;
	struct rc_node *node = rc_tree_first(items);
	/* It is too large for the stack. */
	static struct lookup lookup;

	while (node && reel_watches.count) {
		struct rc_item *item = container_of(node, struct rc_item, in_granted);
		struct super_block *sb;

		lookup.key = node->key;
		sb = bound_too || !item->title ? prepare(item, &lookup) : NULL;
		spin_unlock(&reel_lock);
		if (sb)
			look_up_item(sb, &lookup);
		cond_resched();
		spin_lock(&reel_lock);
		node = rc_tree_ceil(items, lookup.key + 1);
	}
}

void reel_pin_lookup(void)
	__must_hold(&reel_lock)
{
	bool refreshing = reel_now() >= refresh_time;

	lockdep_assert_held(&reel_lock);
	last_seq = reel_policy.catalog.lookup_seq;
	if (refreshing)
		refresh_time = reel_now() + REFRESH_PERIOD;
	look_up_kind(RC_GENERAL, refreshing);
	look_up_kind(RC_MEDIA, refreshing);
}

/* It is never due while nothing is watched, so that unloading can drain the workqueue. */
bool reel_pin_lookup_is_due(void)
{
	const struct rc_catalog *catalog = &reel_policy.catalog;

	lockdep_assert_held(&reel_lock);
	return reel_watches.count && rc_catalog_nr_granted(catalog) &&
	       (last_seq != catalog->lookup_seq || reel_now() >= refresh_time);
}
