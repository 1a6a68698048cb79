// SPDX-License-Identifier: GPL-2.0
/* A generated workload has the statistics that were asked for. */
#include <math.h>

#include "base/report.h"
#include "base/util.h"
#include "kselftest_harness.h"
#include "sim/generate.h"

#define HOUR		(3600 * RC_SECOND)
#define WORDS_MAX	40

/* For a count of independent events: within four standard deviations. */
#define EXPECT_COUNT(expected, seen)	EXPECT_LE(fabs((expected) - (seen)), 4 * sqrt(expected))

FIXTURE(made) {
	struct sim_workload w;
};

FIXTURE_SETUP(made)
{
}

FIXTURE_TEARDOWN(made)
{
	sim_workload_free(&self->w);
}

static int make_with(struct sim_workload *w, u64 seed, const char *line)
{
	char *text = must(strdup(line)), *rest = text, *words[WORDS_MAX + 1] = { NULL };
	int status;

	for (size_t i = 0; i < WORDS_MAX && rest && *rest; i++)
		words[i] = strsep(&rest, " ");
	sim_workload_free(w);
	*w = (struct sim_workload){ 0 };
	status = sim_generate(words, seed, w);
	free(text);
	return status;
}

static int make(struct sim_workload *w, const char *line)
{
	return make_with(w, 1, line);
}

static double requests(const struct sim_workload *w, u32 title, u64 from, u64 until)
{
	double count = 0;

	for (const struct sim_viewing *v = w->viewings; v < w->viewings + w->nr_viewings; v++)
		count += v->title == title && v->time >= from && v->time < until;
	return count;
}

static u64 checksum(const struct sim_workload *w)
{
	u64 sum = 0;

	for (const struct sim_viewing *v = w->viewings; v < w->viewings + w->nr_viewings; v++) {
		sum += v->time + v->title + v->bytes;
		sum = sim_random(&sum);
	}
	return sum;
}

TEST_F(made, the_seed_decides_all)
{
	u64 first;

	ASSERT_EQ(0, make(&self->w, ""));
	first = checksum(&self->w);
	ASSERT_EQ(0, make(&self->w, ""));
	EXPECT_EQ(first, checksum(&self->w));
	ASSERT_EQ(0, make_with(&self->w, 2, ""));
	EXPECT_NE(first, checksum(&self->w));
}

TEST_F(made, requests_are_in_order_and_for_what_exists)
{
	struct sim_workload *w = &self->w;
	u64 last = 0;

	ASSERT_EQ(0, make(w, "duration 48h arrivals 20s new 50 rise 0s life 5h files 2 shift 7h"));
	for (struct sim_viewing *v = w->viewings; v < w->viewings + w->nr_viewings; v++) {
		ASSERT_GE(v->time, last);
		ASSERT_LT(v->title, w->nr_titles);
		ASSERT_GE(v->time, w->titles[v->title].appears);
		ASSERT_TRUE(v->bytes && v->bytes <= w->titles[v->title].size);
		last = v->time;
	}
	EXPECT_LT(last, 48 * HOUR);
	EXPECT_COUNT(3 * 8640, (double)w->nr_viewings);
}

TEST_F(made, arrivals_are_poisson)
{
	double long_gaps = 0;

	ASSERT_EQ(0, make(&self->w, "duration 10h arrivals 1s"));
	for (size_t i = 1; i < self->w.nr_viewings; i++)
		long_gaps += self->w.viewings[i].time - self->w.viewings[i - 1].time > 2 * RC_SECOND;
	EXPECT_COUNT(36000, (double)self->w.nr_viewings);
	EXPECT_COUNT(36000 * exp(-2), long_gaps);
}

TEST_F(made, so_many_viewers_play_at_once)
{
	struct sim_workload *w = &self->w;
	double seconds = 0;

	ASSERT_EQ(0, make(w, "viewers 500 duration 20h titles 10 leave 60% bitrate 1Mbit-9Mbit"));
	for (struct sim_viewing *v = w->viewings; v < w->viewings + w->nr_viewings; v++)
		seconds += (double)v->bytes / (double)w->titles[v->title].rate;
	EXPECT_LT(fabs((seconds / (20 * 3600)) - 500), 15);
}

TEST_F(made, some_leave_early)
{
	struct sim_workload *w = &self->w;
	double early = 0, in_first_quarter = 0;

	ASSERT_EQ(0, make(w, "duration 10h arrivals 1s leave 30%"));
	for (struct sim_viewing *v = w->viewings; v < w->viewings + w->nr_viewings; v++) {
		early += v->bytes < w->titles[v->title].size;
		in_first_quarter += v->bytes < w->titles[v->title].size / 4;
	}
	EXPECT_COUNT(10800, early);
	EXPECT_COUNT(2700, in_first_quarter);
}

TEST_F(made, lengths_and_rates_come_from_ranges_and_lists)
{
	struct sim_workload *w = &self->w;
	double slow = 0, under_20min = 0;

	ASSERT_EQ(0, make(w, "titles 6000 length 10min-50min bitrate 8kbit,8kbit,8Mbit"));
	ASSERT_EQ(6000, w->nr_titles);
	for (struct sim_title *t = w->titles; t < w->titles + w->nr_titles; t++) {
		ASSERT_TRUE(t->rate == 1000 || t->rate == 1000000);
		ASSERT_TRUE(t->size >= 600 * t->rate && t->size <= 3000 * t->rate);
		slow += t->rate == 1000;
		under_20min += t->size < 1200 * t->rate;
	}
	EXPECT_COUNT(4000, slow);
	EXPECT_COUNT(1500, under_20min);
}

/* With an exponent of 1, four titles share 25 requests as 12, 6, 4 and 3. */
TEST_F(made, each_shift_brings_the_next_zipf_law)
{
	static const double shares[][4] = {
		{ 12, 6, 4, 3 }, { 6.25, 6.25, 6.25, 6.25 }, { 3, 4, 6, 12 }, { 12, 6, 4, 3 },
	};

	ASSERT_EQ(0, make(&self->w, "titles 4 zipf 1,0,-1 shift 5h duration 20h arrivals 1s"));
	for (u64 phase = 0; phase < 4; phase++)
		for (u32 title = 0; title < 4; title++)
			EXPECT_COUNT(18000 * shares[phase][title] / 25,
				     requests(&self->w, title, phase * 5 * HOUR,
					      (phase + 1) * 5 * HOUR));
}

TEST_F(made, a_shift_with_one_law_shuffles_the_ranks)
{
	unsigned int led[4] = { 0 };

	ASSERT_EQ(0, make(&self->w, "titles 4 zipf 4 shift 1h duration 60h arrivals 30s"));
	for (u64 hour = 0; hour < 60; hour++)
		for (u32 title = 0; title < 4; title++)
			led[title] += requests(&self->w, title, hour * HOUR, (hour + 1) * HOUR) > 60;
	EXPECT_EQ(60, led[0] + led[1] + led[2] + led[3]);
	for (u32 title = 0; title < 4; title++)
		EXPECT_GE(led[title], 5);
}

/* Of a rise of 6 h and a decay by e in each 6 h, the rise has a third, and its first half 1/12. */
TEST_F(made, new_titles_rise_and_fade)
{
	struct sim_workload *w = &self->w;
	double all = 0, young = 0, rising = 0, old = 0, for_new = 0, added = 0;

	ASSERT_EQ(0, make(w, "titles 9 duration 240h arrivals 10s new 12 new-share 40% rise 6h "
			     "life 24h"));
	for (size_t i = 0; i < w->nr_titles; i++)
		added += w->titles[i].appears != 0;
	for (struct sim_viewing *v = w->viewings; v < w->viewings + w->nr_viewings; v++) {
		u64 birth = w->titles[v->title].appears, age = v->time - birth;

		for_new += v->title >= 9;
		if (!birth || birth > 168 * HOUR)
			continue;
		all++;
		young += age < 3 * HOUR;
		rising += age < 6 * HOUR;
		old += age > 24 * HOUR;
	}
	EXPECT_EQ(120, (int)added);
	EXPECT_COUNT(0.4 * 86400, for_new);
	EXPECT_COUNT(all / 12, young);
	EXPECT_COUNT(all / 3, rising);
	EXPECT_COUNT(all * 2 / 3 * exp(-3), old);
}

TEST_F(made, episodes_take_after_their_series)
{
	struct sim_workload *w = &self->w;
	double wanted[3] = { 0 };

	ASSERT_EQ(0, make(w, "titles 1 zipf 1 duration 240h arrivals 40s new 24 new-share 100% "
			     "series 2 rise 0s life 1h"));
	for (size_t i = 3; i < w->nr_titles; i++) {
		ASSERT_EQ(2 - (i % 2), w->titles[i].series);
		ASSERT_EQ(w->titles[i - 2].size, w->titles[i].size);
	}
	EXPECT_NE(w->titles[1].size, w->titles[2].size);
	for (size_t i = 0; i < w->nr_viewings; i++)
		wanted[w->titles[w->viewings[i].title].series]++;
	EXPECT_EQ(0, (int)wanted[0]);
	EXPECT_COUNT(14400, wanted[1]);
	EXPECT_COUNT(7200, wanted[2]);
}

TEST_F(made, files_are_asked_for_whole_and_as_often_as_their_title)
{
	struct sim_workload *w = &self->w;

	ASSERT_EQ(0, make(w, "titles 2 zipf 1 duration 3h arrivals 1s files 2 file-size 10K"));
	ASSERT_EQ(6, w->nr_titles);
	for (u32 i = 0; i < 6; i++) {
		EXPECT_EQ(i % 3 != 0, !w->titles[i].rate);
		EXPECT_COUNT(i < 3 ? 7200 : 3600, requests(w, i, 0, U64_MAX));
	}
	for (struct sim_viewing *v = w->viewings; v < w->viewings + w->nr_viewings; v++)
		ASSERT_TRUE(w->titles[v->title].rate || v->bytes == 10240);
}

TEST_F(made, bad_recipes_are_refused)
{
	static const char *const lines[] = {
		"title 5", "titles", "titles 0", "titles -1", "titles 5x", "titles 5 titles 6",
		"titles 99999999999999999999999", "length 5", "length 2h-1h", "length 1h-2h-3h",
		"length 1h-", "length 1h,,2h", "bitrate 1Mbit frames x", "frames /nonexistent",
		"viewers 5 arrivals 1s", "arrivals 0s", "leave 101%", "zipf nan", "zipf 5",
		"zipf 1,0", "series 3", "new 5 life 2h", "file-size 1K", "files 1 file-size 5M",
		"titles 1000000 files 5", "arrivals 1ms duration 100h",
		"titles 100000 shift 1s duration 1h",
		"shift 1h zipf 1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1",
	};

	report_mute(true);
	for (size_t i = 0; i < ARRAY_SIZE(lines); i++) {
		EXPECT_EQ(EXIT_INPUT, make(&self->w, lines[i]))
			TH_LOG("%s", lines[i]);
	}
}

TEST_HARNESS_MAIN
