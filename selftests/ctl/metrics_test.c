// SPDX-License-Identifier: GPL-2.0
/* The metrics and the example alerts, with Prometheus's own tool for a judge. */
#include <errno.h>
#include <glob.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include "base/util.h"
#include "lib/machine.h"
#include "lib/mock_module.h"

#define PROMTOOL	"'" SOURCES "/../lib/promtool.sh' "
#define ALERTS		"'" SOURCES "/../../docs/alerts.yml'"
#define GUIDE		"'" SOURCES "/../../docs/monitoring.md'"
#define MANUAL		"'" SOURCES "/../../docs/man/reelctl-metrics.8'"
/* The first use fetches it. */
#define PROMTOOL_SECONDS 200
#define DOWN		"# TYPE reelcache_up gauge\nreelcache_up 0\n"

/* Each attribute is there, and has its own number for its value. */
static void mock_everything(void)
{
	struct mock_attr attrs[REELCACHE_A_MAX + 1] = {};

	for (int i = 0; i < REELCACHE_A_MAX; i++)
		attrs[i] = (struct mock_attr){ .type = i + 1, .number = i + 1 };
	attrs[REELCACHE_A_ADMISSION - 1].number = REELCACHE_ADMISSION_ENFORCE;
	attrs[REELCACHE_A_SERVED_BYTES - 1].number = UINT64_MAX;
	mock_add(REELCACHE_CMD_GET, false, attrs);

	mock_reply(DISK_GET, U32(DISK_DEV, makedev(8, 0)), U64(DISK_LOAD_US, 1500000),
		   U64(DISK_OTHER_US, 20), U32(DISK_STREAMS, 7), U32(DISK_ROOM, 2),
		   U64(DISK_DEADLINES_MISSED, 3), U64(DISK_ACCESS_US, 12000),
		   U64(DISK_TRANSFER, 1000), FLAG(DISK_CONFIGURED));
	mock_reply(DISK_GET, U32(DISK_DEV, makedev(8, 16)), U64(DISK_LOAD_US, 0));
	mock_reply(WATCH_GET, U64(WATCH_ID, 1), STRING(WATCH_PATH, "/a\"} 1\nb\\\xff/영화"),
		   U64(WATCH_DIRECT_READS, 5));
}

static bool has_sample(const char *series, uint64_t value)
{
	char *line = must_format("\nreelcache_%s %llu\n", series, (unsigned long long)value);
	bool found = strstr(mock.out, line);

	free(line);
	return found;
}

static size_t count_files(const char *pattern)
{
	glob_t found = {};
	size_t count = glob(pattern, 0, NULL, &found) ? 0 : found.gl_pathc;

	globfree(&found);
	return count;
}

TEST_F(machine, figures_are_in_base_units)
{
	mock_everything();
	ASSERT_EQ(0, reelctl("metrics"));
	EXPECT_TRUE(has_sample("up", 1));
	EXPECT_TRUE(has_sample("memory_auto", 1));
	EXPECT_TRUE(has_sample("buffer_auto", 1));
	EXPECT_TRUE(has_sample("served_bytes_total", UINT64_MAX));
	EXPECT_TRUE(has_sample("fetched_bytes_total", REELCACHE_A_DISK_BYTES));
	EXPECT_TRUE(has_sample("refusals_total{cause=\"memory\"}", REELCACHE_A_REFUSED_MEMORY));
	EXPECT_TRUE(has_sample("streams{state=\"bycache\"}", REELCACHE_A_STREAMS_BYCACHE));
	EXPECT_TRUE(has_sample("admission{mode=\"observe\"}", 0));
	EXPECT_TRUE(has_sample("admission{mode=\"enforce\"}", 1));
	EXPECT_IN(mock.out, "# TYPE reelcache_refusals_total counter\n");
	EXPECT_IN(mock.out, "# TYPE reelcache_disk_reserved_seconds gauge\n"
		  "reelcache_disk_reserved_seconds{disk=\"sda\",device=\"8:0\"} 1.500000\n"
		  "reelcache_disk_reserved_seconds{disk=\"sdb\",device=\"8:16\"} 0.000000\n");
	EXPECT_IN(mock.out, "{watch=\"/a\\\"} 1\\\\x0ab\\\\\\\\\\\\xff/영화\",id=\"1\"} 5\n");
	EXPECT_EQ(0, mock.requests[REELCACHE_CMD_TITLE_GET]);
	EXPECT_EQ(0, mock.requests[REELCACHE_CMD_STREAM_GET]);

	ASSERT_EQ(0, reelctl("metrics", "--json"));
	EXPECT_JSON("/0", "{\"name\":\"reelcache_up\",\"type\":\"gauge\",\"value\":1}");
	EXPECT_IN(mock.out, "\"disk\":\"sda\",\"device\":\"8:0\",\"value\":1.500000}");
}

TEST(what_is_not_reported_is_left_out)
{
	mock_reply(GET, U64(REFUSED_MEMORY, 2));
	ASSERT_EQ(0, reelctl("metrics", "-"));
	EXPECT_IN(mock.out, "counter\nreelcache_refusals_total{cause=\"memory\"} 2\n");
	EXPECT_EQ(NULL, strstr(mock.out, "served"));
	EXPECT_TRUE(has_sample("memory_auto", 0));
}

TEST_F_TIMEOUT(machine, promtool_takes_the_metrics, PROMTOOL_SECONDS)
{
	mock_everything();
	ASSERT_EQ(0, reelctl("metrics", "a.prom"));
	EXPECT_EQ(0, system(PROMTOOL "check metrics <a.prom"));
	EXPECT_NE(0, system("sed s/_total//g a.prom | " PROMTOOL "check metrics 2>/dev/null"));
}

TEST_F_TIMEOUT(machine, alerts_fire_when_they_should, PROMTOOL_SECONDS)
{
	EXPECT_EQ(0, system(PROMTOOL "check rules --lint-fatal " ALERTS " >&2"));
	EXPECT_EQ(0, system(PROMTOOL "test rules '" SOURCES "/alerts-cases.yml' >&2"));
}

TEST_F(machine, alerts_and_manual_name_real_metrics)
{
	mock_everything();
	ASSERT_EQ(0, reelctl("metrics", "a.prom"));
	ASSERT_EQ(0, system("awk '$2 == \"TYPE\" { print $3 }' a.prom >real"));
	ASSERT_EQ(0, system("grep -ohE 'reelcache_[a-z_]+' " ALERTS " " GUIDE " " MANUAL " >named"));
	EXPECT_EQ(0, system("! grep -vxFf real named"));
	EXPECT_EQ(0, system("for name in $(cat real); do grep -qw $name " MANUAL
			    " || { echo \"# $name is not in the manual\"; exit 1; }; done"));
}

TEST_F(machine, file_is_replaced_and_never_left_stale)
{
	struct stat info;

	mock_everything();
	umask(077);
	ASSERT_EQ(0, reelctl("metrics", "a.prom"));
	EXPECT_STREQ("", mock.out);
	ASSERT_EQ(0, stat("a.prom", &info));
	EXPECT_EQ(0644U, info.st_mode & ALLPERMS);
	ASSERT_EQ(0, link("a.prom", "being-read"));

	mock_ack(REELCACHE_CMD_DISK_GET, ENOMEM, NULL);
	EXPECT_EQ(2, reelctl("metrics", "a.prom"));
	EXPECT_EQ(0, system("test \"$(grep -v '^#' a.prom)\" = 'reelcache_up 0'"));
	EXPECT_EQ(0, system("grep -qx 'reelcache_up 1' being-read"));
	EXPECT_EQ(1U, count_files("a.prom*"));

	mock.resolve_error = -NLE_OBJ_NOTFOUND;
	EXPECT_EQ(2, reelctl("metrics"));
	EXPECT_STREQ(DOWN, strstr(mock.out, "# TYPE") ?: "");
	EXPECT_IN(mock.err, "the module is not");
}

TEST_F(machine, bad_file_is_refused)
{
	ASSERT_EQ(0, mkfifo("pipe", 0600));
	EXPECT_EQ(1, reelctl("metrics", "pipe"));
	EXPECT_IN(mock.err, "not a regular file");
	EXPECT_EQ(1, reelctl("metrics", "missing/a.prom"));
	EXPECT_IN(mock.err, "No such file");
	EXPECT_EQ(1, reelctl("metrics", "a.prom", "b.prom"));
	EXPECT_EQ(1, reelctl("metrics", "a.prom", "--json"));
	EXPECT_EQ(0U, count_files("*.prom*"));
}

TEST_F(machine, failed_write_keeps_the_old_file)
{
	struct rlimit usual, small;
	int status;

	mock_everything();
	system_write("./a.prom", "old");
	ASSERT_EQ(0, getrlimit(RLIMIT_FSIZE, &usual));
	small = (struct rlimit){ 1024, usual.rlim_max };
	signal(SIGXFSZ, SIG_IGN);
	ASSERT_EQ(0, setrlimit(RLIMIT_FSIZE, &small));
	status = reelctl("metrics", "a.prom");
	setrlimit(RLIMIT_FSIZE, &usual);
	EXPECT_EQ(1, status);
	EXPECT_IN(mock.err, "File too large");
	EXPECT_EQ(0, system("grep -qx old a.prom"));
	EXPECT_EQ(1U, count_files("a.prom*"));
}

TEST_HARNESS_MAIN
