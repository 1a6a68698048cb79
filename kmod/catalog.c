// SPDX-License-Identifier: GPL-2.0
#include <linux/namei.h>

#include "accounting.h"
#include "catalog.h"
#include "disk.h"
#include "item.h"
#include "pin_lookup.h"
#include "segment_set.h"
#include "tick.h"
#include "watch.h"

/* A title that gets no item asks again after this long. */
#define RETRY_TIME	(10 * RC_SECOND)

/* Finds the item for @path, or else adds one. Returns NULL if it cannot. */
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

/* Whether to call reel_catalog_learn() for a title that @file is a part of. */
bool reel_catalog_wants(struct reel_title *title, const struct file *file, u64 now)
{
	if (!reel_title_wants_item(title, now))
		return false;
	title->learn_time = now + RETRY_TIME;
	return !d_unlinked(file->f_path.dentry) && reel_reads_unopened(file_inode(file));
}

/* @path has PATH_MAX bytes. */
static void learn_as(struct reel_title *title, char *path)
	__must_hold(&reel_lock)
{
	struct rc_item *item;
	struct rc_row row;

	if (title->segment_set && !reel_segment_set_name_first(title->segment_set, path))
		return;
	reel_row_init(&row, path, NULL);
	item = get_item(path, &row, 0);
	/* A live broadcast plays on after its first segment is gone. */
	if (item && !item->title && !(item->missing && title->segment_set) && title->watch &&
	    !title->pol.item)
		rc_item_bind(&reel_policy, item, &title->pol);
}

/* Binds a title to the item for the path that it is played by. A title may have several paths. */
void reel_catalog_learn(struct reel_title *title, struct dentry *dentry)
{
	char *path = kmalloc(PATH_MAX, REEL_GFP), *played = NULL;
	struct reel_location where;

	if (path && reel_locate(dentry, &where))
		played = reel_file_path(dentry, &where);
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
void reel_catalog_request(struct file *file, const struct reel_location *where)
{
	char *path = reel_file_path(file->f_path.dentry, where);
	struct rc_item *item;
	struct rc_row row;

	if (!path)
		return;
	reel_row_init(&row, path, NULL);

	spin_lock(&reel_lock);
	item = reel_policy.config.learning ? get_item(path, &row, 0) : NULL;
	if (item) {
		rc_item_request(&reel_policy, item, i_size_read(file_inode(file)), reel_now());
		reel_pin_lookup_poll();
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

/* Tells the item at @path that its file is new. Returns false if the file gets no item. */
static bool renew_item(const char *path, struct rc_row *row, const struct reel_identity *identity,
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
	struct reel_location where;
	struct rc_row row;
	char *path;

	if (d_unlinked(dentry) || !reel_locate_as(dentry, REEL_TITLES | REEL_GENERAL, &where))
		return;
	path = reel_file_path(dentry, &where);
	if (!path)
		return;
	reel_row_init(&row, path, NULL);
	reel_identify(dentry, &identity);

	spin_lock(&reel_lock);
	if (renew_item(path, &row, &identity, moved) && reel_watch_is_live(where.watch)) {
		rc_disk_mark_awake(&reel_policy, &where.watch->disk->pol, reel_now());
		reel_tick_kick();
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
