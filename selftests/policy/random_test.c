// SPDX-License-Identifier: GPL-2.0
/* Seeded random viewers, settings and file changes. SEED=N runs others. */
#include <stdlib.h>

#include "kselftest_harness.h"
#include "world.h"

#define RUNS		24
#define STEPS		20000
#define CAST		48

static u64 roll(u64 *seed, u64 sides)
{
	*seed = *seed * 6364136223846793005ULL + 1442695040888963407ULL;
	return (*seed >> 33) % sides;
}

static void change_settings(struct world *w, u64 *seed)
{
	struct rc_config config = w->policy.config;

	switch (roll(seed, 7)) {
	case 0:
		world_set_memory(w, (1 + roll(seed, 96)) * MIB);
		break;
	case 1:
		world_set_split(w, roll(seed, 3) ? REELCACHE_SPLIT_DYNAMIC :
				roll(seed, 11) * REELCACHE_RATIO_ONE / 10);
		break;
	case 2:
		world_set_admission(w, roll(seed, 3));
		break;
	case 3:
		world_set_shares(w, roll(seed, NR_DISKS), roll(seed, 12));
		break;
	case 4:
		rc_set_ceiling(&w->policy, roll(seed, 3) ? U64_MAX : roll(seed, 32) * MIB, w->now);
		break;
	default:
		config.rate = (2 + roll(seed, 14)) * BLOCK;
		config.round = (1 + roll(seed, 2)) * RC_SECOND;
		rc_configure(&w->policy, &config, w->now);
	}
}

static void change_file(struct world *w, u64 *seed, struct title *title)
{
	if (roll(seed, 4))
		world_resize(w, title, (1 + roll(seed, TITLE_BLOCKS / 2)) * BLOCK);
	else
		world_remove(w, title);
}

/* A short jump forward counts as a long read, in the model as in the policy. */
static void act(struct world *w, u64 *seed, struct viewer *v)
{
	u64 dice = roll(seed, 1000);

	if (!v->handle.title) {
		if (dice < 300 || !v->title || v->finished || v->refused) {
			*v = (struct viewer){ .title = &w->titles[roll(seed, 1 + roll(seed, 6))] };
			v->chunk = roll(seed, 4) ? CHUNK : (1 + roll(seed, 8)) * BLOCK;
		}
		viewer_open(w, v);
	} else if (dice < 15) {
		viewer_close(w, v);
	} else if (dice < 20) {
		v->pos = roll(seed, TITLE_BLOCKS / 2) * BLOCK;
	} else if (dice < 25) {
		v->chunk = v->chunk ? 0 : CHUNK;
	} else {
		viewer_read(w, v, dice < 35 ? roll(seed, 48) * BLOCK : v->chunk);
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
		u64 dice = roll(&seed, 2000);

		w->now += roll(&seed, 2 * TICK / CAST);
		if (dice < 2)
			change_settings(w, &seed);
		else if (dice < 4)
			change_file(w, &seed, &w->titles[roll(&seed, 6)]);
		else if (dice < 150)
			world_serve(w);
		else
			act(w, &seed, &w->viewers[roll(&seed, CAST)]);
		fault = world_check(w);
	}
	return fault;
}

static u64 first_seed(void)
{
	const char *text = getenv("SEED");

	return text ? strtoull(text, NULL, 0) * RUNS : 0;
}

TEST(invariants_hold)
{
	struct rc_stats total = { 0 };

	for (u64 seed = first_seed(); seed < first_seed() + RUNS; seed++) {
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
	u64 seed = first_seed(), trace = trace_of(seed);

	EXPECT_NE(trace, trace_of(seed + 1));
	EXPECT_EQ(trace, trace_of(seed));
}

TEST(all_is_given_back)
{
	struct world *w = world_create(32 * MIB, 5);
	struct rc_policy *p = &w->policy;
	unsigned int step;

	run(w, first_seed(), &step);
	for (unsigned int i = 0; i < CAST; i++)
		viewer_close(w, &w->viewers[i]);
	for (unsigned int minute = 0; minute < 40; minute++) {
		w->now += 60 * RC_SECOND;
		world_serve(w);
	}
	EXPECT_EQ(0U, p->streams.count + p->titles.count);
	EXPECT_EQ(0U, p->usage.readahead + p->usage.intervals + p->usage.filled + p->lent);
	EXPECT_EQ(0U, w->disks[0].load + w->disks[1].load);
	world_destroy(w);
}

TEST_HARNESS_MAIN
