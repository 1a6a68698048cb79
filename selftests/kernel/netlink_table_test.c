// SPDX-License-Identifier: GPL-2.0
/* Popularity tables over netlink: bad rows, repeated rows, and very many. */
#include <limits.h>
#include <signal.h>

#include "harness.h"
#include "json_match.h"
#include "pins.h"
#include "query.h"
#include "table.h"
#include "tracefs.h"

#define FIRST		FIXTURE_MEDIA "/1.mp4"
#define SECOND		FIXTURE_MEDIA "/2.mp4"
#define ABSENT		FIXTURE_MEDIA "/absent/"

static struct rawnl nl;
static struct table table;

/* The table in force gives the whole pool to the first title. */
FIXTURE(loaded)
{
};

FIXTURE_SETUP(loaded)
{
	fixture_begin(PINS_SHARE);
	rawnl_open(&nl);
	table_init(&table, &nl);
	table_row(&table, FIRST, 1);
	ASSERT_EQ(0, table_send(&table));
	ASSERT_TRUE(pin_is(FIRST, PINS_POOL));
	table_free(&table);
	table_init(&table, &nl);
}

FIXTURE_TEARDOWN(loaded)
{
}

static bool is_refused(void)
{
	uint64_t before = query_digest(&nl);

	return table_send(&table) && *nl.reason && query_digest(&nl) == before;
}

/* Makes @row the only doubtful one of three. */
static void build_around(const struct rawnl_attr *row)
{
	table_free(&table);
	table_init(&table, &nl);
	table_row(&table, SECOND, 1);
	table_add(&table, row);
	table_row(&table, FIXTURE_MEDIA "/3.mp4", 1);
}

TEST_F(loaded, one_bad_row_changes_nothing)
{
	static char path[PATH_MAX + 1], series[REELCACHE_SERIES_LEN + 2];
	const struct rawnl_attr good = RAWNL_STRING(ROW_PATH, FIRST);
	const struct rawnl_attr one = RAWNL_U64(ROW_POPULARITY, 1);
	const struct rawnl_attr *rows[] = {
		RAWNL_ATTRS({}),
		RAWNL_ATTRS(one),
		RAWNL_ATTRS(good),
		RAWNL_ATTRS(RAWNL_STRING(ROW_PATH, ""), one),
		RAWNL_ATTRS(RAWNL_STRING(ROW_PATH, "media/1.mp4"), one),
		RAWNL_ATTRS({ REELCACHE_A_ROW_PATH, sizeof(path), path }, one),
		RAWNL_ATTRS(good, RAWNL_U64(ROW_POPULARITY, REELCACHE_POPULARITY_MAX + 1)),
		RAWNL_ATTRS(good, one, RAWNL_U64(ROW_PIN_US, REELCACHE_PLAY_US_MAX + 1)),
		RAWNL_ATTRS(good, one, RAWNL_U64(ROW_RESUME_US, REELCACHE_PLAY_US_MAX + 1)),
		RAWNL_ATTRS(good, one, { REELCACHE_A_ROW_SERIES, sizeof(series), series }),
		RAWNL_ATTRS(good, one, RAWNL_U64(ROW_QUOTA, MIB)),
	};

	memset(path, 'p', PATH_MAX);
	path[0] = '/';
	memset(series, 's', REELCACHE_SERIES_LEN + 1);
	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		build_around(rows[i]);
		EXPECT_TRUE(is_refused())
			TH_LOG("row %zu: '%s'", i, nl.reason);
	}
	EXPECT_TRUE(pin_is(FIRST, PINS_POOL));
	EXPECT_TRUE(pin_is(SECOND, 0));

	/* One byte less is allowed, and a socket that has yet to receive can dump it. */
	path[PATH_MAX - 1] = '\0';
	series[REELCACHE_SERIES_LEN] = '\0';
	build_around(RAWNL_ATTRS(RAWNL_STRING(ROW_PATH, path), one,
				 RAWNL_STRING(ROW_SERIES, series)));
	ASSERT_EQ(0, table_send(&table));
	rawnl_open(&nl);
	EXPECT_EQ(1, query_dump(&nl, REELCACHE_CMD_POPULARITY_GET,
				(struct search){ .type = REELCACHE_A_ROW_PATH, .text = path }));
	EXPECT_TRUE(pin_is(FIRST, 0));
}

TEST_F(loaded, rows_add_up_and_none_clears_the_table)
{
	for (int i = 0; i < 4; i++)
		table_row(&table, i == 1 ? FIRST : SECOND, REELCACHE_POPULARITY_MAX / 4);
	ASSERT_EQ(0, table_send(&table));
	EXPECT_EQ(2, fixture_gauge(ROWS));
	EXPECT_TRUE(pin_is(SECOND, PINS_POOL * 3 / 4));
	EXPECT_TRUE(pin_is(FIRST, PINS_POOL / 4));

	ASSERT_EQ(0, rawnl_request(&nl, REELCACHE_CMD_POPULARITY_SET, NULL));
	EXPECT_EQ(0, fixture_gauge(ROWS));
	EXPECT_TRUE(pin_is(FIRST, 0) && pin_is(SECOND, 0));

	/* A period of 0 is the policy's own. */
	ASSERT_EQ(0, rawnl_do(&nl, SET, RAWNL_U64(PERIOD_US, 0)));
	EXPECT_EQ(20 * 60000000LL, fixture_gauge(PERIOD_US));
	ASSERT_EQ(0, rawnl_do(&nl, SET, RAWNL_U32(RETENTION, REELCACHE_RETENTION_WINDOW)));
	EXPECT_EQ(60 * 60000000LL, fixture_gauge(PERIOD_US));
}

static const char *status_text(int type)
{
	static union rawnl_message status;

	fixture_require(!rawnl_status(&nl, &status), "asking for the status");
	return rawnl_string(&status.header, type);
}

TEST_F(loaded, source_goes_with_its_table)
{
	static char source[REELCACHE_SOURCE_LEN + 2];
	union rawnl_message message;

	EXPECT_STREQ("", status_text(REELCACHE_A_POPULARITY_SOURCE));
	memset(source, 's', REELCACHE_SOURCE_LEN + 1);
	EXPECT_GT(0, rawnl_do(&nl, POPULARITY_SET, RAWNL_STRING(TABLE_SOURCE, source)));
	source[REELCACHE_SOURCE_LEN] = '\0';
	ASSERT_EQ(0, rawnl_do(&nl, POPULARITY_SET, RAWNL_STRING(TABLE_SOURCE, source)));

	/* This makes the largest status that there can be. */
	rawnl_build(&nl, &message, REELCACHE_CMD_SET, false, NULL);
	for (int i = 0; i < REELCACHE_MAX_EXTENSIONS; i++)
		rawnl_append(&message,
			     &(struct rawnl_attr)RAWNL_STRING(EXTENSION, "fifteenletters0"));
	ASSERT_EQ(0, rawnl_exchange(&nl, &message, NULL, NULL));
	EXPECT_STREQ(source, status_text(REELCACHE_A_POPULARITY_SOURCE));
	EXPECT_STREQ(REELCACHE_RELEASE, status_text(REELCACHE_A_RELEASE));

	rawnl_append(table.request, &(struct rawnl_attr)RAWNL_STRING(TABLE_SOURCE, "refused"));
	table_row(&table, "relative", 1);
	EXPECT_TRUE(is_refused());
	EXPECT_STREQ(source, status_text(REELCACHE_A_POPULARITY_SOURCE));

	ASSERT_EQ(0, rawnl_do(&nl, POPULARITY_SET, RAWNL_STRING(TABLE_SOURCE, "next")));
	EXPECT_STREQ("next", status_text(REELCACHE_A_POPULARITY_SOURCE));
	ASSERT_EQ(0, rawnl_request(&nl, REELCACHE_CMD_POPULARITY_SET, NULL));
	EXPECT_STREQ("", status_text(REELCACHE_A_POPULARITY_SOURCE));
}

TEST_F(loaded, pins_show_in_titles_and_traces)
{
	static const char shown[] = "{'path': '%s', 'streams': 0, 'pinned_bytes': %lld, "
				    "'prefix_bytes': %lld}";

	EXPECT_SOON(listed("titles", shown, FIRST, PINS_POOL, PINS_POOL) == 1);

	trace_begin(NULL);
	table_row(&table, SECOND, 1, RAWNL_U64(ROW_PIN_US, 64000000),
		  RAWNL_U64(ROW_RESUME_US, 1024000000));
	ASSERT_EQ(0, table_send(&table));
	/* Beside the prefix there is a stretch to resume from. */
	EXPECT_SOON(fixture_held(SECOND, 0, 0) > 2 * MIB + FIXTURE_SLACK &&
		    listed("titles", shown, SECOND, (long long)fixture_gauge(PINNED),
			   2 * MIB) == 1);
	EXPECT_EQ(1, traced("quota: was=%lld bytes=0 * path=" FIRST, PINS_POOL));
	EXPECT_LE(fixture_gauge(PINNED),
		  traced_sum("bytes", "fetch: * purpose=pin * path=" SECOND));
}

static void add_absent_rows(const char *dir, unsigned int count)
{
	char path[64];

	for (unsigned int i = 0; i < count; i++) {
		snprintf(path, sizeof(path), "%s%u.mp4", dir, i);
		table_row(&table, path, 1 + i % 100);
	}
}

TEST_F(loaded, row_limit)
{
	add_absent_rows("/", REELCACHE_MAX_ROWS);
	/* The debug kernel would take minutes to track so many objects. */
	if (!guest_is_debug()) {
		ASSERT_EQ(0, table_send(&table));
		ASSERT_EQ(REELCACHE_MAX_ROWS, fixture_gauge(ROWS));
	}

	table_row(&table, SECOND, REELCACHE_POPULARITY_MAX);
	EXPECT_GT(0, table_send(&table));
	EXPECT_NE(NULL, strstr(nl.reason, "262144"));
	EXPECT_EQ(guest_is_debug() ? 1 : REELCACHE_MAX_ROWS, fixture_gauge(ROWS));
	EXPECT_TRUE(pin_is(SECOND, 0));
}

/* Each loader lives twice as long as the last, until one gets through. */
TEST_F(loaded, killed_loader_leaves_one_table_or_the_other)
{
	const int rows = guest_is_debug() ? 1000 : 20000;

	add_absent_rows("/", rows);
	for (int64_t ms = 1; fixture_gauge(ROWS) != rows; ms *= 2) {
		pid_t loader;

		ASSERT_EQ(1, fixture_gauge(ROWS));
		ASSERT_EQ(PINS_POOL, resident_bytes(FIRST, 0, PINS_POOL));
		loader = fork();
		ASSERT_LE(0, loader);
		if (!loader)
			_exit(table_send(&table) != 0);
		sleep_ms(ms);
		ASSERT_EQ(0, kill(loader, SIGKILL));
		ASSERT_EQ(loader, waitpid(loader, NULL, 0));
	}
	EXPECT_TRUE(pin_is(FIRST, 0));
}

static void count_row(const struct nlmsghdr *reply, void *times)
{
	const char *path = rawnl_string(reply, REELCACHE_A_ROW_PATH);

	if (!strncmp(path, ABSENT, strlen(ABSENT)))
		((unsigned char *)times)[strtoul(path + strlen(ABSENT), NULL, 10)]++;
}

TEST_F(loaded, large_table_leaves_a_viewer_unharmed)
{
	static unsigned char times[100000];
	const unsigned int rows = guest_is_debug() ? 5000 : ARRAY_SIZE(times);
	const int64_t round_ms = scaled_ms(2000);
	struct viewer v;

	add_absent_rows(ABSENT, rows);
	table_row(&table, SECOND, REELCACHE_POPULARITY_MAX);
	viewer_init(&v, FIXTURE_MEDIA, 3, UID_SERVER);
	v.rate = 2 * MIB * 1000 / round_ms;
	ASSERT_EQ(0, rawnl_do(&nl, SET, RAWNL_U64(ROUND_US, round_ms * 1000),
			      RAWNL_U64(RATE, v.rate)));
	ASSERT_EQ(0, viewer_play(&v));
	ASSERT_SOON(fixture_gauge(STREAMS_BYDISK) == 1);

	ASSERT_EQ(0, table_send(&table));
	ASSERT_EQ(0, rawnl_dump(&nl, REELCACHE_CMD_POPULARITY_GET, count_row, times));
	for (unsigned int i = 0; i < rows; i++)
		ASSERT_EQ(1, times[i]);
	EXPECT_SOON(fixture_held(SECOND, 0, PINS_POOL - MIB) == PINS_POOL - MIB);

	EXPECT_EQ(1, fixture_gauge(STREAMS_BYDISK));
	EXPECT_EQ(0, viewer_stop(&v));
	TH_LOG("the viewer's latest read was %ld ms late", v.late_ms);
	EXPECT_LT((int64_t)v.late_ms, round_ms);
	EXPECT_EQ(0, fixture_gauge(DEADLINES_MISSED) + fixture_gauge(WITHDRAWN));
}

TEST_HARNESS_MAIN
