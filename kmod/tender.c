// SPDX-License-Identifier: GPL-2.0
/*
 * The tender finds the titles of items that have a quota, and looks them up again
 * every so often. That notices a path that now leads elsewhere. It also keeps the
 * dentries from reclaim, which we cannot do by a reference, and without which an
 * open would wait for the disk. It reads a disk only while that is awake anyway.
 */
#include <linux/sched/mm.h>

#include "reelcache.h"

#define VISIT_PERIOD	(2 * RC_SECOND)

/* One item's turn. */
struct errand {
	u64 key;
	u32 summons;			/* when it began */
	struct reel_place place;	/* whose watch has been entered */
	const char *tail;		/* of @path, below the watch */
	bool may_read;
	char path[PATH_MAX];
};

static void tend(struct work_struct *work);
static DECLARE_WORK(tender, tend);

/* Under reel_lock. */
static u32 summons;
static u64 visit_time;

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

static bool is_pinnable(struct dentry *dentry, const struct errand *errand)
{
	struct reel_place place;

	if (!reel_reads_unopened(d_inode(dentry)))
		return false;
	spin_lock(&reel_lock);
	reel_locate_as(dentry, REEL_TITLES | REEL_GENERAL, &place);
	spin_unlock(&reel_lock);
	return place.watch == errand->place.watch;
}

/* Returns -ENOENT if there is nothing to pin, and -EAGAIN if it cannot be told now. */
static struct dentry *find(struct super_block *sb, struct errand *errand)
{
	unsigned int *depth = &errand->place.depth;
	struct dentry *dentry = dget(sb->s_root);

	dentry = walk(dentry, errand->place.watch->inner_path, errand->may_read, depth);
	dentry = walk(dentry, errand->tail, errand->may_read, depth);
	if (IS_ERR(dentry) || is_pinnable(dentry, errand))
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

static struct reel_title *get_title(struct dentry *dentry, const struct errand *errand)
{
	struct reel_identity identity;
	struct reel_title *title;

	reel_identify(dentry, &identity);
	spin_lock(&reel_lock);
	if (!reel_title_find(&identity.key)) {
		spin_unlock(&reel_lock);
		if (reel_title_fits() && !reel_memory_exhausted())
			reel_title_create(dentry, &identity, &errand->place);
		spin_lock(&reel_lock);
	}
	title = bind(errand->key, &identity.key);
	spin_unlock(&reel_lock);
	return title;
}

/* Unless the file may have come since we looked, in which case we will be back. */
static void lose(const struct errand *errand)
{
	struct rc_item *item;

	spin_lock(&reel_lock);
	item = rc_item_find(&reel_policy, errand->key);
	if (item && reel_policy.catalog.lookup_seq == errand->summons)
		rc_item_mark_missing(&reel_policy, item);
	spin_unlock(&reel_lock);
}

static void visit(struct super_block *sb, struct errand *errand)
{
	unsigned int flags = memalloc_nofs_save();
	struct dentry *dentry = find(sb, errand);
	struct reel_title *title = NULL;

	if (!IS_ERR(dentry)) {
		title = get_title(dentry, errand);
		dput(dentry);
	} else if (dentry != ERR_PTR(-EAGAIN)) {
		lose(errand);
	}
	reel_watch_leave(errand->place.watch, sb);
	memalloc_nofs_restore(flags);

	if (!title)
		return;
	if (title->run)
		reel_run_tend(title->run, errand->may_read);
	reel_title_put(title);
}

/* It may drop reel_lock for a while. */
static void tend_item(struct rc_item *item, struct errand *errand)
	__must_hold(&reel_lock)
{
	struct reel_watch *watch;
	struct super_block *sb;

	strscpy(errand->path, to_reel_item(item)->path, sizeof(errand->path));
	watch = reel_watch_over(errand->path, &errand->tail);
	if (!watch)
		rc_item_mark_missing(&reel_policy, item);
	sb = watch ? reel_watch_enter(watch) : NULL;
	if (!sb)
		return;
	errand->summons = reel_policy.catalog.lookup_seq;
	errand->place.watch = watch;
	errand->may_read = reel_now() < watch->disk->pol.awake_until;

	spin_unlock(&reel_lock);
	visit(sb, errand);
	spin_lock(&reel_lock);
}

static void tend_shelf(struct rc_group *shelf, bool bound_too)
	__must_hold(&reel_lock)
{
	/* A work item runs on one processor at a time. */
	static struct errand errand;
	struct rc_node *node = rc_tree_first(&shelf->granted);

	while (node && reel_watches.count) {
		struct rc_item *item = container_of(node, struct rc_item, in_granted);

		errand.key = node->key;
		if (bound_too || !item->title)
			tend_item(item, &errand);
		/* cond_resched_lock() lets waiters in only on a fully preemptible kernel. */
		spin_unlock(&reel_lock);
		cond_resched();
		spin_lock(&reel_lock);
		node = rc_tree_ceil(&shelf->granted, errand.key + 1);
	}
}

static void tend(struct work_struct *work)
{
	struct rc_catalog *catalog = &reel_policy.catalog;
	bool visiting;

	spin_lock(&reel_lock);
	summons = catalog->lookup_seq;
	visiting = reel_now() >= visit_time;
	if (visiting)
		visit_time = reel_now() + VISIT_PERIOD;
	tend_shelf(&catalog->groups[RC_GENERAL], visiting);
	tend_shelf(&catalog->groups[RC_MEDIA], visiting);
	/* What was found may call for another plan. */
	if (catalog->plan_time != U64_MAX && reel_watches.count)
		reel_keeper_kick();
	spin_unlock(&reel_lock);
}

/* Starts the tender if it has work. With no watch it has none, so unloading can drain it. */
void reel_tend(void)
{
	const struct rc_catalog *catalog = &reel_policy.catalog;

	lockdep_assert_held(&reel_lock);
	if (reel_watches.count && rc_catalog_nr_granted(catalog) &&
	    (summons != catalog->lookup_seq || reel_now() >= visit_time))
		queue_work(reel_lookups, &tender);
}
