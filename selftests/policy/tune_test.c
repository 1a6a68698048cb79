// SPDX-License-Identifier: GPL-2.0
/* "round auto", and disks with a limit on their reads. */
#include "lib/fixture.h"

#define GIB	(1024 * MIB)

static const struct rc_disk spindle = { .access = 12 * MS, .transfer = 100 * MIB };
static const struct rc_disk flash = { .access = 100, .transfer = 1000 * MIB };
static const struct rc_disk volume = { .transfer = 20 * MIB, .iops = 60 };

static u64 round_for(const struct rc_disk *disk, u64 memory, u32 disks)
{
	struct rc_config config = rc_defaults(memory);

	config.rate = RATE;
	return rc_round_for(&config, disk, disks);
}

static void set_model(struct world *w, unsigned int disk, const struct rc_disk *model)
{
	rc_disk_set(&w->policy, &w->disks[disk], model->access, model->transfer, model->iops,
		    w->now);
}

static void set_auto(struct world *w)
{
	struct rc_config config = w->policy.config;

	config.auto_round = true;
	config.round = 0;
	rc_configure(&w->policy, &config, w->now);
}

TEST(round_follows_whichever_is_short)
{
	EXPECT_EQ(4000 * MS, round_for(&spindle, 8 * GIB, 1));
	EXPECT_EQ(2000 * MS, round_for(&spindle, 8 * GIB, 16));
	EXPECT_EQ(2000 * MS, round_for(&spindle, 256 * MIB, 1));
	EXPECT_EQ(500 * MS, round_for(&spindle, 64 * MIB, 1));
	EXPECT_EQ(500 * MS, round_for(&flash, 256 * MIB, 1));
	/* At half a second, the limit on reads would carry 30 in place of 40. */
	EXPECT_EQ(1000 * MS, round_for(&volume, 8 * GIB, 1));
}

TEST(extremes_have_a_round)
{
	const struct rc_disk disks[] = {
		{ .access = REELCACHE_ACCESS_US_MAX, .transfer = REELCACHE_TRANSFER_MIN,
		  .iops = 1 },
		{ .transfer = REELCACHE_TRANSFER_MAX, .iops = REELCACHE_IOPS_MAX },
		{ .transfer = REELCACHE_TRANSFER_MAX },
	};

	for (unsigned int i = 0; i < 12; i++) {
		struct rc_config config = rc_defaults(i & 1 ? 1ULL << 50 : REELCACHE_MEMORY_MIN);
		u64 round;

		config.rate = i & 2 ? REELCACHE_RATE_MAX : REELCACHE_RATE_MIN;
		round = rc_round_for(&config, &disks[i / 4], REELCACHE_MAX_DISKS);
		EXPECT_TRUE(round >= 500 * MS && round <= 4000 * MS);
	}
}

WORLD_TEST(disks_have_to_agree, 8 * GIB, 4)
{
	set_model(w, 0, &spindle);
	set_model(w, 1, &spindle);
	EXPECT_EQ(ROUND, w->policy.config.round);
	set_auto(w);
	EXPECT_EQ(4000 * MS, w->policy.config.round);
	set_model(w, 1, &flash);
	EXPECT_EQ(2000 * MS, w->policy.config.round);
	set_model(w, 0, &volume);
	EXPECT_EQ(1000 * MS, w->policy.config.round);
}

WORLD_TEST(new_disk_waits_for_the_viewers_to_leave, 8 * GIB, 4)
{
	struct viewer *v;

	set_model(w, 0, &spindle);
	set_model(w, 1, &flash);
	rc_disk_remove(&w->disks[1]);
	set_auto(w);
	v = viewer_start(w, 0);
	rc_disk_add(&w->policy, &w->disks[1]);
	world_run(w, 20000);
	EXPECT_EQ(4000 * MS, w->policy.config.round);
	EXPECT_EQ(0U, v->missed);
	fall_idle(w);
	EXPECT_EQ(2000 * MS, w->policy.config.round);
}

WORLD_TEST(settings_and_models_wait_too, 64 * MIB, 4)
{
	struct viewer *v;

	set_model(w, 0, &spindle);
	rc_disk_remove(&w->disks[1]);
	set_auto(w);
	v = viewer_start(w, 0);
	world_set_memory(w, 8 * GIB);
	set_model(w, 0, &spindle);
	world_run(w, 5000);
	EXPECT_EQ(500 * MS, w->policy.config.round);
	EXPECT_EQ(0U, v->missed);
	set_auto(w);
	EXPECT_EQ(4000 * MS, w->policy.config.round);
	rc_disk_add(&w->policy, &w->disks[1]);
}

TEST(fixed_split_leaves_less_for_readahead)
{
	struct rc_config config = rc_defaults(2 * GIB);

	EXPECT_EQ(4000 * MS, rc_round_for(&config, &spindle, 1));
	config.split = REELCACHE_RATIO_ONE / 10 * 9;
	EXPECT_EQ(2000 * MS, rc_round_for(&config, &spindle, 1));
	config.split = REELCACHE_RATIO_ONE;
	EXPECT_EQ(500 * MS, rc_round_for(&config, &spindle, 1));
}

WORLD_TEST(other_readers_keep_their_part, GIB, 4)
{
	w->disks[0].other = ROUND / 8;
	CONFIGURE(w, round, ROUND / 4);
	EXPECT_EQ(ROUND / 32, w->disks[0].other);
}

WORLD_TEST(shorter_round_gives_a_playing_stream_its_burst, 64 * MIB, 4)
{
	struct rc_profile profile = { .mean = RATE, .peak = RATE, .round = ROUND };
	struct viewer *v = viewer_start(w, 0);

	world_describe(w, &w->titles[0], &profile);
	CONFIGURE(w, round, ROUND / 2);
	EXPECT_EQ(MIB, viewer_stream(v)->need.burst);
	world_describe(w, &w->titles[0], NULL);
}

WORLD_TEST(two_limits_do_not_add_up, GIB, 4)
{
	set_model(w, 0, &volume);
	EXPECT_EQ(16667U, rc_read_time(&w->disks[0], 4 * KIB));
	EXPECT_EQ(50 * MS, rc_read_time(&w->disks[0], MIB));
	EXPECT_EQ(40U, rc_disk_room(&w->policy, &w->disks[0]));
}

WORLD_TEST(peak_of_a_longer_round_counts_as_a_burst, 64 * MIB, 4)
{
	struct rc_profile profile = { .mean = RATE, .peak = RATE, .round = ROUND };

	viewer_start(w, 0);
	world_describe(w, &w->titles[0], &profile);
	EXPECT_EQ(0U, w->titles[0].pol.need.burst);
	profile.round = 2 * ROUND;
	world_describe(w, &w->titles[0], &profile);
	EXPECT_EQ(2 * MIB, w->titles[0].pol.need.burst);
	world_describe(w, &w->titles[0], NULL);
}

TEST_HARNESS_MAIN
