// SPDX-License-Identifier: GPL-2.0
/*
 * What the module makes of a reader's pace. Rounds pass by themselves here. A
 * busy machine may cost a viewer its reservation for a moment, so each test waits
 * for the state that it expects.
 */
#include "harness.h"
#include "json_match.h"
#include "raw_netlink.h"
#include "viewer_pair.h"

#define ROUND_MS	(guest_is_debug() ? 2000 : 1000)
/* A round at this rate is half of FIXTURE_WINDOW. */
#define RATE		(MIB * 1000 / ROUND_MS)
/* More than a follower's own read-ahead would cover. */
#define GAP		(3 * MIB)
#define WAIT_MS		30000

#define EXPECT_IN_TIME(condition)	EXPECT_TRUE(wait_until(condition, WAIT_MS))
#define ASSERT_IN_TIME(condition)	ASSERT_TRUE(wait_until(condition, WAIT_MS))

/* Other readers are left up to an eighth of a round. */
static void set_shares(int shares)
{
	fixture_ctl("disk " FIXTURE_MOUNT " access %dms transfer 100MiB/s",
		    ROUND_MS * 3 / 4 / shares);
}

static void begin(int64_t rate, int shares)
{
	fixture_begin("admission enforce");
	fixture_ctl("set round %dms rate %lldB/s buffer 60s", ROUND_MS, (long long)rate);
	set_shares(shares);
}

static void play_from(struct viewer *v, int64_t pos, int64_t rate)
{
	fixture_require(!viewer_stop(v), "playing");
	v->pos = pos;
	v->rate = rate;
	fixture_require(!viewer_play(v), "playing on");
}

static int64_t kept_ahead(const struct viewer *v)
{
	return kept_bytes(v, v->pos, LIBRARY_TITLE_SIZE);
}

static bool keeps_between(const struct viewer *leader, const struct viewer *follower)
{
	int64_t start = follower->pos + VIEWER_CHUNK, end = leader->pos;

	return end - start > FIXTURE_WINDOW && kept_bytes(leader, start, end) >= end - start;
}

/* Whether there are just these two streams, on one share, with all between them held. */
static bool share(const struct viewer *leader, const struct viewer *follower)
{
	sleep_ms(100);
	return fixture_gauge(STREAMS_BYCACHE) == 1 && fixture_gauge(STREAMS_BYDISK) == 1 &&
	       !fixture_gauge(STREAMS_PREPARE) && keeps_between(leader, follower) &&
	       kept_ahead(leader) > FIXTURE_SLACK;
}

static void start_pair(struct viewer_pair *c)
{
	fixture_require(!viewer_pair_start(c, FIXTURE_MEDIA, 1, GAP) &&
			!viewer_pair_play(c, RATE), "a pair");
	fixture_require(wait_until(share(&c->leader, &c->follower), WAIT_MS), "sharing");
}

TEST(players_fill_a_buffer_flat_out)
{
	const int64_t rate = RATE / 4, buffer = 30 * rate;
	struct viewer_pair c;

	begin(rate, 1);
	ASSERT_EQ(0, viewer_pair_start(&c, FIXTURE_MEDIA, 1, buffer + GAP));
	ASSERT_EQ(0, viewer_read_to(&c.follower, buffer));
	ASSERT_EQ(0, viewer_pair_play(&c, rate));
	EXPECT_IN_TIME(keeps_between(&c.leader, &c.follower) &&
		       kept_ahead(&c.leader) >= FIXTURE_WINDOW / 8);
	EXPECT_TRUE(fixture_is_full());
	EXPECT_EQ(0, fixture_gauge(DOWNLOADS));
	EXPECT_EQ(2, fixture_gauge(ADMITTED));
	EXPECT_EQ(0, viewer_pair_close(&c));
}

TEST(follower_pauses_and_resumes)
{
	struct viewer_pair c;
	int64_t seeks;

	begin(RATE, 1);
	start_pair(&c);
	ASSERT_IN_TIME(c.follower.pos > FIXTURE_WINDOW / 2);
	viewer_close(&c.follower);
	ASSERT_IN_TIME(kept_bytes(&c.leader, 0, c.leader.pos) <= FIXTURE_SLACK);

	/* It is let in though the disk is full, and hurries to save the test's time. */
	ASSERT_TRUE(fixture_is_full());
	seeks = fixture_gauge(SEEKS);
	ASSERT_EQ(0, viewer_open(&c.follower));
	ASSERT_EQ(0, viewer_read_to(&c.follower, c.leader.pos - GAP));
	play_from(&c.follower, c.follower.pos, RATE);
	EXPECT_EQ(seeks, fixture_gauge(SEEKS));

	set_shares(2);
	EXPECT_IN_TIME(share(&c.leader, &c.follower));
	EXPECT_EQ(0, viewer_pair_close(&c));
}

TEST(viewers_vanish_without_a_close)
{
	struct viewer_pair c;

	begin(RATE, 1);
	start_pair(&c);
	ASSERT_EQ(0, viewer_stop(&c.leader));
	/* Only the share that it inherits can bring in what is past the leader's. */
	EXPECT_IN_TIME(c.follower.pos > c.leader.pos &&
		       kept_bytes(&c.follower, c.leader.pos + FIXTURE_WINDOW, LIBRARY_TITLE_SIZE) >
		       FIXTURE_SLACK);

	ASSERT_EQ(0, viewer_stop(&c.follower));
	EXPECT_IN_TIME(!fixture_is_full());
	EXPECT_IN_TIME(fixture_held(c.leader.path, 0, 0) <= FIXTURE_SLACK);
}

TEST(viewers_start_midway_and_seek_either_way)
{
	struct viewer first, second;

	begin(RATE, 2);
	viewer_init(&first, FIXTURE_MEDIA, 1, UID_SERVER);
	play_from(&first, 4 * GAP, RATE);
	fixture_view(&second, FIXTURE_MEDIA, 1, VIEWER_CHUNK);
	ASSERT_IN_TIME(kept_ahead(&first) > FIXTURE_SLACK);

	/* The place that it leaves keeps a share for a while, so the disk is full. */
	play_from(&second, first.pos - GAP, RATE);
	ASSERT_IN_TIME(share(&first, &second));

	play_from(&first, second.pos - GAP, RATE);
	ASSERT_IN_TIME(share(&second, &first));
	EXPECT_IN_TIME(kept_bytes(&first, 0, first.pos) <= FIXTURE_SLACK);
	EXPECT_EQ(0, viewer_stop(&first));
	EXPECT_EQ(0, viewer_stop(&second));
}

/* As a scan would, so that a fast viewer is not taken for a sign of the title's rate. */
static int describe(const char *path)
{
	struct rawnl nl;
	int error;

	rawnl_open(&nl);
	error = rawnl_do(&nl, PROFILE_SET, RAWNL_STRING(PROFILE_PATH, path),
			 RAWNL_U64(PROFILE_DURATION_US, LIBRARY_TITLE_SIZE / RATE * 1000000),
			 RAWNL_U64(PROFILE_MEAN_RATE, RATE), RAWNL_U64(PROFILE_PEAK_RATE, RATE));
	rawnl_close(&nl);
	return error;
}

TEST(follower_at_one_and_a_half_times_speed_overtakes)
{
	struct viewer_pair c;
	int64_t before;

	begin(RATE, 1);
	ASSERT_EQ(0, describe(FIXTURE_MEDIA "/1.mp4"));
	before = disk_bytes(DISK);
	ASSERT_EQ(0, viewer_pair_start(&c, FIXTURE_MEDIA, 1, GAP / 3));
	play_from(&c.leader, c.leader.pos, RATE);
	play_from(&c.follower, c.follower.pos, RATE * 3 / 2);

	/* Each look evicts whatever is not held. */
	EXPECT_IN_TIME(kept_ahead(&c.follower) && share(&c.follower, &c.leader));
	/* Its read-ahead comes to be two rounds at its own speed. */
	EXPECT_IN_TIME(kept_ahead(&c.follower) > FIXTURE_WINDOW + FIXTURE_SLACK);
	EXPECT_EQ(0, viewer_pair_close(&c));
	EXPECT_LE(disk_bytes(DISK) - before, (c.follower.pos + 2 * FIXTURE_WINDOW) * 5 / 4);
	EXPECT_EQ(0, fixture_gauge(DOWNLOADS));
}

TEST(rate_is_learned_from_a_viewer)
{
	struct viewer v, newcomer;

	begin(RATE / 4, 2);
	fixture_view(&v, FIXTURE_MEDIA, 1, VIEWER_CHUNK);
	play_from(&v, v.pos, RATE);
	ASSERT_IN_TIME(kept_ahead(&v) > FIXTURE_WINDOW * 3 / 4);
	EXPECT_EQ(1, listed("titles", "{'rate_source': 'learned'}"));

	/* The next viewer has that much from the start, and one of another title does not. */
	fixture_view(&newcomer, FIXTURE_MEDIA, 1, VIEWER_CHUNK);
	EXPECT_IN_TIME(kept_bytes(&newcomer, 0, GAP) > FIXTURE_WINDOW * 3 / 4);
	set_shares(3);
	fixture_view(&newcomer, FIXTURE_MEDIA, 2, VIEWER_CHUNK);
	EXPECT_IN_TIME(kept_ahead(&newcomer) >= FIXTURE_WINDOW / 4);
	EXPECT_LE(kept_ahead(&newcomer), FIXTURE_WINDOW / 4 + FIXTURE_SLACK);
	EXPECT_EQ(0, viewer_stop(&v));
}

FIXTURE(reader) {
};

FIXTURE_VARIANT(reader) {
	int64_t chunk;
	int64_t skip, growth;		/* of the skip, after each read */
};

FIXTURE_VARIANT_ADD(reader, download) { .chunk = MIB };
FIXTURE_VARIANT_ADD(reader, subtitles) { .chunk = 4 * KIB, .skip = 300 * KIB, .growth = KIB };
FIXTURE_VARIANT_ADD(reader, thumbnails) { .chunk = 64 * KIB, .skip = 5 * MIB, .growth = 200 * KIB };

FIXTURE_SETUP(reader)
{
	begin(RATE / 8, 2);
}

FIXTURE_TEARDOWN(reader)
{
}

/* It runs as the server, and passes a viewer of the same title. */
TEST_F(reader, has_no_interval_and_no_share)
{
	const int64_t window = FIXTURE_WINDOW / 8;
	struct viewer v, reader;

	fixture_view(&v, FIXTURE_MEDIA, 1, GAP);
	play_from(&v, v.pos, RATE / 8);
	viewer_init(&reader, FIXTURE_MEDIA, 1, UID_SERVER);
	reader.chunk = variant->chunk;
	ASSERT_EQ(0, viewer_open(&reader));
	for (int64_t skip = variant->skip; reader.pos < 32 * MIB; skip += variant->growth) {
		ASSERT_EQ(0, viewer_step(&reader));
		reader.pos += skip;
	}

	/* So much read at once would keep a viewer's reservation for half a minute. */
	EXPECT_SOON(fixture_held(v.path, 0, v.pos) <= FIXTURE_SLACK && !fixture_is_full());
	/* The viewer may keep what was read while this could still have been a player. */
	EXPECT_SOON(fixture_held(v.path, 16 * MIB, 0) <= FIXTURE_SLACK);
	EXPECT_SOON(kept_bytes(&v, v.pos, v.pos + window) >= window / 2);
	EXPECT_SOON(fixture_gauge(INTERVALS) == 0 && fixture_gauge(STREAMS_BYDISK) == 1);
	EXPECT_EQ(0, viewer_stop(&v));
}

TEST_HARNESS_MAIN
