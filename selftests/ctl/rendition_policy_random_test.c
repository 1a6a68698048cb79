// SPDX-License-Identifier: GPL-2.0
/*
 * Seeded viewers, budgets, losses and restarts on the store of renditions, judged by
 * a plain model that has only the blocks to go on. SEED=N runs others.
 */
#include "../policy/lib/rng.h"
#include "kselftest_harness.h"
#include "lib/mock_transcoder.h"

#define RUNS		20
#define STEPS		1200
#define OPENING		2
#define SEGMENTS	5
#define BLOCKS		31

struct run {
	struct __test_metadata *metadata;
	struct transcoder *t;
	u64 seed, budget;
	const struct rc_block *offered;		/* NULL while the budget shrinks */
	u64 demoted, evicted;
};

struct sums {
	double length, source, size, cost, meta_size, meta_cost, references;
	unsigned int forms[RC_NR_FORMS];
};

static u32 segment_of(u32 index)
{
	return 31 - __builtin_clz(index + 1);
}

static u32 rendition_of(const struct transcoder *t, const struct rc_block *block)
{
	return block->rendition - t->renditions;
}

static void add(struct sums *sums, const struct rc_block *block)
{
	sums->length += block->measure.length;
	sums->source += block->measure.source;
	sums->size += block->measure.size;
	sums->cost += block->measure.cost;
	sums->meta_size += block->measure.meta_size;
	sums->meta_cost += block->measure.meta_cost;
	if (block->references > sums->references)
		sums->references = block->references;
	sums->forms[block->form]++;
}

/* Over the segments from @first up to @end. */
static struct sums sum(const struct transcoder *t, u32 rendition, u32 first, u32 end)
{
	struct sums sums = {};

	for (u32 i = (1U << first) - 1; i < (1U << end) - 1; i++)
		add(&sums, &t->blocks[rendition][i]);
	return sums;
}

static double mean_cost(const struct transcoder *t, double otherwise)
{
	struct sums whole = {};

	for (u32 r = 0; r < NR_RENDITIONS; r++)
		for (u32 i = 0; i < BLOCKS; i++)
			if (t->blocks[r][i].form == RC_WHOLE)
				add(&whole, &t->blocks[r][i]);
	return whole.length ? whole.cost / whole.length : otherwise;
}

static bool is_costly(const struct transcoder *t, u32 rendition)
{
	struct sums all = sum(t, rendition, 0, SEGMENTS);

	return all.cost / all.length > mean_cost(t, all.cost / all.length);
}

static double worth(const struct transcoder *t, u32 rendition, u32 segment, enum rc_form form)
{
	struct sums s = sum(t, rendition, segment, segment + 1);
	double c = s.cost / s.length, mean = mean_cost(t, c), saved = c < mean ? c : mean;

	if (segment < OPENING)
		return s.references;
	if (t->store.scheme == RC_CPU_MINDED)
		saved = c;
	else if (t->store.scheme == RC_NETWORK_MINDED)
		saved = s.source / s.length;
	else if (form == RC_METADATA)
		saved = mean + (c - mean) * (s.meta_cost / s.meta_size) / (s.cost / s.size);
	return s.references * s.length * saved / s.size;
}

static void judge_segment(struct run *run, u32 victim, u32 segment, enum rc_form form)
{
	struct __test_metadata *_metadata = run->metadata;
	const struct transcoder *t = run->t;
	struct sums later = sum(t, victim, segment + 1, segment < OPENING ? OPENING : SEGMENTS);
	bool whole = sum(t, victim, segment, segment + 1).forms[RC_WHOLE];
	bool tailed = t->store.scheme == RC_META_TAILED && segment >= OPENING;
	u32 rendition, wanted;
	double best;

	ASSERT_EQ(0U, later.forms[RC_WHOLE] + later.forms[RC_METADATA]);
	ASSERT_EQ(tailed && whole && is_costly(t, victim), form == RC_METADATA);
	if (!run->offered)
		return;

	rendition = rendition_of(t, run->offered);
	wanted = segment_of(run->offered->index);
	ASSERT_NE(rendition, victim);
	ASSERT_EQ(wanted < OPENING, segment < OPENING);
	ASSERT_LE(t->renditions[victim].played_until, t->now);

	best = worth(t, rendition, wanted, RC_WHOLE);
	if (tailed && worth(t, rendition, wanted, RC_METADATA) > best)
		best = worth(t, rendition, wanted, RC_METADATA);
	/* The margin is for the policy's rounding. */
	ASSERT_TRUE(worth(t, victim, segment, whole ? RC_WHOLE : RC_METADATA) < best * 1.001);
}

static void on_displace(struct transcoder *t, const struct rc_block *block, enum rc_form form)
{
	struct run *run = t->context;
	struct __test_metadata *_metadata = run->metadata;

	ASSERT_LT(form, block->form);
	if (t->store.scheme == RC_BLOCK_LRU) {
		for (u32 r = 0; r < NR_RENDITIONS; r++)
			for (u32 i = 0; i < BLOCKS; i++)
				ASSERT_TRUE(!t->files[r][i] || t->blocks[r][i].used >= block->used);
	} else {
		judge_segment(run, rendition_of(t, block), segment_of(block->index), form);
	}
	run->demoted += form == RC_METADATA;
	run->evicted += form == RC_ABSENT;
}

static void check_books(struct run *run)
{
	struct __test_metadata *_metadata = run->metadata;
	const struct transcoder *t = run->t;
	u64 openings = 0, tails = 0;

	for (u32 r = 0; r < NR_RENDITIONS; r++) {
		double requests = sum(t, r, 0, SEGMENTS).references;

		for (u32 i = 0; i < BLOCKS; i++) {
			const struct rc_block *block = &t->blocks[r][i];
			u64 size = rc_form_size(&block->measure, t->files[r][i]);
			bool late = segment_of(i) >= OPENING;

			ASSERT_EQ(t->files[r][i], block->form);
			if (block->form == RC_METADATA)
				ASSERT_TRUE(late && t->store.scheme == RC_META_TAILED);
			if (late && size && t->store.scheme != RC_BLOCK_LRU)
				ASSERT_TRUE(requests > 1);
			*(late ? &tails : &openings) += size;
		}
	}
	ASSERT_EQ(openings + tails, rc_store_used(&t->store));
	ASSERT_LE(openings + tails, run->budget);
	if (t->store.scheme != RC_BLOCK_LRU) {
		ASSERT_LE(openings, run->budget / 10);
		ASSERT_LE(tails, run->budget - run->budget / 10);
	}
}

/* No two encodes of a block measure the same. */
static void view(struct run *run)
{
	u32 r = rng_below(&run->seed, 1 + rng_below(&run->seed, NR_RENDITIONS));
	u32 i = rng_below(&run->seed, 4) ? 0 : rng_below(&run->seed, BLOCKS);
	u32 end = i + 1 + rng_below(&run->seed, BLOCKS - i);
	u64 stay = rng_below(&run->seed, 40);

	for (; i < end; i++) {
		struct rc_measure m = {
			.length = 1000 + rng_below(&run->seed, 100),
			.source = 4000,
		};

		m.size = (1 + r % 3) * 1000 + rng_below(&run->seed, 500);
		m.cost = (1 + r % 4) * 100000 + rng_below(&run->seed, 50000);
		m.meta_size = 200 + rng_below(&run->seed, 300);
		m.meta_cost = m.cost * (30 + rng_below(&run->seed, 30)) / 100;
		run->offered = &run->t->blocks[r][i];
		transcoder_serve(run->t, r, i, &m, stay);
	}
}

static void adopt(struct run *run, struct transcoder *t)
{
	free(run->t);
	run->t = t;
	t->on_displace = on_displace;
	t->context = run;
}

static void restart(struct run *run)
{
	struct __test_metadata *_metadata = run->metadata;
	struct transcoder *next = transcoder_restart(run->t, run->budget);

	ASSERT_NE(NULL, next);
	EXPECT_EQ(0U, next->demoted + next->evicted);
	for (u32 r = 0; r < NR_RENDITIONS; r++)
		for (u32 s = 0; s < SEGMENTS; s++)
			for (enum rc_form form = RC_METADATA; form <= RC_WHOLE; form++)
				EXPECT_EQ(rc_segment_worth(&run->t->store, &run->t->renditions[r],
							   s, form),
					  rc_segment_worth(&next->store, &next->renditions[r],
							   s, form));
	adopt(run, next);
}

static void lose(struct transcoder *t, u32 rendition, u32 index)
{
	rc_block_drop(&t->store, &t->blocks[rendition][index]);
	t->files[rendition][index] = RC_ABSENT;
}

static void step(struct run *run)
{
	u64 chance = rng_below(&run->seed, 100);

	run->t->now += rng_below(&run->seed, 20);
	run->offered = NULL;
	if (chance < 3) {
		run->budget = rng_below(&run->seed, 300000);
		rc_store_set_budget(&run->t->store, run->budget, run->t->now);
	} else if (chance < 5) {
		restart(run);
	} else if (chance < 15) {
		u32 rendition = rng_below(&run->seed, NR_RENDITIONS);

		lose(run->t, rendition, rng_below(&run->seed, BLOCKS));
	} else {
		view(run);
	}
}

/* Nothing may still point at a rendition that holds nothing. */
static void check_emptied(struct run *run)
{
	struct __test_metadata *_metadata = run->metadata;
	const struct rc_store *store = &run->t->store;

	for (u32 r = 0; r < NR_RENDITIONS; r++)
		for (u32 i = 0; i < BLOCKS; i++)
			lose(run->t, r, i);
	EXPECT_EQ(0U, rc_store_used(store) + store->whole.length + store->whole.cost);
	EXPECT_EQ(0U, store->ranked.count + store->recent.count);
	for (enum rc_zone zone = 0; zone < RC_NR_ZONES; zone++)
		EXPECT_EQ(0U, store->spaces[zone].idle.count + store->spaces[zone].played.count);
}

TEST(invariants_hold)
{
	for (u64 seed = first_seed(RUNS); seed < first_seed(RUNS) + RUNS; seed++) {
		struct run run = { _metadata, .seed = seed, .budget = 150000 };
		enum rc_scheme scheme = seed % RC_NR_SCHEMES;

		adopt(&run, transcoder_create(scheme, OPENING, run.budget));
		for (unsigned int i = 0; i < STEPS; i++) {
			step(&run);
			check_books(&run);
		}
		EXPECT_LT(100U, run.evicted);
		EXPECT_EQ(scheme == RC_META_TAILED, run.demoted > 0);
		check_emptied(&run);
		free(run.t);
	}
}

TEST_HARNESS_MAIN
