// SPDX-License-Identifier: GPL-2.0
/* The mock host's items and tables. Each title has one path, whose key is its number. */
#include <string.h>

#include "world.h"

void library_name(struct title *title, const char *path, const char *series)
{
	u64 key = title->row.key;

	rc_row_init(&title->row, path, series);
	title->row.key = key;
	title->row.kind = strstr(path, ".jpg") ? RC_GENERAL : RC_MEDIA;
}

struct rc_item *library_item(struct world *w, const struct title *title)
{
	return rc_item_find(&w->policy, title->row.key);
}

static struct rc_item *get_item(struct world *w, struct title *title, u64 popularity)
{
	struct rc_item *item = library_item(w, title);

	if (!item) {
		item = zalloc(sizeof(*item));
		rc_item_add(&w->policy, item, &title->row, popularity);
	}
	return item;
}

void library_load(struct world *w, const u64 *weights, unsigned int count)
{
	u64 total = 0;

	for (unsigned int i = 0; i < count; i++)
		total += weights[i];
	rc_table_begin(&w->policy, total);
	for (unsigned int i = 0; i < count; i++)
		rc_table_put(&w->policy, get_item(w, &w->titles[i], 0), &w->titles[i].row,
			     weights[i]);
	rc_table_end(&w->policy, w->now);
	while (rc_tick(&w->policy, w->now))
		;
}

void library_arrive(struct world *w, struct title *title)
{
	u64 promise = rc_series_estimate(&w->policy, &title->row);

	world_remove(w, title);
	title->absent = false;
	if (promise || library_item(w, title))
		rc_item_renew(&w->policy, get_item(w, title, promise), title->size);
	rc_disk_mark_awake(&w->policy, title->disk, w->now);
}

void library_request(struct world *w, struct title *title)
{
	rc_item_request(&w->policy, get_item(w, title, 0), title->size, w->now);
	rc_disk_mark_awake(&w->policy, title->disk, w->now);
}

bool library_bind(struct world *w)
{
	for (struct title *title = w->titles; title < w->titles + NR_TITLES; title++) {
		bool played = title->live && title->pol.played && w->policy.config.learning;
		struct rc_item *item = played ? get_item(w, title, 0) : library_item(w, title);

		if (!item || item->title || !(played || item->quota.prefix))
			continue;
		if (title->absent) {
			rc_item_mark_missing(&w->policy, item);
		} else {
			world_add(w, title);
			rc_item_bind(&w->policy, item, &title->pol);
		}
	}
	return w->policy.catalog.plan_time <= w->now;
}
