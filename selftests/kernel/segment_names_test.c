// SPDX-License-Identifier: GPL-2.0
/* Segments are one title however a packager names them, and episodes are not. */
#include <fcntl.h>
#include <sys/stat.h>
#include <time.h>

#include "harness.h"
#include "json_match.h"
#include "segments.h"

#define SHOW		FIXTURE_MEDIA "/show"
/* In segments. It is more than a follower's own read-ahead would cover. */
#define GAP		6
#define LENGTH		(2 * GAP + SEGMENTS_AHEAD)
/* Ten seconds before 2032. */
#define YEARS_END	1956527990

enum numbering {
	BY_COUNT,
	BY_TICKS,			/* as DASH's $Time$ */
	BY_EPOCH,
	BY_DATE,
};

struct names {
	const char *prefix, *suffix;
	enum numbering numbering;
	const char *beside;		/* a file that players fetch first */
};

static const struct names by_ticks = { .prefix = "v-", .suffix = ".m4s", .numbering = BY_TICKS };

/* The result lasts until the next call. Times rise unevenly. */
static const char *path_of(const struct names *names, unsigned int index)
{
	time_t when = YEARS_END + 4 * index + index % 3;
	static char path[128];
	char number[32];

	if (names->numbering == BY_COUNT)
		snprintf(number, sizeof(number), "%u", index + 1);
	else if (names->numbering == BY_TICKS)
		snprintf(number, sizeof(number), "%u", 180180 * index + 3003 * (index % 3));
	else if (names->numbering == BY_EPOCH)
		snprintf(number, sizeof(number), "%lld", (long long)when);
	else
		strftime(number, sizeof(number), "%Y-%m-%d_%H-%M-%S", gmtime(&when));
	snprintf(path, sizeof(path), SHOW "/%s%s%s", names->prefix, number, names->suffix);
	return path;
}

static void package(const struct names *names, unsigned int from, unsigned int to)
{
	for (; from < to; from++)
		make_title(path_of(names, from), from, SEGMENT_SIZE);
}

static int fetch_file(const char *path, unsigned int contents, int64_t end)
{
	struct viewer v = { .title = contents, .uid = UID_SERVER };
	int error;

	snprintf(v.path, sizeof(v.path), "%s", path);
	error = viewer_open(&v) ?: viewer_read_to(&v, end);
	viewer_close(&v);
	return error;
}

static int fetch(const struct names *names, unsigned int from, unsigned int to)
{
	int error = 0;

	for (; !error && from < to; from++)
		error = fetch_file(path_of(names, from), from, INT64_MAX);
	return error;
}

static int64_t held(const struct names *names, unsigned int from, unsigned int to)
{
	int64_t bytes = 0;

	drop_caches();
	for (; from < to; from++)
		bytes += resident_bytes(path_of(names, from), 0, 0);
	return bytes;
}

static bool is_held(const struct names *names, unsigned int from, unsigned int to)
{
	return wait_until(held(names, from, to) >= (to - from) * SEGMENT_SIZE, FIXTURE_WAIT_MS);
}

static bool reads_ahead(const struct names *names, unsigned int next)
{
	fixture_force_round();
	return is_held(names, next, next + SEGMENTS_AHEAD);
}

/* The module lists the directory in the background. */
static bool has_segments(const struct names *names, unsigned int count)
{
	return wait_until(listed("titles", "{'path': '" SHOW "/%s*%s', 'segments': %u}",
				 names->prefix, names->suffix, count) == 1, FIXTURE_WAIT_MS);
}

static void load(const char *shares)
{
	fixture_load("admission enforce");
	fixture_watch(FIXTURE_MEDIA);
	fixture_ctl("disk " FIXTURE_MOUNT " %s", shares);
}

static void begin(const struct names *names, unsigned int count, const char *shares)
{
	char path[128];

	fixture_mount();
	fixture_require(!shell("rm -rf " SHOW) && !mkdir(SHOW, 0755), "emptying " SHOW);
	package(names, 0, count);
	load(shares);
	if (!names->beside)
		return;
	snprintf(path, sizeof(path), SHOW "/%s", names->beside);
	make_title(path, 0, KIB);
	write_text("/proc/sys/vm/drop_caches", "2");
	fixture_require(!fetch_file(path, 0, INT64_MAX), "fetching the first file");
}

FIXTURE(packager) {
};

FIXTURE_VARIANT(packager) {
	struct names names;
};

FIXTURE_VARIANT_ADD(packager, dash_time) {
	{ .prefix = "video=800000-", .suffix = ".m4s", .numbering = BY_TICKS },
};

FIXTURE_VARIANT_ADD(packager, epoch) {
	{ .prefix = "live-", .suffix = ".ts", .numbering = BY_EPOCH },
};

FIXTURE_VARIANT_ADD(packager, strftime) {
	{ .prefix = "cam1-", .suffix = ".ts", .numbering = BY_DATE },
};

FIXTURE_VARIANT_ADD(packager, number_in_the_middle) {
	{ .prefix = "seg-", .suffix = "-v1-a1.ts" },
};

FIXTURE_VARIANT_ADD(packager, mp4_beside_init) {
	{ .prefix = "", .suffix = ".mp4", .beside = "init.mp4" },
};

FIXTURE_SETUP(packager)
{
	begin(&variant->names, LENGTH, FIXTURE_TWO_SHARES);
}

FIXTURE_TEARDOWN(packager)
{
}

TEST_F(packager, viewers_play_through_a_full_disk_and_share)
{
	const struct names *names = &variant->names;
	struct viewer first = { .uid = UID_SERVER }, other;
	int64_t before;

	/* If the first number is high, the module must list the directory to place the viewer. */
	snprintf(first.path, sizeof(first.path), "%s", path_of(names, 0));
	ASSERT_EQ(0, viewer_open(&first) ?: viewer_read_to(&first, VIEWER_CHUNK));
	ASSERT_TRUE(has_segments(names, LENGTH));
	ASSERT_EQ(0, viewer_read_to(&first, INT64_MAX));
	viewer_close(&first);
	ASSERT_EQ(0, fetch(names, 1, GAP));
	EXPECT_EQ(1, listed("streams", "{}"));
	ASSERT_SOON(held(names, 0, GAP) <= FIXTURE_SLACK);

	for (unsigned int i = 0; i < GAP; i++)
		ASSERT_EQ(0, fetch(names, i, i + 1) ?: fetch(names, GAP + i, GAP + i + 1));
	ASSERT_TRUE(reads_ahead(names, 2 * GAP));
	ASSERT_TRUE(is_held(names, GAP, 2 * GAP));
	EXPECT_EQ(2, listed("streams", "{}"));

	fixture_view(&other, FIXTURE_MEDIA, 1, VIEWER_CHUNK);
	ASSERT_TRUE(fixture_is_full());
	ASSERT_TRUE(fixture_reads_ahead(&other));
	before = disk_bytes(DISK);
	EXPECT_EQ(0, fetch(names, GAP, 2 * GAP - 1));
	EXPECT_LE(disk_bytes(DISK) - before, FIXTURE_SLACK / 2);

	/* Nothing depends on names that happen to be cached. */
	write_text("/proc/sys/vm/drop_caches", "2");
	EXPECT_EQ(0, fetch(names, 2 * GAP, LENGTH));
	EXPECT_EQ(0, fetch(names, 2 * GAP - 1, LENGTH));
}

TEST(only_the_first_segment_is_refused)
{
	struct viewer other;

	begin(&by_ticks, GAP, FIXTURE_ONE_SHARE);
	fixture_view(&other, FIXTURE_MEDIA, 1, VIEWER_CHUNK);
	EXPECT_EQ(-EBUSY, fetch(&by_ticks, 0, 1));
	EXPECT_EQ(0, fetch(&by_ticks, 2, GAP));
	ASSERT_TRUE(has_segments(&by_ticks, GAP));
	EXPECT_EQ(-EBUSY, fetch(&by_ticks, 0, 1));
	EXPECT_EQ(0, fetch(&by_ticks, 1, GAP));
}

TEST(viewer_at_the_live_edge_keeps_its_stream)
{
	begin(&by_ticks, 1, FIXTURE_ONE_SHARE);
	for (unsigned int i = 0; i < GAP; i++) {
		ASSERT_EQ(0, fetch(&by_ticks, i, i + 1));
		package(&by_ticks, i + 1, i + 2);
	}
	EXPECT_EQ(1, listed("streams", "{}"));
	EXPECT_TRUE(fixture_is_full());
}

/* A viewer who skips the second segment makes the module take the third for the second. */
TEST(skipped_segment_is_put_in_its_place)
{
	const struct names *names = &by_ticks;

	begin(names, 1, FIXTURE_TWO_SHARES);
	ASSERT_EQ(0, fetch(names, 0, 1));
	ASSERT_TRUE(has_segments(names, 1));
	package(names, 1, 2 + SEGMENTS_AHEAD);
	ASSERT_EQ(0, fetch(names, 2, 3));
	ASSERT_SOON(!fetch_file(path_of(names, 2), 2, VIEWER_CHUNK) &&
		    listed("titles", "{'segments': %u}", 2 + SEGMENTS_AHEAD));

	ASSERT_EQ(0, fetch(names, 0, 1));
	EXPECT_TRUE(reads_ahead(names, 1));
}

TEST(renditions_and_episodes_stay_apart)
{
	static const struct names first = { "seg-", "-v1-a1.ts", .beside = "index.m3u8" };
	static const struct names others[] = {
		{ .prefix = "seg-", .suffix = "-v2-a1.ts" },
		{ .prefix = "Show 0", .suffix = ".mp4" },
		{ .prefix = "S01E0", .suffix = ".mp4" },
		{ .prefix = "Episode ", .suffix = ".ts" },
		{ .prefix = "Show.S01E0", .suffix = ".1080p.ts" },
		{ .prefix = "../10", .suffix = ".mp4" },
	};

	begin(&first, 2, "access 1ms transfer 100MiB/s");
	for (size_t i = 0; i < ARRAY_SIZE(others); i++)
		package(&others[i], 0, 2);
	ASSERT_EQ(0, fetch(&first, 0, 1));
	for (size_t i = 0; i < ARRAY_SIZE(others); i++)
		ASSERT_EQ(0, fetch_file(path_of(&others[i], 0), 0, VIEWER_CHUNK));
	ASSERT_TRUE(has_segments(&first, 2));
	ASSERT_TRUE(has_segments(&others[0], 2));

	/* Read-ahead goes on into the next segment, but never into the next episode. */
	fixture_force_round();
	EXPECT_TRUE(is_held(&first, 1, 2));
	EXPECT_TRUE(is_held(&others[0], 1, 2));
	for (size_t i = 1; i < ARRAY_SIZE(others); i++) {
		EXPECT_SOON(held(&others[i], 0, 1) >= SEGMENT_SIZE - VIEWER_CHUNK);
		EXPECT_EQ(0, resident_bytes(path_of(&others[i], 1), 0, 0));
	}
	EXPECT_EQ(1 + ARRAY_SIZE(others), listed("titles", "{}"));
}

/* Links are quicker to make than files. */
static int add_empty(const struct names *names, unsigned int from, unsigned int to)
{
	int error = mknod(SHOW "/empty", S_IFREG | 0644, 0);

	for (; !error && from < to; from++)
		error = link(SHOW "/empty", path_of(names, from));
	return error;
}

/* The packager's last file has the module search the directory while the name is cached. */
TEST(init_segment_behind_many_names_is_remembered)
{
	static const struct names names = { "video_", ".mp4", .beside = "init.mp4" };
	const unsigned int count = 400;

	begin(&names, 1, FIXTURE_TWO_SHARES);
	ASSERT_EQ(0, add_empty(&names, 2, count));
	package(&names, 1, 2);
	ASSERT_EQ(0, unlink(SHOW "/init.mp4"));

	ASSERT_EQ(0, fetch(&names, 0, 1));
	ASSERT_TRUE(has_segments(&names, count));
	fixture_force_round();
	EXPECT_TRUE(is_held(&names, 1, 2));
}

FIXTURE(filesystem) {
};

FIXTURE_VARIANT(filesystem) {
	const char *type, *force;
};

FIXTURE_VARIANT_ADD(filesystem, ext4) { "ext4", "-F" };
FIXTURE_VARIANT_ADD(filesystem, xfs) { "xfs", "-f" };
FIXTURE_VARIANT_ADD(filesystem, btrfs) { "btrfs", "-f" };

FIXTURE_SETUP(filesystem)
{
	fixture_reset();
	ASSERT_EQ(0, shell("mkfs.%s -q %s %s >/dev/null 2>&1", variant->type, variant->force,
			   SCRATCH_DISK));
	ASSERT_EQ(0, disk_mount(SCRATCH_DISK, FIXTURE_MOUNT, variant->type));
}

FIXTURE_TEARDOWN(filesystem)
{
	EXPECT_EQ(0, disk_umount(FIXTURE_MOUNT));
}

/* Each has its own way to go on reading a directory. The module takes 2,048 names at a time. */
TEST_F(filesystem, long_directory_is_listed)
{
	const unsigned int count = 4500;

	ASSERT_EQ(0, mkdir(FIXTURE_MEDIA, 0755) ?: mkdir(SHOW, 0755));
	package(&by_ticks, 0, 1 + SEGMENTS_AHEAD);
	ASSERT_EQ(0, add_empty(&by_ticks, 1 + SEGMENTS_AHEAD, count));
	load(FIXTURE_TWO_SHARES);

	ASSERT_EQ(0, fetch(&by_ticks, 0, 1));
	EXPECT_TRUE(has_segments(&by_ticks, count));
	EXPECT_TRUE(reads_ahead(&by_ticks, 1));
}

TEST_HARNESS_MAIN
