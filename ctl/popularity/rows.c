// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <string.h>

#include "base/util.h"
#include "client/module.h"
#include "popularity/rows.h"

static int keep_row(const struct message *message, void *context)
{
	struct kept_rows *kept = context;
	struct kept_row row = {};

	if (!attr_string(message_find(message, REELCACHE_A_ROW_PATH)))
		return 0;
	message_keep(&row.message, message);
	row.path = attr_string(message_find(&row.message, REELCACHE_A_ROW_PATH));
	row.popularity = message_number(message, REELCACHE_A_ROW_POPULARITY);
	append(kept->rows, kept->count, row);
	return 0;
}

static int compare_rows(const void *first, const void *second)
{
	const struct kept_row *a = first, *b = second;

	return (a->rank < b->rank) - (a->rank > b->rank) ?:
	       (a->popularity < b->popularity) - (a->popularity > b->popularity) ?:
	       strcmp(a->path, b->path);
}

int popularity_fetch(struct kept_rows *kept, int rank)
{
	int status;

	*kept = (struct kept_rows){};
	status = module_dump(REELCACHE_CMD_POPULARITY_GET, keep_row, kept);
	for (size_t i = 0; i < kept->count; i++)
		kept->rows[i].rank = message_number(&kept->rows[i].message, rank);
	if (kept->rows)
		qsort(kept->rows, kept->count, sizeof(*kept->rows), compare_rows);
	return status;
}

void popularity_free(struct kept_rows *kept)
{
	for (size_t i = 0; i < kept->count; i++)
		message_free(&kept->rows[i].message);
	free(kept->rows);
}
