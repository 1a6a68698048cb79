// SPDX-License-Identifier: GPL-2.0
#include <linux/reelcache.h>

#include "base/units.h"
#include "calibrate/fit.h"

/* This part of the time is not counted: a throttle lets a first burst through. */
#define WARM_UP_PARTS	5
#define BATCHES		8
#define MARGIN		1.1
/* A spindle takes twice its access time over a knee, and a throttle once. */
#define KNEE_MAX	1.25

#define NS_PER_US	1e3
#define NS_PER_S	1e9

static struct timing sum(const struct timing *read, const struct timing *end)
{
	struct timing total = {};

	for (; read < end; read++) {
		total.bytes += read->bytes;
		total.ns += read->ns;
	}
	return total;
}

/* Returns the read after those that it takes to fill @ns: one at least, and at most all. */
static const struct timing *advance(const struct timing *read, const struct timing *end,
				    uint64_t ns)
{
	uint64_t taken = 0;

	do {
		taken += read++->ns;
	} while (read < end && taken < ns);
	return read;
}

static double ns_per_byte(struct timing timing)
{
	return (double)timing.ns / (double)timing.bytes;
}

static double larger(double a, double b)
{
	return a > b ? a : b;
}

/*
 * In nanoseconds a byte: the mean, or the second slowest batch if that is
 * slower. So inner tracks, or a throttle that sets in late, decide the figure,
 * while a single hiccup counts only for the time that it took.
 */
static double sustained_cost(const struct series *series)
{
	const struct timing *read = series->reads, *end = read + series->count;
	const struct timing *warm = advance(read, end, sum(read, end).ns / WARM_UP_PARTS);
	double slowest = 0, second = 0;
	uint64_t jitter;
	struct timing total;

	if (warm < end)
		read = warm;
	total = sum(read, end);
	/* A throttle lets reads through unevenly, so a batch may bear a part of its neighbour's. */
	jitter = total.ns / (uint64_t)(end - read) / 2;

	while (read < end) {
		const struct timing *next = advance(read, end, total.ns / BATCHES);
		struct timing batch = sum(read, next);
		double cost;

		batch.ns -= batch.ns < jitter ? batch.ns : jitter;
		cost = ns_per_byte(batch);
		second = larger(second, cost > slowest ? slowest : cost);
		slowest = larger(slowest, cost);
		read = next;
	}
	return larger(ns_per_byte(total), second);
}

static uint64_t round_up(double value)
{
	uint64_t whole = (uint64_t)value;

	return whole + ((double)whole < value);
}

/*
 * The seeks stay in the time of the large reads. Taking them out would suit a
 * spindle, but overrate a throttled disk, whose two limits do not add up.
 */
struct model fit_measured(const struct series *small, const struct series *large)
{
	double access_ns = sustained_cost(small) * (double)small->reads->bytes;
	double cost = larger(sustained_cost(large), NS_PER_S / REELCACHE_TRANSFER_MAX);

	return (struct model){ round_up(access_ns / NS_PER_US), (uint64_t)(NS_PER_S / cost), 0 };
}

uint64_t fit_knee(struct model measured)
{
	return (uint64_t)((double)measured.access_us * (double)measured.transfer / US_PER_S);
}

/* No smaller read takes longer than a knee, and a larger one only adds its bytes. */
struct model fit_limits(struct model measured, const struct series *knees, uint64_t knee_bytes)
{
	double access_us = (double)measured.access_us, bytes = (double)knee_bytes;
	double us = sustained_cost(knees) * bytes / NS_PER_US;

	/* One that is much faster than a small read has come from a cache. */
	if (us > KNEE_MAX * access_us || us * KNEE_MAX < access_us)
		return measured;
	us = larger(us, access_us);
	if (us * MARGIN * 2 > US_PER_S)
		return measured;
	measured.access_us = round_up(larger(us - bytes * US_PER_S / (double)measured.transfer, 0));
	measured.iops = (uint64_t)(US_PER_S / us);
	return measured;
}

struct model fit_with_margin(struct model measured)
{
	return (struct model){
		.access_us = round_up((double)measured.access_us * MARGIN),
		.transfer = (uint64_t)((double)measured.transfer / MARGIN),
		.iops = (uint64_t)((double)measured.iops / MARGIN),
	};
}
