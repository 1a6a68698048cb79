// SPDX-License-Identifier: GPL-2.0
/* Who gets in, who is refused and when, and who loses a guarantee. */
#include "lib/fixture.h"
#include "lib/rng.h"

WORLD_TEST(disk_test_follows_the_model, 256 * MIB, 1)
{
	/* 16 ms and 50 ms for each MiB: 30 of those fit in 2 s. */
	rc_disk_set(&w->policy, &w->disks[0], 16 * MS, 20 * MIB, 0, w->now);
	EXPECT_EQ(30U, rc_disk_room(&w->policy, &w->disks[0]));
	viewer_start(w, 0);
	EXPECT_EQ(66 * MS, w->disks[0].load);
	EXPECT_EQ(29U + 1, rc_room(&w->policy));
}

WORLD_TEST(each_disk_has_its_own_load, 64 * MIB, 1)
{
	w->titles[2].disk = &w->disks[1];
	viewer_start(w, 0);
	EXPECT_TRUE(viewer_start(w, 1)->refused);
	EXPECT_REFUSAL(DISK, OPEN);
	EXPECT_STATE(BYDISK, viewer_start(w, 2));
}

WORLD_TEST(memory_test_counts_two_rounds, 6 * MIB, 8)
{
	EXPECT_EQ(3U, rc_room(&w->policy));
	for (unsigned int title = 0; title < 3; title++)
		viewer_start(w, title);
	EXPECT_TRUE(viewer_start(w, 3)->refused);
	EXPECT_REFUSAL(MEMORY, OPEN);
}

WORLD_TEST(newcomer_takes_the_largest_interval, 24 * MIB, 8)
{
	struct pair small = settled_pair(w, 0, 10), large = settled_pair(w, 1, 24);

	viewer_start(w, 2);
	EXPECT_STATE(BYCACHE, large.follower);
	EXPECT_STATE(BYDISK, viewer_start(w, 3));
	EXPECT_STATE(BYDISK, large.follower);
	EXPECT_STATE(BYCACHE, small.follower);
	world_run(w, 30000);
	EXPECT_EQ(0U, large.follower->missed);
}

WORLD_TEST(interval_stays_if_its_follower_could_have_no_share, 17 * MIB, 3)
{
	struct pair pair = settled_pair(w, 0, 24);

	viewer_start(w, 1);
	EXPECT_TRUE(viewer_start(w, 2)->refused);
	EXPECT_REFUSAL(MEMORY, OPEN);
	EXPECT_STATE(BYCACHE, pair.follower);
}

WORLD_TEST(refusal_undoes_a_search_that_fell_short, 9 * MIB, 8)
{
	/* Giving this up would free half a MiB, which is not enough. */
	struct pair pair = settled_pair(w, 0, 5);
	u64 changes;

	viewer_start(w, 1);
	viewer_start(w, 2);
	changes = w->nr_events[REELCACHE_EVENT_STATE_CHANGED];
	EXPECT_TRUE(viewer_start(w, 3)->refused);
	EXPECT_STATE(BYCACHE, pair.follower);
	EXPECT_EQ(changes, w->nr_events[REELCACHE_EVENT_STATE_CHANGED]);
}

WORLD_TEST(interval_found_in_ram_needs_no_share, 64 * MIB, 1)
{
	struct viewer *leader = viewer_start(w, 0);

	world_run(w, 10000);
	w->resident = leader->pos - BLOCK;
	EXPECT_TRUE(viewer_start(w, 0)->refused);
	w->resident = leader->pos;
	EXPECT_STATE(BYCACHE, viewer_start(w, 0));
}

/* The only viewer is between two requests, so a newcomer's open passes and its read decides. */
static struct viewer *viewer_between_requests(struct world *w)
{
	struct viewer *v = viewer_start(w, 0);

	world_run(w, 10000);
	viewer_close(w, v);
	world_run(w, 2000);
	return v;
}

WORLD_TEST(next_request_continues_and_newcomer_gets_no_byte, 64 * MIB, 1)
{
	struct viewer *v = viewer_between_requests(w), *newcomer = viewer_start(w, 0);

	EXPECT_REFUSAL(DISK, LATE);

	EXPECT_TRUE(viewer_open(w, v));
	world_run(w, 10000);
	EXPECT_TRUE(newcomer->refused);
	EXPECT_EQ(0U, newcomer->pos);
	EXPECT_STATE(BYDISK, v);
	EXPECT_EQ(1U, w->policy.stats.continued);
	EXPECT_EQ(0U, v->missed);
}

WORLD_TEST(refusal_does_not_spoil_a_cached_descriptor, 64 * MIB, 1)
{
	struct viewer *v = viewer_between_requests(w), *cached = &w->viewers[w->nr_viewers++];
	struct rc_read first = { 0 };

	*cached = (struct viewer){ .title = v->title, .chunk = CHUNK };
	ASSERT_TRUE(viewer_open(w, cached));
	ASSERT_FALSE(rc_follow(&w->policy, &cached->handle, &first, w->now));
	rc_begin(&w->policy, &cached->handle, zalloc(sizeof(struct rc_stream)), &first, w->now);
	EXPECT_TRUE(first.refused);

	/* The admitted viewer's next request arrives on the same descriptor. */
	cached->pos = v->pos;
	world_run(w, 10000);
	EXPECT_FALSE(cached->refused);
	EXPECT_STATE(BYDISK, cached);
}

WORLD_TEST(refusal_between_open_and_read_ends_with_enforce, 64 * MIB, 1)
{
	struct viewer newcomer = { .title = viewer_between_requests(w)->title };

	ASSERT_TRUE(viewer_open(w, &newcomer));
	world_set_admission(w, REELCACHE_ADMISSION_OBSERVE);
	viewer_read(w, &newcomer, CHUNK);
	EXPECT_FALSE(newcomer.refused);
	viewer_close(w, &newcomer);
}

WORLD_TEST(newcomer_does_not_take_the_stream_of_one_between_requests, 64 * MIB, 1)
{
	struct viewer *v = viewer_start(w, 0), other = { .title = v->title };

	viewer_close(w, v);
	ASSERT_TRUE(viewer_open(w, &other));
	viewer_read(w, &other, 2 * MIB);
	EXPECT_EQ(0U, w->policy.stats.continued);
	/* It may be the same player, starting again. */
	EXPECT_FALSE(other.refused);

	ASSERT_TRUE(viewer_open(w, v));
	viewer_read(w, v, CHUNK);
	EXPECT_EQ(1U, viewer_stream(v)->by_id.key < viewer_stream(&other)->by_id.key);
	viewer_close(w, &other);
}

WORLD_TEST(one_long_first_read_is_a_beginning, 64 * MIB, 1)
{
	struct viewer *v = &w->viewers[0];

	v->title = &w->titles[0];
	ASSERT_TRUE(viewer_open(w, v));
	viewer_read(w, v, 2 * MIB);
	viewer_close(w, v);
	w->nr_viewers = 1;
	world_run(w, 16000);
	EXPECT_STATE(BYDISK, viewer_start(w, 1));
	EXPECT_TRUE(viewer_open(w, v));
}

WORLD_TEST(starting_again_on_a_used_descriptor_plays_on, 64 * MIB, 1)
{
	struct viewer *v = viewer_start(w, 0);

	world_run(w, 20000);
	v->pos = 0;
	viewer_read(w, v, CHUNK);
	EXPECT_REFUSAL(DISK, SHARED);
	world_run(w, 10000);
	EXPECT_FALSE(v->refused);
	EXPECT_STATE(BYDISK, v);
}

WORLD_TEST(observe_counts_and_off_skips_the_disk_test, 64 * MIB, 1)
{
	struct viewer *v;

	viewer_start(w, 0);
	world_set_admission(w, REELCACHE_ADMISSION_OBSERVE);
	v = viewer_start(w, 1);
	EXPECT_REFUSAL(DISK, OBSERVED);
	world_run(w, 4000);
	EXPECT_STATE(BEST_EFFORT, v);

	world_set_admission(w, REELCACHE_ADMISSION_OFF);
	EXPECT_STATE(BYDISK, v);
	EXPECT_STATE(BYDISK, viewer_start(w, 2));
	EXPECT_EQ(1U, w->policy.stats.refused_disk);
}

WORLD_TEST(viewer_who_paused_comes_before_newcomers, 64 * MIB, 1)
{
	struct viewer *paused = viewer_start(w, 0), *other;

	world_run(w, 10000);
	viewer_close(w, paused);
	world_run(w, 60000);
	other = viewer_start(w, 1);
	EXPECT_STATE(BYDISK, other);

	EXPECT_TRUE(viewer_open(w, paused));
	world_run(w, 4000);
	EXPECT_STATE(BEST_EFFORT, paused);
	world_remove(w, other->title);
	EXPECT_TRUE(viewer_start(w, 2)->refused);
	EXPECT_STATE(BYDISK, paused);
}

WORLD_TEST(unused_reservation_lapses, 64 * MIB, 1)
{
	viewer_start(w, 0)->chunk = 0;
	world_run(w, 3000);
	EXPECT_TRUE(viewer_start(w, 1)->refused);
	world_run(w, 2000);
	EXPECT_STATE(BYDISK, viewer_start(w, 1));
}

static void start_and_leave(struct world *w, unsigned int title)
{
	struct viewer v = { .title = &w->titles[title] };

	if (viewer_open(w, &v))
		viewer_read(w, &v, BLOCK);
	viewer_close(w, &v);
}

WORLD_TEST(flood_of_starts_keeps_nobody_out_for_long, 64 * MIB, 2)
{
	struct viewer *real[2] = { NULL };

	for (unsigned int tick = 0; tick < 240; tick++) {
		world_run(w, TICK / MS);
		for (unsigned int i = 0; i < 16; i++)
			start_and_leave(w, 2 + i);
		/* After five rounds, and again when the flood has gone on for long. */
		if (tick == 40 || tick == 200)
			real[tick == 200] = viewer_start(w, tick == 200);
	}
	EXPECT_STATE(BYDISK, real[0]);
	EXPECT_STATE(BYDISK, real[1]);
}

WORLD_TEST(flood_of_starts_never_gets_a_reservation_back, 64 * MIB, 2)
{
	for (unsigned int tick = 0; tick < 240; tick++) {
		world_run(w, TICK / MS);
		for (unsigned int i = 0; i < 16; i++)
			start_and_leave(w, 2 + i);
		if (tick >= 40)
			ASSERT_EQ(0U, w->disks[0].load);
	}
}

WORLD_TEST(random_seeks_earn_no_reservation, 64 * MIB, 2)
{
	struct viewer *seeker = viewer_start(w, 0);
	u64 seed = 1;

	seeker->chunk = 0;
	for (unsigned int i = 0; i < 80 * 50; i++) {
		seeker->pos = 4 * MIB + rng_below(&seed, 50 * MIB);
		viewer_read(w, seeker, 1);
		if (i % 50 == 0)
			world_run(w, TICK / MS);
	}
	EXPECT_GE(1U, w->disks[0].fed.count);
	EXPECT_STATE(BYDISK, viewer_start(w, 1));
}

WORLD_TEST(lower_bounds_withdraw_the_newest_and_cut_off_nobody, 64 * MIB, 4)
{
	struct viewer *first = viewer_start(w, 0), *second = viewer_start(w, 1);
	struct viewer *third = viewer_start(w, 2);

	world_set_shares(w, 0, 2);
	EXPECT_STATE(BEST_EFFORT, third);
	EXPECT_EQ(REELCACHE_CAUSE_SETTINGS, (int)w->last_event.cause);
	rc_set_ceiling(&w->policy, 3 * MIB, w->now);
	EXPECT_STATE(BEST_EFFORT, second);
	EXPECT_EQ(REELCACHE_CAUSE_PRESSURE, (int)w->last_event.cause);
	EXPECT_STATE(BYDISK, first);

	world_run(w, 4000);
	EXPECT_EQ(first->pos, third->pos);
	rc_set_ceiling(&w->policy, U64_MAX, w->now);
	world_run(w, 1000);
	EXPECT_STATE(BYDISK, second);
}

/* The follower has reached what was kept for it, and no round has come since. */
static struct pair pair_between_rounds(struct world *w)
{
	struct pair pair = start_pair(w, 0, 4);

	while (viewer_stream(pair.follower)->ahead < viewer_stream(pair.follower)->kept)
		world_run(w, TICK / MS);
	return pair;
}

WORLD_TEST(slower_disk_takes_back_an_unneeded_share_first, 64 * MIB, 2)
{
	struct pair pair = pair_between_rounds(w);

	ASSERT_EQ(PREPARE, (int)viewer_state(pair.follower));
	world_set_shares(w, 0, 1);
	EXPECT_STATE(BYDISK, pair.leader);
	EXPECT_STATE(BYCACHE, pair.follower);
}

WORLD_TEST(pressure_takes_back_unneeded_read_ahead_first, 64 * MIB, 2)
{
	struct pair pair = pair_between_rounds(w);

	ASSERT_EQ(PREPARE, (int)viewer_state(pair.follower));
	rc_set_ceiling(&w->policy, 5 * MIB, w->now);
	EXPECT_STATE(BYDISK, pair.leader);
	EXPECT_STATE(BYCACHE, pair.follower);
}

WORLD_TEST(pressure_takes_trails_then_intervals, 64 * MIB, 4)
{
	struct pair pair = settled_pair(w, 0, 20);

	EXPECT_LT(8 * MIB, w->titles[0].pol.trail.bytes);
	rc_set_ceiling(&w->policy, 12 * MIB, w->now);
	EXPECT_GE(MIB, w->titles[0].pol.trail.bytes);
	EXPECT_STATE(BYCACHE, pair.follower);
	rc_set_ceiling(&w->policy, 4 * MIB, w->now);
	EXPECT_STATE(BYDISK, pair.follower);
	EXPECT_EQ(0U, w->policy.stats.withdrawn);
}

/* The model of the page cache is too small for this, so it drives the policy alone. */
TEST(extreme_sizes_and_rates_do_not_overflow)
{
	struct world *w = world_create(1ULL << 50, 1);
	struct rc_config config = w->policy.config;
	struct rc_disk *disk = &w->disks[0];
	struct rc_read read = { .range = { (1ULL << 44) - 2 * MIB, (1ULL << 44) - MIB } };
	struct viewer *v = &w->viewers[0];

	config.rate = REELCACHE_RATE_MAX;
	config.round = REELCACHE_ROUND_US_MAX;
	rc_configure(&w->policy, &config, 0);
	rc_disk_set(&w->policy, disk, REELCACHE_ACCESS_US_MAX, REELCACHE_TRANSFER_MIN, 0, 0);
	EXPECT_EQ(0U, rc_disk_room(&w->policy, disk));
	EXPECT_EQ((10 + (60ULL << 20)) * RC_SECOND, rc_read_time(disk, 60ULL << 30));
	EXPECT_LT(100ULL * 365 * 86400 * RC_SECOND, rc_read_time(disk, U64_MAX));

	rc_disk_set(&w->policy, disk, 0, REELCACHE_TRANSFER_MAX, 0, 0);
	EXPECT_EQ(1024U, rc_disk_room(&w->policy, disk));

	v->title = &w->titles[0];
	v->title->size = 1ULL << 44;
	ASSERT_TRUE(viewer_open(w, v));
	rc_begin(&w->policy, &v->handle, calloc(1, sizeof(struct rc_stream)), &read, 0);
	read = (struct rc_read){ .range = { read.range.end, 1ULL << 44 } };
	EXPECT_TRUE(rc_follow(&w->policy, &v->handle, &read, 1));
	EXPECT_EQ(MIB, read.served);
	EXPECT_EQ(0U, w->policy.streams.count);
	world_destroy(w);
}

/* A viewer whose first read has been announced, and has yet to return. */
static struct rc_stream *start_first_read(struct world *w)
{
	struct rc_stream *s = zalloc(sizeof(*s));
	struct viewer *v = &w->viewers[w->nr_viewers++];
	struct rc_read read = { 0 };

	v->title = &w->titles[0];
	viewer_open(w, v);
	rc_begin(&w->policy, &v->handle, s, &read, w->now);
	return s;
}

WORLD_TEST(first_read_goes_before_its_own_readahead, 64 * MIB, 1)
{
	struct rc_stream *s = start_first_read(w);

	world_serve(w);
	EXPECT_EQ(BYDISK, (int)s->state);
	EXPECT_EQ(0U, w->nr_fetches);
	viewer_read(w, &w->viewers[0], CHUNK);
	world_serve(w);
	EXPECT_LT(0U, w->nr_fetches);
}

WORLD_TEST(first_read_may_wait_for_a_disk_to_spin_up, 64 * MIB, 1)
{
	start_first_read(w);
	world_run(w, 20000);
	EXPECT_TRUE(viewer_start(w, 1)->refused);
	EXPECT_STATE(BYDISK, &w->viewers[0]);
}

WORLD_TEST(waiting_viewer_who_does_not_fit_is_passed_over, 5 * MIB, 1)
{
	static const struct rc_profile large = { .mean = 4 * RATE, .peak = 4 * RATE };
	struct viewer *first = viewer_start(w, 0), *too_large, *small;

	world_set_admission(w, REELCACHE_ADMISSION_OBSERVE);
	world_describe(w, &w->titles[1], &large);
	too_large = viewer_start(w, 1);
	too_large->chunk = 4 * CHUNK;
	world_run(w, 4000);
	small = viewer_start(w, 2);
	world_run(w, 4000);
	EXPECT_STATE(BEST_EFFORT, small);

	world_remove(w, first->title);
	EXPECT_STATE(BEST_EFFORT, too_large);
	EXPECT_STATE(BYDISK, small);
}

WORLD_TEST(slower_disk_withdraws_one_viewer_rather_than_a_pair, 64 * MIB, 3)
{
	struct viewer *alone = viewer_start(w, 1);
	struct pair pair = settled_pair(w, 0, 6);

	world_set_shares(w, 0, 1);
	EXPECT_STATE(BEST_EFFORT, alone);
	EXPECT_STATE(BYDISK, pair.leader);
	EXPECT_STATE(BYCACHE, pair.follower);
}

TEST_HARNESS_MAIN
