/* SPDX-License-Identifier: GPL-2.0 */
/* Whether a row's other columns allow what its title alone has found. No lock is needed. */
#ifndef REELCTL_POPULARITY_TITLES_FIT_H
#define REELCTL_POPULARITY_TITLES_FIT_H

#include "media/catalog.h"
#include "table/table.h"

/* A row that is being looked up. The forms of its names are made when first needed, and once. */
struct query {
	const struct row *row;
	char *letters;			/* of its name, by text_letters() */
	char *bare_name, *bare_series;	/* likewise, without tags and years */
};

void query_free(struct query *query);

/* Whether the name of a row that has a series is alike to that. */
bool query_names_series(struct query *query);

/* @node is a title, or the directory of a whole show if it @is_show. */
bool titles_fit(struct query *query, const struct node *node, bool is_show);

/* Whether @name is @other, but for punctuation, tags and years. */
bool titles_alike(const char *name, const char *other);

#endif
