// SPDX-License-Identifier: GPL-2.0
#include "guest.h"
#include "large_title.h"
#include "random_ops.h"
#include "table.h"

/* About as long as a title of library.h plays. */
#define PLAY_US_MAX	4000000

int random_settings(struct rawnl *nl, bool to_fill, struct rng *rng)
{
	uint64_t memory = to_fill || rng_one_in(rng, 8) ? 0 : MIB << rng_between(rng, 1, 7);
	uint32_t pin_quarters = to_fill ? 4 : rng_between(rng, 0, 4);
	uint32_t retention = to_fill ? REELCACHE_RETENTION_PREFIX :
				       rng_between(rng, 0, REELCACHE_RETENTION_LRUMIN);
	uint32_t split = rng_one_in(rng, 4) ? rng_between(rng, 0, REELCACHE_RATIO_ONE) :
					      REELCACHE_SPLIT_DYNAMIC;

	return rawnl_do(nl, SET,
			RAWNL_U64(MEMORY, memory),
			RAWNL_U64(ROUND_US, rng_between(rng, REELCACHE_ROUND_US_MIN, 600000)),
			RAWNL_U64(RATE, rng_between(rng, 256 * KIB, 4 * MIB)),
			RAWNL_U32(ADMISSION, rng_between(rng, 0, REELCACHE_ADMISSION_ENFORCE)),
			RAWNL_U32(SPLIT, split),
			RAWNL_STRING(EXTENSION, "mp4"),
			RAWNL_U32(PIN_SHARE, pin_quarters * REELCACHE_RATIO_ONE / 4),
			RAWNL_U32(RETENTION, retention),
			RAWNL_U32(LEARNING, !to_fill && !rng_one_in(rng, 4)),
			RAWNL_U64(PERIOD_US, REELCACHE_PERIOD_US_MIN),
			RAWNL_U64(OPENING_US,
				  rng_between(rng, REELCACHE_OPENING_US_MIN, PLAY_US_MAX)));
}

int random_disk(struct rawnl *nl, dev_t dev, struct rng *rng)
{
	if (rng_one_in(rng, 8))
		return rawnl_do(nl, DISK_SET, RAWNL_U32(DISK_DEV, dev), RAWNL_FLAG(DISK_ASSUME));
	return rawnl_do(nl, DISK_SET, RAWNL_U32(DISK_DEV, dev),
			RAWNL_U64(DISK_ACCESS_US, rng_between(rng, 0, 100000)),
			RAWNL_U64(DISK_TRANSFER, rng_between(rng, 4 * MIB, 100 * MIB)));
}

/* With a series, each new file in the row's directory is an episode. */
static void add_row(struct table *table, const char *path, struct rng *rng)
{
	const struct rawnl_attr extras[] = {
		{},
		RAWNL_STRING(ROW_SERIES, "serial"),
		RAWNL_U64(ROW_PIN_US, rng_between(rng, 0, PLAY_US_MAX)),
		RAWNL_U64(ROW_RESUME_US, rng_between(rng, 0, PLAY_US_MAX)),
	};

	table_row(table, path, rng_between(rng, 0, 9), rng_pick(rng, extras));
}

int random_table(struct rawnl *nl, struct library *libraries, size_t count,
		 struct live_segments *live, bool to_fill, struct rng *rng)
{
	char path[PATH_MAX];
	struct table table;
	int error;

	table_init(&table, nl);
	add_row(&table, RANDOM_TABLE_POSTER, rng);
	live_segments_path(live, path);
	add_row(&table, path, rng);
	for (size_t i = 0; i < count * LIBRARY_SLOTS; i++) {
		library_path(&libraries[i % count], i / count, path);
		if (!rng_one_in(rng, 4))
			add_row(&table, path, rng);
	}
	for (size_t i = 0; to_fill && i < count; i++) {
		large_title_path(libraries[i].root, path);
		table_row(&table, path, 1000);
	}
	error = table_send(&table);
	table_free(&table);
	return error;
}
