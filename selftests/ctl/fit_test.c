// SPDX-License-Identifier: GPL-2.0
/* What calibrate makes of the reads of simulated disks, and the order that it reads in. */
#include <stdlib.h>

#include <linux/reelcache.h>

#include "base/util.h"
#include "calibrate/measure.h"
#include "kselftest_harness.h"

#define MIB		(1ULL << 20)
#define MS		1000000ULL
#define SECOND		(1000 * MS)
#define SMALL		4096
#define LARGE		(2 * MIB)
#define READS_A_SEEK	8

/* Returns how long the read with that @index takes, which begins at @now. */
typedef uint64_t (*disk)(uint64_t bytes, size_t index, uint64_t now);

static struct series play(disk read, uint64_t bytes)
{
	struct series series = {};

	for (uint64_t now = 0, ns; now < 3 * SECOND; now += ns) {
		ns = read(bytes, series.count, now);
		append(series.reads, series.count, (struct timing){ bytes, ns });
	}
	return series;
}

static struct model model_of(disk read)
{
	struct series small = play(read, SMALL), large = play(read, LARGE);
	struct model model = fit_with_margin(fit_measured(&small, &large));

	free(small.reads);
	free(large.reads);
	return model;
}

#define EXPECT_WITHIN(value, low, high)		\
	do {					\
		EXPECT_GE(value, low);		\
		EXPECT_LE(value, high);		\
	} while (0)

/* 12 ms and 150 MiB/s, with a wait for the platter that varies. */
static uint64_t spindle(uint64_t bytes, size_t index, uint64_t now)
{
	bool seeks = bytes == SMALL || index % READS_A_SEEK == 0;

	(void)now;
	return (seeks ? 8 * MS + index * 5 % 9 * MS : 0) + bytes * SECOND / (150 * MIB);
}

TEST(spindle_is_a_little_underrated)
{
	struct model model = model_of(spindle);

	EXPECT_WITHIN(model.access_us, 12000, 14000);
	EXPECT_WITHIN(model.transfer, 115 * MIB, 150 * MIB);
}

static uint64_t inner_tracks(uint64_t bytes, size_t index, uint64_t now)
{
	return spindle(bytes, index, now) * (now / SECOND == 1 ? 2 : 1);
}

TEST(slow_third_of_a_disk_decides)
{
	struct model model = model_of(inner_tracks);

	EXPECT_WITHIN(model.transfer, 55 * MIB, 75 * MIB);
}

static uint64_t burst_ns;

/* 60 reads and 20 MiB a second, each by itself, after @burst_ns at a hundred times that. */
static uint64_t throttled(uint64_t bytes, size_t index, uint64_t now)
{
	uint64_t ns = bytes == SMALL ? SECOND / 60 : bytes * SECOND / (20 * MIB);

	(void)index;
	return now < burst_ns ? ns / 100 : ns;
}

TEST(throttle_is_not_overrated_for_its_burst)
{
	for (burst_ns = 0; burst_ns <= 2 * SECOND; burst_ns += 50 * MS) {
		struct model model = model_of(throttled);

		EXPECT_WITHIN(model.access_us, 16667, 19000);
		EXPECT_WITHIN(model.transfer, 18 * MIB, 20 * MIB);
	}
}

/* As where each read is split in two, and the halves are let through apart. */
static uint64_t uneven_throttle(uint64_t bytes, size_t index, uint64_t now)
{
	uint64_t ns = throttled(bytes, index, now);

	return index % 2 ? ns * 8 / 5 : ns * 2 / 5;
}

TEST(uneven_throttle_is_not_underrated)
{
	EXPECT_WITHIN(model_of(uneven_throttle).transfer, 17 * MIB, 20 * MIB);
}

static struct model limits_of(disk read, disk scattered)
{
	struct series small = play(read, SMALL), large = play(read, LARGE);
	struct model model = fit_measured(&small, &large);
	struct series knees = play(scattered, fit_knee(model));

	model = fit_with_margin(fit_limits(model, &knees, fit_knee(model)));
	free(knees.reads);
	free(small.reads);
	free(large.reads);
	return model;
}

static uint64_t seeking_spindle(uint64_t bytes, size_t index, uint64_t now)
{
	return spindle(SMALL, index, now) + bytes * SECOND / (150 * MIB);
}

static uint64_t drive_cache(uint64_t bytes, size_t index, uint64_t now)
{
	(void)index;
	(void)now;
	return bytes * SECOND / (500 * MIB);
}

TEST(only_a_throttle_gets_a_limit_on_reads)
{
	struct model model = limits_of(throttled, throttled);

	EXPECT_WITHIN(model.iops, 52, 60);
	EXPECT_LE(model.access_us, 100);
	EXPECT_WITHIN(model.transfer, 18 * MIB, 20 * MIB);

	model = limits_of(spindle, seeking_spindle);
	EXPECT_EQ(0, model.iops);
	EXPECT_EQ(model_of(spindle).access_us, model.access_us);
	EXPECT_EQ(0, limits_of(spindle, drive_cache).iops);
}

static uint64_t hiccup(uint64_t bytes, size_t index, uint64_t now)
{
	uint64_t ns = throttled(bytes, index, now);

	return now < SECOND && now + ns >= SECOND ? ns + 600 * MS : ns;
}

TEST(hiccup_counts_for_its_time_only)
{
	struct model model = model_of(hiccup);

	EXPECT_WITHIN(model.access_us, 22000, 26000);
	EXPECT_WITHIN(model.transfer, 13 * MIB, 15 * MIB);
}

TEST(degenerate_series_give_a_model_that_the_module_takes)
{
	struct series instant = { &(struct timing){ SMALL, 0 }, 1 };
	struct series one = { &(struct timing){ MIB, SECOND }, 1 };

	EXPECT_EQ(REELCACHE_TRANSFER_MAX, fit_measured(&instant, &instant).transfer);
	EXPECT_EQ(1000000, fit_measured(&one, &one).access_us);
	EXPECT_EQ(MIB, fit_measured(&one, &one).transfer);
}

TEST(scatter_gives_each_byte_once)
{
	for (uint64_t length = 1; length <= 100; length++) {
		struct stretch stretches[] = { { 0, 0, length }, { 1, 7, 3 }, { 1, 20, 80 } };
		struct sample sample = { stretches, .nr_stretches = length % 3 + 1 };
		struct scatter scatter = scatter_begin(&sample, 4, UINT64_MAX - length);
		int unread[2][100] = {};
		struct stretch piece;

		for (size_t i = 0; i < sample.nr_stretches; i++)
			for (uint64_t byte = 0; byte < stretches[i].length; byte++)
				unread[stretches[i].fd][stretches[i].start + byte]++;
		while (scatter_next(&scatter, &piece))
			for (uint64_t byte = 0; byte < piece.length; byte++)
				unread[piece.fd][piece.start + byte]--;
		scatter_end(&scatter);
		for (int byte = 0; byte < 100; byte++)
			ASSERT_FALSE(unread[0][byte] || unread[1][byte]);
	}
}

/* Between two random places lies a third of the whole, on average. */
TEST(scatter_seeks_further_than_chance_would)
{
	struct sample sample = { &(struct stretch){ 0, 0, 3000 }, .nr_stretches = 1 };
	struct scatter scatter = scatter_begin(&sample, 1, 0);
	struct stretch last, piece;

	ASSERT_TRUE(scatter_next(&scatter, &last));
	for (; scatter_next(&scatter, &piece); last = piece)
		ASSERT_GE(llabs((long long)piece.start - (long long)last.start), 1000);
	scatter_end(&scatter);
}

TEST_HARNESS_MAIN
