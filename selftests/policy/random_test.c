// SPDX-License-Identifier: GPL-2.0
/* Seeded random viewers, settings and file changes. SEED=N runs others. */
#include "kselftest_harness.h"
#include "lib/rng.h"
#include "lib/world.h"

#define RUNS		24
#define STEPS		20000
#define NR_ACTIVE	48

static void change_settings(struct world *w, u64 *seed)
{
	struct rc_config config = w->policy.config;

	switch (rng_below(seed, 8)) {
	case 0:
		world_set_memory(w, (1 + rng_below(seed, 96)) * MIB);
		break;
	case 1:
		world_set_split(w, rng_below(seed, 3) ? REELCACHE_SPLIT_DYNAMIC :
				rng_below(seed, 11) * REELCACHE_RATIO_ONE / 10);
		break;
	case 2:
		world_set_admission(w, rng_below(seed, 3));
		break;
	case 3:
		world_set_shares(w, rng_below(seed, NR_DISKS), rng_below(seed, 12));
		break;
	case 4:
		rc_set_ceiling(&w->policy, rng_below(seed, 3) ? U64_MAX : rng_below(seed, 32) * MIB,
			       w->now);
		break;
	case 5:
		config.buffer = (4 + rng_below(seed, 60)) * RC_SECOND;
		rc_configure(&w->policy, &config, w->now);
		break;
	default:
		config.rate = (2 + rng_below(seed, 14)) * BLOCK;
		config.round = (1 + rng_below(seed, 2)) * RC_SECOND;
		rc_configure(&w->policy, &config, w->now);
	}
}

static void change_pins(struct world *w, u64 *seed)
{
	struct rc_config config = w->policy.config;
	u64 weights[8];

	if (rng_below(seed, 2)) {
		config.pin_share = rng_below(seed, 5) * REELCACHE_RATIO_ONE / 4;
		config.retention = rng_below(seed, REELCACHE_RETENTION_LRUMIN + 1);
		config.period = (1 + rng_below(seed, 8)) * RC_SECOND;
		config.learning = rng_below(seed, 4);
		rc_configure(&w->policy, &config, w->now);
		return;
	}
	for (unsigned int i = 0; i < 8; i++) {
		struct rc_row *row = &w->titles[i].row;

		weights[i] = rng_below(seed, 100);
		row->pin_time = rng_below(seed, 6) ? RC_UNSET : rng_below(seed, 20) * RC_SECOND;
		row->resume_time = rng_below(seed, 4) ? RC_UNSET : rng_below(seed, 40) * RC_SECOND;
	}
	library_load(w, weights, rng_below(seed, 9));
}

static void change_file(struct world *w, u64 *seed, struct title *title)
{
	static const struct rc_profile profile = {
		.index = { 200 * BLOCK, 210 * BLOCK },
		.mean = 4 * BLOCK,
		.peak = 16 * BLOCK,
		.nr_bounds = 2,
		.bounds = { { 4 * BLOCK, 48 * BLOCK, 8 * BLOCK }, { 8 * BLOCK, 4 * BLOCK, 0 } },
	};
	u64 choice = rng_below(seed, 8);

	if (choice < 3)
		world_resize(w, title, (1 + rng_below(seed, TITLE_BLOCKS / 2)) * BLOCK);
	else if (choice < 5)
		world_append(w, title, rng_below(seed, 8) * BLOCK);
	else if (choice < 7)
		world_describe(w, title, title->profile ? NULL : &profile);
	else
		world_remove(w, title);
}

/* A short jump forward counts as a long read, in the model as in the policy. */
static void act(struct world *w, u64 *seed, struct viewer *v)
{
	u64 choice = rng_below(seed, 1000);

	if (!v->handle.title) {
		if (choice < 300 || !v->title || v->finished || v->refused) {
			u64 title = rng_below(seed, 1 + rng_below(seed, 6));

			*v = (struct viewer){ .title = &w->titles[title] };
			v->chunk = rng_below(seed, 4) ? CHUNK : (1 + rng_below(seed, 8)) * BLOCK;
		}
		viewer_open(w, v);
	} else if (choice < 15) {
		viewer_close(w, v);
	} else if (choice < 20) {
		v->pos = rng_below(seed, TITLE_BLOCKS / 2) * BLOCK;
	} else if (choice < 25) {
		v->chunk = v->chunk ? 0 : CHUNK;
	} else {
		viewer_read(w, v, choice < 35 ? rng_below(seed, 48) * BLOCK : v->chunk);
	}
}

/* Returns the invariant that broke, if any, with @step left at the culprit. */
static const char *run(struct world *w, u64 seed, unsigned int *step)
{
	const char *fault = NULL;

	for (unsigned int i = 0; i < NR_TITLES; i++) {
		w->titles[i].disk = &w->disks[i % NR_DISKS];
		w->titles[i].size = TITLE_SIZE / 4;
	}
	for (*step = 0; *step < STEPS && !fault; ++*step) {
		u64 choice = rng_below(&seed, 2000);

		w->now += rng_below(&seed, 2 * TICK / NR_ACTIVE);
		if (choice < 2)
			change_settings(w, &seed);
		else if (choice < 6)
			change_file(w, &seed, &w->titles[rng_below(&seed, 6)]);
		else if (choice < 8)
			change_pins(w, &seed);
		else if (choice < 150)
			world_serve(w);
		else
			act(w, &seed, &w->viewers[rng_below(&seed, NR_ACTIVE)]);
		fault = world_check(w);
	}
	return fault;
}

TEST(invariants_hold)
{
	struct rc_stats total = { 0 };

	for (u64 seed = first_seed(RUNS); seed < first_seed(RUNS) + RUNS; seed++) {
		struct world *w = world_create((8 + seed % 5 * 12) * MIB, 2 + seed % 7);
		unsigned int step;
		const char *fault = run(w, seed, &step);

		EXPECT_EQ(NULL, fault)
			TH_LOG("seed %llu, step %u: %s", (unsigned long long)seed, step, fault);
		total.admitted += w->policy.stats.admitted;
		total.withdrawn += w->policy.stats.withdrawn;
		total.refused_disk += w->policy.stats.refused_disk;
		total.refused_memory += w->policy.stats.refused_memory;
		world_destroy(w);
	}
	/* The runs have to reach the hard cases to mean anything. */
	EXPECT_LT(1000U, total.admitted);
	EXPECT_LT(100U, total.withdrawn);
	EXPECT_LT(100U, total.refused_disk);
	EXPECT_LT(100U, total.refused_memory);
}

static u64 trace_of(u64 seed)
{
	struct world *w = world_create(32 * MIB, 5);
	unsigned int step;
	u64 trace;

	run(w, seed, &step);
	trace = w->trace;
	world_destroy(w);
	return trace;
}

TEST(same_events_give_same_decisions)
{
	u64 seed = first_seed(RUNS), trace = trace_of(seed);

	EXPECT_NE(trace, trace_of(seed + 1));
	EXPECT_EQ(trace, trace_of(seed));
}

TEST(all_is_given_back)
{
	struct world *w = world_create(32 * MIB, 5);
	struct rc_policy *p = &w->policy;
	unsigned int step;

	run(w, first_seed(RUNS), &step);
	for (unsigned int i = 0; i < NR_ACTIVE; i++)
		viewer_close(w, &w->viewers[i]);
	library_load(w, NULL, 0);
	for (unsigned int minute = 0; minute < 125; minute++) {
		w->now += 60 * RC_SECOND;
		world_serve(w);
	}
	EXPECT_EQ(0U, p->streams.count + p->titles.count);
	EXPECT_EQ(0U, p->usage.readahead + p->usage.intervals + p->usage.filled + p->spare_bytes);
	EXPECT_EQ(0U, p->pins.bytes + p->pins.excess + p->pins.overlap);
	EXPECT_EQ(0U, rc_catalog_quota(&p->catalog));
	EXPECT_EQ(0U, w->disks[0].load + w->disks[1].load);
	world_destroy(w);
}

TEST_HARNESS_MAIN
