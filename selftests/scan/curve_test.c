// SPDX-License-Identifier: GPL-2.0
/* The arithmetic of a profile, on made-up titles. */
#include <sys/param.h>

#include "kselftest_harness.h"
#include "lib/oracle.h"
#include "media/curve.h"

#define TITLES		200
#define ROUND_US	700000

static struct oracle oracle;

static int64_t below(int64_t limit)
{
	return random() % limit;
}

/* Its sizes come in moods, its times are a little out of order, and some packets share a place. */
static void invent_title(void)
{
	int64_t us = below(10 * US_PER_S) - 5 * US_PER_S, mood = 5000;

	oracle.size = below(50000);
	oracle.count = 2 + below(200);
	for (size_t i = 0; i < oracle.count; i++) {
		oracle.packets[i] = (struct packet){ oracle.size, us + below(4) * 50000 };
		mood = below(20) ? mood : 1 + below(200000);
		oracle.size += below(10) ? 1 + below(mood) : 0;
		us += below(3) * 50000 + (below(10) ? 0 : below(US_PER_S));
	}
	oracle.size++;
	oracle_prepare(&oracle);
}

/* Each mark is told its time only to within @doubt_us either way, but for the start. */
static const char *measure_title(int64_t doubt_us, struct profile *profile)
{
	struct curve curve = { .size = oracle.size };
	const char *reason;

	for (size_t i = 0; i < oracle.count; i++) {
		const struct packet *packet = &oracle.packets[i];
		int64_t early_us = packet->us - below(doubt_us + 1);

		curve_add(&curve, (struct mark){ packet->position, MAX(early_us, oracle.needs[0].us),
						 packet->us + below(doubt_us + 1) });
	}
	curve_extend(&curve, curve.end_us + 40000);
	*profile = (struct profile){};
	reason = curve_measure(&curve, ROUND_US, profile);
	curve_free(&curve);
	return reason;
}

FIXTURE(random) {};

FIXTURE_VARIANT(random) {
	int64_t doubt_us;
	double excess;		/* how far above the truth a figure may be */
};

FIXTURE_VARIANT_ADD(random, exact_times) { 0, 2 };
FIXTURE_VARIANT_ADD(random, doubtful_times) { 2 * US_PER_S, 1e12 };

FIXTURE_SETUP(random)
{
	srandom(1);
}

FIXTURE_TEARDOWN(random)
{
}

#define ASSERT_BOUNDS(truth, figure) do {					\
	double over = (double)(figure) - (truth);				\
	ASSERT_TRUE(over > -1e-3 && over <= variant->excess)			\
		TH_LOG("title %d: %s is off by %f", title, #figure, over);	\
} while (0)

TEST_F(random, figures_match_brute_force)
{
	struct profile profile;

	for (int title = 0; title < TITLES; title++) {
		invent_title();
		ASSERT_EQ(NULL, measure_title(variant->doubt_us, &profile));
		ASSERT_EQ(REELCACHE_MAX_BURSTS, profile.burst_count);
		ASSERT_NE(0, profile_peak(&profile, ROUND_US));

		for (size_t i = 0; i < profile.burst_count; i++) {
			const struct burst *burst = &profile.bursts[i];

			ASSERT_BOUNDS(oracle_backlog(&oracle, burst->rate), burst->bytes);
			ASSERT_BOUNDS(oracle_opening(&oracle, burst->rate), burst->opening);
			ASSERT_LE(burst->opening, burst->bytes);
		}
		for (size_t i = 0; i < profile.peak_count; i++) {
			double peak = oracle_peak(&oracle, (int64_t)profile.peaks[i].round_us);

			ASSERT_BOUNDS(MAX(peak, (double)profile.mean_rate), profile.peaks[i].rate);
		}
	}
}

static struct curve even_curve(int count, int64_t bytes, int64_t start_us, int64_t step_us)
{
	struct curve curve = { .size = count * bytes };

	for (int i = 0; i < count; i++)
		curve_add(&curve, (struct mark){ i * bytes, start_us + i * step_us,
						 start_us + i * step_us });
	curve_extend(&curve, start_us + count * step_us);
	return curve;
}

static const char *measure(struct curve curve, struct profile *profile)
{
	const char *reason;

	*profile = (struct profile){};
	reason = curve_measure(&curve, ROUND_US, profile);
	curve_free(&curve);
	return reason ?: "measured";
}

TEST(rates_stay_within_the_interface)
{
	struct profile profile;

	ASSERT_STREQ("measured", measure(even_curve(100, 10, 0, US_PER_S), &profile));
	EXPECT_EQ(REELCACHE_RATE_MIN, profile.mean_rate);
	EXPECT_EQ(REELCACHE_RATE_MIN, profile_peak(&profile, ROUND_US));
	EXPECT_EQ(6 * REELCACHE_RATE_MIN, profile.bursts[7].rate);

	/* Four hours at half the highest rate. */
	ASSERT_STREQ("measured", measure(even_curve(14400, 1 << 29, 0, US_PER_S), &profile));
	EXPECT_EQ(5, profile.burst_count);
	EXPECT_EQ(REELCACHE_RATE_MAX, profile.bursts[4].rate);
	EXPECT_EQ(1 << 29, profile.bursts[0].bytes);
}

TEST(what_cannot_be_expressed_has_a_reason)
{
	struct curve apart = even_curve(600, 1000, 0, US_PER_S);
	struct profile profile;

	EXPECT_NE(NULL, strstr(measure(even_curve(0, 1, 0, 1), &profile), "no audio or video"));
	EXPECT_NE(NULL, strstr(measure(even_curve(9, 1, 5, 0), &profile), "no duration"));
	EXPECT_NE(NULL, strstr(measure(even_curve(9, 2000, 0, 1), &profile), "highest rate"));
	EXPECT_NE(NULL, strstr(measure(even_curve(9, 1, 0, 1LL << 58), &profile), "out of range"));

	/* A second track that begins after all of the first. */
	curve_add(&apart, (struct mark){ apart.size++, 0, 0 });
	EXPECT_NE(NULL, strstr(measure(apart, &profile), "not interleaved"));
}

TEST(segments_play_one_after_another_whatever_their_clocks)
{
	static const int64_t starts_s[] = { 100, 102, 0, 0, 5000, 5002 };
	struct profile profile;
	struct curve run = {};

	for (size_t i = 0; i < ARRAY_SIZE(starts_s); i++) {
		struct curve part = even_curve(20, 1000, starts_s[i] * US_PER_S, 100000);

		curve_append(&run, &part);
		curve_free(&part);
	}
	ASSERT_STREQ("measured", measure(run, &profile));
	EXPECT_EQ(12 * US_PER_S, profile.duration_us);
	EXPECT_EQ(10000, profile.mean_rate);
	EXPECT_EQ(1000, profile.bursts[0].bytes);
}

TEST_HARNESS_MAIN
