// SPDX-License-Identifier: GPL-2.0
/* The module's side of popularity: items for what is played, and titles for what has a quota. */
#include <stdlib.h>

#include "base/util.h"
#include "sim/engine.h"

struct item {
	struct rc_item pol;
	struct file *file;
};

void library_item_gone(struct rc_policy *policy, struct rc_item *pol)
{
	struct item *item = container_of(pol, struct item, pol);

	(void)policy;
	item->file->item = NULL;
	free(item);
}

static struct rc_row row_of(const struct sim *sim, const struct file *file)
{
	u64 number = file - sim->files;

	return (struct rc_row){
		/* The policy samples items by their keys, which it takes to be hashes. */
		.key = sim_random(&number) >> 1,
		.kind = is_media(file) ? RC_MEDIA : RC_GENERAL,
		.series = file->spec->series,
		.pin_time = RC_UNSET,
		.resume_time = RC_UNSET,
	};
}

static void add_item(struct sim *sim, struct file *file, const struct rc_row *row, u64 popularity)
{
	struct item *item = must(calloc(1, sizeof(*item)));

	item->file = file;
	file->item = &item->pol;
	rc_item_add(&sim->policy, file->item, row, popularity);
}

/* Returns NULL if there is no room for one more. */
static struct rc_item *get_item(struct sim *sim, struct file *file, u64 popularity)
{
	struct rc_row row = row_of(sim, file);

	if (!file->item && rc_item_fits(&sim->policy, &row))
		add_item(sim, file, &row, popularity);
	return file->item;
}

/* After a read of a title. */
void library_learn(struct sim *sim, struct file *file)
{
	if (rc_title_wants_item(&sim->policy, file->title) && get_item(sim, file, 0))
		rc_item_bind(&sim->policy, file->item, file->title);
}

/* A general file has been read to its end. */
void library_request(struct sim *sim, struct file *file)
{
	if (sim->policy.config.learning && file->spec->size <= REELCACHE_GENERAL_MAX &&
	    get_item(sim, file, 0))
		rc_item_request(&sim->policy, file->item, file->spec->size, sim->now);
}

static void add_new_file(struct sim *sim, struct file *file)
{
	struct rc_row row = row_of(sim, file);
	u64 estimate = is_media(file) ? rc_series_estimate(&sim->policy, &row) : 0;

	rc_tree_remove(&file->in_upcoming);
	if (!estimate || !get_item(sim, file, estimate))
		return;
	rc_item_renew(&sim->policy, file->item, file->spec->size);
	rc_disk_mark_awake(&sim->policy, &drive_of(sim, file)->pol, sim->now);
}

static void look_up(struct sim *sim, struct item *item)
{
	rc_tree_remove(&item->pol.lookup);
	if (item->pol.title)
		return;
	file_add_title(sim, item->file);
	rc_item_bind(&sim->policy, &item->pol, item->file->title);
}

/* Returns true if what it did calls for a plan at once. */
bool library_update(struct sim *sim)
{
	struct rc_catalog *catalog = &sim->policy.catalog;
	struct rc_node *node;

	while ((node = rc_tree_first(&sim->upcoming)) && node->key <= sim->now)
		add_new_file(sim, container_of(node, struct file, in_upcoming));
	while ((node = rc_tree_first(&catalog->lookups)))
		look_up(sim, container_of(node, struct item, pol.lookup));
	return catalog->plan_time <= sim->now;
}

static bool is_listed(const struct file *file)
{
	return file->spec->popularity && !file->spec->appears;
}

void library_open(struct sim *sim)
{
	struct file *end = sim->files + sim->workload->nr_titles;
	u64 total = 0;

	for (struct file *file = sim->files; file < end; file++) {
		if (file->spec->appears)
			rc_tree_set(&sim->upcoming, &file->in_upcoming, file->spec->appears);
		total += is_listed(file) ? file->spec->popularity : 0;
	}
	if (!total)
		return;

	rc_table_begin(&sim->policy, total);
	for (struct file *file = sim->files; file < end; file++) {
		struct rc_row row = row_of(sim, file);

		if (!is_listed(file))
			continue;
		add_item(sim, file, &row, 0);
		rc_table_put(&sim->policy, file->item, &row, file->spec->popularity);
	}
	rc_table_end(&sim->policy, sim->now);
}

void library_close(struct sim *sim)
{
	struct rc_node *node;

	while ((node = rc_tree_first(&sim->policy.catalog.items)))
		rc_item_remove(&sim->policy, container_of(node, struct rc_item, by_key));
}
