// SPDX-License-Identifier: GPL-2.0
/* Rounds, the three states, and what becomes of intervals. */
#include "lib/fixture.h"

WORLD_TEST(lone_viewer_gets_a_read_a_round, 64 * MIB, 4)
{
	struct viewer *v = viewer_start(w, 0);
	u64 fetches;

	EXPECT_STATE(BYDISK, v);
	EXPECT_EQ(2 * MIB, w->policy.usage.readahead);
	world_run(w, 4000);
	fetches = w->nr_fetches;
	world_run(w, 20000);
	EXPECT_EQ(10U, w->nr_fetches - fetches);
	EXPECT_GE(2 * MIB, world_held(&w->titles[0]));

	world_run(w, 100000);
	EXPECT_TRUE(v->finished);
	EXPECT_EQ(0U, v->missed);
	EXPECT_EQ(TITLE_SIZE, w->fetched);
	EXPECT_EQ(0U, world_held(&w->titles[0]) + w->disks[0].load);
}

WORLD_TEST(follower_needs_only_what_it_missed, 64 * MIB, 4)
{
	struct pair pair = start_pair(w, 0, 20);

	EXPECT_STATE(PREPARE, pair.follower);
	EXPECT_EQ(10 * MIB, w->policy.usage.intervals);
	EXPECT_EQ(2U, w->disks[0].fed.count);

	world_run(w, 20000);
	EXPECT_STATE(BYCACHE, pair.follower);
	EXPECT_EQ(1U, w->disks[0].fed.count);

	/* It needs no share even when the leader has finished. */
	world_run(w, 90000);
	EXPECT_TRUE(pair.leader->finished);
	EXPECT_STATE(BYCACHE, pair.follower);
	world_run(w, 20000);
	EXPECT_EQ(0U, pair.follower->missed);
	EXPECT_EQ(TITLE_SIZE + 10 * MIB + CHUNK, w->fetched);
}

WORLD_TEST(interval_too_large_is_not_cached, 12 * MIB, 4)
{
	EXPECT_STATE(BYDISK, start_pair(w, 0, 20).follower);
	EXPECT_EQ(0U, w->policy.usage.intervals);
}

WORLD_TEST(only_what_nobody_is_about_to_read_may_be_evicted, 10 * MIB, 4)
{
	struct pair pair = settled_pair(w, 0, 30);
	struct rc_title *title = &w->titles[0].pol;

	EXPECT_STATE(BYDISK, pair.follower);
	EXPECT_FALSE(rc_may_evict(&w->policy, title, pair.follower->pos + MIB));
	EXPECT_TRUE(rc_may_evict(&w->policy, title, pair.leader->pos - MIB));
	EXPECT_TRUE(rc_may_evict(&w->policy, title, pair.follower->pos - MIB));
}

WORLD_TEST(smaller_interval_replaces_larger, 20 * MIB, 8)
{
	struct pair large = settled_pair(w, 0, 24), small;

	EXPECT_STATE(BYCACHE, large.follower);
	small = start_pair(w, 1, 8);
	EXPECT_STATE(PREPARE, small.follower);
	EXPECT_STATE(BYDISK, large.follower);
	world_run(w, 30000);
	EXPECT_EQ(0U, large.follower->missed + small.follower->missed);
}

WORLD_TEST(no_replacement_without_a_share_for_the_victim, 20 * MIB, 3)
{
	struct pair large = settled_pair(w, 0, 24), small = start_pair(w, 1, 8);

	EXPECT_STATE(BYDISK, small.follower);
	EXPECT_STATE(BYCACHE, large.follower);
}

WORLD_TEST(larger_interval_replaces_nothing, 20 * MIB, 8)
{
	struct pair small = settled_pair(w, 0, 12), large = start_pair(w, 1, 20);

	EXPECT_STATE(BYCACHE, small.follower);
	EXPECT_STATE(BYDISK, large.follower);
}

WORLD_TEST(ending_caches_the_smallest_that_fit, 22 * MIB, 12)
{
	struct viewer *others[7];
	struct pair small, large;

	for (unsigned int i = 0; i < 7; i++)
		others[i] = viewer_start(w, 2 + i);
	large.leader = viewer_start(w, 0);
	world_run(w, 12000);
	small = start_pair(w, 1, 12);
	large.follower = viewer_start(w, 0);
	EXPECT_STATE(BYDISK, small.follower);

	for (unsigned int i = 0; i < 4; i++)
		world_remove(w, others[i]->title);
	EXPECT_STATE(PREPARE, small.follower);
	EXPECT_STATE(BYDISK, large.follower);
}

WORLD_TEST(fixed_split_keeps_its_pools_apart, 16 * MIB, 12)
{
	world_set_split(w, REELCACHE_RATIO_ONE / 4);
	/* 5 MiB is more than the intervals' pool, though memory is idle. */
	EXPECT_STATE(BYDISK, start_pair(w, 0, 10).follower);
	for (unsigned int title = 1; title <= 4; title++)
		viewer_start(w, title);
	EXPECT_EQ(12 * MIB, w->policy.usage.readahead);
	EXPECT_TRUE(viewer_start(w, 5)->refused);

	world_set_split(w, REELCACHE_SPLIT_DYNAMIC);
	EXPECT_STATE(BYDISK, viewer_start(w, 5));
}

WORLD_TEST(trail_starts_a_newcomer_with_no_share, 64 * MIB, 2)
{
	struct viewer *third;
	u64 fetched;

	settled_pair(w, 0, 6);
	viewer_start(w, 1);
	EXPECT_EQ(0U, rc_disk_room(&w->policy, &w->disks[0]));

	fetched = w->fetched;
	third = viewer_start(w, 0);
	EXPECT_STATE(BYCACHE, third);
	EXPECT_EQ(fetched, w->fetched);
	world_run(w, 120000);
	EXPECT_EQ(0U, third->missed);
}

WORLD_TEST(trail_yields_to_viewers_and_expires, 16 * MIB, 12)
{
	struct rc_title *title = &w->titles[0].pol;
	u64 trail;

	settled_pair(w, 0, 4);
	world_run(w, 10000);
	trail = title->trail.bytes;
	EXPECT_LE(8 * MIB, trail);
	for (unsigned int i = 1; i <= 4; i++)
		viewer_start(w, i);
	EXPECT_EQ(5U, w->disks[0].fed.count);
	EXPECT_GT(trail, title->trail.bytes);
	EXPECT_LT(0U, title->trail.bytes);

	world_run(w, 20000);
	EXPECT_EQ(0U, title->trail.bytes);
}

WORLD_TEST(leader_that_leaves_hands_its_share_on, 64 * MIB, 2)
{
	struct pair pair = settled_pair(w, 0, 10);

	viewer_start(w, 1);
	viewer_close(w, pair.leader);
	world_run(w, 30000);
	EXPECT_STATE(BYDISK, pair.follower);
	EXPECT_EQ(0U, pair.follower->missed + w->policy.stats.withdrawn);
}

WORLD_TEST(intervals_merge_when_the_middle_leaves, 64 * MIB, 2)
{
	struct pair pair = settled_pair(w, 0, 6);
	struct viewer *last = viewer_start(w, 0);

	viewer_close(w, pair.follower);
	world_run(w, 6000);
	EXPECT_STATE(BYCACHE, last);
	EXPECT_EQ(pair.leader->pos - last->pos, w->policy.usage.intervals);
	world_run(w, 30000);
	EXPECT_EQ(0U, last->missed);
}

WORLD_TEST(leader_that_seeks_bears_the_risk, 64 * MIB, 2)
{
	struct pair pair = settled_pair(w, 0, 10);

	viewer_start(w, 1);
	pair.leader->pos += 20 * MIB;
	world_run(w, 30000);
	EXPECT_STATE(BEST_EFFORT, pair.leader);
	EXPECT_FALSE(pair.leader->refused);
	EXPECT_STATE(BYDISK, pair.follower);
	EXPECT_EQ(0U, pair.follower->missed);
}

WORLD_TEST(overtaking_needs_no_more_disk, 64 * MIB, 2)
{
	struct pair pair = settled_pair(w, 0, 6);

	viewer_start(w, 1);
	pair.follower->chunk = CHUNK * 3 / 2;
	world_run(w, 30000);
	EXPECT_LT(pair.leader->pos, pair.follower->pos);
	EXPECT_STATE(BYDISK, pair.follower);
	EXPECT_STATE(BYCACHE, pair.leader);
	EXPECT_EQ(0U, pair.leader->missed + pair.follower->missed);
}

WORLD_TEST(paused_follower_does_not_stretch_its_interval_for_ever, 64 * MIB, 2)
{
	struct pair pair = settled_pair(w, 0, 6);

	pair.follower->chunk = 0;
	world_run(w, 10000);
	EXPECT_STATE(ENDED, pair.follower);
	EXPECT_EQ(0U, w->policy.usage.intervals);
}

WORLD_TEST(leader_that_hurries_on_a_full_server_loses_its_guarantee, 10 * MIB, 2)
{
	struct pair pair = settled_pair(w, 0, 6);

	viewer_start(w, 1);
	pair.leader->chunk = 2 * CHUNK;
	world_run(w, 20000);
	EXPECT_STATE(BEST_EFFORT, pair.leader);
	EXPECT_STATE(BYDISK, pair.follower);
	EXPECT_EQ(0U, pair.follower->missed);
}

WORLD_TEST(slow_viewers_do_not_pay_for_a_download_of_another_title, 16 * MIB, 3)
{
	struct pair slow = settled_pair(w, 0, 6), raced = settled_pair(w, 1, 6);

	viewer_start(w, 2);
	slow.leader->chunk = BLOCK;
	slow.follower->chunk = BLOCK;
	raced.leader->chunk = 3 * CHUNK;
	world_run(w, 20000);
	EXPECT_STATE(BEST_EFFORT, raced.leader);
	EXPECT_STATE(BYCACHE, slow.follower);
	EXPECT_EQ(1U, w->policy.stats.withdrawn);
}

WORLD_TEST(what_a_leader_skips_is_fetched_for_its_follower, 64 * MIB, 2)
{
	struct pair pair = settled_pair(w, 0, 10);

	w->skipping = true;
	viewer_read(w, pair.leader, 4 * MIB);
	w->skipping = false;
	world_run(w, 30000);
	EXPECT_STATE(BYCACHE, pair.follower);
	EXPECT_EQ(0U, pair.follower->missed);
}

WORLD_TEST(sixty_at_once_read_each_byte_once, 8 * MIB, 1)
{
	for (unsigned int i = 0; i < 60; i++)
		viewer_start(w, 0);
	EXPECT_EQ(60U, w->policy.stats.admitted);
	world_run(w, 121000);
	EXPECT_EQ(60 * TITLE_SIZE, w->served);
	EXPECT_GE(TITLE_SIZE + CHUNK, w->fetched);
}

WORLD_TEST(late_fetch_is_a_missed_deadline, 64 * MIB, 2)
{
	struct rc_fetch fetch;

	viewer_read(w, viewer_start(w, 0), CHUNK);
	w->now = rc_disk_due(&w->disks[0]);
	ASSERT_TRUE(rc_next_fetch(&w->policy, &w->disks[0], &fetch, w->now));
	world_load(&fetch);

	rc_fetch_done(&w->policy, &fetch, w->now + ROUND);
	EXPECT_EQ(0U, w->nr_events[REELCACHE_EVENT_DEADLINE_MISSED]);
	rc_fetch_done(&w->policy, &fetch, w->now + ROUND + 7);
	EXPECT_EQ(1U, w->disks[0].deadlines_missed);
	EXPECT_EQ(7U, w->last_event.late);

	fetch.failed = true;
	rc_fetch_done(&w->policy, &fetch, w->now);
	EXPECT_EQ(2U, w->disks[0].deadlines_missed);
}

WORLD_TEST(follower_who_stops_is_withdrawn_and_no_other, 64 * MIB, 2)
{
	struct pair front = start_pair(w, 0, 6), rear;

	world_run(w, 40000);
	world_set_memory(w, 12 * MIB);
	rear = settled_pair(w, 0, 6);
	EXPECT_STATE(BYCACHE, front.follower);
	EXPECT_STATE(BYCACHE, rear.follower);

	world_set_memory(w, 11 * MIB);
	front.follower->chunk = 0;
	world_run(w, 2750);
	EXPECT_STATE(BEST_EFFORT, front.follower);
	EXPECT_STATE(BYCACHE, rear.follower);
	EXPECT_EQ(1U, w->policy.stats.withdrawn);
}

WORLD_TEST(idle_hours_do_not_lengthen_the_life_of_a_trail, 64 * MIB, 4)
{
	w->now = 3600 * RC_SECOND;
	watch_for(w, 0, 4);
	watch_for(w, 0, 4);
	EXPECT_LT(0U, world_held(&w->titles[0]));
	world_run(w, 60000);
	EXPECT_HELD(0, 0);
}

TEST_HARNESS_MAIN
