// SPDX-License-Identifier: GPL-2.0
/* What the commands that print make of the module's replies. */
#include <errno.h>

#include "lib/machine.h"
#include "lib/mock_module.h"

#define MIB	(1ULL << 20)
#define SDA	makedev(8, 0)

static char *const listings[] = { "status", "streams", "titles", "monitor" };

static void script_busy_server(void)
{
	mock_reply(GET, U64(MEMORY, 256 * MIB), U64(ROUND_US, 2000000), U64(RATE, 500000),
		   U32(ADMISSION, REELCACHE_ADMISSION_ENFORCE), U32(SPLIT, 380000),
		   STRING(EXTENSION, "mp4"), STRING(EXTENSION, "mkv"), U64(MEMORY_MAX, 768 * MIB),
		   U64(MEMORY_LIMIT, 200 * MIB), U64(HELD, 150 * MIB), U64(READAHEAD, 40 * MIB),
		   U64(INTERVALS, 96 * MIB), U64(SPARE, 14 * MIB), U64(PINNED, 3 * MIB),
		   U64(BOOKKEEPING, 2048), U64(AVAILABLE, 500 * MIB), U32(WATCHES, 1),
		   U32(TITLES, 1), U32(STREAMS_BEST_EFFORT, 2), U32(STREAMS_BYDISK, 3),
		   U32(STREAMS_PREPARE, 4), U32(STREAMS_BYCACHE, 5), U32(ROOM, 6),
		   U64(SERVED_BYTES, 4096 * MIB), U64(DISK_BYTES, 1024 * MIB), U64(ADMITTED, 7),
		   U64(CONTINUED, 8), U64(SEEKS, 9), U64(REFUSED_DISK, 10),
		   U64(REFUSED_MEMORY, 11), U64(REFUSED_LIMIT, 12), U64(REFUSED_OPEN, 13),
		   U64(REFUSED_LATE, 14), U64(REFUSED_OBSERVED, 15), U64(REFUSED_SHARED, 16),
		   U64(WITHDRAWN, 17), U64(DEADLINES_MISSED, 18), U64(BUFFER_US, 60000000),
		   U32(PROFILES, 19), U64(DOWNLOADS, 20), U32(PIN_SHARE, 100000),
		   U32(RETENTION, REELCACHE_RETENTION_WINDOW), U32(LEARNING, 1),
		   U64(PERIOD_US, 3600000000), U64(OPENING_US, 30000000), U32(PINS, 22),
		   U64(PIN_QUOTA, 5 * MIB), U64(PIN_QUOTA_GENERAL, MIB), U32(ROWS, 23),
		   FLAG(ROUND_AUTO), STRING(RELEASE, "1.2.3"));
	mock_reply(WATCH_GET, U64(WATCH_ID, 1), STRING(WATCH_PATH, "/srv/media"),
		   U32(WATCH_UID, 0), U32(WATCH_DISK, SDA), U64(WATCH_DIRECT_READS, 21));
	mock_reply(DISK_GET, U32(DISK_DEV, SDA), U64(DISK_ACCESS_US, 16000),
		   U64(DISK_TRANSFER, 20 * MIB), FLAG(DISK_CONFIGURED), U64(DISK_LOAD_US, 500000),
		   U32(DISK_STREAMS, 7), U32(DISK_ROOM, 20), U64(DISK_DEADLINES_MISSED, 2),
		   U32(DISK_KIND, REELCACHE_DISK_SSD), U64(DISK_OTHER_US, 250000),
		   U64(DISK_IOPS, 60));
}

TEST_F(machine, status_as_text)
{
	script_busy_server();
	ASSERT_EQ(0, reelctl(NULL));
	EXPECT_STREQ("settings\n  memory: 256 MiB\n  round: 2 s\n  round is auto: yes\n"
		     "  rate: 4 Mbit/s\n"
		     "  buffer: 1 min\n  admission: enforce\n  split: 0.38\n  extensions: mp4,mkv\n"
		     "  pin-share: 10%\n  retention: window\n  learning: on\n  period: 1 h\n"
		     "  opening: 30 s\n\n"
		     "cache\n  cache ratio: 37.5%\n  hit ratio: 75%\n  served: 4 GiB\n"
		     "  read from disk: 1 GiB\n  titles: 1\n  scanned profiles: 19\n\n"
		     "memory\n  held: 150 MiB\n  reserved for read-ahead: 40 MiB\n"
		     "  reserved for intervals: 96 MiB\n  kept with no guarantee: 14 MiB\n"
		     "  pinned: 3 MiB\n  bookkeeping: 2 KiB\n  available to programs: 500 MiB\n"
		     "  largest budget: 768 MiB\n  limit, lowered by pressure: 200 MiB\n\n"
		     "pins\n  files pinned: 22\n  quota: 5 MiB\n"
		     "  of that, for general files: 1 MiB\n  rows of popularity: 23\n\n"
		     "streams\n  bydisk: 3\n  prepare: 4\n  bycache: 5\n  best-effort: 2\n"
		     "  more viewers that fit: 6\n\n"
		     "since loading\n  admitted: 7\n  continued: 8\n  seeks: 9\n  downloads: 20\n"
		     "  guarantees withdrawn: 17\n  deadlines missed: 18\n\n"
		     "refusals by cause\n  disk: 10\n  memory: 11\n  a limit: 12\n\n"
		     "refusals by outcome\n  failed at open: 13\n  failed at the first read: 14\n"
		     "  played on, observed: 15\n  played on, shared file: 16\n\n"
		     "watch: /srv/media\n  user: root (0)\n  disk: sda\n  direct reads: 21\n\n"
		     "disk: sda\n  device: 8:0\n  kind: ssd\n"
		     "  access: 16 ms\n  transfer: 20 MiB/s\n  iops (0: no limit): 60\n"
		     "  model configured: yes\n  load: 25%\n  reserved each round: 500 ms\n"
		     "  left to other readers: 250 ms\n"
		     "  streams: 7\n  more that fit: 20\n  deadlines missed: 2\n", mock.out);
}

#define DISK_JSON								\
	"{\"disk\":\"sda\",\"device\":\"8:0\",\"kind\":\"ssd\","		\
	"\"access_us\":16000,"							\
	"\"transfer_bytes_per_s\":20971520,\"iops\":60,\"configured\":true,"	\
	"\"load_ratio\":0.250000,\"load_us\":500000,\"other_us\":250000,"	\
	"\"streams\":7,\"room\":20,\"deadlines_missed\":2}"

/* Scripts depend on these keys: one may be added, but none changed. */
TEST_F(machine, status_as_json)
{
	script_busy_server();
	ASSERT_EQ(0, reelctl("--json"));
	EXPECT_JSON("",
		    "{\"module_version\":\"1.2.3\","
		    "\"memory_bytes\":268435456,\"memory_auto\":false,"
		    "\"round_us\":2000000,\"round_auto\":true,"
		    "\"rate_bytes_per_s\":500000,\"buffer_us\":60000000,\"buffer_auto\":false,"
		    "\"admission\":\"enforce\",\"split\":0.380000,\"extensions\":[\"mp4\",\"mkv\"],"
		    "\"pin_share_ratio\":0.100000,\"retention\":\"window\",\"learning\":true,"
		    "\"period_us\":3600000000,\"opening_us\":30000000,"
		    "\"cache_ratio\":0.375000,\"hit_ratio\":0.750000,\"served_bytes\":4294967296,"
		    "\"disk_bytes\":1073741824,\"titles\":1,\"profiles\":19,"
		    "\"held_bytes\":157286400,"
		    "\"readahead_bytes\":41943040,\"interval_bytes\":100663296,"
		    "\"spare_bytes\":14680064,\"pinned_bytes\":3145728,\"bookkeeping_bytes\":2048,"
		    "\"available_bytes\":524288000,\"memory_max_bytes\":805306368,"
		    "\"memory_limit_bytes\":209715200,\"pins\":22,\"pin_quota_bytes\":5242880,"
		    "\"pin_quota_general_bytes\":1048576,\"rows\":23,"
		    "\"streams_bydisk\":3,\"streams_prepare\":4,"
		    "\"streams_bycache\":5,\"streams_best_effort\":2,\"room\":6,\"admitted\":7,"
		    "\"continued\":8,\"seeks\":9,\"downloads\":20,"
		    "\"withdrawn\":17,\"deadlines_missed\":18,"
		    "\"refused_disk\":10,\"refused_memory\":11,\"refused_limit\":12,"
		    "\"refused_open\":13,\"refused_late\":14,\"refused_observed\":15,"
		    "\"refused_shared\":16,\"watches\":[{\"path\":\"/srv/media\",\"id\":1,"
		    "\"uid\":0,\"cgroup\":null,\"disk\":\"sda\",\"device\":\"8:0\","
		    "\"direct_reads\":21}],"
		    "\"disks\":[" DISK_JSON "]}");
}

TEST_F(machine, disk_prints_as_status_does)
{
	system_mount("20 1 8:1 / / rw - ext4 /dev/sda1 rw");
	script_busy_server();
	ASSERT_EQ(0, reelctl("disk", "--json", "."));
	EXPECT_JSON("", DISK_JSON);
}

TEST(status_of_an_idle_module)
{
	mock_reply(GET, U64(MEMORY, MIB), U64(MEMORY_LIMIT, MIB), U64(SERVED_BYTES, 0),
		   U32(SPLIT, REELCACHE_SPLIT_DYNAMIC));
	ASSERT_EQ(0, reelctl("status"));
	EXPECT_IN(mock.out, "nothing is watched");
	EXPECT_EQ(NULL, strstr(mock.out, "pressure"));

	ASSERT_EQ(0, reelctl("status", "--json"));
	EXPECT_JSON("/hit_ratio", "0.000000");
	EXPECT_JSON("/split", "\"dynamic\"");
	EXPECT_JSON("/watches", "[]");
}

TEST(status_under_auto)
{
	mock_reply(GET, U64(MEMORY, 768 * MIB), U64(MEMORY_LIMIT, 200 * MIB), FLAG(MEMORY_AUTO),
		   U64(BUFFER_US, 60000000), FLAG(BUFFER_AUTO));
	ASSERT_EQ(0, reelctl("status"));
	EXPECT_IN(mock.out, "  memory: auto\n");
	EXPECT_IN(mock.out, "  buffer: auto\n");
	EXPECT_IN(mock.out, "  usable now: 200 MiB\n");
	EXPECT_EQ(NULL, strstr(mock.out, "pressure"));

	ASSERT_EQ(0, reelctl("status", "--json"));
	EXPECT_JSON("/memory_bytes", "805306368");
	EXPECT_JSON("/memory_limit_bytes", "209715200");
	EXPECT_JSON("/memory_auto", "true");
	EXPECT_JSON("/buffer_us", "60000000");
	EXPECT_JSON("/buffer_auto", "true");
}

TEST(read_ahead_makes_no_negative_hit_ratio)
{
	mock_reply(GET, U64(SERVED_BYTES, 1), U64(DISK_BYTES, UINT64_MAX));
	ASSERT_EQ(0, reelctl("status", "--json"));
	EXPECT_JSON("/hit_ratio", "0.000000");
	EXPECT_JSON("/disk_bytes", "18446744073709551615");
}

TEST_F(machine, streams_are_listed)
{
	mock_reply(STREAM_GET, U64(STREAM_ID, 4), STRING(STREAM_PATH, "/m/a.mp4"),
		   U32(STREAM_DISK, SDA), U64(STREAM_POSITION, 3 * MIB), U64(STREAM_RATE, 500000),
		   U32(STREAM_STATE, REELCACHE_STATE_BYCACHE), U64(STREAM_INTERVAL, MIB),
		   U64(STREAM_IDLE_US, 1500), U32(STREAM_UID, 33), U32(STREAM_PID, 812));
	mock_reply(STREAM_GET, U64(STREAM_ID, 5), U64(STREAM_LEADER, 4));

	ASSERT_EQ(0, reelctl("streams"));
	EXPECT_IN(mock.out, " STREAM  STATE          POSITION          RATE    INTERVAL   LEADER");
	EXPECT_IN(mock.out, "      4  bycache           3 MiB      4 Mbit/s       1 MiB        -");

	ASSERT_EQ(0, reelctl("streams", "--json"));
	EXPECT_JSON("/0",
		    "{\"id\":4,\"state\":\"bycache\",\"position_bytes\":3145728,"
		    "\"rate_bytes_per_s\":500000,\"interval_bytes\":1048576,\"leader_id\":null,"
		    "\"idle_us\":1500,\"uid\":33,\"pid\":812,\"disk\":\"sda\",\"device\":\"8:0\","
		    "\"path\":\"/m/a.mp4\"}");
	EXPECT_JSON("/1/leader_id", "4");
}

TEST_F(machine, titles_are_listed)
{
	ASSERT_EQ(0, reelctl("titles", "--json"));
	EXPECT_STREQ("[]\n", mock.out);

	mock_reply(TITLE_GET, U64(TITLE_ID, 1), STRING(TITLE_PATH, "/m/a.mp4"),
		   U32(TITLE_DISK, makedev(259, 300)), U64(TITLE_SIZE, 2), U64(TITLE_RATE, 3),
		   U32(TITLE_STREAMS, 4), U64(TITLE_HELD, 5), U64(TITLE_TRAIL, 6),
		   U64(TITLE_SERVED_BYTES, 7), U64(TITLE_DISK_BYTES, 8),
		   U32(TITLE_RATE_SOURCE, REELCACHE_RATE_SCANNED), U64(TITLE_BURST, 9),
		   U64(TITLE_MEAN_RATE, 10), U64(TITLE_PEAK_RATE, 11), U64(TITLE_DURATION_US, 12),
		   U64(TITLE_INDEX_START, 13), U64(TITLE_INDEX_END, 14), U32(TITLE_SEGMENTS, 15),
		   U64(TITLE_PINNED, 17), U64(TITLE_PREFIX, 16));
	ASSERT_EQ(0, reelctl("titles", "--json"));
	EXPECT_JSON("",
		    "[{\"id\":1,\"size_bytes\":2,\"rate_bytes_per_s\":3,"
		    "\"rate_source\":\"scanned\",\"burst_bytes\":9,\"mean_rate_bytes_per_s\":10,"
		    "\"peak_rate_bytes_per_s\":11,\"duration_us\":12,\"index_start_bytes\":13,"
		    "\"index_end_bytes\":14,\"segments\":15,\"streams\":4,"
		    "\"held_bytes\":5,\"trail_bytes\":6,\"pinned_bytes\":17,\"prefix_bytes\":16,"
		    "\"served_bytes\":7,\"disk_bytes\":8,"
		    "\"disk\":\"nvme0n1p1\",\"device\":\"259:300\",\"path\":\"/m/a.mp4\"}]");
}

TEST(what_an_older_module_lacks_is_null)
{
	mock_reply(GET, U64(MEMORY, MIB));
	mock_reply(TITLE_GET, U64(TITLE_ID, 1));
	ASSERT_EQ(0, reelctl("status"));
	EXPECT_EQ(NULL, strstr(mock.out, "buffer"));
	ASSERT_EQ(0, reelctl("status", "--json"));
	EXPECT_IN(mock.out, "\"buffer_us\": null");
	ASSERT_EQ(0, reelctl("titles", "--json"));
	EXPECT_IN(mock.out, "\"rate_source\":null");
}

TEST(download_is_named_as_the_cause)
{
	mock_reply(EVENT, U32(STREAM_EVENT, REELCACHE_EVENT_STATE_CHANGED),
		   U32(STREAM_CAUSE, REELCACHE_CAUSE_SPEED));
	reelctl("monitor");
	EXPECT_IN(mock.out, "  state-changed  cause: speed\n");
}

TEST(unknown_and_malformed_attributes_are_tolerated)
{
	mock_reply(STREAM_GET, { .type = 999, .string = "new" }, U32(STREAM_STATE, 77),
		   FLAG(STREAM_POSITION), U64(STREAM_ID, 4),
		   { .type = REELCACHE_A_STREAM_PATH, .string = "open", .size = 4 });
	ASSERT_EQ(0, reelctl("streams", "--json"));
	EXPECT_JSON("/0/state", "\"unknown-77\"");
	EXPECT_IN(mock.out, "\"position_bytes\":null");
	EXPECT_IN(mock.out, "\"path\":null");
	EXPECT_JSON("/0/id", "4");
}

TEST(refused_dump_shows_why_and_is_no_list)
{
	mock_ack(REELCACHE_CMD_TITLE_GET, EPERM, "needs CAP_SYS_ADMIN");
	EXPECT_EQ(2, reelctl("titles"));
	EXPECT_IN(mock.err, "cannot list the titles: needs CAP_SYS_ADMIN; run reelctl as root");
	EXPECT_STREQ("", mock.out);

	mock_reply(TITLE_GET, U64(TITLE_ID, 1));
	mock_ack(REELCACHE_CMD_TITLE_GET, ENOMEM, NULL);
	EXPECT_EQ(2, reelctl("titles", "--json"));
	EXPECT_IN(mock.err, strerror(ENOMEM));
	EXPECT_JSON("", "not JSON");
}

static void expect_failure(struct __test_metadata *_metadata, char *command, int status,
			   const char *reason)
{
	EXPECT_EQ(status, reelctl(command, "--json"));
	EXPECT_IN(mock.err, reason);
	EXPECT_STREQ("", mock.out);
}

TEST(missing_module_is_explained)
{
	mock.resolve_error = -NLE_OBJ_NOTFOUND;
	for (size_t i = 0; i < ARRAY_SIZE(listings); i++)
		expect_failure(_metadata, listings[i], 2, "the module is not ");
}

TEST(monitor_needs_permission)
{
	mock.join_error = -NLE_PERM;
	EXPECT_EQ(2, reelctl("monitor"));
	EXPECT_IN(mock.err, "as root");
	EXPECT_EQ(NULL, strstr(mock.err, "listening"));
}

static void script_events(void)
{
	mock_reply(EVENT, U32(STREAM_EVENT, REELCACHE_EVENT_REFUSED), STRING(STREAM_PATH, "/m/a"),
		   U32(STREAM_CAUSE, REELCACHE_CAUSE_DISK),
		   U32(STREAM_OUTCOME, REELCACHE_OUTCOME_LATE));
	mock_overflow();
	mock_reply(EVENT, U32(STREAM_EVENT, REELCACHE_EVENT_STATE_CHANGED), U64(STREAM_ID, 4),
		   U32(STREAM_OLD_STATE, REELCACHE_STATE_PREPARE),
		   U32(STREAM_STATE, REELCACHE_STATE_ENDED));
}

TEST(monitor_outlives_lost_events)
{
	script_events();
	EXPECT_EQ(2, reelctl("monitor"));
	EXPECT_IN(mock.out, "  refused  cause: disk  outcome: late  path: /m/a\n");
	EXPECT_IN(mock.out, "  events were lost");
	EXPECT_IN(mock.out, "  state-changed  was: prepare  stream: 4  state: ended\n");
	EXPECT_IN(mock.err, "the module was unloaded");
}

TEST(monitor_flushes_an_object_a_line)
{
	static const char *const events[] = { "\"refused\"", "\"lost\"", "\"state-changed\"" };
	char *rest = mock.out;

	script_events();
	reelctl("monitor", "--json");
	EXPECT_EQ((long)strlen(mock.out), mock.written_before_wait);
	for (size_t i = 0; i < ARRAY_SIZE(events); i++)
		EXPECT_STREQ(events[i], json_at(strsep(&rest, "\n"), "/event"));
	EXPECT_STREQ("", rest);
}

TEST(write_error_is_a_failure)
{
	script_events();
	mock.output_path = "/dev/full";
	for (size_t i = 0; i < ARRAY_SIZE(listings); i++)
		expect_failure(_metadata, listings[i], 1, "cannot write the output: No space left");
}

TEST_HARNESS_MAIN
