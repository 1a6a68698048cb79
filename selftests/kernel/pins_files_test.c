// SPDX-License-Identifier: GPL-2.0
/* Pins follow files that come, change and go, and keep nothing else from going. */
#include <sys/stat.h>

#include "harness.h"
#include "pins.h"

#define FILM		FIXTURE_MEDIA "/film.mp4"
#define DRAFT		FIXTURE_MOUNT "/draft.tmp"
#define FILM_SIZE	(6 * MIB)
/* By how much the kernel's own figures may stray. */
#define NOISE		(3 * MIB)

enum replacement {
	BY_RENAME,
	BY_OVERWRITE,
	BY_DELETE_AND_CREATE,
	REPLACEMENTS
};

static void replace_film(enum replacement how, unsigned int version, int64_t size)
{
	fixture_require(how != BY_DELETE_AND_CREATE || !unlink(FILM), "unlink");
	make_title(how == BY_RENAME ? DRAFT : FILM, version, size);
	fixture_require(how != BY_RENAME || !rename(DRAFT, FILM), "rename");
}

/* The reader is no viewer, and so changes nothing. */
static bool is_read_from_ram(unsigned int version)
{
	struct viewer v = { .path = FILM, .title = version };
	int64_t from_disk = disk_bytes(DISK);
	int error = viewer_open(&v) ?: viewer_read_to(&v, INT64_MAX);

	viewer_close(&v);
	return !error && disk_bytes(DISK) - from_disk < VIEWER_CHUNK;
}

TEST(pin_moves_to_a_new_version)
{
	int64_t cache, space, size = FILM_SIZE;

	fixture_begin(PINS_SHARE);
	cache = stuck_cache();
	space = free_space(FIXTURE_MOUNT);
	make_title(FILM, REPLACEMENTS, size);
	pins_load("path,popularity\nfilm.mp4,1\n");
	ASSERT_TRUE(pin_is(FILM, size));

	for (enum replacement how = 0; how < REPLACEMENTS; how++) {
		size = FILM_SIZE + (how % 2 ? MIB : -MIB);
		replace_film(how, how, size);
		ASSERT_TRUE(pin_is(FILM, size))
			TH_LOG("replacement %d", how);
		EXPECT_TRUE(is_read_from_ram(how));
		EXPECT_SOON(free_space(FIXTURE_MOUNT) > space - size - MIB);
		EXPECT_SOON(stuck_cache() < cache + size + NOISE);
	}

	/* Under another name it keeps its popularity, and shares the pool with no other. */
	ASSERT_EQ(0, rename(FILM, FIXTURE_MEDIA "/feature.mp4"));
	fixture_force_round();
	EXPECT_TRUE(pin_is(FIXTURE_MEDIA "/feature.mp4", size));

	ASSERT_EQ(0, unlink(FIXTURE_MEDIA "/feature.mp4"));
	EXPECT_SOON(free_space(FIXTURE_MOUNT) > space - MIB);
	EXPECT_SOON(stuck_cache() < cache + NOISE);
}

TEST(new_episode_is_pinned_before_its_first_viewer)
{
	static const struct {
		const char *path;
		bool pinned;
	} arrivals[] = {
		{ "New/Season 1/S01E01.mp4", false },
		{ "films/sequel.mp4", false },
		{ "Show/Season 1/S01E02.mp4", true },
		{ "Show/Season 2/S02E01.mp4", true },
		{ "loose/Serial 1x02.mp4", true },
		{ "talks/closing.mp4", true },
	};

	fixture_begin(PINS_SHARE);
	ASSERT_EQ(0, chdir(FIXTURE_MEDIA));
	ASSERT_EQ(0, shell("mkdir -p 'Show/Season 1' 'Show/Season 2' 'New/Season 1' %s",
			   "loose talks films"));
	make_title("Show/Season 1/S01E01.mp4", 1, MIB);
	make_title("loose/Serial 1x01.mp4", 1, MIB);
	make_title("talks/opening.mp4", 1, MIB);
	make_title("talks/keynote.mp4", 1, MIB);
	make_title("films/original.mp4", 1, MIB);
	pins_load("path,popularity,series\nShow/Season 1/S01E01.mp4,5,\nloose/Serial 1x01.mp4,5,\n"
		  "talks/opening.mp4,5,Talks\ntalks/keynote.mp4,0,Talks\nfilms/original.mp4,5,\n");
	EXPECT_TRUE(pin_is("talks/keynote.mp4", MIB));

	for (size_t i = 0; i < ARRAY_SIZE(arrivals); i++)
		make_title(arrivals[i].path, 1, MIB);
	/* Once the last files are pinned, the first have had time enough to be. */
	for (size_t i = ARRAY_SIZE(arrivals); i--;)
		EXPECT_TRUE(pin_is(arrivals[i].path, arrivals[i].pinned ? MIB : 0));
	EXPECT_EQ(0, fixture_gauge(SERVED_BYTES));
	ASSERT_EQ(0, chdir("/"));
}

/* Too many for the lookups that an idle machine makes to come round in time. */
#define MANY		400

/* Makes the files and their table, which it returns open for more rows. */
static FILE *make_many(void)
{
	FILE *table = fopen("/tmp/many.csv", "we");

	fixture_require(!shell("cd " FIXTURE_MOUNT " && rm -rf links %s && mkdir links %s",
			       FIXTURE_MEDIA "/many", FIXTURE_MEDIA "/many"), "mkdir");
	fprintf(table, "path,popularity,seconds\n");
	for (unsigned int i = 0; i < MANY; i++) {
		char link_path[64];

		snprintf(link_path, sizeof(link_path), FIXTURE_MOUNT "/links/%u", i);
		make_title(title_path(FIXTURE_MEDIA "/many", i), 1, 4 * KIB);
		fixture_require(!link(title_path(FIXTURE_MEDIA "/many", i), link_path), "link");
		fprintf(table, "many/%u.mp4,1,1\n", i);
	}
	return table;
}

static void load_many(FILE *table)
{
	fclose(table);
	fixture_ctl("popularity load /tmp/many.csv >/dev/null");
}

static int64_t held_of_many(void)
{
	int64_t bytes = 0;

	drop_caches();
	for (unsigned int i = 0; i < MANY; i++) {
		char path[64];

		snprintf(path, sizeof(path), FIXTURE_MOUNT "/links/%u", i);
		bytes += resident_bytes(path, 0, 0);
	}
	return bytes;
}

/* Each file lives on under a second name, outside the watch. */
TEST(many_pins_end_with_their_names_or_their_directory)
{
	fixture_begin(PINS_SHARE);
	load_many(make_many());
	ASSERT_TRUE(wait_until(fixture_gauge(PINNED) == 4 * KIB * MANY, 60000));
	ASSERT_EQ(4 * KIB * MANY, held_of_many());

	for (unsigned int i = 0; i < MANY / 2; i++)
		ASSERT_EQ(0, unlink(title_path(FIXTURE_MEDIA "/many", i)));
	EXPECT_SOON(fixture_gauge(PINNED) == 4 * KIB * MANY / 2);
	ASSERT_EQ(0, rename(FIXTURE_MEDIA "/many", FIXTURE_MOUNT "/moved"));
	EXPECT_TRUE(wait_until(!fixture_gauge(PINNED), 7000));
	EXPECT_SOON(!held_of_many());
}

#define SETS		8
#define SET_BYTES	(64 * KIB)

static const char *segment_of(unsigned int set)
{
	static char path[64];

	snprintf(path, sizeof(path), FIXTURE_MEDIA "/%c-seg-0.ts", 'a' + set);
	return path;
}

/* The names are cached and so can be looked up, but a frozen filesystem is not listed. */
TEST(segment_sets_are_pinned_once_their_directory_can_be_listed)
{
	FILE *table;

	fixture_begin(PINS_SHARE);
	table = make_many();
	for (unsigned int i = 0; i < SETS; i++) {
		make_title(segment_of(i), i, SET_BYTES);
		fprintf(table, "%s,1,10\n", segment_of(i));
	}
	ASSERT_EQ(0, shell("fsfreeze -f " FIXTURE_MOUNT));
	load_many(table);
	EXPECT_TRUE(wait_until(fixture_gauge(PINNED) == 4 * KIB * MANY, 60000));
	sleep_ms(2000);
	EXPECT_EQ(4 * KIB * MANY, fixture_gauge(PINNED));
	ASSERT_EQ(0, shell("fsfreeze -u " FIXTURE_MOUNT));

	/* Dropping the caches would have every path looked up again. */
	ASSERT_SOON(fixture_gauge(PINNED) == 4 * KIB * MANY + SETS * SET_BYTES);
	for (unsigned int i = 0; i < SETS; i++)
		EXPECT_TRUE(pin_is(segment_of(i), SET_BYTES));
}

static bool both_are_pinned(int64_t bytes)
{
	return pin_is(fixture_title(1), bytes) && pin_is(fixture_title(2), bytes);
}

TEST(pins_end_with_their_mount_watch_or_module)
{
	int64_t cache;

	fixture_begin(PINS_SHARE);
	cache = stuck_cache();
	pins_load("path,popularity\n1.mp4,1\n2.mp4,1\n");
	ASSERT_TRUE(both_are_pinned(PINS_POOL / 2));

	ASSERT_EQ(0, disk_umount(FIXTURE_MOUNT));
	EXPECT_SOON(stuck_cache() < cache + NOISE);
	ASSERT_EQ(0, disk_mount(DISK, FIXTURE_MOUNT, "ext4"));
	fixture_watch(FIXTURE_MEDIA);
	ASSERT_TRUE(both_are_pinned(PINS_POOL / 2));

	fixture_ctl("unwatch " FIXTURE_MEDIA);
	EXPECT_TRUE(both_are_pinned(0));
	fixture_watch(FIXTURE_MEDIA);
	ASSERT_TRUE(both_are_pinned(PINS_POOL / 2));

	fixture_ctl("set pin-share 12.5%%");
	ASSERT_TRUE(both_are_pinned(PINS_POOL / 4));
	ASSERT_EQ(0, module_unload());
	EXPECT_TRUE(both_are_pinned(0));
	EXPECT_EQ(0, disk_umount(FIXTURE_MOUNT));
}

/* The slow disk takes most of a second over these pins. */
TEST(filling_keeps_neither_mount_nor_module)
{
	fixture_reset();
	fixture_load(PINS_SHARE);
	for (int unload = 0; unload < 2; unload++) {
		ASSERT_EQ(0, disk_mount(SLOW_DISK, FIXTURE_MOUNT, "ext4"));
		fixture_watch(FIXTURE_MEDIA);
		pins_load("path,popularity\n1.mp4,1\n");
		ASSERT_SOON(resident_bytes(fixture_title(1), 0, 0));
		ASSERT_EQ(0, unload ? module_unload() : disk_umount(FIXTURE_MOUNT));
	}
	EXPECT_TRUE(pin_is(fixture_title(1), 0));
}

TEST_HARNESS_MAIN
