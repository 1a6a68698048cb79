// SPDX-License-Identifier: GPL-2.0
/* The simulator's engine, on cases that can be worked out by hand. */
#include <math.h>

#include <kselftest_harness.h>

#include "base/util.h"
#include "sim/generate.h"

#define MIB	(1ULL << 20)
#define MS	1000ULL
#define RATE	(MIB / 2)

/* Each test is a process of its own. */
static struct sim_workload workload;
static struct sim_config config;
static struct sim_result result;

FIXTURE(simulator) {};

FIXTURE_SETUP(simulator)
{
	config = sim_defaults();
	config.step = SIM_STEP_EXACT;
}

FIXTURE_TEARDOWN(simulator)
{
	sim_workload_free(&workload);
}

static struct sim_title *add_titles(u32 count, u64 size, u64 rate)
{
	while (count--)
		append(workload.titles, workload.nr_titles,
		       (struct sim_title){ .size = size, .rate = rate, .disk = count });
	return workload.titles;
}

static struct sim_viewing *add_viewing(u64 ms, u32 title)
{
	append(workload.viewings, workload.nr_viewings, (struct sim_viewing){
		.time = ms * MS, .title = title, .bytes = workload.titles[title].size });
	return &workload.viewings[workload.nr_viewings - 1];
}

static const struct sim_counts *run(enum sim_policy policy)
{
	config.policy = policy;
	sim_run(&workload, &config, &result);
	return &result.counts;
}

/* Each digit is a request for a file of one block, and the cache has room for three. */
static u64 misses(enum sim_policy policy, const char *requests)
{
	sim_workload_free(&workload);
	add_titles(10, MIB, 0);
	for (u64 i = 0; requests[i]; i++)
		add_viewing(1000 * i, requests[i] - '0');
	config.ram = 3 * MIB;
	config.read_size = MIB;
	return run(policy)->disk_reads;
}

/*
 * request  7 0 1 2 0 3 0 4 2 3 0 3 2 1 2 0 1 7 0 1
 * LRU      * * * 7   1   2 3 0 4     0   3   2		what each miss evicts
 * Belady   * * * 7   1   -           3       -		"-" is not kept
 */
TEST_F(simulator, lru_and_belady_by_hand)
{
	const char *requests = "70120304230321201701";

	EXPECT_EQ(20, misses(SIM_NONE, requests));
	EXPECT_EQ(0, result.counts.replaced_bytes);
	EXPECT_EQ(12, misses(SIM_LRU, requests));
	EXPECT_EQ(8, result.counts.file_hits);
	EXPECT_EQ(12 * MIB, result.counts.replaced_bytes);
	EXPECT_EQ(8, misses(SIM_BELADY, requests));
	EXPECT_EQ(6 * MIB, result.counts.replaced_bytes);
}

/* LRU has always just evicted what comes next. Belady keeps 0, 1 and 2. */
TEST_F(simulator, loop_that_does_not_fit)
{
	EXPECT_EQ(12, misses(SIM_LRU, "012301230123"));
	EXPECT_EQ(6, misses(SIM_BELADY, "012301230123"));
}

/* 0 and 1 outlast the scan of 2, 3 and 4, and then keep 2 and 3 from settling in. */
TEST_F(simulator, lfu_by_hand)
{
	EXPECT_EQ(5, misses(SIM_LFU, "001123401"));
	EXPECT_EQ(7, misses(SIM_LRU, "001123401"));
	EXPECT_EQ(8, misses(SIM_LFU, "0011232323"));
	EXPECT_EQ(4, misses(SIM_LRU, "0011232323"));
}

/* Tries all that a cache with the set @cached could do. */
static u64 fewest_misses(const char *requests, unsigned int cached)
{
	unsigned int file;
	u64 best;

	while (*requests && cached & 1 << (*requests - '0'))
		requests++;
	if (!*requests)
		return 0;
	file = 1 << (*requests++ - '0');
	best = fewest_misses(requests, __builtin_popcount(cached) < 3 ? cached | file : cached);
	for (unsigned int victim = 1; victim <= cached; victim <<= 1) {
		u64 other = cached & victim ? fewest_misses(requests, (cached ^ victim) | file) : best;

		best = other < best ? other : best;
	}
	return best + 1;
}

TEST_F(simulator, belady_is_the_optimum)
{
	char requests[13] = "";
	u64 random = 1;

	for (int i = 0; i < 50; i++) {
		for (size_t j = 0; j < sizeof(requests) - 1; j++)
			requests[j] = '0' + sim_random(&random) % 6;
		ASSERT_EQ(fewest_misses(requests, 0), misses(SIM_BELADY, requests))
			TH_LOG("%s", requests);
	}
}

/*
 * Two viewers of 20 blocks, four and a half apart. Belady needs the five between
 * them. LRU needs four more, as it keeps what the second has passed; with five it
 * has only the first block and the last.
 */
TEST_F(simulator, one_viewer_after_another)
{
	add_titles(1, 20 * MIB, MIB);
	add_viewing(0, 0);
	add_viewing(4500, 0);
	config.read_size = MIB;
	config.ram = 5 * MIB;
	EXPECT_EQ(20 * MIB, run(SIM_BELADY)->disk_bytes);
	EXPECT_EQ(38 * MIB, run(SIM_LRU)->disk_bytes);
	config.ram = 9 * MIB;
	EXPECT_EQ(20 * MIB, run(SIM_LRU)->disk_bytes);
	/* 12 ms and a hundredth of a second for the first, and nothing for the second. */
	EXPECT_EQ(22 * MS, result.counts.start_delay);
	EXPECT_EQ(1, result.counts.start_hits);
}

/* The second viewer reads only what the first had passed before it came: 10 s. */
TEST_F(simulator, interval_is_cached_if_it_fits)
{
	add_titles(1, 100 * MIB, RATE);
	add_viewing(0, 0);
	add_viewing(10000, 0);
	config.module.memory = 16 * MIB;
	config.module.pin_share = 0;
	EXPECT_GE(106 * MIB, run(SIM_REELCACHE)->disk_bytes);
	EXPECT_LT(0.25, result.cache_ratio);
	EXPECT_GE(106 * MIB, run(SIM_INTERVAL)->disk_bytes);

	/* Read-ahead takes half of this or more, which leaves room for 2 of the interval's 5 MiB. */
	config.module.memory = 4 * MIB;
	EXPECT_LE(160 * MIB, run(SIM_REELCACHE)->disk_bytes);
	EXPECT_GE(200 * MIB, result.counts.disk_bytes);
	EXPECT_EQ(0, result.counts.stalled);

	/* RAM outside the budget is ordinary page cache. */
	config.ram = 256 * MIB;
	EXPECT_EQ(100 * MIB, run(SIM_REELCACHE)->disk_bytes);
}

/* A round's read takes 250 ms and 50 ms, so a spindle has time for 6 in 2 s, and 4 for 24. */
static void crowd_a_slow_disk(void)
{
	add_titles(30, 100 * MIB, RATE);
	for (u32 i = 0; i < 30; i++)
		add_viewing(4000 * i + 1900, i);
	config.access = 250 * MS;
	config.transfer = 20 * MIB;
	config.read_size = MIB / 2;
	config.module.pin_share = 0;
	config.module.admission = REELCACHE_ADMISSION_ENFORCE;
}

TEST_F(simulator, disks_and_stripes)
{
	crowd_a_slow_disk();
	EXPECT_EQ(6, run(SIM_REELCACHE)->admitted);
	EXPECT_EQ(24, result.counts.refused);
	EXPECT_EQ(0, result.counts.stalled);

	config.stripe = 4;
	EXPECT_EQ(24, run(SIM_REELCACHE)->admitted);
	EXPECT_EQ(0, result.counts.stalled);

	config.stripe = 1;
	config.disks = 3;
	EXPECT_EQ(18, run(SIM_REELCACHE)->admitted);
}

TEST_F(simulator, viewers_stall_without_admission)
{
	crowd_a_slow_disk();
	EXPECT_EQ(0, run(SIM_INTERVAL)->refused);
	EXPECT_LT(20, result.counts.stalled);
	EXPECT_EQ(30, run(SIM_LRU)->stalled);

	config.module.admission = REELCACHE_ADMISSION_OBSERVE;
	EXPECT_EQ(0, run(SIM_REELCACHE)->refused);
	EXPECT_LE(24, result.counts.misfits);
}

/* Before its last viewer, a large download sweeps the page cache. */
TEST_F(simulator, every_retention_pins_what_is_played)
{
	add_titles(1, 16 * MIB, RATE);
	add_titles(1, 32 * MIB, 0);
	for (u32 i = 0; i < 3; i++)
		add_viewing(200000 * i, 0);
	add_viewing(4000000, 1);
	add_viewing(6000000, 0);
	config.module.memory = 12 * MIB;
	config.module.period = 200 * RC_SECOND;
	config.module.opening = 8 * RC_SECOND;
	config.warm_up = 5000 * RC_SECOND;

	config.module.pin_share = 0;
	EXPECT_EQ(0, run(SIM_REELCACHE)->start_hits);
	config.module.pin_share = REELCACHE_RATIO_ONE;
	for (int i = REELCACHE_RETENTION_PREFIX; i <= REELCACHE_RETENTION_LRUMIN; i++) {
		config.module.retention = i;
		EXPECT_EQ(1, run(SIM_REELCACHE)->start_hits) TH_LOG("retention %d", i);
		EXPECT_LT(0, result.pinned_bytes);
	}
}

TEST_F(simulator, new_episode_is_fetched_ahead)
{
	struct sim_title *titles = add_titles(2, 16 * MIB, RATE);

	titles[1].appears = 100 * RC_SECOND;
	add_viewing(0, 0);
	add_viewing(200000, 1);
	EXPECT_EQ(0, run(SIM_REELCACHE)->start_hits);

	titles[0].series = 1;
	titles[1].series = 1;
	EXPECT_EQ(1, run(SIM_REELCACHE)->start_hits);
	EXPECT_EQ(16 * MIB, result.counts.pin_disk_bytes);
}

TEST_F(simulator, table_pins_a_general_file)
{
	struct sim_title *titles = add_titles(2, 40960, 0);

	titles[0].popularity = 1;
	add_viewing(5000, 0);
	add_viewing(6000, 1);
	EXPECT_EQ(2, run(SIM_REELCACHE)->files);
	EXPECT_EQ(1, result.counts.file_hits);
	EXPECT_EQ(40960, result.counts.replaced_bytes);
	EXPECT_EQ(0, result.counts.viewers);
}

TEST_F(simulator, frames_loop)
{
	u64 ends[] = { 100, 400, 1000 };
	struct sim_frames frames = { ends, ARRAY_SIZE(ends), NULL };
	struct sim_title title = { .frames = &frames, .first_frame = 2 };

	EXPECT_EQ(8333, sim_frames_rate(&frames));
	EXPECT_EQ(600, sim_offset_at(&title, SIM_FRAME_TIME));
	EXPECT_EQ(1700, sim_offset_at(&title, 5 * SIM_FRAME_TIME));
	EXPECT_EQ(0, sim_time_at(&title, 599));
	EXPECT_EQ(5 * SIM_FRAME_TIME, sim_time_at(&title, 1700));
}

/* It is one stream over its many opens, and takes the title once. */
TEST_F(simulator, player_of_ranges)
{
	struct sim_viewing *viewing;

	add_titles(1, 60 * MIB, RATE);
	viewing = add_viewing(0, 0);
	viewing->buffer_ms = 30000;
	viewing->burst_ms = 4000;
	config.module.admission = REELCACHE_ADMISSION_ENFORCE;
	EXPECT_EQ(60 * MIB, run(SIM_REELCACHE)->disk_bytes);
	EXPECT_EQ(0, result.counts.stalled);
	/* The last request is for 116 s to 120 s. */
	EXPECT_EQ(90, result.end / RC_SECOND);
}

TEST_F(simulator, coarse_steps_agree_with_exact)
{
	char **recipe = (char *[]){ "titles", "20", "viewers", "40", "length", "20min",
				    "duration", "1h", "bitrate", "1Mbit", NULL };
	static const enum sim_policy policies[] = { SIM_REELCACHE, SIM_LRU };

	ASSERT_EQ(0, sim_generate(recipe, 1, &workload));
	config.module.memory = 256 * MIB;
	config.read_size = MIB / 4;
	for (size_t i = 0; i < ARRAY_SIZE(policies); i++) {
		struct sim_counts exact;

		config.step = SIM_STEP_EXACT;
		exact = *run(policies[i]);
		config.step = 60 * RC_SECOND;
		EXPECT_EQ(exact.served_bytes, run(policies[i])->served_bytes);
		EXPECT_EQ(60 * RC_SECOND, result.step);
		EXPECT_GT(0.9, sim_miss_ratio(&exact));
		EXPECT_GT(0.05, fabs(sim_miss_ratio(&result.counts) / sim_miss_ratio(&exact) - 1));
	}
}

TEST_HARNESS_MAIN
