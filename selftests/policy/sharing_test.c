// SPDX-License-Identifier: GPL-2.0
/* What is kept with no guarantee, which spare data goes first, and what a lease covers. */
#include "lib/fixture.h"

WORLD_TEST(viewers_who_do_not_fit_share, 64 * MIB, 8)
{
	struct pair pair;
	u64 fetched;

	/* Read-ahead has no pool, so nobody fits. */
	world_set_admission(w, REELCACHE_ADMISSION_OBSERVE);
	world_set_split(w, REELCACHE_RATIO_ONE);
	pair = settled_pair(w, 0, 20);
	EXPECT_STATE(BEST_EFFORT, pair.leader);
	fetched = w->fetched;
	world_run(w, 40000);
	EXPECT_GE(fetched + 22 * MIB, w->fetched);
}

WORLD_TEST(viewer_who_does_not_fit_gets_large_reads, 64 * MIB, 8)
{
	struct viewer *v;
	u64 missed, fetches;

	world_set_admission(w, REELCACHE_ADMISSION_OBSERVE);
	world_set_split(w, REELCACHE_RATIO_ONE);
	v = viewer_start(w, 0);
	world_run(w, 4000);
	missed = v->missed;
	fetches = w->nr_fetches;
	world_run(w, 60000);
	EXPECT_STATE(BEST_EFFORT, v);
	EXPECT_EQ(missed, v->missed);
	EXPECT_GE(30U, w->nr_fetches - fetches);
	EXPECT_EQ(0U, w->policy.stats.deadlines_missed);
}

WORLD_TEST(follower_who_loses_its_interval_keeps_the_data, 64 * MIB, 8)
{
	struct pair pair = start_pair(w, 0, 20);
	u64 fetched;

	world_run(w, 10000);
	world_set_admission(w, REELCACHE_ADMISSION_OBSERVE);
	world_set_shares(w, 0, 0);
	EXPECT_STATE(BEST_EFFORT, pair.follower);
	world_run(w, 12000);
	fetched = w->fetched;
	pair.follower->missed = 0;
	world_run(w, 20000);
	EXPECT_EQ(0U, pair.follower->missed);
	EXPECT_GE(fetched + 10 * MIB, w->fetched);
}

WORLD_TEST(what_could_not_be_adopted_is_not_counted_on, 64 * MIB, 0)
{
	struct pair pair;
	struct rc_stream *s;

	world_set_admission(w, REELCACHE_ADMISSION_OBSERVE);
	pair = start_pair(w, 0, 20);
	world_run(w, 10000);
	s = viewer_stream(pair.follower);
	ASSERT_EQ(pair.leader->pos, s->far.end);
	rc_not_adopted(&w->policy, s->title, (struct rc_range){ 12 * MIB, 13 * MIB });
	EXPECT_EQ(12 * MIB, s->far.end);
}

/* Players that fill @buffer have been seen, and title 1 has had viewers a second apart. */
static void leave_trail(struct world *w, u64 buffer)
{
	for (unsigned int i = 2; i < 6; i++) {
		struct viewer *v = player_start(w, i, MIB / 2, buffer);

		world_run(w, 5000);
		v->chunk = 0;
		world_remove(w, v->title);
	}
	for (unsigned int i = 0; i < 4; i++) {
		player_start(w, 1, MIB / 2, 15 * MIB);
		world_run(w, 1000);
	}
}

/* The state of a follower who comes 24 s behind, when the trail has the memory. */
static enum reelcache_state late_follower(struct world *w, u64 buffer)
{
	player_start(w, 0, MIB / 2, buffer);
	leave_trail(w, buffer);
	world_set_memory(w, 26 * MIB + buffer);
	return viewer_state(viewer_start(w, 0));
}

WORLD_TEST(long_interval_leaves_room_for_a_trail_that_fills_buffers, 64 * MIB, 8)
{
	EXPECT_EQ(BYDISK, (int)late_follower(w, 15 * MIB));
}

WORLD_TEST(long_interval_comes_first_where_nobody_fills_a_buffer, 64 * MIB, 8)
{
	EXPECT_EQ(PREPARE, (int)late_follower(w, 0));
}

/* The most that lone viewers hold over a few rounds, while a trail wants all that is left. */
static u64 most_held(struct world *w, unsigned int count)
{
	u64 most = 0;

	for (unsigned int title = 1; title <= count; title++) {
		viewer_start(w, title);
		world_run(w, TICK / MS);
	}
	settled_pair(w, 0, 2);
	world_run(w, 20000);
	for (unsigned int tick = 0; tick < 24; tick++) {
		u64 held = 0;

		world_run(w, TICK / MS);
		for (unsigned int title = 1; title <= count; title++)
			held += world_held(&w->titles[title]);
		most = held > most ? held : most;
	}
	return most;
}

WORLD_TEST(idle_disk_feeds_on_demand_while_memory_is_short, 22 * MIB, 40)
{
	EXPECT_GE(12 * MIB, most_held(w, 8));
	for (unsigned int i = 0; i < w->nr_viewers; i++)
		EXPECT_EQ(0U, w->viewers[i].missed);
}

WORLD_TEST(busy_disk_keeps_two_rounds_however_short_memory_is, 22 * MIB, 12)
{
	EXPECT_EQ(16 * MIB, most_held(w, 8));
}

WORLD_TEST(lease_ends_where_the_stream_runs_low, 64 * MIB, 8)
{
	struct viewer *v = viewer_start(w, 0);

	viewer_read(w, v, CHUNK);
	EXPECT_EQ(v->pos, v->lease.start);
	EXPECT_EQ(viewer_stream(v)->ahead - MIB / 2, v->lease.end);
}

WORLD_TEST(lease_ends_at_the_leader_and_before_the_end, 64 * MIB, 8)
{
	struct pair pair = settled_pair(w, 0, 6);

	viewer_read(w, pair.follower, CHUNK);
	EXPECT_EQ(pair.leader->pos, pair.follower->lease.end);
	viewer_read(w, pair.leader, TITLE_SIZE - pair.leader->pos - CHUNK);
	EXPECT_GT(TITLE_SIZE, pair.leader->lease.end);
}

WORLD_TEST(lease_covers_nothing_that_would_have_to_be_adopted, 64 * MIB, 0)
{
	struct pair pair;

	world_set_admission(w, REELCACHE_ADMISSION_OBSERVE);
	pair.leader = viewer_start(w, 0);
	viewer_read(w, pair.leader, 4 * MIB);
	EXPECT_LT(pair.leader->pos, pair.leader->lease.end);
	pair.follower = viewer_start(w, 0);
	viewer_read(w, pair.leader, 4 * MIB);
	EXPECT_EQ(pair.leader->pos, pair.leader->lease.end);
}

WORLD_TEST(no_fetch_for_a_viewer_whose_data_could_not_be_kept, 2 * MIB, 1)
{
	struct viewer *v;

	world_set_admission(w, REELCACHE_ADMISSION_OBSERVE);
	viewer_start(w, 0);
	v = viewer_start(w, 1);
	world_run(w, 130000);
	EXPECT_TRUE(v->finished);
	EXPECT_EQ(2 * TITLE_SIZE, w->fetched);
}

TEST_HARNESS_MAIN
