// SPDX-License-Identifier: GPL-2.0
/* Whatever a popularity table holds, it is refused or gives rows that can be sent. */
#include <assert.h>
#include <limits.h>
#include <math.h>
#include <string.h>

#include <linux/reelcache.h>

#include "lib/fuzz.h"
#include "table/table.h"

static void check(const struct row *row)
{
	const struct demand *demand = &row->demand;

	assert(*row->name && strlen(row->name) < PATH_MAX);
	assert(isfinite(demand->popularity) && demand->popularity >= 0);
	assert(demand->pin_us >= NOT_GIVEN && demand->pin_us <= (int64_t)REELCACHE_PLAY_US_MAX);
	assert(demand->resume_us >= NOT_GIVEN &&
	       demand->resume_us <= (int64_t)REELCACHE_PLAY_US_MAX);
	assert(!demand->series || strlen(demand->series) <= REELCACHE_SERIES_LEN);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const struct table_options choices[] = {
		{},
		{ .decimal = "comma", .encoding = "WINDOWS-1252" },
		{ .given.count_rows = true },
		{ .given.columns = { [ROLE_TITLE] = "1", [ROLE_POPULARITY] = "2" } },
	};
	struct table table;

	if (!table_read(&table, fuzz_file(data, size),
			&choices[size % (sizeof(choices) / sizeof(*choices))]))
		for (size_t row = 0; row < table.count; row++)
			check(&table.rows[row]);
	table_free(&table);
	return 0;
}
