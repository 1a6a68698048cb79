// SPDX-License-Identifier: GPL-2.0
/* What a scan has found applies to that file alone, and only until the file changes. */
#include <fcntl.h>

#include "harness.h"
#include "pins.h"
#include "raw_netlink.h"

#define ASSUMED_RATE	(32 * KIB)

static int set_profile(const char *dir, uint64_t rate)
{
	struct rawnl nl;
	int error;

	rawnl_open(&nl);
	error = rawnl_do(&nl, PROFILE_SET, RAWNL_STRING(PROFILE_PATH, title_path(dir, 1)),
			 RAWNL_U64(PROFILE_DURATION_US, 1000000),
			 RAWNL_U64(PROFILE_MEAN_RATE, rate), RAWNL_U64(PROFILE_PEAK_RATE, rate));
	rawnl_close(&nl);
	return error;
}

static int64_t rate_of(const char *dir)
{
	struct json_object *titles;
	int64_t rate = -1;
	struct viewer v;

	viewer_init(&v, dir, 1, UID_SERVER);
	fixture_require(!viewer_open(&v) && !viewer_step(&v), "starting a title");
	titles = reelctl_json("titles");
	for (size_t i = 0; i < json_object_array_length(titles); i++) {
		struct json_object *title = json_object_array_get_idx(titles, i);

		if (!strcmp(json_text(title, "path"), v.path))
			rate = json_number(title, "rate_bytes_per_s");
	}
	json_object_put(titles);
	viewer_close(&v);
	return rate;
}

TEST(write_to_a_live_title_ends_its_profile)
{
	char byte;
	int fd;

	fixture_begin("");
	ASSERT_EQ(0, set_profile(FIXTURE_MEDIA, 5000));
	EXPECT_EQ(5000, rate_of(FIXTURE_MEDIA));

	fd = open(fixture_title(1), O_RDWR);
	ASSERT_EQ(1, pread(fd, &byte, 1, MIB));
	ASSERT_EQ(1, pwrite(fd, &byte, 1, MIB));
	close(fd);
	EXPECT_EQ(ASSUMED_RATE, rate_of(FIXTURE_MEDIA));
}

/* A snapshot's files have the same device, inode numbers and generations. */
TEST(btrfs_subvolumes_keep_their_own)
{
	static const char * const dirs[] = { FIXTURE_MOUNT "/one", FIXTURE_MOUNT "/two" };

	fixture_reset();
	ASSERT_EQ(0, shell("modprobe -q btrfs; mkfs.btrfs -q -f -K %s >/dev/null", SCRATCH_DISK));
	ASSERT_EQ(0, disk_mount(SCRATCH_DISK, FIXTURE_MOUNT, "btrfs"));
	ASSERT_EQ(0, shell("btrfs -q subvolume create %s", dirs[0]));
	make_title(title_path(dirs[0], 1), 1, MIB);
	ASSERT_EQ(0, shell("btrfs -q subvolume snapshot %s %s", dirs[0], dirs[1]));
	fixture_load("");
	fixture_watch(FIXTURE_MOUNT);

	ASSERT_EQ(0, set_profile(dirs[0], 5000) ?: set_profile(dirs[1], 6000));
	EXPECT_EQ(5000, rate_of(dirs[0]));
	EXPECT_EQ(6000, rate_of(dirs[1]));
}

TEST_HARNESS_MAIN
