// SPDX-License-Identifier: GPL-2.0
/* A log's popularity table. As when the module learns, a title counts by the bytes played. */
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "base/escape.h"
#include "base/input.h"
#include "base/report.h"
#include "base/util.h"
#include "plan/plan.h"
#include "popularity/save.h"

/* What a row has besides its path, in the file or in the message that loads it. */
#define ROW_BYTES	128

static int compare_rows(const void *one, const void *other)
{
	const struct kept_row *a = one, *b = other;

	return (a->popularity < b->popularity) - (a->popularity > b->popularity) ?:
	       strcmp(a->path, b->path);
}

/* How many of the rows 'popularity load' takes. */
static size_t rows_that_fit(const struct kept_rows *kept)
{
	size_t count = 0, bytes = 0;

	for (; count < kept->count && count < REELCACHE_MAX_ROWS; count++) {
		char *cell = escape_text(kept->rows[count].path);

		bytes += strlen(cell) + ROW_BYTES;
		free(cell);
		if (bytes > (size_t)TABLE_MAX_MIB << 20)
			break;
	}
	return count;
}

int plan_save_popularity(const struct plan *plan, const char *file)
{
	struct kept_rows all = {}, best;
	int status;

	for (size_t i = 0; i < plan->join.title_count; i++) {
		char *path = traffic_file(plan->join.titles[i]->path, &plan->options.traffic);

		if (plan->traffic.played[i] && *path && strlen(path) < PATH_MAX)
			append(all.rows, all.count, (struct kept_row){
				.path = path,
				.popularity = plan->traffic.played[i],
			});
		else
			free(path);
	}
	if (all.count)
		qsort(all.rows, all.count, sizeof(*all.rows), compare_rows);

	best = (struct kept_rows){ .rows = all.rows, .count = rows_that_fit(&all) };
	if (best.count < all.count)
		report_warning("a table has room for only the %zu most played of the %zu titles",
			       best.count, all.count);
	status = popularity_write(file, &best);

	for (size_t i = 0; i < all.count; i++)
		free((char *)all.rows[i].path);
	free(all.rows);
	return status;
}
