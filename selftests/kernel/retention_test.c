// SPDX-License-Identifier: GPL-2.0
/* What the module learns from its viewers, and what each policy makes of that. */
#include "harness.h"
#include "pins.h"

#define RATE		(256 * KIB)
#define POOL		(24 * MIB)
/* The pool has room for two. */
#define OPENING		(40 * RATE)
#define SETTINGS	"memory 48M pin-share 50% opening 40s"
/* A tenth of the pool has room for one title's first six segments. */
#define BLOCK		(RATE / 8)
#define SIX_SEGMENTS	(63 * BLOCK)
#define SEVEN_SEGMENTS	(127 * BLOCK)
/* Read once a PINS_STEP_MS, these come to twice and twelve times the rate. */
#define SMALL_READ	(32 * KIB)
#define LARGE_READ	(192 * KIB)

enum { OFTEN = 1, LONG, LATEST };

/* OFTEN gets the most requests, LONG the most bytes played, and LATEST the last request. */
static void play_history(const char *policy)
{
	char settings[128];

	snprintf(settings, sizeof(settings), "%s retention %s", SETTINGS, policy);
	pins_begin_learning(RATE, settings);
	for (int i = 0; i < 2; i++)
		pins_visit(OFTEN, 5, SMALL_READ);
	pins_visit(LONG, 5, LARGE_READ);
	pins_visit(LATEST, 5, SMALL_READ);
}

static bool pins_are(int64_t often, int64_t longest, int64_t latest)
{
	const int64_t prefixes[] = { [OFTEN] = often, [LONG] = longest, [LATEST] = latest };

	/* A title with no pin comes last, when it has had time to get one. */
	for (int none = 0; none < 2; none++)
		for (int title = OFTEN; title <= LATEST; title++)
			if ((prefixes[title] == 0) == none &&
			    !pin_is(fixture_title(title), prefixes[title]))
				return false;
	return true;
}

/* Whether all three have pins, which fill the pool. */
static bool share_the_pool(int64_t *mib)
{
	for (int title = OFTEN; title <= LATEST; title++)
		mib[title] = pin_mib(fixture_title(title));
	return mib[OFTEN] && mib[LONG] && mib[LATEST] &&
	       (mib[OFTEN] + mib[LONG] + mib[LATEST]) * MIB == POOL;
}

TEST(prefix_goes_by_bytes_played_and_survives_a_reload)
{
	int64_t mib[LATEST + 1];

	play_history("prefix");
	pins_end_period();
	ASSERT_SOON(share_the_pool(mib));
	TH_LOG("%ld, %ld and %ld MiB", mib[OFTEN], mib[LONG], mib[LATEST]);
	/* They were played in the proportion 2 : 6 : 1. */
	EXPECT_GT(mib[LONG], 2 * mib[OFTEN]);
	EXPECT_GT(mib[OFTEN], mib[LATEST]);

	fixture_ctl("popularity save /tmp/saved.csv");
	ASSERT_EQ(0, module_unload());
	ASSERT_TRUE(pins_are(0, 0, 0));
	fixture_load(SETTINGS);
	fixture_watch(FIXTURE_MEDIA);
	fixture_ctl("popularity load /tmp/saved.csv >/dev/null");
	EXPECT_TRUE(pins_are(mib[OFTEN] * MIB, mib[LONG] * MIB, mib[LATEST] * MIB));
}

TEST(window_goes_by_requests_when_a_period_ends)
{
	play_history("window");
	EXPECT_TRUE(pins_are(0, 0, 0));
	pins_end_period();
	EXPECT_TRUE(pins_are(OPENING, OPENING, 0));
}

TEST(pyramid_keeps_segments_that_requests_reach)
{
	play_history("pyramid");
	EXPECT_TRUE(pins_are(SIX_SEGMENTS, 0, 0));

	for (int i = 0; i < 2; i++)
		pins_visit(OFTEN, SIX_SEGMENTS / LARGE_READ + 2, LARGE_READ);
	EXPECT_TRUE(pins_are(SEVEN_SEGMENTS, 0, 0));
}

TEST(lrumin_keeps_the_recent_and_evicts_the_large)
{
	const unsigned int clip = 21;

	play_history("lrumin");
	EXPECT_TRUE(pins_are(0, OPENING, OPENING));

	/* The clip becomes the least recently used, but is too small to make room. */
	make_title(fixture_title(clip), clip, 2 * MIB);
	pins_visit(clip, 5, SMALL_READ);
	pins_visit(LATEST, 5, SMALL_READ);
	pins_visit(LONG, 5, SMALL_READ);
	pins_visit(OFTEN, 5, SMALL_READ);
	EXPECT_TRUE(pins_are(OPENING, OPENING, 0));
	EXPECT_TRUE(pin_is(fixture_title(clip), 2 * MIB));
}

/* A table weighs as much as the budget. A small budget lets the visits outweigh it. */
TEST(learning_carries_on_from_a_table_unless_it_is_off)
{
	pins_begin_learning(2 * MIB, "memory 16M pin-share 75% period 1s learning off");
	pins_load("path,popularity\n1.mp4,1\n");
	ASSERT_TRUE(pin_is(fixture_title(1), 12 * MIB));
	pins_visit(2, 16, MIB);
	sleep_ms(1000);

	fixture_ctl("set learning on");
	pins_visit(3, 16, MIB);
	/* The visitor's read-ahead is further on. */
	EXPECT_SOON(fixture_held(fixture_title(3), 0, MIB) == MIB);
	EXPECT_SOON(fixture_held(fixture_title(1), 0, 8 * MIB) == 8 * MIB);
	EXPECT_TRUE(pin_is(fixture_title(2), 0));
}

TEST(general_file_is_learned_from_the_server_alone)
{
	struct viewer readers[] = {
		{ .path = FIXTURE_MEDIA "/backup.jpg", .uid = UID_NOBODY },
		{ .path = FIXTURE_MEDIA "/poster.jpg", .uid = UID_SERVER },
	};

	pins_begin_learning(RATE, SETTINGS " period 1s");
	for (struct viewer *v = readers; v < readers + ARRAY_SIZE(readers); v++) {
		make_title(v->path, v->title, MIB);
		ASSERT_EQ(0, viewer_open(v) ?: viewer_read_to(v, INT64_MAX));
		viewer_close(v);
	}
	EXPECT_TRUE(pin_is(readers[1].path, MIB));
	EXPECT_TRUE(pin_is(readers[0].path, 0));
}

TEST_HARNESS_MAIN
