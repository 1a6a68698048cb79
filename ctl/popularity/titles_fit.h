/* SPDX-License-Identifier: GPL-2.0 */
/* Whether a row's other columns allow what its title alone has found. */
#ifndef REELCTL_POPULARITY_TITLES_FIT_H
#define REELCTL_POPULARITY_TITLES_FIT_H

#include "media/catalog.h"
#include "table/table.h"

/* @node is a title, or the directory of a whole show if it @is_show. */
bool titles_fit(const struct row *row, const struct node *node, bool is_show);

/* Whether the first @length bytes of @name are @other, but for punctuation, tags and years. */
bool titles_alike(const char *name, size_t length, const char *other);

#endif
