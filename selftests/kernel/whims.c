// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <sys/stat.h>

#include "guest.h"
#include "table.h"
#include "whims.h"

/* About as long as a title on a shelf plays. */
#define PLAY_US_MAX	4000000

int whim_settings(struct wire *wire, struct dice *dice)
{
	uint32_t split = dice_one_in(dice, 4) ? dice_between(dice, 0, REELCACHE_RATIO_ONE) :
						REELCACHE_SPLIT_DYNAMIC;

	return wire_do(wire, SET,
		       WIRE_U64(MEMORY, MIB << dice_between(dice, 1, 7)),
		       WIRE_U64(ROUND_US, dice_between(dice, REELCACHE_ROUND_US_MIN, 600000)),
		       WIRE_U64(RATE, dice_between(dice, 256 * KIB, 4 * MIB)),
		       WIRE_U32(ADMISSION, dice_between(dice, 0, REELCACHE_ADMISSION_ENFORCE)),
		       WIRE_U32(SPLIT, split),
		       WIRE_STRING(EXTENSION, "mp4"),
		       WIRE_U32(PIN_SHARE, dice_between(dice, 0, 4) * REELCACHE_RATIO_ONE / 4),
		       WIRE_U32(RETENTION, dice_between(dice, 0, REELCACHE_RETENTION_LRUMIN)),
		       WIRE_U32(LEARNING, !dice_one_in(dice, 4)),
		       WIRE_U64(PERIOD_US, REELCACHE_PERIOD_US_MIN),
		       WIRE_U64(OPENING_US,
				dice_between(dice, REELCACHE_OPENING_US_MIN, PLAY_US_MAX)));
}

int whim_disk(struct wire *wire, const char *device, struct dice *dice)
{
	struct stat st;

	if (stat(device, &st))
		err(1, "%s", device);
	if (dice_one_in(dice, 8))
		return wire_do(wire, DISK_SET, WIRE_U32(DISK_DEV, st.st_rdev),
			       WIRE_FLAG(DISK_ASSUME));
	return wire_do(wire, DISK_SET, WIRE_U32(DISK_DEV, st.st_rdev),
		       WIRE_U64(DISK_ACCESS_US, dice_between(dice, 0, 100000)),
		       WIRE_U64(DISK_TRANSFER, dice_between(dice, 4 * MIB, 100 * MIB)));
}

/* With a series, each new file in the row's directory is an episode. */
static void add_row(struct table *table, const char *path, struct dice *dice)
{
	const struct wire_attr extras[] = {
		{},
		WIRE_STRING(ROW_SERIES, "serial"),
		WIRE_U64(ROW_PIN_US, dice_between(dice, 0, PLAY_US_MAX)),
		WIRE_U64(ROW_RESUME_US, dice_between(dice, 0, PLAY_US_MAX)),
	};

	table_row(table, path, dice_between(dice, 0, 9), dice_pick(dice, extras));
}

int whim_table(struct wire *wire, struct shelf *shelves, size_t count, struct rack *rack,
	       struct dice *dice)
{
	char path[PATH_MAX];
	struct table table;
	int error;

	table_init(&table, wire);
	add_row(&table, WHIM_POSTER, dice);
	rack_path(rack, path);
	add_row(&table, path, dice);
	for (size_t i = 0; i < count * SHELF_SLOTS; i++) {
		shelf_path(&shelves[i % count], i / count, path);
		if (!dice_one_in(dice, 4))
			add_row(&table, path, dice);
	}
	error = table_send(&table);
	table_free(&table);
	return error;
}
