// SPDX-License-Identifier: GPL-2.0
/* Adds and removes items, groups them into series, and binds them to titles. */
#include "retention.h"

/* The most items of each kind that may be learned, beyond those of the table. */
#define LEARNED_MAX	32768
/* The number of items that are looked at to choose one to forget. */
#define SAMPLE		64
/* The most episodes of a series that are looked at. */
#define EPISODES_MAX	64

struct rc_item *rc_item_find(struct rc_policy *p, u64 key)
{
	struct rc_node *node = rc_tree_ceil(&p->catalog.items, key);

	return node && node->key == key ? rc_item_of(node, by_key) : NULL;
}

u64 rc_item_popularity(const struct rc_item *item)
{
	return rc_min(item->popularity + item->played / RC_PERIODS_AVERAGED,
		      REELCACHE_POPULARITY_MAX);
}

/* The least popular item of a sample. Keys are hashes, so any key starts a fair sample. */
static struct rc_item *find_expendable(struct rc_policy *p, const struct rc_row *row)
{
	struct rc_node *node = rc_tree_ceil(&p->catalog.items, row->key);
	struct rc_item *least = NULL;
	unsigned int left = SAMPLE;

	for (; left--; node = rc_tree_next(node)) {
		struct rc_item *item;

		node = node ?: rc_tree_first(&p->catalog.items);
		item = rc_item_of(node, by_key);
		if (item->kind == row->kind && !item->quota.prefix && !item->title &&
		    item->pin_time == RC_UNSET &&
		    (!least || rc_item_popularity(item) < rc_item_popularity(least)))
			least = item;
	}
	return least;
}

bool rc_item_fits(struct rc_policy *p, const struct rc_row *row)
{
	const struct rc_group *group = &p->catalog.groups[row->kind];
	struct rc_item *victim;

	if (p->catalog.loading)
		return false;
	if (group->ranking.count < group->nr_loaded + LEARNED_MAX)
		return true;
	victim = rc_is_planning(p) ? NULL : find_expendable(p, row);
	if (victim)
		rc_item_remove(p, victim);
	return victim;
}

/* The caller updates the item's score. */
void rc_set_popularity(struct rc_policy *p, struct rc_item *item, u64 popularity)
{
	popularity = rc_min(popularity, REELCACHE_POPULARITY_MAX);
	p->catalog.total += popularity - item->popularity;
	p->catalog.top = rc_max(p->catalog.top, popularity);
	item->popularity = popularity;
}

void rc_item_apply(struct rc_policy *p, struct rc_item *item, const struct rc_row *row)
{
	struct rc_catalog *c = &p->catalog;
	bool is_episode = row->series && item->kind == RC_MEDIA;

	item->pin_time = row->pin_time;
	item->resume_time = row->resume_time;
	rc_tree_set_if(is_episode, &c->by_series, &item->by_series, row->series);
	rc_tree_set_if(is_episode && row->series_given, &c->by_folder, &item->by_folder,
		       row->folder);
}

void rc_item_add(struct rc_policy *p, struct rc_item *item, const struct rc_row *row,
		 u64 popularity)
{
	/* While a table loads, a new item belongs to it only after rc_table_put(). */
	item->table = p->catalog.table - p->catalog.loading;
	item->kind = row->kind;
	item->size = RC_UNSET;
	rc_tree_set(&p->catalog.items, &item->by_key, row->key);
	rc_item_apply(p, item, row);
	rc_set_popularity(p, item, popularity);
	rc_seed(p, item);
	if (popularity)
		rc_replan(p, RC_CHANGE_DELAY);
}

void rc_item_unbind(struct rc_policy *p, struct rc_item *item)
{
	struct rc_title *title = item->title;

	if (!title)
		return;
	item->rate = rc_item_rate(p, item);
	item->title = NULL;
	title->item = NULL;
	rc_pin_update(p, title, true);
	rc_item_queue_lookup(p, item);
}

void rc_item_remove(struct rc_policy *p, struct rc_item *item)
{
	rc_set_quota(p, item, 0);
	rc_item_unbind(p, item);
	rc_set_popularity(p, item, 0);
	rc_tree_remove(&item->by_key);
	rc_tree_remove(&item->rank);
	rc_tree_remove(&item->by_series);
	rc_tree_remove(&item->by_folder);
	p->ops->item_gone(p, item);
}

/* The mean bytes played of a series' episodes, each in its first period. */
u64 rc_series_mean(struct rc_policy *p, u64 series)
{
	struct rc_node *node = rc_tree_ceil(&p->catalog.by_series, series);
	unsigned int left = EPISODES_MAX, count = 0;
	u64 sum = 0;

	for (; node && node->key == series && left--; node = rc_tree_next(node)) {
		const struct rc_item *episode = rc_item_of(node, by_series);
		u64 first_played = episode->first_played ?: episode->played;

		if (first_played && episode->table == p->catalog.table) {
			sum += first_played;
			count++;
		}
	}
	return count ? div64_u64(sum, count) : 0;
}

/* The series that the table gives to all its rows in a directory, or 0 if they differ. */
static u64 series_of_folder(struct rc_policy *p, u64 folder)
{
	struct rc_node *node = rc_tree_ceil(&p->catalog.by_folder, folder);
	unsigned int left = EPISODES_MAX;
	u64 series = 0;

	for (; node && node->key == folder && left--; node = rc_tree_next(node)) {
		if (series && series != rc_item_of(node, by_folder)->by_series.key)
			return 0;
		series = rc_item_of(node, by_folder)->by_series.key;
	}
	return series;
}

u64 rc_series_estimate(struct rc_policy *p, struct rc_row *row)
{
	u64 mean = rc_series_mean(p, row->series);

	if (mean)
		return mean;
	row->series = series_of_folder(p, row->folder) ?: row->series;
	return rc_series_mean(p, row->series);
}

/* Until a new version has been scanned, an index at its tail is taken to be there still. */
static void set_size(struct rc_policy *p, struct rc_item *item, u64 size)
{
	u64 old = item->size, rank = item->rank.key;

	if (size == old)
		return;
	item->size = size;
	if (item->tail && size != RC_UNSET) {
		item->index.start = size > item->tail + RC_HEAD_MAX ? size - item->tail : 0;
		item->index.end = item->index.start ? size : 0;
	}
	rc_rescore(p, item);

	if (item->quota.prefix && old == RC_UNSET)
		rc_replan_afresh(p, 0);
	else if (item->rank.key != rank ||
		 (item->quota.prefix && (item->tail || item->kind == RC_GENERAL ||
					 rc_min(size, old) <= item->quota.prefix)))
		rc_replan(p, RC_CHANGE_DELAY);
}

static void set_profile(struct rc_policy *p, struct rc_item *item, const struct rc_profile *profile)
{
	struct rc_range index = profile->index;

	if (index.start == item->index.start && index.end == item->index.end &&
	    profile->mean == item->rate)
		return;
	item->index = index;
	item->tail = index.end == item->size && index.start > RC_HEAD_MAX ?
		     index.end - index.start : 0;
	item->rate = profile->mean;
	if (item->quota.prefix)
		rc_replan_afresh(p, 0);
}

/* Call this after the size or the profile of the item's title has changed. */
void rc_item_sync(struct rc_policy *p, struct rc_item *item)
{
	const struct rc_title *title = item->title;

	/* A segment set has size 0 until the host has listed it. */
	if (title->size || !title->is_segment_set)
		set_size(p, item, title->size);
	if (title->profile)
		set_profile(p, item, title->profile);
	rc_pin_update(p, item->title, false);
}

static void set_missing(struct rc_policy *p, struct rc_item *item, bool missing)
{
	if (item->missing == missing)
		return;
	item->missing = missing;
	rc_rescore(p, item);
	rc_replan_afresh(p, RC_CHANGE_DELAY);
}

bool rc_title_wants_item(const struct rc_policy *p, const struct rc_title *title)
{
	return !title->item && title->played && p->config.learning;
}

void rc_item_bind(struct rc_policy *p, struct rc_item *item, struct rc_title *title)
{
	rc_item_unbind(p, item);
	item->title = title;
	title->item = item;
	set_missing(p, item, false);
	rc_item_sync(p, item);
}

void rc_item_mark_missing(struct rc_policy *p, struct rc_item *item)
{
	rc_set_quota(p, item, 0);
	rc_item_unbind(p, item);
	set_missing(p, item, true);
}

void rc_item_renew(struct rc_policy *p, struct rc_item *item, u64 size)
{
	set_missing(p, item, false);
	if (!item->title)
		set_size(p, item, size);
	rc_item_queue_lookup(p, item);
}
