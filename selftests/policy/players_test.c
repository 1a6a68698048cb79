// SPDX-License-Identifier: GPL-2.0
/* Viewers as they really read, and readers who are not viewers. */
#include "lib/fixture.h"

#define EXPECT_STREAMS(nr)	EXPECT_EQ((u32)(nr), w->policy.streams.count)

WORLD_TEST(bursts_on_a_full_disk_are_one_stream_and_read_ahead, 64 * MIB, 1)
{
	struct viewer *v = player_start(w, 0, 3 * MIB, 0);
	u64 missed;

	world_run(w, 20000);
	missed = v->missed;
	world_run(w, 60000);
	EXPECT_EQ(missed, v->missed);
	EXPECT_STREAMS(1);
	EXPECT_EQ(1U, w->policy.stats.admitted);
	EXPECT_EQ(RATE, viewer_stream(v)->need.rate);
	EXPECT_TRUE(viewer_start(w, 1)->refused);
}

WORLD_TEST(players_that_fill_a_buffer_share_an_interval, 64 * MIB, 2)
{
	struct viewer *follower;

	player_start(w, 0, 2 * MIB, 15 * MIB);
	world_run(w, 10000);
	follower = player_start(w, 0, 2 * MIB, 15 * MIB);
	world_run(w, 30000);
	EXPECT_STATE(BYCACHE, follower);
	EXPECT_STREAMS(2);
	EXPECT_EQ(2U, w->policy.stats.admitted);
	EXPECT_EQ(0U, w->policy.stats.downloads);
	EXPECT_EQ(RATE, w->titles[0].pol.need.rate);
}

WORLD_TEST(long_silence_after_a_long_burst_keeps_the_reservation, 64 * MIB, 1)
{
	struct viewer *v = player_start(w, 0, 12 * MIB, 0);

	world_run(w, 90000);
	EXPECT_STATE(BYDISK, v);
	EXPECT_EQ(1U, w->policy.stats.admitted);
}

WORLD_TEST(retry_after_a_refusal_is_refused_again, 64 * MIB, 1)
{
	struct viewer *newcomer;

	player_start(w, 0, 2 * MIB, 8 * MIB);
	world_run(w, 20000);
	newcomer = player_start(w, 0, 2 * MIB, 0);
	for (unsigned int i = 0; i < 24; i++) {
		ASSERT_TRUE(newcomer->refused);
		player_fetch(w, newcomer, 2 * MIB);
	}
	EXPECT_EQ(0U, newcomer->pos);
	EXPECT_STREAMS(1);

	world_set_shares(w, 0, 2);
	player_fetch(w, newcomer, 2 * MIB);
	EXPECT_FALSE(newcomer->refused);
	EXPECT_EQ(2U, w->policy.stats.admitted);
}

WORLD_TEST(head_then_index_then_head_needs_one_share, 64 * MIB, 1)
{
	struct viewer *v = player_start(w, 0, MIB, 0);

	viewer_seek(v, TITLE_SIZE - 2 * MIB);
	player_fetch(w, v, MIB);
	EXPECT_STREAMS(1);
	viewer_seek(v, 0);
	player_fetch(w, v, MIB);
	EXPECT_FALSE(v->refused);
	EXPECT_STATE(BYDISK, v);
	EXPECT_STREAMS(1);
}

WORLD_TEST(seek_does_not_take_the_stream_of_a_viewer_between_requests, 64 * MIB, 1)
{
	struct viewer *v = player_start(w, 0, 2 * MIB, 0), seeker = { .title = v->title };

	world_run(w, 21000);
	seeker.pos = v->pos + 3 * MIB + BLOCK;
	player_fetch(w, &seeker, MIB);
	EXPECT_STATE(BYDISK, v);
	EXPECT_STATE(BEST_EFFORT, &seeker);
}

WORLD_TEST(longer_read_than_ever_keeps_the_guarantee, 64 * MIB, 1)
{
	struct viewer *v = player_start(w, 0, MIB, 0);

	world_run(w, 21000);
	v->read_size = MIB;
	world_run(w, 1500);
	EXPECT_STATE(BYDISK, v);
	world_run(w, 20000);
	EXPECT_STATE(BYDISK, v);
	EXPECT_EQ(0U, v->missed);
}

WORLD_TEST(seek_into_an_interval_is_admitted_at_once, 64 * MIB, 2)
{
	struct pair pair = settled_pair(w, 0, 30);
	struct viewer seeker = { .title = pair.leader->title, .pos = pair.leader->pos - 7 * MIB };

	viewer_start(w, 1);
	player_fetch(w, &seeker, CHUNK);
	EXPECT_STATE(BYCACHE, &seeker);
}

WORLD_TEST(paused_stream_does_not_trap_a_viewer_who_passes, 64 * MIB, 2)
{
	struct viewer *paused = player_start(w, 0, 2 * MIB, 0), *v;

	world_run(w, 12000);
	paused->chunk = 0;
	world_run(w, 20000);
	v = player_start(w, 0, 2 * MIB, 0);
	world_run(w, 40000);
	EXPECT_STATE(BYDISK, v);
	EXPECT_EQ(&paused->title->pol.paused, viewer_stream(paused)->match.tree);
	EXPECT_EQ(2U, w->policy.stats.admitted);
}

/* Has @v read by the descriptor of @owner. */
static void read_by(struct world *w, struct viewer *owner, struct viewer *v, u64 bytes)
{
	u64 pos = owner->pos;

	owner->pos = v->pos;
	viewer_read(w, owner, bytes);
	v->pos = owner->pos;
	owner->pos = pos;
}

WORLD_TEST(viewers_wander_between_cached_descriptors, 64 * MIB, 4)
{
	struct viewer *workers = &w->viewers[NR_VIEWERS - 2], viewers[3] = { 0 };

	for (unsigned int i = 0; i < 2; i++) {
		workers[i].title = &w->titles[0];
		ASSERT_TRUE(viewer_open(w, &workers[i]));
	}
	/* They start 6 s apart, and each request goes to the other worker. */
	for (unsigned int turn = 0; turn < 12; turn++) {
		for (unsigned int i = 0; i < 3 && i <= turn; i++)
			for (unsigned int chunk = 0; chunk < 24; chunk++)
				read_by(w, &workers[turn % 2], &viewers[i], CHUNK);
		world_run(w, 6000);
	}
	EXPECT_STREAMS(3);
	EXPECT_EQ(3U, w->policy.stats.admitted);
	EXPECT_EQ(1U, w->disks[0].fed.count);
}

WORLD_TEST(reads_out_of_order_are_one_stream, 64 * MIB, 1)
{
	static const unsigned int order[] = { 2, 0, 3, 1 };
	struct viewer *v = viewer_start(w, 0);

	v->chunk = 0;
	for (u64 base = CHUNK; base < 40 * MIB; base += 2 * MIB) {
		for (unsigned int i = 0; i < 4; i++) {
			v->pos = base + order[i] * MIB / 2;
			viewer_read(w, v, MIB / 2);
		}
		world_run(w, 4000);
	}
	EXPECT_STREAMS(1);
	EXPECT_EQ(1U, w->policy.stats.admitted);
	EXPECT_FALSE(rc_may_evict(&w->policy, &v->title->pol, v->pos - MIB));
}

WORLD_TEST(large_reads_that_swap_places_are_one_stream, 64 * MIB, 1)
{
	struct viewer *v = viewer_start(w, 0);

	v->chunk = 0;
	viewer_read(w, v, 4 * MIB);
	for (u64 base = v->pos; base < 40 * MIB; base += 8 * MIB) {
		v->pos = base + 4 * MIB;
		viewer_read(w, v, 4 * MIB);
		v->pos = base;
		viewer_read(w, v, 4 * MIB);
		world_run(w, 4000);
	}
	EXPECT_STREAMS(1);
	EXPECT_EQ(0U, w->policy.stats.seeks);
}

WORLD_TEST(very_long_reads_are_one_stream, 64 * MIB, 1)
{
	struct viewer *v = &w->viewers[0];

	v->title = &w->titles[0];
	ASSERT_TRUE(viewer_open(w, v));
	for (unsigned int i = 0; i < 5; i++) {
		viewer_read(w, v, 8 * MIB);
		world_run(w, 16000);
	}
	EXPECT_STREAMS(1);
	EXPECT_STATE(BYDISK, v);
}

WORLD_TEST(segment_set_is_admitted_once, 64 * MIB, 2)
{
	struct viewer *leader, *follower;

	w->titles[0].segment = 2 * MIB;
	leader = player_start(w, 0, 2 * MIB, 0);
	world_run(w, 12000);
	follower = player_start(w, 0, 2 * MIB, 0);
	leader->read_size = 2 * MIB;
	viewer_start(w, 1);
	world_run(w, 20000);
	EXPECT_STATE(BYCACHE, follower);

	viewer_start(w, 2);
	rc_set_ceiling(&w->policy, 12 * MIB, w->now);
	EXPECT_TRUE(player_start(w, 0, 2 * MIB, 0)->refused);
	EXPECT_EQ(REELCACHE_OUTCOME_OPEN, (int)w->last_event.outcome);
	rc_set_ceiling(&w->policy, U64_MAX, w->now);
	world_run(w, 40000);
	EXPECT_FALSE(leader->refused || follower->refused);
	EXPECT_EQ(0U, follower->missed);
	EXPECT_EQ(2U, w->titles[0].pol.streams.count);
}

WORLD_TEST(viewers_at_a_live_edge_need_no_disk, 64 * MIB, 2)
{
	struct title *title = &w->titles[0];
	struct viewer *first, *second;
	u64 fetched;

	title->size = 4 * MIB;
	first = viewer_start(w, 0);
	first->chunk = 0;
	world_append(w, title, CHUNK);
	viewer_read(w, first, 4 * MIB);
	second = viewer_start(w, 0);
	world_run(w, 4000);
	fetched = w->fetched;
	for (unsigned int i = 0; i < 200; i++) {
		world_append(w, title, CHUNK);
		viewer_read(w, first, CHUNK);
		world_run(w, TICK / MS);
	}
	EXPECT_EQ(title->size, first->pos);
	EXPECT_STATE(BYCACHE, first);
	EXPECT_STATE(BYCACHE, second);
	EXPECT_EQ(0U, w->disks[0].load);
	EXPECT_GE(fetched + 2 * MIB, w->fetched);

	world_run(w, 60000);
	EXPECT_STREAMS(0);
}

WORLD_TEST(download_gives_up_its_share_and_its_trail, 64 * MIB, 2)
{
	struct viewer *v = viewer_start(w, 0), *download;

	CONFIGURE(w, buffer, 60 * RC_SECOND);
	world_run(w, 4000);
	download = viewer_start(w, 0);
	download->chunk = 16 * CHUNK;
	download->waits = TICK;
	world_run(w, 5000);
	EXPECT_STATE(BEST_EFFORT, download);
	EXPECT_EQ(1U, w->policy.stats.downloads);
	EXPECT_EQ(0U, w->policy.usage.intervals + w->titles[0].pol.trail.bytes);
	EXPECT_STATE(BYDISK, v);
	EXPECT_EQ(0U, v->missed);
}

WORLD_TEST(download_on_a_slow_disk_stays_out_and_a_large_buffer_comes_back, 64 * MIB, 2)
{
	struct viewer *v, *download;

	CONFIGURE(w, buffer, 60 * RC_SECOND);
	v = player_start(w, 0, 2 * MIB, 34 * MIB);
	download = viewer_start(w, 1);
	EXPECT_STATE(BEST_EFFORT, v);
	for (unsigned int i = 0; i < 16; i++)
		viewer_read(w, download, 2 * MIB);
	download->waits = TICK;
	world_run(w, 20000);
	EXPECT_STATE(BYDISK, v);
	EXPECT_STATE(BEST_EFFORT, download);
}

WORLD_TEST(library_scan_soon_reserves_nothing, 64 * MIB, 8)
{
	for (unsigned int i = 0; i < 40; i++) {
		struct viewer v = { .title = &w->titles[1 + i % (NR_TITLES - 1)] };

		player_fetch(w, &v, 2 * CHUNK);
		world_run(w, 750);
	}
	EXPECT_GE(2U, w->disks[0].fed.count);
}

WORLD_TEST(scan_leaves_no_trail, 64 * MIB, 8)
{
	struct viewer scan = { .title = &w->titles[0] };

	viewer_start(w, 0);
	world_run(w, 12000);
	player_fetch(w, &scan, 2 * CHUNK);
	world_run(w, 12000);
	EXPECT_EQ(0U, w->titles[0].pol.trail.bytes);
}

/* Opens the title anew, and reads its first byte. */
static void look_at(struct world *w, struct viewer *v)
{
	viewer_close(w, v);
	viewer_seek(v, 0);
	viewer_open(w, v);
	viewer_read(w, v, 1);
}

WORLD_TEST(second_look_is_a_pause_only_if_the_file_stays_open, 64 * MIB, 4)
{
	for (unsigned int ms = 250; ms <= 4000; ms += 250) {
		for (int stays = 0; stays < 2; stays++) {
			struct viewer v = { .title = &w->titles[0] };

			look_at(w, &v);
			viewer_close(w, &v);
			world_run(w, ms);
			look_at(w, &v);
			world_run(w, stays ? 10000 : 250);
			viewer_close(w, &v);
			world_run(w, 10000);
			EXPECT_EQ(stays, v.title->live)
				TH_LOG("%u ms between the looks", ms);
			fall_idle(w);
		}
	}
}

/* The title's rate is an eighth of what is assumed, so a burst seems to play out early. */
WORLD_TEST(regular_silences_stop_counting_as_pauses, 64 * MIB, 1)
{
	struct viewer *v = player_start(w, 0, 2 * MIB, 0);

	v->chunk = CHUNK / 8;
	world_run(w, 100000);
	for (unsigned int i = 0; i < 100; i++) {
		world_run(w, 1000);
		ASSERT_EQ(1U, w->policy.streams.count);
	}
}

WORLD_TEST(silence_after_the_first_segment_is_no_pause, 64 * MIB, 1)
{
	struct viewer *v;

	w->titles[0].segment = 4 * CHUNK;
	v = player_start(w, 0, 4 * CHUNK, 0);
	v->chunk = CHUNK / 8;
	world_run(w, 7000);
	EXPECT_STATE(BYDISK, v);
	EXPECT_TRUE(viewer_start(w, 1)->refused);
}

WORLD_TEST(rise_in_the_rate_makes_no_download_of_a_player, 256 * MIB, 32)
{
	static const struct rc_profile faster = { .mean = 10 * RATE, .peak = 10 * RATE };
	/* That is 80 s at the old rate, and 8 s at the new. */
	struct viewer *v = player_start(w, 0, 40 * MIB, 0);

	world_describe(w, v->title, &faster);
	player_fetch(w, v, 2 * MIB);
	EXPECT_EQ(0U, w->policy.stats.downloads);
	EXPECT_STATE(BYDISK, v);
}

TEST_HARNESS_MAIN
