// SPDX-License-Identifier: GPL-2.0
/* popularity show and save, and what a load prints. */
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include "base/util.h"
#include "lib/library.h"
#include "lib/machine.h"

#define MIB	(1ULL << 20)
/* What the first release with pins saved. Every later one has to load it. */
#define FIXTURE_1	SOURCES "/saved-1.csv"

static const struct {
	const char *name, *series;
	uint64_t popularity;
	int64_t pin_us, resume_us;
} saved[] = {
	{ "plain.mp4", NULL, REELCACHE_POPULARITY_MAX, -1, -1 },
	{ "a, \"b\";c.mp4", "Salt, Iron", 900, 30000000, 1234000 },
	{ "two\nlines\033[2J.mp4", NULL, 800, 0, -1 },
	{ "caf\xe9\\x41.mp4", "caf\xe9", 700, -1, -1 },
	{ "=1+1.mp4", "=SUM(A1)", 600, -1, -1 },
	{ "x;@y.mp4", "-1", 500, -1, -1 },
	{ "Ame\xcc\x81lie.mp4", "e\xcc\x81", 400, -1, REELCACHE_PLAY_US_MAX },
	{ "space.mp4 ", " +S ", 300, -1, -1 },
	{ "new.mp4", "N/A", 0, -1, -1 },
};

static const char saved_rows[] =
	"plain.mp4 4398046511104|a, \"b\";c.mp4 900 series=Salt, Iron pin=30000000 resume=1234000|"
	"two\nlines\033[2J.mp4 800 pin=0|caf\xe9\\x41.mp4 700 series=caf\xe9|"
	"=1+1.mp4 600 series==SUM(A1)|x;@y.mp4 500 series=-1|"
	"Ame\xcc\x81lie.mp4 400 series=e\xcc\x81 resume=86400000000|space.mp4  300 series= +S |"
	"new.mp4 0 series=N/A";

/* The module has them under @dir, and gives them in no order. */
static void script_saved(const char *dir)
{
	for (size_t i = ARRAY_SIZE(saved); i--;) {
		char *path = must_format("%s%s", dir, saved[i].name);
		struct mock_attr attrs[6] = {
			STRING(ROW_PATH, path), U64(ROW_POPULARITY, saved[i].popularity),
		}, *next = attrs + 2;

		if (saved[i].series)
			*next++ = (struct mock_attr)STRING(ROW_SERIES, saved[i].series);
		if (saved[i].pin_us >= 0)
			*next++ = (struct mock_attr)U64(ROW_PIN_US, saved[i].pin_us);
		if (saved[i].resume_us >= 0)
			*next = (struct mock_attr)U64(ROW_RESUME_US, saved[i].resume_us);
		mock_add(REELCACHE_CMD_POPULARITY_GET, false, attrs);
		free(path);
	}
}

static void stock_saved(void)
{
	for (size_t i = 0; i < ARRAY_SIZE(saved); i++)
		library(saved[i].name);
	library_watch("media");
}

/* It lasts until the next call. */
static const char *contents(const char *path)
{
	static char text[MOCK_OUTPUT];
	int fd = open(path, O_RDONLY | O_NONBLOCK);
	ssize_t length = read(fd, text, sizeof(text) - 1);

	close(fd);
	text[length > 0 ? length : 0] = '\0';
	return text;
}

TEST_F(machine, saved_table_loads_back_exactly)
{
	stock_saved();
	script_saved(library_path(""));
	ASSERT_EQ(0, reelctl("popularity", "save", "table"));
	ASSERT_EQ(0, reelctl("popularity", "load", "table"));
	EXPECT_STREQ(saved_rows, sent_rows());
	EXPECT_STREQ("", mock.err);

	ASSERT_EQ(0, unlink("media/plain.mp4"));
	ASSERT_EQ(0, reelctl("popularity", "load", "table"));
	EXPECT_STREQ(strchr(saved_rows, '|') + 1, sent_rows());
}

TEST_F(machine, first_format_is_written_and_read)
{
	stock_saved();
	script_saved("/srv/media/");
	ASSERT_EQ(0, reelctl("popularity", "save", "-"));
	EXPECT_STREQ(contents(FIXTURE_1), mock.out);
	EXPECT_ROWS(saved_rows, contents(FIXTURE_1), "--strip-prefix", "/srv/media");
}

TEST_F(machine, empty_table_loads_back)
{
	ASSERT_EQ(0, reelctl("popularity", "save", "table"));
	EXPECT_EQ(0, reelctl("popularity", "load", "table"));
	EXPECT_EQ(1, mock.requests[REELCACHE_CMD_POPULARITY_SET]);
}

TEST_F(machine, failed_save_leaves_the_old_file)
{
	struct rlimit limit;
	glob_t found;

	table_write("old", 3);
	script_saved("/srv/media/");
	signal(SIGXFSZ, SIG_IGN);
	getrlimit(RLIMIT_FSIZE, &limit);
	setrlimit(RLIMIT_FSIZE, &(struct rlimit){ 200, limit.rlim_max });
	reelctl("popularity", "save", "table");
	setrlimit(RLIMIT_FSIZE, &limit);
	EXPECT_IN(mock.err, "cannot write 'table': File too large");

	mock_ack(REELCACHE_CMD_POPULARITY_GET, ENOMEM, NULL);
	EXPECT_EQ(2, reelctl("popularity", "save", "table"));
	EXPECT_STREQ("old", contents("table"));
	EXPECT_EQ(GLOB_NOMATCH, glob("table?*", 0, NULL, &found));
}

TEST_F(machine, save_keeps_a_link_and_the_mode)
{
	struct stat info;

	table_write("old", 3);
	ASSERT_EQ(0, chmod("table", 0640));
	ASSERT_EQ(0, symlink("table", "link"));
	ASSERT_EQ(0, reelctl("popularity", "save", "link"));
	EXPECT_IN(contents("table"), "path,popularity,");
	ASSERT_EQ(0, stat("table", &info));
	EXPECT_EQ(0640, info.st_mode & 0777);
	EXPECT_EQ(1, reelctl("popularity", "save", "missing/table"));
	EXPECT_EQ(1, reelctl("popularity", "save", "."));
}

TEST_F(machine, pipe_or_descriptor_is_written_directly)
{
	char name[32];
	int fd;

	ASSERT_EQ(0, mkfifo("pipe", 0600));
	fd = open("pipe", O_RDWR);
	ASSERT_EQ(0, reelctl("popularity", "save", "pipe"));
	EXPECT_IN(contents("pipe"), "path,popularity,");
	close(fd);

	table_write("log\n", 4);
	fd = open("table", O_WRONLY | O_APPEND);
	snprintf(name, sizeof(name), "/dev/fd/%d", fd);
	ASSERT_EQ(0, reelctl("popularity", "save", name));
	EXPECT_IN(contents("table"), "log\npath,popularity,");
	close(fd);
}

TEST(show_lists_the_best_first)
{
	mock_reply(POPULARITY_GET, STRING(ROW_PATH, "/m/\033[2J\xff.jpg"), U64(ROW_POPULARITY, 9),
		   U64(ROW_SCORE, 1), FLAG(ROW_GENERAL), FLAG(ROW_MISSING));
	mock_reply(POPULARITY_GET, STRING(ROW_PATH, "/m/a.mp4"), U64(ROW_POPULARITY, 2),
		   U64(ROW_SCORE, 3), STRING(ROW_SERIES, "S"), U64(ROW_PIN_US, 4),
		   U64(ROW_RESUME_US, 5), U64(ROW_QUOTA, 60 * MIB), U64(ROW_QUOTA_US, 120000000),
		   U64(ROW_RESIDENT, MIB), U64(ROW_RESIDENT_US, 2500000));
	ASSERT_EQ(0, reelctl("popularity", "show"));
	EXPECT_IN(mock.out, "   QUOTA  PLAYS FOR    RESIDENT  PLAYS FOR  KIND     MISSING  PATH\n");
	EXPECT_IN(mock.out, "  60 MiB    120.0 s       1 MiB      2.5 s  media    no       /m/a");
	EXPECT_IN(mock.out, "general  yes      /m/\\x1b[2J\\xff.jpg\n");

	ASSERT_EQ(0, reelctl("popularity", "show", "--json"));
	EXPECT_JSON("/0", "{\"score\":3,\"popularity\":2,\"quota_bytes\":62914560,"
		    "\"quota_us\":120000000,\"resident_bytes\":1048576,\"resident_us\":2500000,"
		    "\"kind\":\"media\",\"missing\":false,\"pin_us\":4,\"resume_us\":5,"
		    "\"series\":\"S\",\"path\":\"/m/a.mp4\"}");
	EXPECT_JSON("/1/kind", "\"general\"");
	EXPECT_JSON("/1/path_hex", "\"2f6d2f1b5b324aff2e6a7067\"");
	EXPECT_EQ(NULL, strchr(mock.out, '\033'));
}

TEST_F(machine, dry_run_needs_no_module)
{
	static const char table[] = "title,views,seconds\nA,1,\n\033[2J,2.5,8\nA,4,\n";

	library("a.webm");
	mock.resolve_error = -NLE_OBJ_NOTFOUND;
	ASSERT_EQ(0, load(table, "--dry-run"));
	EXPECT_STREQ("   LINE     ROWS     POPULARITY        PIN     RESUME  RESULT     NAME\n"
		     "      2        2              5          -          -  read       A\n"
		     "      3        1            2.5      8.0 s          -  read       \\x1b[2J\n"
		     "2 read, by views; give --root DIR to match them to files\n", mock.out);
	EXPECT_STREQ("", mock.err);

	ASSERT_EQ(0, load(table, "--dry-run", "--root=media", "--json"));
	EXPECT_IN(json_at(mock.out, "/0/path"), "/media/a.webm");
	EXPECT_JSON("/1", "{\"line\":3,\"rows\":1,\"popularity\":2.5,\"pin_us\":8000000,"
		    "\"resume_us\":null,\"result\":\"unmatched\",\"name\":\"\\u001b[2J\","
		    "\"series\":null,\"season\":null,\"episode\":null,\"year\":null,"
		    "\"path\":null,\"reason\":\"no file has such a name\"}");
	EXPECT_EQ(2, load(table, "--root=media"));
}

TEST_F(machine, dry_run_needs_no_permission)
{
	mock_ack(REELCACHE_CMD_GET, EPERM, NULL);
	EXPECT_EQ(0, load("path,views\na.mp4,1\n", "--dry-run"));
	EXPECT_STREQ("", mock.err);
}

TEST_F(machine, dry_run_uses_the_watch_and_sends_nothing)
{
	stock_saved();
	ASSERT_EQ(0, load("path,views\nplain.mp4,1\n", "--dry-run"));
	EXPECT_IN(mock.out, "would load 1 file");
	EXPECT_EQ(0, mock.requests[REELCACHE_CMD_POPULARITY_SET]);
}

TEST_F(machine, refused_load_says_why)
{
	stock_saved();
	mock_ack(REELCACHE_CMD_POPULARITY_SET, EINVAL, "a row is wrong");
	EXPECT_EQ(2, load("path,views\nplain.mp4,1\n"));
	EXPECT_IN(mock.err, "cannot load the table: a row is wrong; nothing was changed");
	EXPECT_STREQ("", mock.out);
}

/* Each row has a path of nearly 4 KiB. */
static int load_long_paths(int rows)
{
	char dir[3900] = "media";
	FILE *table = must(fopen("table", "w"));
	int fd;

	while (strlen(dir) < sizeof(dir) - 256)
		sprintf(strchr(dir, '\0'), "/%0250d", 0);
	fd = open(system_directory(dir), O_DIRECTORY);
	fputs("path,views\n", table);
	for (int i = 0; i < rows; i++) {
		char name[32];

		snprintf(name, sizeof(name), "%d.mkv", i);
		mknodat(fd, name, S_IFREG | 0600, 0);
		fprintf(table, "%s,1\n", name);
	}
	close(fd);
	fclose(table);
	return reelctl("popularity", "load", "table", "--root", dir);
}

TEST_F(machine, large_table_is_one_message_up_to_the_limit)
{
	struct message rest;
	int rows = 0;

	library_watch("media");
	ASSERT_EQ(0, load_long_paths(2000));
	EXPECT_EQ(1, mock.requests[REELCACHE_CMD_POPULARITY_SET]);
	for (rest = mock.sent[REELCACHE_CMD_POPULARITY_SET];
	     message_next(&rest, REELCACHE_A_TABLE_ROW);)
		rows++;
	EXPECT_EQ(2000, rows);

	EXPECT_EQ(1, load_long_paths(18000));
	EXPECT_IN(mock.err, "more than the limit of 64 MiB");
	EXPECT_EQ(0, mock.requests[REELCACHE_CMD_POPULARITY_SET]);
}

TEST_HARNESS_MAIN
