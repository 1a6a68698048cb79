// SPDX-License-Identifier: GPL-2.0
/* reelctl simulate: its words, its traces and what it prints. */
#include "cmd/simulate.h"
#include "lib/library.h"
#include "lib/machine.h"

/* Two viewers of 20 s, of whom the second finds all in RAM. */
#define PAIR	"time,title,size,rate\n0,a,10M,512KiB/s\n4.5,a,10M,512KiB/s\n"
#define SMALL	"titles", "5", "viewers", "5", "length", "1min", "duration", "5min"

#define simulate(text, ...) \
	(table_write(text, strlen(text)), reelctl("simulate", "trace", "table", ##__VA_ARGS__))

#define EXPECT_FAILURE(part, status)		\
	do {					\
		EXPECT_EQ(1, status);		\
		EXPECT_IN(mock.err, part);	\
		EXPECT_STREQ("", mock.out);	\
	} while (0)

TEST_F(machine, table)
{
	ASSERT_EQ(0, simulate(PAIR, "policy", "lru,none", "read", "1M"));
	EXPECT_STREQ("POLICY     CARRIED  REFUSED  STALLED  AT ONCE  REQUEST HIT  BYTE HIT   MISS"
		     "  CACHE   START-UP    REPLACED\n"
		     "lru              2        0        0        2        0.500     0.500  0.500"
		     "  0.000      11 ms      10 MiB\n"
		     "none             2        0        0        2        0.000     0.000  1.000"
		     "  0.000      22 ms         0 B\n", mock.out);
	EXPECT_EQ(0, mock.connections);

	ASSERT_EQ(0, simulate(PAIR, "step", "5s"));
	EXPECT_IN(mock.out, "viewers advanced by 6 s at a time");
	EXPECT_IN(mock.err, "a step of 6 s is too long for viewings of 20 s");

	ASSERT_EQ(0, simulate(PAIR, "access", "1s", "policy", "lru"));
	EXPECT_IN(mock.out, "Viewers who stall bunch together");
}

/* The first of the two waits for 128 KiB. */
TEST_F(machine, start_up_is_not_that_of_a_step)
{
	ASSERT_EQ(0, simulate(PAIR, "--json", "policy", "lru", "step", "2s"));
	EXPECT_JSON("/startup_delay_us", "6625");
	EXPECT_STREQ("", mock.err);
}

TEST_F(machine, large_general_file_is_read_in_steps)
{
	ASSERT_EQ(0, simulate("time,title,size,rate\n0,a,1T,0\n", "--json", "read", "4K",
			      "rate", "1GiB/s", "round", "2s"));
	EXPECT_JSON("/step_us", "2000000");
	EXPECT_JSON("/disk_bytes", "1099511627776");
}

TEST_F(machine, json)
{
	ASSERT_EQ(0, simulate(PAIR, "--json"));
	EXPECT_JSON("/policy", "\"reelcache\"");
	EXPECT_JSON("/step_us", "0");
	EXPECT_JSON("/carried", "2");
	EXPECT_JSON("/peak_viewers", "2");
	EXPECT_JSON("/served_bytes", "20971520");
	EXPECT_JSON("/miss_ratio", "0.500000");

	ASSERT_EQ(0, simulate(PAIR, "--json", "policy", "all"));
	EXPECT_JSON("/1/hit_ratio", "0.000000");
	EXPECT_JSON("/5/policy", "\"belady\"");
	EXPECT_JSON("/6", "missing");
}

/* The first reads a block at 0 s, 2 s and so on, and the second 4.5 s after it. */
TEST_F(machine, csv_over_time)
{
	ASSERT_EQ(0, simulate(PAIR, "--csv", "policy", "lru", "read", "1M", "sample", "10s"));
	EXPECT_STREQ("policy,step_us,start_us,end_us,viewers,admitted,carried,refused,stalled,"
		     "misfits,mean_viewers,peak_viewers,cached_viewers,request_hit_ratio,"
		     "start_hit_ratio,file_hit_ratio,file_byte_hit_ratio,hit_ratio,byte_hit_ratio,"
		     "miss_ratio,cache_ratio,pinned_bytes,startup_delay_us,served_bytes,disk_bytes,"
		     "disk_reads,disk_load,replacement_bytes\n"
		     "lru,0,0,10000000,2,2,2,0,0,0,1.550,2,0.000,0.500000,0.500000,0.000000,"
		     "0.000000,0.375000,0.375000,0.625000,0.000000,0,11000,8388608,5242880,5,"
		     "0.011000,5242880\n"
		     "lru,0,10000000,20000000,0,0,0,0,0,0,1.800,2,0.000,0.000000,0.000000,0.000000,"
		     "0.000000,0.500000,0.500000,0.500000,0.000000,0,0,10485760,5242880,5,"
		     "0.011000,5242880\n"
		     "lru,0,20000000,22500000,0,0,0,0,0,0,1.000,1,0.000,0.000000,0.000000,0.000000,"
		     "0.000000,1.000000,1.000000,0.000000,0.000000,0,0,2097152,0,0,0.000000,0\n",
		     mock.out);
}

TEST_F(machine, warm_up_and_cut_off)
{
	ASSERT_EQ(0, simulate(PAIR, "--json", "policy", "lru", "read", "1M", "warm-up", "3s",
			      "until", "9s"));
	EXPECT_JSON("/viewers", "1");
	EXPECT_JSON("/end_us", "9000000");
	EXPECT_JSON("/disk_reads", "3");
	EXPECT_FAILURE("within the warm-up", simulate(PAIR, "warm-up", "1h"));
}

TEST_F(machine, seed_decides)
{
	char first[MOCK_OUTPUT];

	ASSERT_EQ(0, reelctl("simulate", SMALL, "policy", "all", "memory", "32M", "--csv"));
	memcpy(first, mock.out, sizeof(first));
	ASSERT_EQ(0, reelctl("simulate", SMALL, "policy", "all", "memory", "32M", "--csv"));
	EXPECT_STREQ(first, mock.out);
	ASSERT_EQ(0, reelctl("simulate", SMALL, "policy", "all", "memory", "32M", "--csv",
			     "seed", "2"));
	EXPECT_STRNE(first, mock.out);
}

/* A quarter of 4M has no room for two rounds' read-ahead, unless they are short. */
TEST_F(machine, memory_is_a_share_of_ram)
{
	ASSERT_EQ(0, simulate(PAIR, "--json", "admission", "enforce", "ram", "4M", "round", "2s",
			      "memory", "25%"));
	EXPECT_JSON("/refused", "2");
	ASSERT_EQ(0, simulate(PAIR, "--json", "admission", "enforce", "ram", "4M", "round", "2s",
			      "memory", "100%"));
	EXPECT_JSON("/refused", "0");
	ASSERT_EQ(0, simulate(PAIR, "--json", "admission", "enforce", "ram", "4M", "memory", "25%"));
	EXPECT_JSON("/refused", "0");
}

/* Of a small RAM, 12M stay free, but the budget is at least 1M. */
TEST_F(machine, memory_auto_is_ram_less_the_floor)
{
	char fixed[MOCK_OUTPUT];

	ASSERT_EQ(0, reelctl("simulate", SMALL, "--csv", "ram", "44M", "memory", "32M"));
	snprintf(fixed, sizeof(fixed), "%s", mock.out);
	ASSERT_EQ(0, reelctl("simulate", SMALL, "--csv", "ram", "44M", "memory", "auto"));
	EXPECT_STREQ(fixed, mock.out);
	ASSERT_EQ(0, reelctl("simulate", SMALL, "--csv", "ram", "44M"));
	EXPECT_STREQ(fixed, mock.out);
	ASSERT_EQ(0, reelctl("simulate", SMALL, "--csv", "ram", "44M", "memory", "25%"));
	EXPECT_STRNE(fixed, mock.out);

	ASSERT_EQ(0, reelctl("simulate", SMALL, "--csv", "ram", "4M", "memory", "1M"));
	snprintf(fixed, sizeof(fixed), "%s", mock.out);
	ASSERT_EQ(0, reelctl("simulate", SMALL, "--csv", "ram", "4M"));
	EXPECT_STREQ(fixed, mock.out);
}

TEST(buffer_auto_is_zero_to_the_policy)
{
	struct simulation simulation;

	ASSERT_EQ(0, simulate_parse((char *[]){ "buffer", "auto", NULL }, &simulation));
	EXPECT_EQ(0, simulation.config.module.buffer);
	EXPECT_EQ(1 << 30, simulation.config.module.memory);
	free(simulation.recipe);
}

TEST_F(machine, traces_as_people_save_them)
{
	static const char *const traces[] = {
		"\xef\xbb\xbfTime,Title,Size,Rate\r\n0,a,10M,512KiB/s\r\n\r\n4.500,a,,\r\n",
		"Last week\n\ntitle;time;bytes;rate\na;4,500;10.485.760;524288\na;0;10M;524288\n",
		"time\ttitle\tsize\trate\n1797995103\t=a, \"b\"\t10M\t512KiB/s\n"
		"1797995107.5\t=a, \"b\"\t\t\n",
		"time,title,size,rate\n1:00:00,a,10M,512KiB/s\ntime,title,size,rate\n1:00:04.5,a\n",
		"time;title;size;rate\n0.0;a;10M;512KiB/s\n4.500;a\n",
		"time;title;size;rate\n0;a;10M;512KiB/s\n4,500;a\n",
		"time,title,size,rate\n0,\xc3\xa9,10M,512KiB/s\n4.5,e\xcc\x81\n",
		"```csv\n" PAIR "# quiet, lately, a, b, c\n```\n",
		"title,time,size,rate\n# 1,0,10M,512KiB/s\n# again\n# 1,4.5\n",
	};
	char clean[MOCK_OUTPUT];

	ASSERT_EQ(0, simulate(PAIR, "--csv"));
	memcpy(clean, mock.out, sizeof(clean));
	for (size_t i = 0; i < ARRAY_SIZE(traces); i++) {
		EXPECT_EQ(0, simulate(traces[i], "--csv"));
		EXPECT_STREQ(clean, mock.out);
	}
}

/* 25 frames of 1000 and 3000 bytes by turns take a second, in either form. */
TEST_F(machine, variable_rate)
{
	static const char *const forms[] = { "1000\r\n3000\r\n", "-2.0\t8000.0\t1\n-1.9 24000 0\n" };
	const char *trace = "time,title,size,frames\n0,a,4096001,media/frames\n";

	for (size_t i = 0; i < ARRAY_SIZE(forms); i++) {
		library_write("frames", forms[i]);
		ASSERT_EQ(0, simulate(trace, "--json", "read", "4K"));
		EXPECT_JSON("/end_us", "81920000");
		EXPECT_JSON("/carried", "1");
	}
	library_write("frames", "1000\nnan\n");
	EXPECT_FAILURE("line 2 of 'media/frames' is no frame", simulate(trace));
	library_write("frames", "\n");
	EXPECT_FAILURE("has no frames", simulate(trace));
}

TEST_F(machine, bad_traces)
{
	static const char *const cases[][2] = {
		{ "", "no header" },
		{ "time,title,size\n", "no viewings" },
		{ "time,title,time\n0,a,1\n", "two columns 'time'" },
		{ "time,title\n0,a\n", "line 2 has no length" },
		{ "time,title,size,disk\n0,a,1M,1\n", "line 2: there is no disk 1" },
		{ PAIR "soon,a\n", "line 4: time 'soon' is not valid" },
		{ PAIR "-1,a\n", "line 4: time '-1' is not valid" },
		{ PAIR "1e12,a\n", "line 4: time '1e12' is out of range" },
		{ PAIR "1797995103,a\n", "more than ten years" },
		{ "time;title;size\n0;a;1M\n1.250;a\n", "line 3: time '1.250' is ambiguous" },
		{ "time\ttitle\tsize\n1,250\ta\t1M\n", "line 2: time '1,250' is ambiguous" },
		{ PAIR "\"5,5\",a\n6.250,a\n", "line 5: time '6.250' is ambiguous" },
		{ PAIR ",a\n", "line 4 has no time" },
		{ PAIR "5\n", "line 4 has no title" },
		{ PAIR "5,b,0\n", "line 4: size '0' is out of range" },
		{ PAIR "5,b,1M,4\n", "line 4: rate '4' is too low" },
		{ PAIR "5,a,11M\n", "line 4: the size of 'a' is not that of line 2" },
		{ PAIR "5,b,1M,0,1\n", "line 4 has more cells" },
		{ PAIR "5,\"b\n6,c\n", "line 4: a quotation mark is not closed" },
		{ "time,title,size,offset\n0,\033a,1M,1M\n", "past the end of '\\x1ba'" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		EXPECT_FAILURE(cases[i][1], simulate(cases[i][0]));
	EXPECT_FAILURE("cannot read 'absent'", reelctl("simulate", "trace", "absent"));
	EXPECT_EQ(0, simulate("time,title,size,ofset\n0,a,1M,5\n"));
	EXPECT_IN(mock.err, "column 'ofset' is not known");
}

TEST_F(machine, bad_words)
{
	static char *const cases[][3] = {
		{ "policy", "lru,fifo", "policy 'fifo' is not valid" },
		{ "round", "0s", "round '0s' is out of range" },
		{ "stripe", "0", "stripe '0' is out of range" },
		{ "step", "fast", "step 'fast' is not valid" },
		{ "memory", "50%", "give ram as well" },
		{ "memory", "auto", "give ram as well" },
		{ "titles", "5", "'titles' is no keyword for a trace" },
		{ "trace", "table", "trace is given twice" },
		{ "seed", "2", "'seed' is no keyword for a trace" },
		{ "seed", NULL, "seed has no value" },
		{ "--csv", "--json", "exclude each other" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		EXPECT_FAILURE(cases[i][2], simulate(PAIR, cases[i][0], cases[i][1]));
	EXPECT_FAILURE("no viewer arrives", reelctl("simulate", "duration", "1s", "viewers", "1"));
	EXPECT_FAILURE("or more ram", simulate(PAIR, "memory", "2G", "ram", "1G"));
	EXPECT_FAILURE("within its warm-up", simulate(PAIR, "warm-up", "2s", "until", "1s"));
	EXPECT_FAILURE("'extensions'", reelctl("simulate", "extensions", "mp4"));
}

TEST_HARNESS_MAIN
