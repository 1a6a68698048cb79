// SPDX-License-Identifier: GPL-2.0
/* The module comes and goes, and takes nothing with it. */
#include <sys/mount.h>

#include "harness.h"
#include "json_match.h"

#define GAP	(8 * MIB)
/* The page cache of the programs that run meanwhile. */
#define NOISE	(3 * MIB)

TEST(load_status_unload)
{
	guest_reset();
	ASSERT_EQ(0, shell("insmod \"$REELCACHE_KO\""));
	EXPECT_EQ(0, access("/sys/module/reelcache", F_OK));
	EXPECT_EQ(0, reelctl("status >/dev/null 2>&1"));

	ASSERT_EQ(0, shell("rmmod reelcache"));
	EXPECT_NE(0, access("/sys/module/reelcache", F_OK));
	EXPECT_EQ(2, reelctl("status >/dev/null 2>&1"));
}

/* Unlike mincore, this still sees a held page whose file has gone. */
static int64_t unreclaimable_cache(void)
{
	drop_caches();
	write_text("/proc/sys/vm/stat_refresh", "1");
	return meminfo("Active(file)") + meminfo("Inactive(file)") + meminfo("Unevictable");
}

/* Two viewers, with a trail, an interval and read-ahead held for them. */
FIXTURE(playing) {
	struct viewer_pair pair;
	int64_t baseline;
};

FIXTURE_SETUP(playing)
{
	fixture_begin("admission enforce");
	self->baseline = unreclaimable_cache();
	fixture_pair_init(&self->pair, FIXTURE_MEDIA, 1);
	self->pair.follower.method = BY_SENDFILE;
	fixture_pair_start(&self->pair, GAP);
	ASSERT_GE(unreclaimable_cache(), self->baseline + 2 * GAP - NOISE);
}

FIXTURE_TEARDOWN(playing)
{
	EXPECT_SOON(unreclaimable_cache() <= self->baseline + NOISE);
}

static void play(struct viewer_pair *pair)
{
	pair->leader.rate = MIB;
	pair->follower.rate = MIB;
	fixture_require(!viewer_play(&pair->leader) && !viewer_play(&pair->follower), "playing");
}

/* Whether a playing viewer gets further, with right bytes. It stays open. */
static bool reads_on(struct viewer *v)
{
	int64_t goal = v->pos + 2 * VIEWER_CHUNK;

	return wait_until(v->pos >= goal, FIXTURE_WAIT_MS) && !viewer_stop(v);
}

static bool both_read_on(struct viewer_pair *pair)
{
	return reads_on(&pair->leader) && reads_on(&pair->follower);
}

static void close_both(struct viewer_pair *pair)
{
	viewer_close(&pair->leader);
	viewer_close(&pair->follower);
}

/* Whether the directory can be watched afresh. It is unwatched again. */
static bool starts_over(void)
{
	struct viewer v;
	bool followed;

	fixture_watch(FIXTURE_MEDIA);
	fixture_view(&v, FIXTURE_MEDIA, 1, VIEWER_CHUNK);
	followed = fixture_reads_ahead(&v);
	return !reelctl("unwatch " FIXTURE_MEDIA) && followed;
}

TEST_F(playing, unwatch)
{
	play(&self->pair);
	ASSERT_EQ(0, reelctl("unwatch " FIXTURE_MEDIA));
	/* It is free by the time that the command returns. */
	EXPECT_LE(fixture_held(self->pair.leader.path, 0, GAP), FIXTURE_SLACK);
	EXPECT_TRUE(both_read_on(&self->pair));
	EXPECT_SOON(fixture_held(self->pair.leader.path, 0, 0) <= FIXTURE_SLACK);
	EXPECT_TRUE(starts_over());
}

TEST_F(playing, unwatch_of_another_directory)
{
	struct viewer other;

	ASSERT_EQ(0, disk_mount(DISK2, "/mnt/other", "ext4"));
	fixture_watch("/mnt/other");
	fixture_view(&other, "/mnt/other/media", 1, VIEWER_CHUNK);
	ASSERT_TRUE(fixture_reads_ahead(&other));

	ASSERT_EQ(0, reelctl("unwatch /mnt/other"));
	EXPECT_SOON(fixture_held(other.path, 0, 0) <= FIXTURE_SLACK);
	EXPECT_TRUE(fixture_holds_interval(&self->pair));
	ASSERT_EQ(0, reelctl("unwatch " FIXTURE_MEDIA));
}

TEST_F(playing, rmmod)
{
	play(&self->pair);
	ASSERT_EQ(0, module_unload());
	EXPECT_TRUE(both_read_on(&self->pair));
	EXPECT_SOON(fixture_held(self->pair.leader.path, 0, 0) <= FIXTURE_SLACK);
	fixture_load("");
	EXPECT_TRUE(starts_over());
}

TEST_F(playing, umount_between_requests)
{
	play(&self->pair);
	EXPECT_EQ(-EBUSY, disk_umount(FIXTURE_MOUNT));
	EXPECT_TRUE(both_read_on(&self->pair));
	close_both(&self->pair);
	ASSERT_TRUE(fixture_holds_interval(&self->pair));

	ASSERT_EQ(0, disk_umount(FIXTURE_MOUNT));
	EXPECT_SOON(unreclaimable_cache() <= self->baseline + NOISE);
	EXPECT_EQ(0, listed("streams", "{}"));

	ASSERT_EQ(0, disk_mount(DISK, FIXTURE_MOUNT, "ext4"));
	EXPECT_TRUE(starts_over());
}

TEST_F(playing, lazy_umount)
{
	play(&self->pair);
	ASSERT_EQ(0, umount2(FIXTURE_MOUNT, MNT_DETACH));
	EXPECT_TRUE(both_read_on(&self->pair));
	close_both(&self->pair);
	EXPECT_SOON(listed("titles", "{}") == 0);
}

TEST_HARNESS_MAIN
