// SPDX-License-Identifier: GPL-2.0
/* The policy's title for a file of the workload. */
#include <stdlib.h>

#include "base/util.h"
#include "sim/engine.h"

struct title {
	struct rc_title pol;
	struct file *file;
};

struct file *file_of_title(struct rc_title *title)
{
	return container_of(title, struct title, pol)->file;
}

void file_title_gone(struct rc_policy *policy, struct rc_title *title)
{
	struct file *file = file_of_title(title);

	cache_release(&sim_of(policy)->cache, &file->pages, (struct rc_range){ 0, U64_MAX });
	file->title = NULL;
	free(container_of(title, struct title, pol));
}

const struct rc_profile *file_profile(struct sim *sim, struct file *file)
{
	if (!file->profile && sim->config->scanned && is_media(file))
		file->profile = profile_of(file->spec, sim->policy.config.round);
	return file->profile;
}

void file_add_title(struct sim *sim, struct file *file)
{
	struct title *title;

	if (file->title)
		return;
	title = must(calloc(1, sizeof(*title)));
	title->file = file;
	file->title = &title->pol;
	rc_title_add(&sim->policy, file->title, &drive_of(sim, file)->pol, file->spec->size,
		     sim->now);
	rc_title_describe(&sim->policy, file->title, file_profile(sim, file));
}
