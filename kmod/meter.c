// SPDX-License-Identifier: GPL-2.0
/*
 * What a read costs: the rise in its task's I/O count, and in the clock. Their
 * values from before the read wait here, under a tag for the task and the file.
 * A collision loses one sample of a statistic.
 */
#include <linux/blk_types.h>
#include <linux/hash.h>
#include <linux/sched.h>

#include "reelcache.h"

#define METER_BITS	12

struct meter {
	atomic64_t state;		/* the tag, and the count in sectors */
	unsigned long start;		/* in jiffies, which are right on average */
};

static struct meter meters[1 << METER_BITS];

static struct meter *own_meter(void)
{
	return &meters[current->pid & (ARRAY_SIZE(meters) - 1)];
}

static u32 tag_of(const struct file *file)
{
	return (hash_ptr(file, 32) ^ current->pid) | BIT(31);
}

static u32 sectors_read(void)
{
	return current->ioac.read_bytes >> SECTOR_SHIFT;
}

bool reel_meter_runs(const struct file *file)
{
	return upper_32_bits(atomic64_read(&own_meter()->state)) == tag_of(file);
}

void reel_meter_start(const struct file *file)
{
	struct meter *meter = own_meter();

	/* One sendfile may ask for permission many times. */
	if (reel_meter_runs(file))
		return;
	atomic64_set(&meter->state, (u64)tag_of(file) << 32 | sectors_read());
	WRITE_ONCE(meter->start, jiffies);
}

struct reel_cost reel_meter_stop(const struct file *file)
{
	struct meter *meter = own_meter();
	u64 before = atomic64_read(&meter->state);
	unsigned long start = READ_ONCE(meter->start);
	struct reel_cost cost = {};

	if (upper_32_bits(before) != tag_of(file))
		return cost;
	atomic64_set(&meter->state, 0);
	cost.bytes = (u64)max_t(s32, sectors_read() - lower_32_bits(before), 0) << SECTOR_SHIFT;
	cost.time = jiffies_to_usecs(jiffies - start);
	return cost;
}
