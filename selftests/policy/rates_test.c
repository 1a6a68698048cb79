// SPDX-License-Identifier: GPL-2.0
/* Rates that are scanned or learned, and disks that others use too. */
#include "lib/fixture.h"

/* 10 s at four times the mean, then 30 s of nothing. */
static const struct rc_profile spiky = {
	.mean = RATE,
	.peak = 4 * RATE,
	.nr_bounds = 2,
	.bounds = { { RATE, 15 * MIB, 0 }, { 2 * RATE, 10 * MIB, 0 } },
};

/* A round at RATE takes 1/@shares of the disk, and none of that is access time. */
static void set_bandwidth(struct world *w, unsigned int shares)
{
	rc_disk_set(&w->policy, &w->disks[0], 0, shares * RATE, 0, w->now);
}

static u64 rate_chosen(struct world *w, u64 memory, unsigned int shares)
{
	world_set_memory(w, memory);
	set_bandwidth(w, shares);
	return w->titles[0].pol.need.rate;
}

WORLD_TEST(bound_follows_whichever_is_short, 64 * MIB, 4)
{
	world_describe(w, &w->titles[0], &spiky);
	viewer_start(w, 0);
	EXPECT_EQ(RATE, rate_chosen(w, 1024 * MIB, 8));
	EXPECT_EQ(2 * RATE, rate_chosen(w, 1024 * MIB, 100));
	EXPECT_EQ(4 * RATE, rate_chosen(w, 64 * MIB, 100));
}

WORLD_TEST(burst_is_covered_on_a_disk_with_no_time_to_spare, 64 * MIB, 1)
{
	struct viewer *v;

	set_bandwidth(w, 1);
	world_describe(w, &w->titles[0], &spiky);
	v = viewer_start(w, 0);
	EXPECT_EQ(17 * MIB, w->policy.usage.readahead);
	for (unsigned int second = 0; second < 80; second += 2) {
		u64 fetched = w->fetched;

		v->chunk = second % 40 < 30 ? BLOCK / 2 : 0;
		if (!v->chunk)
			v->chunk = 3 * CHUNK + BLOCK / 2;
		world_run(w, 2000);
		EXPECT_GE(fetched + MIB, w->fetched);
	}
	EXPECT_EQ(0U, v->missed);
	EXPECT_EQ(1U, w->policy.stats.admitted);
}

WORLD_TEST(open_of_a_scanned_title_is_judged_by_its_profile, 64 * MIB, 1)
{
	static const struct rc_profile large = { .mean = 4 * RATE, .peak = 4 * RATE };

	set_bandwidth(w, 3);
	world_describe(w, &w->titles[0], &large);
	EXPECT_TRUE(viewer_start(w, 0)->refused);
	EXPECT_REFUSAL(DISK, OPEN);
}

WORLD_TEST(high_rate_is_learned, 64 * MIB, 8)
{
	struct viewer *v = viewer_start(w, 0);

	v->chunk = 3 * CHUNK;
	world_run(w, 20000);
	EXPECT_EQ(REELCACHE_RATE_LEARNED, (int)w->titles[0].pol.source);
	EXPECT_EQ(3 * RATE, w->titles[0].pol.need.rate);
	EXPECT_EQ(6 * MIB, w->policy.usage.readahead);
	EXPECT_EQ(3 * RATE, viewer_stream(viewer_start(w, 0))->need.rate);
}

WORLD_TEST(low_rate_is_learned_and_promises_are_kept, 64 * MIB, 8)
{
	struct viewer *v = player_start(w, 0, MIB, 4 * MIB);

	v->chunk = CHUNK / 2;
	world_run(w, 40000);
	EXPECT_EQ(RATE / 2 + RATE / 16, w->titles[0].pol.need.rate);
	EXPECT_EQ(RATE, viewer_stream(v)->need.rate);
}

WORLD_TEST(faster_play_is_reserved_only_if_there_is_room, 64 * MIB, 1)
{
	static const struct rc_profile even = { .mean = RATE, .peak = RATE };
	struct viewer *v, *other;

	set_bandwidth(w, 2);
	world_describe(w, &w->titles[0], &even);
	v = viewer_start(w, 0);
	other = viewer_start(w, 1);
	v->chunk = CHUNK * 3 / 2;
	world_run(w, 20000);
	EXPECT_EQ(RATE, viewer_stream(v)->need.rate);
	EXPECT_STATE(BYDISK, other);

	world_remove(w, other->title);
	world_run(w, 8000);
	EXPECT_EQ(RATE * 3 / 2, viewer_stream(v)->need.rate);
	EXPECT_EQ(RATE, w->titles[0].pol.need.rate);
}

WORLD_TEST(rate_is_learned_at_any_size, 64 * MIB, 8)
{
	struct viewer *v;

	CONFIGURE(w, rate, RATE / 16);
	v = viewer_start(w, 0);
	v->chunk = 4 * CHUNK;
	world_run(w, 12000);
	EXPECT_EQ(4 * RATE, w->titles[0].pol.need.rate);
	EXPECT_EQ(4 * RATE, viewer_stream(v)->need.rate);
	EXPECT_EQ(0U, w->policy.stats.downloads);
}

WORLD_TEST(rate_that_does_not_fit_keeps_newcomers_out, 64 * MIB, 1)
{
	struct viewer *v;

	set_bandwidth(w, 3);
	v = viewer_start(w, 0);
	v->chunk = 4 * CHUNK;
	world_run(w, 12000);
	EXPECT_EQ(RATE, viewer_stream(v)->need.rate);
	EXPECT_TRUE(viewer_start(w, 1)->refused);
	world_remove(w, v->title);
	EXPECT_STATE(BYDISK, viewer_start(w, 1));
}

WORLD_TEST(transcoder_is_a_viewer_and_teaches_a_known_title_nothing, 64 * MIB, 8)
{
	struct viewer *v, *transcoder;

	CONFIGURE(w, rate, RATE / 2);
	v = viewer_start(w, 0);
	v->chunk = BLOCK;
	world_run(w, 24000);
	transcoder = viewer_start(w, 0);
	transcoder->chunk = 8 * BLOCK;
	world_run(w, 24000);
	EXPECT_EQ(RATE / 2, w->titles[0].pol.need.rate);
	EXPECT_EQ(4 * RATE, viewer_stream(transcoder)->need.rate);
	EXPECT_NE(BEST_EFFORT, (int)viewer_state(transcoder));
}

WORLD_TEST(buffer_that_fills_slowly_is_not_taken_for_the_rate, 64 * MIB, 8)
{
	struct viewer *v = viewer_start(w, 0);

	v->chunk = 5 * CHUNK;
	world_run(w, 12000);
	v->chunk = CHUNK;
	world_run(w, 20000);
	EXPECT_GE(RATE + RATE / 4, w->titles[0].pol.need.rate);
	EXPECT_GE(RATE + RATE / 4, viewer_stream(v)->need.rate);
}

WORLD_TEST(bursts_with_minutes_of_silence_keep_their_reservation, 64 * MIB, 1)
{
	struct viewer *v;

	CONFIGURE(w, rate, RATE / 4);
	v = player_start(w, 0, 15 * MIB, 0);
	v->chunk = CHUNK / 4;
	world_run(w, 350000);
	EXPECT_EQ(45 * MIB, v->pos);
	EXPECT_STATE(BYDISK, v);
	EXPECT_EQ(1U, w->policy.stats.admitted);
}

static void run_with_backup(struct world *w, unsigned int seconds)
{
	while (seconds--) {
		rc_disk_note_miss(&w->disks[0], 16 * RATE);
		world_run(w, 1000);
	}
}

WORLD_TEST(backup_is_counted_but_shuts_nobody_out, 64 * MIB, 1)
{
	set_bandwidth(w, 16);
	run_with_backup(w, 40);
	EXPECT_EQ(14U, rc_disk_room(&w->policy, &w->disks[0]));
	for (unsigned int title = 0; title < 14; title++)
		EXPECT_STATE(BYDISK, viewer_start(w, title));
	EXPECT_TRUE(viewer_start(w, 14)->refused);
	world_run(w, 20000);
	EXPECT_EQ(2U, rc_disk_room(&w->policy, &w->disks[0]));
}

WORLD_TEST(rounds_that_lose_time_go_deeper_and_admit_fewer, 64 * MIB, 4)
{
	struct viewer *v = viewer_start(w, 0);
	struct rc_disk *disk = &w->disks[0];
	u64 depth = rc_disk_depth(&w->policy, disk, w->now);
	struct rc_fetch fetch;

	for (unsigned int i = 0; i < 8; i++) {
		viewer_read(w, v, MIB);
		w->now += ROUND / 4;
		ASSERT_TRUE(rc_next_fetch(&w->policy, disk, &fetch, w->now + (i ? 0 : ROUND)));
		world_load(&fetch);
		w->now += 3 * ROUND / 4 + (i ? 0 : ROUND);
		rc_fetch_done(&w->policy, &fetch, w->now);
		rc_tick(&w->policy, w->now);
	}
	EXPECT_EQ(2 * depth, rc_disk_depth(&w->policy, disk, w->now));
	EXPECT_EQ(1U, rc_disk_room(&w->policy, disk));
	EXPECT_STATE(BYDISK, v);
}

WORLD_TEST(round_goes_out_whole_only_when_time_is_short, 64 * MIB, 1)
{
	struct rc_disk *disk = &w->disks[0];
	struct rc_fetch fetches[8];
	u64 start;

	set_bandwidth(w, 16);
	for (unsigned int title = 0; title < 8; title++)
		viewer_start(w, title);
	for (unsigned int i = 0; i < 8; i++)
		viewer_read(w, &w->viewers[i], MIB);
	start = rc_disk_due(disk);
	for (unsigned int i = 0; i < 8; i++)
		ASSERT_TRUE(rc_next_fetch(&w->policy, disk, &fetches[i], start));

	EXPECT_EQ(ROUND / 8, rc_disk_depth(&w->policy, disk, start + ROUND / 4));
	EXPECT_EQ(disk->queued, rc_disk_depth(&w->policy, disk, start + ROUND / 2));
	w->now = start + ROUND;
	for (unsigned int i = 0; i < 8; i++) {
		world_load(&fetches[i]);
		rc_fetch_done(&w->policy, &fetches[i], w->now);
	}
}

WORLD_TEST(rate_that_was_learned_far_too_high_is_given_back, 64 * MIB, 8)
{
	struct viewer *fast = viewer_start(w, 0), *v;

	fast->chunk = 8 * CHUNK;
	world_run(w, 14000);
	v = viewer_start(w, 0);
	EXPECT_EQ(8 * RATE, viewer_stream(v)->need.rate);
	world_run(w, 60000);
	EXPECT_GE(2 * RATE, viewer_stream(v)->need.rate);
}

/* The title is too large for the model of the page cache, so the reads go to the policy alone. */
WORLD_TEST(rate_above_200_mbit_goes_with_the_last_stream, 1024 * MIB, 8)
{
	struct viewer v = { .title = &w->titles[0] };
	struct rc_title *title = &v.title->pol;
	struct rc_read first = { 0 };

	v.title->size = 8192 * MIB;
	viewer_open(w, &v);
	rc_begin(&w->policy, &v.handle, zalloc(sizeof(struct rc_stream)), &first, w->now);
	for (u64 pos = 0; pos < 640 * MIB; pos += 8 * MIB, w->now += TICK)
		rc_follow(&w->policy, &v.handle,
			  &(struct rc_read){ .range = { pos, pos + 8 * MIB } }, w->now);
	EXPECT_EQ(32 * MIB, title->need.rate);

	viewer_close(w, &v);
	rc_tick(&w->policy, w->now += 600 * RC_SECOND);
	EXPECT_EQ(RATE, title->need.rate);
	world_remove(w, v.title);
}

TEST_HARNESS_MAIN
