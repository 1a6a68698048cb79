// SPDX-License-Identifier: GPL-2.0
/* top: its lines at any size, and the live view in tmux. With "reelctl" first, this is that. */
#include <errno.h>
#include <limits.h>
#include <locale.h>
#include <time.h>

#include "cmd/commands.h"
#include "lib/machine.h"
#include "lib/mock_module.h"
#include "top/top.h"

#define MIB		(1ULL << 20)
#define KOREAN		"바람의 언덕에서 보낸 마지막 여름 제12화.mkv"
#define HOSTILE		"a\033[2J\n\xff%s\xe2\x80\xae.mp4"
#define SHELF_TITLES	8
#define TMUX		"tmux -u -f /dev/null -S socket "
#define WAIT_SECONDS	60
#define LIVE_SECONDS	200

#define mock_title(id, name, ...)							\
	mock_reply(TITLE_GET, U64(TITLE_ID, id), STRING(TITLE_PATH, "/srv/" name),	\
		   U64(TITLE_SIZE, 350 * MIB), __VA_ARGS__)
#define mock_viewer(name, state, at, interval)						\
	mock_reply(STREAM_GET, STRING(STREAM_PATH, "/srv/" name),			\
		   U32(STREAM_STATE, REELCACHE_STATE_##state),				\
		   U64(STREAM_POSITION, (at) * MIB), U64(STREAM_INTERVAL, (interval) * MIB))
#define mock_counters(served, fetched, refused)						\
	mock_reply(GET, U64(MEMORY, 320 * MIB), U64(MEMORY_LIMIT, 280 * MIB),		\
		   U64(ROUND_US, 2000000), U64(HELD, 200 * MIB), U64(READAHEAD, 20 * MIB), \
		   U64(INTERVALS, 120 * MIB), U64(PINNED, 30 * MIB), U64(SPARE, 50 * MIB), \
		   U32(STREAMS_BYCACHE, 3), U64(SERVED_BYTES, (served) * MIB),		\
		   U64(DISK_BYTES, (fetched) * MIB), U64(REFUSED_DISK, refused))

/* At 80 columns, a bar has one for each 10 MiB of these titles. */
#define BUSY_BAR	"[###~~C====2==P----D........B......#]"

static char self_path[PATH_MAX];

static void mock_server(void)
{
	mock_counters(1000, 400, 7);
	mock_reply(WATCH_GET, STRING(WATCH_PATH, "/srv"));
	mock_reply(DISK_GET, U32(DISK_DEV, makedev(8, 0)), U64(DISK_LOAD_US, 1000000),
		   U64(DISK_OTHER_US, 250000), U32(DISK_STREAMS, 3), U32(DISK_ROOM, 4));

	mock_title(1, HOSTILE, U64(TITLE_TRAIL, 1));
	mock_title(2, "드라마/" KOREAN, U32(TITLE_STREAMS, 1));
	mock_title(3, "films/Busy.mp4", U32(TITLE_STREAMS, 6), U64(TITLE_TRAIL, 50 * MIB),
		   U64(TITLE_PREFIX, 30 * MIB), U64(TITLE_PINNED, 31 * MIB),
		   U64(TITLE_INDEX_START, 349 * MIB), U64(TITLE_INDEX_END, 350 * MIB),
		   U64(TITLE_HELD, 170 * MIB), U64(TITLE_SERVED_BYTES, 4), U64(TITLE_DISK_BYTES, 1));
	mock_viewer("films/Busy.mp4", BYDISK, 180, 0);
	mock_viewer("드라마/" KOREAN, BYDISK, 9999, 0);
	mock_viewer("films/Busy.mp4", BYCACHE, 50, 50);
	mock_viewer("films/Busy.mp4", BEST_EFFORT, 270, 0);
	mock_viewer("films/Busy.mp4", BYCACHE, 105, 25);
	mock_viewer("films/Busy.mp4", PREPARE, 130, 50);
	mock_viewer("films/Busy.mp4", BYCACHE, 100, 5);
}

static struct {
	char text[MOCK_OUTPUT];
	char *end;
	int rows, widest;
} frame;

static void put_in_frame(int row, const struct line *line)
{
	int width = 0;

	for (int i = 0; i < line->used; i++) {
		frame.end += sprintf(frame.end, "%ls", line->at[i].text);
		width += wcswidth(line->at[i].text, COLUMN_CHARS);
	}
	frame.end = stpcpy(frame.end, "\n");
	frame.widest = width > frame.widest ? width : frame.widest;
	frame.rows = row + 1;
}

static const char *lay_out(const struct top *top, int width, int height, size_t first)
{
	struct top_window window = { width, height, first, .put = put_in_frame };

	frame.end = frame.text;
	frame.widest = 0;
	top_lay_out(top, &window);
	return frame.text;
}

TEST_F(machine, frame_shows_what_the_module_reports)
{
	mock_server();
	setenv("LC_ALL", "C.UTF-8", 1);
	unsetenv("COLUMNS");
	ASSERT_EQ(0, reelctl("top"));
	EXPECT_IN(mock.out, "in all        60%   1000M       400M                  7       0");
	EXPECT_IN(mock.out, "C bycache 3");
	EXPECT_IN(mock.out,
		  "memory  [||============###~~~~~......xxxx] 200M held of 320M, lowered to 280M\n");
	EXPECT_IN(mock.out, "sda     [||||||||||||||||oooo............] 62%, feeds 3, room 4\n");
	EXPECT_STREQ("END\n"
		     "films/Busy.mp4                6  170M  75% " BUSY_BAR "\n"
		     "바람의 언덕에서 ..12화.mkv    1     0    - [..................................D]\n"
		     "a\\x1b[2J\\x0a\\xff..\\xae.mp4    0     0    - [~..................................]\n",
		     strstr(mock.out, "END\n") ?: mock.out);

	setenv("LC_ALL", "C", 1);
	setenv("COLUMNS", "120", 1);
	ASSERT_EQ(0, reelctl("top"));
	EXPECT_IN(mock.out, "\n\\xeb\\xb0\\x94");
	for (const char *byte = mock.out; *byte; byte++)
		ASSERT_TRUE(*byte == '\n' || (*byte >= ' ' && *byte <= '~'));
}

TEST_F(machine, auto_is_drawn_against_what_is_idle)
{
	mock_reply(GET, FLAG(MEMORY_AUTO), U64(MEMORY, 900 * MIB), U64(MEMORY_LIMIT, 320 * MIB),
		   U64(ROUND_US, 2000000), U64(HELD, 160 * MIB), U64(INTERVALS, 160 * MIB));
	unsetenv("COLUMNS");
	ASSERT_EQ(0, reelctl("top"));
	EXPECT_IN(mock.out, "[================................] 160M held of 320M usable (auto)\n");
	ASSERT_EQ(0, reelctl("top", "--json"));
	EXPECT_JSON("/memory_auto", "true");
	EXPECT_JSON("/buffer_auto", "false");
}

TEST_F(machine, json_has_the_same)
{
	mock_server();
	ASSERT_EQ(0, reelctl("top", "--json"));
	EXPECT_JSON("/hit_ratio", "0.600000");
	EXPECT_JSON("/recent_hit_ratio", "null");
	EXPECT_JSON("/disks/0/load_ratio", "0.500000");
	EXPECT_JSON("/titles/0/viewers/0",
		    "{\"state\":\"bycache\",\"position_bytes\":52428800,\"interval_bytes\":52428800}");
	EXPECT_JSON("/titles/2/viewers", "[]");
	EXPECT_EQ(NULL, strchr(mock.out, '\033'));
	ASSERT_EQ(0, reelctl("top", "interval", "100ms", "--json"));
	EXPECT_JSON("/recent_refused_disk", "0");
}

TEST(mistakes_print_no_frame)
{
	EXPECT_EQ(1, reelctl("top", "interval", "1ms"));
	EXPECT_IN(mock.err, "100ms to 1h");
	EXPECT_EQ(0, mock.connections);
	mock_ack(REELCACHE_CMD_TITLE_GET, EPERM, NULL);
	EXPECT_EQ(2, reelctl("top"));
	EXPECT_STREQ("", mock.out);
}

TEST_F(machine, now_is_since_the_last_refresh)
{
	struct top top = {};

	mock_server();
	ASSERT_EQ(0, top_refresh(&top));
	mock_counters(1100, 410, 9);
	ASSERT_EQ(0, top_refresh(&top));
	top.elapsed_us = 2000000;
	EXPECT_IN(lay_out(&top, 80, 24, 0),
		  "now           90%     50M/s     5.0M/s                2       0      0       0\n"
		  "in all        63%    1.1G       410M                  9");
	top_free(&top);
}

TEST_F(machine, every_size_is_filled_and_not_overrun)
{
	struct top top = {};

	ASSERT_NE(NULL, setlocale(LC_CTYPE, "C.UTF-8"));
	mock_server();
	mock_title(4, "\u0301e\u0301\u0301\u0301\u0301\u0301\u0301", U32(TITLE_SEGMENTS, 9));
	mock_reply(TITLE_GET, U64(TITLE_TRAIL, UINT64_MAX));
	for (int i = 1; i <= 5; i++)
		mock_reply(DISK_GET, U32(DISK_DEV, makedev(8, 16)), U64(DISK_LOAD_US, i * 1000000ULL));
	ASSERT_EQ(0, top_refresh(&top));
	for (int height = 1; height <= 26; height++) {
		for (int width = 1; width <= 100; width += width < 24 ? 1 : 7) {
			lay_out(&top, width, height, 0);
			ASSERT_EQ(height, frame.rows);
			ASSERT_GE(width, frame.widest);
			ASSERT_TRUE(width < 24 || strstr(frame.text, "Busy.mp4"));
		}
	}
	EXPECT_IN(lay_out(&top, 80, 24, 0), "250%");
	EXPECT_IN(frame.text, "and 3 more disks");
	lay_out(&top, 5000, 3, 0);
	EXPECT_EQ(LINE_WIDTH_MAX, frame.widest);
	top_free(&top);
}

TEST_F(machine, long_list_scrolls_and_is_not_fetched_at_each_refresh)
{
	struct top top = {};

	mock_server();
	ASSERT_EQ(0, top_refresh(&top));
	EXPECT_LT(top.time, top.next_listing);
	top.next_listing = UINT64_MAX;
	ASSERT_EQ(0, top_refresh(&top));
	EXPECT_EQ(2, mock.requests[REELCACHE_CMD_GET]);
	EXPECT_EQ(1, mock.requests[REELCACHE_CMD_TITLE_GET]);
	EXPECT_EQ(1, mock.requests[REELCACHE_CMD_STREAM_GET]);

	while (top.nr_titles < 100000) {
		char *path = must_format("/srv/%zu.mp4", top.nr_titles + 1);

		append(top.titles, top.nr_titles, (struct top_title){ .path = path });
	}
	top.listed = top.time - 9000000000ULL;
	EXPECT_IN(lay_out(&top, 80, 24, SIZE_MAX), "\n100000.mp4 ");
	EXPECT_IN(frame.text, "99987-100000 of 100000  listed 9 s ago");
	top_free(&top);
}

/* It only stores numbers, so it is safe in a handler. */
static void unload_module(int number)
{
	(void)number;
	mock.resolve_error = -NLE_OBJ_NOTFOUND;
	mock_ack(REELCACHE_CMD_GET, ENOENT, NULL);
}

static int be_reelctl(int argc, char **argv)
{
	FILE *pid = must(fopen("pid", "w"));

	fprintf(pid, "%d\n", getpid());
	fclose(pid);
	sigaction(SIGUSR1, &(struct sigaction){ .sa_handler = unload_module }, NULL);
	mock_server();
	for (int i = 0; i < SHELF_TITLES; i++)
		mock_title(10 + i, "Shelf.mp4", U64(TITLE_HELD, (i + 1) * MIB));
	return command_run(argc, argv);
}

/* Waits until a line of the screen has @text. If none comes to, it prints the screen. */
static bool shows(const char *text)
{
	setenv("WANTED", text, 1);
	for (time_t end = time(NULL) + WAIT_SECONDS; time(NULL) < end; usleep(20000))
		if (!system(TMUX "capture-pane -pJ | grep -qF -e \"$WANTED\""))
			return true;
	return system(TMUX "capture-pane -p | sed 's/^/# /'; false") == 0;
}

/* @variables are for reelctl. What the shell says after it stays on the screen. */
static bool start(const char *variables, const char *interval)
{
	char *script = must_format("ulimit -c 0; trap : INT QUIT; modes=$(stty -g); echo before\n"
				   "LC_ALL=C.UTF-8 %s \"$SELF\" reelctl top interval %s; status=$?\n"
				   "test $modes = $(stty -g) && echo restored, status $status\n"
				   "exec sleep %d", variables, interval, LIVE_SECONDS);

	setenv("SELF", self_path, 1);
	setenv("SCRIPT", script, 1);
	unsetenv("NO_COLOR");
	free(script);
	return !system(TMUX "new-session -d -x 80 -y 24 sh -c \"$SCRIPT\"");
}

static bool has_ended(const char *status)
{
	return shows(status) && shows("before") &&
	       !system("test $(" TMUX "display -p '#{alternate_on}#{cursor_flag}#{keypad_flag}') = 010");
}

static bool is_coloured(void)
{
	return !system(TMUX "capture-pane -pe | grep -q '\033\\[3[1-6]m'");
}

FIXTURE(live) {};

FIXTURE_SETUP(live)
{
	system_create();
}

FIXTURE_TEARDOWN(live)
{
	EXPECT_EQ(0, system(TMUX "kill-server"));
	system_remove();
}

/* The interval is longer than the test, so each change on the screen is an answer. */
TEST_F_TIMEOUT(live, follows_keys_and_resizing, LIVE_SECONDS)
{
	ASSERT_TRUE(start("", "1h"));
	ASSERT_TRUE(shows(BUSY_BAR));
	ASSERT_TRUE(shows("바람의 언덕에서 ..12화.mkv    1     0    - [...."));
	EXPECT_TRUE(is_coloured());

	ASSERT_EQ(0, system(TMUX "resize-window -x 50 -y 8"));
	ASSERT_TRUE(shows("1-4 of 11"));
	ASSERT_EQ(0, system(TMUX "send-keys Down NPage"));
	ASSERT_TRUE(shows("6-9 of 11"));
	ASSERT_EQ(0, system(TMUX "send-keys End Down Up"));
	ASSERT_TRUE(shows("7-10 of 11"));
	ASSERT_EQ(0, system(TMUX "send-keys Home \\; resize-window -x 6 -y 1"));
	ASSERT_TRUE(shows("Bu ["));
	ASSERT_EQ(0, system(TMUX "resize-window -x 80 -y 24"));
	ASSERT_TRUE(shows(BUSY_BAR));

	ASSERT_EQ(0, system(TMUX "send-keys q"));
	EXPECT_TRUE(shows("restored, status 0"));
}

TEST_F_TIMEOUT(live, does_without_colour_and_utf8, LIVE_SECONDS)
{
	ASSERT_TRUE(start("NO_COLOR=1 LC_ALL=C", "1h"));
	ASSERT_TRUE(shows("\\xeb\\xb0\\x94"));
	ASSERT_TRUE(shows(BUSY_BAR));
	EXPECT_FALSE(is_coloured());
	ASSERT_EQ(0, system(TMUX "send-keys q"));
	EXPECT_TRUE(has_ended("restored, status 0"));
}

TEST_F_TIMEOUT(live, interrupt_restores_the_terminal, LIVE_SECONDS)
{
	ASSERT_TRUE(start("", "1h") && shows(BUSY_BAR));
	ASSERT_EQ(0, system(TMUX "send-keys C-c"));
	EXPECT_TRUE(has_ended("restored, status 130"));
}

TEST_F_TIMEOUT(live, hang_up_restores_the_terminal, LIVE_SECONDS)
{
	ASSERT_TRUE(start("", "1h") && shows(BUSY_BAR));
	ASSERT_EQ(0, system("kill -HUP $(cat pid)"));
	EXPECT_TRUE(has_ended("restored, status 129"));
}

TEST_F_TIMEOUT(live, unloading_is_told_on_the_restored_terminal, LIVE_SECONDS)
{
	ASSERT_TRUE(start("", "100ms") && shows("0/s"));
	ASSERT_EQ(0, system("kill -USR1 $(cat pid)"));
	EXPECT_TRUE(has_ended("restored, status 2"));
	EXPECT_TRUE(shows("reelctl: the module is not"));
}

TEST_F_TIMEOUT(live, unknown_terminal_gets_one_frame, LIVE_SECONDS)
{
	ASSERT_TRUE(start("TERM=unheard-of", "100ms"));
	EXPECT_TRUE(shows("restored, status 0") && shows(BUSY_BAR));
}

int main(int argc, char **argv)
{
	if (argc > 1 && !strcmp(argv[1], "reelctl"))
		return be_reelctl(argc - 1, argv + 1);
	must(realpath("/proc/self/exe", self_path));
	return test_harness_run(argc, argv);
}
