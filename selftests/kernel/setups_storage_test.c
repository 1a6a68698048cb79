// SPDX-License-Identifier: GPL-2.0
/* What a title may lie on, and be reached through. caching_test.c has the plain disks. */
#include "setup_harness.h"

#define BRANCHES	FIXTURE_MOUNT " cgroup /server"

FIXTURE_VARIANT_ADD(setup, bind_mount_in_container) {
	SETUP("library; containers",
	      .player = "unshare -Urm chroot /mnt/views/$VIEWER /busybox " READ("/media/1.mp4")),
};

FIXTURE_VARIANT_ADD(setup, overlayfs_lower) {
	SETUP("library; overlay $MEDIA", .unseen_on_6_1 = true, .problem = "overlay"),
};

FIXTURE_VARIANT_ADD(setup, overlayfs_upper_sendfile) {
	SETUP("library; overlay_upper; web /mnt/shared", .http = true, .unseen_on_6_1 = true,
	      .problem = "overlay"),
};

FIXTURE_VARIANT_ADD(setup, xfs_on_md) {
	SETUP("array; xfs /dev/md0", .player = READ(SETUP_TITLE), .large_folios = true),
};

FIXTURE_VARIANT_ADD(setup, xfs_on_lvm) {
	SETUP("volume; xfs /dev/mapper/media-titles", .player = READ(SETUP_TITLE),
	      .large_folios = true),
};

FIXTURE_VARIANT_ADD(setup, btrfs_on_two_disks) {
	SETUP("btrfs_subvolume", .player = READ(SETUP_TITLE)),
};

FIXTURE_VARIANT_ADD(setup, mergerfs) {
	SETUP("library; pool cache.files=off", .watch = BRANCHES),
};

FIXTURE_VARIANT_ADD(setup, mergerfs_caching) {
	SETUP("library; pool cache.files=full", .watch = BRANCHES, .cache = "/mnt/shared/1.mp4",
	      .problem = "mergerfs"),
};

FIXTURE_VARIANT_ADD(setup, o_direct) {
	SETUP("library", .player = READ(SETUP_TITLE) " iflag=direct"),
};

FIXTURE_VARIANT_ADD(setup, mmap) {
	SETUP("library", .player = PLAYER_MMAP SETUP_TITLE),
};

TEST(only_the_filesystem_underneath_can_be_watched)
{
	static const char * const stacks[] = { "pool cache.files=off", "overlay $MEDIA" };

	fixture_mount();
	fixture_load("");
	for (size_t i = 0; i < ARRAY_SIZE(stacks); i++) {
		EXPECT_EQ(0, setup_run(stacks[i]));
		EXPECT_EQ(2, reelctl("watch /mnt/shared 2>/tmp/refusal"));
		EXPECT_EQ(0, shell("grep -qF " FIXTURE_MEDIA " /tmp/refusal"))
			shell("cat /tmp/refusal");
		EXPECT_EQ(0, setup_run("undo"));
	}
}

/* A thread of mergerfs reads as whoever last had it open or look up a file. */
TEST(mergerfs_is_named_by_cgroup_and_not_by_user)
{
	struct viewer v;

	fixture_begin("");
	ASSERT_EQ(0, setup_run("pool cache.files=off,threads=1"));
	viewer_init(&v, "/mnt/shared", 1, UID_SERVER);
	EXPECT_EQ(0, viewer_open(&v));
	EXPECT_EQ(-1, access("/mnt/shared/absent", F_OK));

	EXPECT_EQ(0, viewer_read_to(&v, MIB));
	EXPECT_EQ(0, listed("streams", "{}"));
	fixture_ctl("watch " FIXTURE_MEDIA " cgroup /server");
	EXPECT_EQ(0, viewer_read_to(&v, 2 * MIB));
	EXPECT_EQ(1, listed("streams", "{'uid': 0}"));

	viewer_close(&v);
	EXPECT_EQ(0, setup_run("undo"));
}

TEST_HARNESS_MAIN
