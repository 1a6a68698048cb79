// SPDX-License-Identifier: GPL-2.0
/*
 * The store of renditions, in cases small enough to work out. Most have an opening of
 * one block, so that the later segments are blocks 1-2 and 3-6.
 */
#include <stdlib.h>

#include "kselftest_harness.h"
#include "lib/mock_transcoder.h"

enum { A, B, C, D };

/* Length, source, size, cost, and the size and cost of metadata. */
static const struct rc_measure cheap = { 10, 400, 100, 100, 25, 50 };
static const struct rc_measure costly = { 10, 400, 100, 300, 25, 150 };
static const struct rc_measure tiny = { 10, 400, 10, 100, 0, 0 };

static void play(struct transcoder *t, u32 rendition, u32 first, u32 last,
		 const struct rc_measure *measure, unsigned int times)
{
	while (times--)
		for (u32 i = first; i <= last; i++)
			transcoder_serve(t, rendition, i, measure, 0);
}

/* The first seven blocks: W for whole, m for metadata. */
static const char *held(const struct transcoder *t, u32 rendition)
{
	static char text[8];

	for (u32 i = 0; i < 7; i++)
		text[i] = ".mW"[t->files[rendition][i]];
	return text;
}

/* Of segment 1, in hundredths. */
static u64 worth(const struct transcoder *t, u32 rendition, enum rc_form form)
{
	return rc_segment_worth(&t->store, &t->renditions[rendition], 1, form) * 100 / RC_WORTH_ONE;
}

static void set_tails(struct transcoder *t, u64 bytes)
{
	rc_store_set_budget(&t->store, bytes + bytes / 9, t->now);
}

/* With room for @bytes after the openings. */
static struct transcoder *create(enum rc_scheme scheme, u64 bytes)
{
	struct transcoder *t = transcoder_create(scheme, 1, 0);

	set_tails(t, bytes);
	return t;
}

/* A and B have two references to their segment 1, which fill the room. c_mean is 200. */
static struct transcoder *create_full(enum rc_scheme scheme)
{
	struct transcoder *t = create(scheme, 400);

	play(t, A, 1, 2, &cheap, 2);
	play(t, B, 1, 2, &costly, 2);
	return t;
}

TEST(opening_is_63_blocks_and_the_rest_waits_for_a_second_request)
{
	struct transcoder *t = transcoder_create(RC_META_TAILED, RC_OPENING_SEGMENTS, 100000);

	play(t, A, 0, 126, &cheap, 1);
	EXPECT_EQ(RC_WHOLE, t->files[A][62]);
	EXPECT_EQ(RC_ABSENT, t->files[A][63]);
	EXPECT_EQ(6300U, rc_store_used(&t->store));

	play(t, A, 0, 126, &cheap, 1);
	EXPECT_EQ(6300U, t->store.spaces[RC_OPENINGS].used);
	EXPECT_EQ(6400U, t->store.spaces[RC_TAILS].used);
	for (u32 segment = 0; segment < 7; segment++)
		EXPECT_EQ(1U << segment, t->renditions[A].segments[segment].whole.count);
	free(t);
}

TEST(openings_share_a_tenth_by_frequency_alone)
{
	struct transcoder *t = transcoder_create(RC_META_TAILED, 1, 2000);

	play(t, A, 0, 0, &cheap, 3);
	play(t, B, 0, 0, &costly, 2);
	play(t, C, 0, 0, &tiny, 2);
	EXPECT_STREQ(".......", held(t, C));

	play(t, C, 0, 0, &tiny, 1);
	EXPECT_STREQ("W......", held(t, A));
	EXPECT_STREQ(".......", held(t, B));
	EXPECT_STREQ("W......", held(t, C));
	free(t);
}

TEST(worth_follows_the_formulas)
{
	struct transcoder *t = create_full(RC_META_TAILED);

	/* 2 * min(100, 200) / 100, and 2 * min(300, 200) / 100 */
	EXPECT_EQ(200U, worth(t, A, RC_WHOLE));
	EXPECT_EQ(400U, worth(t, B, RC_WHOLE));
	/* a = (300 - 200) * (150 / 25) / (300 / 100) = 200, and 2 * (200 + a) / 100 */
	EXPECT_EQ(800U, worth(t, B, RC_METADATA));
	/* a = (100 - 200) * (50 / 25) / (100 / 100) = -200 */
	EXPECT_EQ(0U, worth(t, A, RC_METADATA));
	free(t);

	t = create_full(RC_CPU_MINDED);
	EXPECT_EQ(600U, worth(t, B, RC_WHOLE));
	free(t);

	t = create_full(RC_NETWORK_MINDED);
	EXPECT_EQ(800U, worth(t, A, RC_WHOLE));
	EXPECT_EQ(800U, worth(t, B, RC_WHOLE));
	free(t);
}

TEST(only_what_is_worth_less_is_displaced)
{
	struct transcoder *t = create_full(RC_META_TAILED);

	play(t, C, 1, 2, &cheap, 2);
	EXPECT_STREQ(".WW....", held(t, A));
	EXPECT_STREQ(".......", held(t, C));

	play(t, C, 1, 2, &cheap, 1);
	EXPECT_STREQ(".......", held(t, A));
	EXPECT_STREQ(".WW....", held(t, B));
	EXPECT_STREQ(".WW....", held(t, C));
	EXPECT_EQ(0U, t->demoted);
	free(t);
}

TEST(only_a_last_segment_is_displaced)
{
	struct transcoder *t = create(RC_META_TAILED, 600);

	/* Viewers who seek make A's last segment worth 4, and the one before it 2. */
	play(t, A, 1, 2, &cheap, 2);
	play(t, A, 3, 6, &cheap, 4);
	play(t, B, 1, 2, &cheap, 4);
	EXPECT_STREQ(".WWWWWW", held(t, A));

	play(t, B, 1, 2, &cheap, 1);
	EXPECT_STREQ(".WWWW..", held(t, A));
	EXPECT_STREQ(".WW....", held(t, B));
	free(t);
}

TEST(order_follows_the_mean_cost)
{
	static const struct rc_measure dear = { 10, 400, 100, 500, 0, 0 };
	struct transcoder *t = create(RC_NO_METADATA, 300);

	/* A is worth 5 and B is worth 4, until C raises c_mean from 200 to 300 and B to 6. */
	play(t, A, 1, 1, &cheap, 5);
	play(t, B, 1, 1, &costly, 2);
	play(t, C, 1, 1, &dear, 3);
	play(t, D, 1, 1, &cheap, 6);
	EXPECT_STREQ(".......", held(t, A));
	EXPECT_STREQ(".W.....", held(t, B));
	EXPECT_STREQ(".W.....", held(t, D));
	free(t);
}

TEST(metadata_outlasts_its_use)
{
	struct transcoder *t = create_full(RC_META_TAILED);

	play(t, A, 1, 2, &cheap, 20);
	set_tails(t, 250);
	/* C's opening makes c_mean 650, so B is no longer costly. */
	play(t, C, 0, 0, &(struct rc_measure){ 20, 400, 10, 2400, 0, 0 }, 1);
	EXPECT_FALSE(rc_segment_takes_metadata(&t->store, &t->renditions[B], 1));
	play(t, B, 1, 2, &costly, 1);
	EXPECT_STREQ(".mm....", held(t, B));
	free(t);
}

TEST(what_is_played_stays_until_that_ends)
{
	struct transcoder *t = create(RC_META_TAILED, 200);

	play(t, A, 1, 2, &cheap, 2);
	transcoder_serve(t, A, 1, &cheap, 50);
	t->now = 49;
	play(t, B, 1, 2, &cheap, 9);
	EXPECT_STREQ(".WW....", held(t, A));

	t->now = 50;
	play(t, B, 1, 2, &cheap, 1);
	EXPECT_STREQ(".......", held(t, A));
	EXPECT_STREQ(".WW....", held(t, B));
	free(t);
}

TEST(rendition_does_not_displace_itself)
{
	struct transcoder *t = create(RC_META_TAILED, 200);

	play(t, A, 1, 2, &cheap, 2);
	play(t, A, 3, 6, &cheap, 5);
	EXPECT_STREQ(".WW....", held(t, A));
	free(t);
}

/* C is like A, and A is out of reach, so B is the one to make way. */
static struct transcoder *press_on_costly(enum rc_scheme scheme)
{
	struct transcoder *t = create_full(scheme);

	play(t, A, 1, 2, &cheap, 20);
	/* At 5 references it passes B's worth of 4. */
	play(t, C, 1, 1, &cheap, 5);
	return t;
}

TEST(costly_segment_is_demoted_and_then_evicted)
{
	struct transcoder *t = press_on_costly(RC_META_TAILED);

	EXPECT_STREQ(".mm....", held(t, B));
	EXPECT_STREQ(".W.....", held(t, C));
	EXPECT_EQ(350U, rc_store_used(&t->store));

	/* Now c_mean = 100 and a = 400, so B is worth 10, and C must have 11 references. */
	EXPECT_EQ(1000U, worth(t, B, RC_METADATA));
	play(t, C, 2, 2, &cheap, 10);
	EXPECT_STREQ(".mm....", held(t, B));
	play(t, C, 2, 2, &cheap, 1);
	EXPECT_STREQ(".......", held(t, B));
	EXPECT_STREQ(".WW....", held(t, C));
	free(t);
}

TEST(without_metadata_it_is_evicted_at_once)
{
	struct transcoder *t = press_on_costly(RC_NO_METADATA);

	EXPECT_STREQ(".W.....", held(t, B));
	EXPECT_STREQ(".W.....", held(t, C));
	free(t);
}

TEST(costly_tail_enters_as_metadata_and_is_promoted)
{
	struct transcoder *t = create(RC_META_TAILED, 200);

	/* A is worth 3. B is worth 2 whole, and 10 as metadata. */
	play(t, A, 1, 2, &cheap, 3);
	play(t, B, 1, 1, &costly, 2);
	EXPECT_STREQ(".W.....", held(t, A));
	EXPECT_STREQ(".m.....", held(t, B));

	play(t, B, 1, 1, &costly, 1);
	EXPECT_STREQ(".W.....", held(t, B));
	EXPECT_EQ(200U, rc_store_used(&t->store));
	free(t);
}

TEST(metadata_that_saves_nothing_is_not_kept)
{
	static const struct rc_measure useless[] = {
		{ 10, 400, 100, 300, 0, 0 },
		{ 10, 400, 100, 300, 100, 150 },
		{ 10, 400, 100, 300, 25, 300 },
	};

	for (u32 i = 0; i < ARRAY_SIZE(useless); i++) {
		struct transcoder *t = create(RC_META_TAILED, 400);

		play(t, A, 1, 2, &cheap, 9);
		play(t, B, 1, 2, &useless[i], 2);
		set_tails(t, 399);
		EXPECT_STREQ(".W.....", held(t, B));
		EXPECT_EQ(0U, t->demoted);
		free(t);
	}
}

TEST(lru_keeps_the_most_recent_blocks)
{
	struct transcoder *t = transcoder_create(RC_BLOCK_LRU, 1, 300), *next;

	play(t, A, 0, 2, &costly, 5);
	play(t, A, 0, 0, &costly, 1);
	play(t, B, 4, 4, &cheap, 1);
	EXPECT_STREQ("W.W....", held(t, A));
	EXPECT_STREQ("....W..", held(t, B));

	next = transcoder_restart(t, 200);
	ASSERT_NE(NULL, next);
	EXPECT_STREQ("W......", held(next, A));
	EXPECT_STREQ("....W..", held(next, B));
	free(next);
	free(t);
}

TEST(smaller_budget_takes_what_is_played_last)
{
	struct transcoder *t = create_full(RC_META_TAILED);

	transcoder_serve(t, A, 1, &cheap, 50);
	set_tails(t, 399);
	EXPECT_STREQ(".Wm....", held(t, B));
	set_tails(t, 249);
	EXPECT_STREQ(".m.....", held(t, B));
	EXPECT_STREQ(".WW....", held(t, A));
	set_tails(t, 199);
	EXPECT_STREQ(".......", held(t, B));
	EXPECT_STREQ(".W.....", held(t, A));
	free(t);
}

TEST(restart_remembers_requests_and_viewers)
{
	struct transcoder *t = create(RC_META_TAILED, 200), *next;

	play(t, A, 1, 2, &cheap, 2);
	transcoder_serve(t, A, 1, &cheap, 50);
	play(t, B, 1, 2, &cheap, 3);
	next = transcoder_restart(t, 222);
	ASSERT_NE(NULL, next);

	play(next, B, 1, 1, &cheap, 1);
	EXPECT_STREQ(".WW....", held(next, A));
	EXPECT_EQ(400U, worth(next, B, RC_WHOLE));
	next->now = 50;
	play(next, B, 1, 2, &cheap, 1);
	EXPECT_STREQ(".WW....", held(next, B));
	free(next);
	free(t);
}

TEST(impossible_saved_blocks_are_refused)
{
	struct transcoder *t = create(RC_META_TAILED, 900);
	const struct rc_block saved[] = {
		{ .index = 1, .form = RC_WHOLE },
		{ .index = 1, .form = RC_NR_FORMS, .measure = cheap },
		{ .index = 1, .form = RC_METADATA, .measure = tiny },
		{ .index = 0, .form = RC_METADATA, .measure = costly },
		{ .index = 131071, .form = RC_WHOLE, .measure = cheap },
		{ .index = 1, .form = RC_WHOLE, .measure = { 1, 1, RC_MEASURE_MAX + 1, 1, 0, 0 } },
	};

	for (u32 i = 0; i < ARRAY_SIZE(saved); i++) {
		struct rc_block block = saved[i];

		block.rendition = &t->renditions[A];
		block.references = 7;
		EXPECT_FALSE(rc_block_restore(&t->store, &block));
	}
	EXPECT_EQ(0U, rc_store_used(&t->store) + t->renditions[A].requests);
	free(t);
}

TEST(block_that_cannot_be_kept_displaces_nothing)
{
	static const struct rc_measure unfit[] = {
		{ 10, 400, 401, 300, 0, 0 },
		{ 10, 400, 0, 300, 0, 0 },
		{ 0, 400, 100, 300, 0, 0 },
		{ 10, 400, 100, U64_MAX, 0, 0 },
	};
	struct transcoder *t = create_full(RC_META_TAILED);
	struct rc_block far = { &t->renditions[D], .index = UINT32_MAX };

	for (u32 i = 0; i < ARRAY_SIZE(unfit); i++)
		play(t, C, 1, 1, &unfit[i], 100);
	for (u32 i = 0; i < 100; i++) {
		rc_block_request(&t->store, &far, 0, 0);
		EXPECT_EQ(RC_ABSENT, rc_block_offer(&t->store, &far, &cheap, 0));
	}
	EXPECT_STREQ(".......", held(t, C));
	EXPECT_EQ(0U, t->demoted + t->evicted);
	free(t);
}

TEST(metadata_is_wanted_for_costly_tails_alone)
{
	struct transcoder *t = create_full(RC_META_TAILED), *plain = create_full(RC_NO_METADATA);

	EXPECT_TRUE(rc_block_wants_metadata(&t->store, &t->blocks[B][1]));
	EXPECT_FALSE(rc_block_wants_metadata(&t->store, &t->blocks[B][0]));
	EXPECT_FALSE(rc_block_wants_metadata(&t->store, &t->blocks[A][1]));
	EXPECT_FALSE(rc_block_wants_metadata(&plain->store, &plain->blocks[B][1]));
	free(plain);
	free(t);
}

TEST(metadata_has_to_be_smaller_than_what_it_saves)
{
	struct rc_measure measure = { .size = 1000, .cost = 200 };

	EXPECT_FALSE(rc_metadata_pays(&measure, 0));
	EXPECT_TRUE(rc_metadata_pays(&measure, 549));
	EXPECT_FALSE(rc_metadata_pays(&measure, 550));
	rc_measure_add_metadata(&measure, 300);
	EXPECT_EQ(1300U, rc_form_size(&measure, RC_WHOLE));
	EXPECT_EQ(300U, rc_form_size(&measure, RC_METADATA));
	EXPECT_EQ(90U, measure.meta_cost);
}

TEST(extremes_saturate)
{
	static const struct rc_measure dense = { RC_MEASURE_MAX, 1, 1, RC_MEASURE_MAX, 0, 0 };
	struct transcoder *t = transcoder_create(RC_CPU_MINDED, 1, U64_MAX);

	t->blocks[A][1].references = UINT32_MAX - 1;
	play(t, A, 1, 1, &dense, 3);
	EXPECT_EQ(UINT32_MAX, t->blocks[A][1].references);
	EXPECT_EQ(U64_MAX, rc_segment_worth(&t->store, &t->renditions[A], 1, RC_WHOLE));
	EXPECT_EQ(1ULL << 60, rc_scale(1ULL << 50, 1ULL << 50, 1ULL << 40));
	EXPECT_EQ(6U, rc_scale(2, 3, 0));
	free(t);
}

TEST_HARNESS_MAIN
