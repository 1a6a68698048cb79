/* SPDX-License-Identifier: GPL-2.0 */
/* Finding files by the titles that people and media servers give them. No lock is needed. */
#ifndef REELCTL_POPULARITY_TITLES_H
#define REELCTL_POPULARITY_TITLES_H

#include "media/catalog.h"
#include "table/table.h"

/* What a name stands for: one title, or the episodes of a show or a season. */
struct choice {
	struct node *owner;	/* a file, a directory with playlists, or a show's directory */
	struct node *rival;	/* another that the name fits as well, or NULL */
	struct nodes episodes;	/* of a show */

	/* For the caller. */
	struct demand *demand;
};

struct titles {
	struct catalog *catalog;
	struct map choices;
	struct choice **shows;
	size_t show_count;
	struct nodes files;	/* that are not yet entered with their extension */
};

/* Takes in the titles under @dir, unless it has them. */
void titles_add(struct titles *titles, struct node *dir);

/* These return NULL if nothing fits. */
struct choice *titles_find(struct titles *titles, const struct row *row);
struct choice *titles_of_node(struct titles *titles, struct node *node);

void titles_free(struct titles *titles);

#endif
