// SPDX-License-Identifier: GPL-2.0
/*
 * The policy's items, which go by path so that they outlast their files, and what
 * event handlers learn of them. An item keeps no inode.
 */
#include <linux/namei.h>
#include <linux/random.h>
#include <linux/siphash.h>

#include "reelcache.h"

/* A title that gets no item asks again after this long. */
#define RETRY_TIME	(10 * RC_SECOND)

static siphash_key_t secret __ro_after_init;

/* Two paths with one key would be one item, but nobody can aim for that. */
void reel_row_init(struct rc_row *row, const char *path, const char *series)
{
	rc_row_init(row, path, series);
	/* The top bit is left clear, so that a cursor can move past any key. */
	row->key = siphash(path, strlen(path), &secret) >> 1;
	row->kind = reel_is_general(path) ? RC_GENERAL : RC_MEDIA;
}

static char *copy_text(const char *text, gfp_t gfp)
{
	size_t size = strlen(text) + 1;
	char *copy = reel_alloc(size, gfp);

	return copy ? memcpy(copy, text, size) : NULL;
}

/* @series may be NULL. */
struct reel_item *reel_item_alloc(const char *path, const char *series, gfp_t gfp)
{
	struct reel_item *item = reel_memory_exhausted() ? NULL : reel_alloc(sizeof(*item), gfp);

	if (!item)
		return NULL;
	item->path = copy_text(path, gfp);
	item->series = series ? copy_text(series, gfp) : NULL;
	if (item->path && (item->series || !series))
		return item;
	reel_item_free(item);
	return NULL;
}

void reel_item_free(struct reel_item *item)
{
	if (!item)
		return;
	reel_free(item->series);
	reel_free(item->path);
	reel_free(item);
}

void reel_item_gone(struct rc_policy *p, struct rc_item *pol)
{
	reel_item_free(to_reel_item(pol));
}

/* Finds the item for @path, or else adds one. It may drop reel_lock for a while. */
static struct rc_item *get_item(const char *path, const struct rc_row *row, u64 popularity)
	__must_hold(&reel_lock)
{
	struct rc_item *pol = rc_item_find(&reel_policy, row->key);
	struct reel_item *item;

	if (pol)
		return pol;
	spin_unlock(&reel_lock);
	item = reel_item_alloc(path, NULL, REEL_GFP);
	spin_lock(&reel_lock);

	pol = rc_item_find(&reel_policy, row->key);
	if (pol || !item || !rc_item_fits(&reel_policy, row)) {
		reel_item_free(item);
		return pol;
	}
	rc_item_add(&reel_policy, &item->pol, row, popularity);
	return &item->pol;
}

bool reel_catalog_is_due(struct reel_title *title, u64 now)
{
	lockdep_assert_held(&reel_lock);
	return rc_title_wants_item(&reel_policy, &title->pol) && now >= title->learn_time;
}

/* Whether to call reel_catalog_learn() for a title that @file is a part of. */
bool reel_catalog_wants(struct reel_title *title, const struct file *file, u64 now)
{
	if (!reel_catalog_is_due(title, now))
		return false;
	title->learn_time = now + RETRY_TIME;
	return !d_unlinked(file->f_path.dentry) && reel_reads_unopened(file_inode(file));
}

/* @path has PATH_MAX bytes. It may drop reel_lock for a while. */
static void learn_as(struct reel_title *title, char *path)
	__must_hold(&reel_lock)
{
	struct rc_item *item;
	struct rc_row row;

	if (title->run && !reel_run_name_first(title->run, path))
		return;
	reel_row_init(&row, path, NULL);
	item = get_item(path, &row, 0);
	/* A live run plays on after its first segment is gone. */
	if (item && !item->title && !(item->missing && title->run) && title->watch &&
	    !title->pol.item)
		rc_item_bind(&reel_policy, item, &title->pol);
}

/* Binds a title to the item for the path that it is played by, which its own may not be. */
void reel_catalog_learn(struct reel_title *title, struct dentry *dentry)
{
	char *path = kmalloc(PATH_MAX, REEL_GFP), *played = NULL;
	struct reel_place place;

	if (path && reel_locate(dentry, &place))
		played = reel_file_path(dentry, &place);
	if (played) {
		strscpy(path, played, PATH_MAX);
		spin_lock(&reel_lock);
		learn_as(title, path);
		spin_unlock(&reel_lock);
	}
	reel_free(played);
	kfree(path);
}

/* A viewer has read a general file to its end. */
void reel_catalog_request(struct file *file, const struct reel_place *place)
{
	char *path = reel_file_path(file->f_path.dentry, place);
	struct rc_item *item;
	struct rc_row row;

	if (!path)
		return;
	reel_row_init(&row, path, NULL);

	spin_lock(&reel_lock);
	item = reel_policy.config.learning ? get_item(path, &row, 0) : NULL;
	if (item) {
		rc_item_request(&reel_policy, item, i_size_read(file_inode(file)), reel_now());
		reel_tend();
	}
	spin_unlock(&reel_lock);
	reel_free(path);
}

/* A title that has been renamed leaves its old item, and takes its popularity along. */
static u64 leave_old_item(const struct reel_key *key, const struct rc_row *row)
{
	struct reel_title *title = reel_title_find(key);
	struct rc_item *old = title ? title->pol.item : NULL;

	if (!old || old->by_key.key == row->key)
		return 0;
	rc_item_mark_missing(&reel_policy, old);
	return rc_item_popularity(old);
}

/* Returns true if the file has an item. It may drop reel_lock for a while. */
static bool welcome(const char *path, struct rc_row *row, const struct reel_identity *identity,
		    bool moved)
	__must_hold(&reel_lock)
{
	bool is_segment = identity->key.stem;
	struct rc_item *item;
	u64 popularity = 0;

	if (moved && !is_segment)
		popularity = leave_old_item(&identity->key, row);
	item = rc_item_find(&reel_policy, row->key);
	if (!item && !is_segment) {
		if (!popularity && row->kind == RC_MEDIA)
			popularity = rc_series_estimate(&reel_policy, row);
		item = popularity ? get_item(path, row, popularity) : NULL;
	}
	if (!item)
		return false;
	if (item->title && to_reel_title(item->title)->key.inode != identity->key.inode)
		rc_item_unbind(&reel_policy, item);
	rc_item_renew(&reel_policy, item, is_segment ? RC_UNSET : identity->size);
	return true;
}

/* A regular file has been written, or has got a name. The caller keeps @dentry. */
void reel_catalog_arrival(struct dentry *dentry, bool moved)
{
	struct reel_identity identity;
	struct reel_place place;
	struct rc_row row;
	char *path;

	if (d_unlinked(dentry) || !reel_locate_as(dentry, REEL_TITLES | REEL_GENERAL, &place))
		return;
	path = reel_file_path(dentry, &place);
	if (!path)
		return;
	reel_row_init(&row, path, NULL);
	reel_identify(dentry, &identity);

	spin_lock(&reel_lock);
	if (welcome(path, &row, &identity, moved) && reel_watch_is_live(place.watch)) {
		rc_disk_mark_awake(&reel_policy, &place.watch->disk->pol, reel_now());
		reel_keeper_kick();
	}
	spin_unlock(&reel_lock);
	reel_free(path);
}

/* The same for an event on a directory, whose caller keeps both dentries. */
void reel_catalog_new_name(struct inode *dir, const struct qstr *name, bool moved)
{
	struct qstr copy = QSTR_INIT(name->name, name->len);
	struct dentry *parent = d_find_any_alias(dir), *dentry;

	dentry = parent ? try_lookup_noperm(&copy, parent) : NULL;
	if (!IS_ERR_OR_NULL(dentry)) {
		if (d_is_reg(dentry) && i_size_read(d_inode(dentry)))
			reel_catalog_arrival(dentry, moved);
		dput(dentry);
	}
	dput(parent);
}

void __init reel_catalog_init(void)
{
	get_random_bytes(&secret, sizeof(secret));
}

/* Nothing else may be using the policy. */
void reel_catalog_exit(void)
{
	struct rc_node *node;

	while ((node = rc_tree_first(&reel_policy.catalog.items))) {
		rc_item_remove(&reel_policy, container_of(node, struct rc_item, by_key));
		cond_resched();
	}
}
