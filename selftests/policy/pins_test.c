// SPDX-License-Identifier: GPL-2.0
/* What a pin covers, whose memory it has, and what it asks of the disk. */
#include "lib/fixture.h"

static const struct rc_profile tail_index = {
	.index = { TITLE_SIZE - 2 * MIB, TITLE_SIZE }, .mean = RATE, .peak = RATE,
};

static const struct rc_profile head_index = {
	.index = { 0, 2 * MIB }, .mean = RATE, .peak = RATE,
};

WORLD_TEST(covers_the_index_at_the_tail, 40 * MIB, 8)
{
	CONFIGURE(w, pin_share, 25 * PERCENT);
	w->titles[0].profile = &tail_index;
	LOAD(1);
	EXPECT_HELD(10 * MIB, 0);
	EXPECT_TRUE(w->titles[0].held[8 * MIB / BLOCK - 1]);
	EXPECT_TRUE(w->titles[0].held[(TITLE_SIZE - 2 * MIB) / BLOCK]);
}

WORLD_TEST(counts_overlap_once, 200 * MIB, 8)
{
	CONFIGURE(w, pin_share, 60 * PERCENT);
	w->titles[0].profile = &tail_index;
	w->titles[1].profile = &head_index;
	LOAD(1, 1);
	EXPECT_HELD(TITLE_SIZE, 0);
	EXPECT_HELD(TITLE_SIZE, 1);
	EXPECT_EQ(2 * TITLE_SIZE, w->policy.pins.bytes);
}

WORLD_TEST(has_the_seconds_that_the_table_gives, 100 * MIB, 8)
{
	CONFIGURE(w, pin_share, 10 * PERCENT);
	w->titles[1].row.pin_time = 0;
	w->titles[2].row.pin_time = 6 * RC_SECOND;
	w->titles[2].profile = &head_index;
	LOAD(5, 100, 0);
	EXPECT_HELD(5 * MIB, 0);
	EXPECT_HELD(0, 1);
	EXPECT_HELD(5 * MIB, 2);
}

WORLD_TEST(has_all_of_a_title_that_is_shorter_than_its_seconds, 100 * MIB, 8)
{
	CONFIGURE(w, pin_share, 10 * PERCENT);
	w->titles[0].row.pin_time = REELCACHE_PLAY_US_MAX;
	LOAD(1);
	EXPECT_HELD(TITLE_SIZE, 0);
}

WORLD_TEST(covers_where_a_viewer_will_resume, 100 * MIB, 8)
{
	CONFIGURE(w, pin_share, 20 * PERCENT);
	w->titles[0].row.resume_time = 60 * RC_SECOND;
	LOAD(1);
	EXPECT_HELD(20 * MIB, 0);
	for (u64 pos = 29 * MIB; pos < 34 * MIB; pos += BLOCK)
		EXPECT_TRUE(w->titles[0].held[pos / BLOCK]);
}

WORLD_TEST(uses_spare_memory_and_gives_it_back, 32 * MIB, 8)
{
	struct pair pair;

	CONFIGURE(w, pin_share, 25 * PERCENT);
	w->titles[0].row.pin_time = 48 * RC_SECOND;
	LOAD(1);
	EXPECT_HELD(24 * MIB, 0);

	pair = settled_pair(w, 1, 32);
	EXPECT_STATE(BYCACHE, pair.follower);
	EXPECT_LT(world_held(&w->titles[0]), 15 * MIB);
	EXPECT_GE(world_held(&w->titles[0]), 8 * MIB);
}

WORLD_TEST(keeps_its_share_from_intervals, 32 * MIB, 8)
{
	struct pair pair = settled_pair(w, 1, 40);

	EXPECT_STATE(BYCACHE, pair.follower);
	CONFIGURE(w, pin_share, 50 * PERCENT);
	LOAD(1);
	EXPECT_STATE(BYDISK, pair.follower);
	EXPECT_HELD(16 * MIB, 0);
	world_run(w, 20000);
	EXPECT_EQ(0U, pair.follower->missed);
}

WORLD_TEST(takes_no_interval_from_one_with_no_disk, 32 * MIB, 2)
{
	struct pair pair = settled_pair(w, 1, 40);

	viewer_start(w, 2);
	CONFIGURE(w, pin_share, 50 * PERCENT);
	LOAD(1);
	EXPECT_STATE(BYCACHE, pair.follower);
	EXPECT_EQ(0U, w->policy.stats.withdrawn);
	EXPECT_LT(world_held(&w->titles[0]), 8 * MIB);
}

WORLD_TEST(yields_to_read_ahead_and_comes_back, 16 * MIB, 16)
{
	CONFIGURE(w, pin_share, 100 * PERCENT);
	CONFIGURE(w, learning, false);
	LOAD(3, 1);
	for (unsigned int i = 0; i < 4; i++)
		EXPECT_STATE(BYDISK, viewer_start(w, 2 + i));
	world_run(w, 10000);
	EXPECT_HELD(0, 1);
	EXPECT_LE(world_held(&w->titles[0]), 8 * MIB);

	world_run(w, 120000);
	for (unsigned int i = 0; i < 4; i++)
		EXPECT_EQ(0U, w->viewers[i].missed);
	EXPECT_HELD(12 * MIB, 0);
	EXPECT_HELD(4 * MIB, 1);
}

WORLD_TEST(goes_after_trails_and_before_intervals, 80 * MIB, 8)
{
	struct pair pair;

	CONFIGURE(w, pin_share, 20 * PERCENT);
	LOAD(1);
	watch_for(w, 2, 20);
	watch_for(w, 2, 20);
	pair = settled_pair(w, 1, 16);
	ASSERT_GE(world_held(&w->titles[2]), 10 * MIB);

	rc_set_ceiling(&w->policy, 27 * MIB, w->now);
	world_serve(w);
	EXPECT_HELD(16 * MIB, 0);
	EXPECT_LT(world_held(&w->titles[2]), MIB);

	rc_set_ceiling(&w->policy, 11 * MIB, w->now);
	world_serve(w);
	EXPECT_LT(world_held(&w->titles[0]), MIB);
	EXPECT_STATE(BYCACHE, pair.follower);
}

WORLD_TEST(carries_a_follower_with_no_disk_share, 64 * MIB, 1)
{
	struct pair pair;

	CONFIGURE(w, pin_share, 25 * PERCENT);
	LOAD(1);
	pair = start_pair(w, 0, 20);
	EXPECT_STATE(BYCACHE, pair.follower);
	world_run(w, 130000);
	EXPECT_TRUE(pair.follower->finished);
	EXPECT_EQ(0U, pair.follower->missed);
}

WORLD_TEST(fills_only_in_time_that_rounds_leave, 64 * MIB, 4)
{
	struct rc_fetch fetch;

	viewer_start(w, 1);
	CONFIGURE(w, pin_share, 25 * PERCENT);
	world_run(w, 1500);
	w->now += TICK;
	library_load(w, (u64[]){ 1 }, 1);
	world_serve(w);
	EXPECT_HELD(0, 0);

	/* The round's fetch is given first, and nothing beside it. */
	w->now += TICK;
	viewer_read(w, &w->viewers[0], MIB / 2);
	ASSERT_TRUE(rc_next_fetch(&w->policy, &w->disks[0], &fetch, w->now));
	EXPECT_EQ(RC_FOR_STREAM, (int)fetch.purpose);
	EXPECT_FALSE(rc_next_fetch(&w->policy, &w->disks[0], &(struct rc_fetch){ 0 }, w->now));
	world_load(&fetch);
	rc_fetch_done(&w->policy, &fetch, w->now);
	world_run(w, FILL_MS);
	EXPECT_HELD(16 * MIB, 0);
}

WORLD_TEST(lets_an_idle_disk_sleep, 64 * MIB, 8)
{
	u64 fetches;

	CONFIGURE(w, pin_share, 25 * PERCENT);
	CONFIGURE(w, period, 5 * RC_SECOND);
	LOAD(1);
	fetches = w->nr_fetches;
	fall_idle(w);
	rc_set_ceiling(&w->policy, 4 * MIB, w->now);
	rc_set_ceiling(&w->policy, U64_MAX, w->now);
	fall_idle(w);
	EXPECT_EQ(fetches, w->nr_fetches);
	EXPECT_EQ(U64_MAX, rc_disk_due(&w->disks[0]));
	EXPECT_HELD(4 * MIB, 0);

	rc_disk_note_miss(&w->disks[0], BLOCK);
	world_run(w, FILL_MS);
	EXPECT_HELD(16 * MIB, 0);
}

WORLD_TEST(lets_the_disk_sleep_under_a_wavering_ceiling, 64 * MIB, 8)
{
	u64 fetches = 0;

	CONFIGURE(w, pin_share, 25 * PERCENT);
	LOAD(1);
	for (unsigned int i = 0; i < 20; i++) {
		fetches = w->nr_fetches;
		rc_set_ceiling(&w->policy, 8 * MIB, w->now);
		rc_set_ceiling(&w->policy, 12 * MIB, w->now);
		world_run(w, 5000);
	}
	EXPECT_EQ(fetches, w->nr_fetches);
}

WORLD_TEST(keeps_its_spare_memory_when_a_trail_fills_a_fixed_pool, 64 * MIB, 8)
{
	u64 fetched;

	CONFIGURE(w, pin_share, 10 * PERCENT);
	CONFIGURE(w, learning, false);
	world_set_split(w, 10 * PERCENT);
	w->titles[0].row.pin_time = 48 * RC_SECOND;
	LOAD(1);
	fetched = w->fetched;
	watch_for(w, 1, 4);
	watch_for(w, 1, 40);
	EXPECT_HELD(24 * MIB, 0);
	EXPECT_LT(w->fetched - fetched, 28 * MIB);
}

WORLD_TEST(wakes_the_disk_at_the_start_and_before_the_end, 100 * MIB, 8)
{
	CONFIGURE(w, pin_share, 30 * PERCENT);
	LOAD(1);
	viewer_start(w, 1);
	EXPECT_EQ(0U, w->nr_wakes);
	viewer_start(w, 0);
	EXPECT_EQ(1U, w->nr_wakes);
	world_run(w, 29000);
	EXPECT_EQ(1U, w->nr_wakes);
	world_run(w, 2000);
	EXPECT_EQ(2U, w->nr_wakes);
}

WORLD_TEST(moves_to_a_new_version, 40 * MIB, 8)
{
	struct title *title = &w->titles[0];

	CONFIGURE(w, pin_share, 25 * PERCENT);
	title->profile = &tail_index;
	LOAD(3, 2);
	title->absent = true;
	world_remove(w, title);
	world_run(w, FILL_MS);
	EXPECT_HELD(10 * MIB, 1);

	title->profile = NULL;
	title->size = 50 * MIB;
	library_arrive(w, title);
	world_run(w, FILL_MS);
	EXPECT_HELD(8 * MIB, 0);
	EXPECT_TRUE(title->held[48 * MIB / BLOCK]);
}

WORLD_TEST(finds_the_index_after_a_rewrite_in_place, 40 * MIB, 8)
{
	struct title *title = &w->titles[0];

	CONFIGURE(w, pin_share, 25 * PERCENT);
	title->profile = &tail_index;
	LOAD(1);
	world_describe(w, title, NULL);
	world_resize(w, title, 0);
	world_run(w, 1000);
	world_resize(w, title, 50 * MIB);
	world_run(w, FILL_MS);
	EXPECT_HELD(10 * MIB, 0);
	EXPECT_TRUE(title->held[48 * MIB / BLOCK]);
}

WORLD_TEST(leaves_general_files_their_own_share, 64 * MIB, 8)
{
	CONFIGURE(w, pin_share, 25 * PERCENT);
	for (unsigned int i = 1; i < 7; i++) {
		library_name(&w->titles[i], "/media/poster.jpg", NULL);
		w->titles[i].size = MIB;
	}
	LOAD(1000000, 6, 5, 4, 3, 2, 1);
	EXPECT_HELD(12 * MIB, 0);
	EXPECT_HELD(MIB, 4);
	EXPECT_HELD(0, 5);

	LOAD(1, 1000000);
	EXPECT_HELD(15 * MIB, 0);
}

WORLD_TEST(pin_that_lost_pages_is_read_again_ever_less_often, 64 * MIB, 4)
{
	unsigned int reloads = 0;

	CONFIGURE(w, pin_share, 10 * PERCENT);
	CONFIGURE(w, retention, REELCACHE_RETENTION_PREFIX);
	LOAD(1);
	for (unsigned int i = 0; i < 400000 / FILL_MS; i++) {
		u64 fetches = w->nr_fetches;

		rc_disk_mark_awake(&w->policy, &w->disks[0], w->now);
		rc_pin_check(&w->policy, &w->titles[0].pol, 0);
		world_run(w, FILL_MS);
		reloads += w->nr_fetches > fetches;
	}
	/* At once, and after 4, 16, 64 and 256 seconds more. */
	EXPECT_EQ(5U, reloads);
}

WORLD_TEST(bytes_in_both_a_pin_and_a_trail_count_once, 16 * MIB, 4)
{
	CONFIGURE(w, pin_share, 50 * PERCENT);
	CONFIGURE(w, retention, REELCACHE_RETENTION_PREFIX);
	LOAD(1);
	watch_for(w, 0, 4);
	viewer_start(w, 0);
	world_run(w, 24000);
	EXPECT_LE(12 * MIB, w->titles[0].pol.trail.bytes);
	EXPECT_LE(8 * MIB, w->titles[0].pol.pin.bytes);
}

TEST_HARNESS_MAIN
