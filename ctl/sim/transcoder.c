// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>

#include <linux/reelcache.h>

#include "base/util.h"
#include "sim/transcoder.h"

/* The paper's metadata is 0.167, 0.25 and 0.5 of the three rates, which is 64 kbit/s for each. */
#define METADATA_RATE	(64000 / 8)

/*
 * The paper gives no costs. These are seconds of CPU for each second of a mean title,
 * in the proportions that libx264 has when it transcodes from 512 kbit/s.
 */
static const struct {
	u64 rate;
	double cost;
} versions[TRANSCODER_RATES] = {
	{ 384000 / 8, 0.120 },
	{ 256000 / 8, 0.100 },
	{ 128000 / 8, 0.095 },
};

/* The blocks of one request. */
struct piece {
	struct rc_block block;
	bool lacks_metadata;	/* demoted, and not encoded since */
	double plays;		/* by the viewers who count */
};

struct rendition {
	struct rc_rendition pol;
	struct piece *pieces;
	u64 rate, source_rate;
	double cost;
};

struct viewer {
	struct rc_node node;	/* by the time of its next request */
	struct piece *piece;
	u32 blocks;		/* that it plays */
	bool counts;
};

struct transcoder {
	struct rc_store store;
	const struct transcoder_config *config;
	struct transcoder_result *result;
	struct rendition *renditions;
	size_t nr_renditions, nr_pieces;	/* the pieces are of each */
	struct rc_tree viewers;
	u64 random;
};

/* A step up in the form of a piece. */
struct upgrade {
	struct piece *piece;
	enum rc_form form;
	u64 bytes;
	double gain;		/* CPU time saved for each of those */
};

static u32 piece_end(u32 first, u32 step)
{
	u64 end = rc_pyramid_blocks(rc_pyramid_segment_of(first) + 1);

	if (end > first + step)
		end = first + step;
	return end < TRANSCODER_BLOCKS ? end : TRANSCODER_BLOCKS;
}

size_t transcoder_records(u32 step)
{
	size_t pieces = 0;

	for (u32 first = 0; first < TRANSCODER_BLOCKS; first = piece_end(first, step))
		pieces++;
	return pieces * TRANSCODER_RATES;
}

static void displace(struct rc_store *store, struct rc_block *block, enum rc_form form)
{
	const struct transcoder *t = container_of(store, struct transcoder, store);

	container_of(block, struct piece, block)->lacks_metadata =
		form == RC_METADATA && !t->config->instant_demotion;
}

static void add_title(struct transcoder *t, const struct sim_title *title, struct rendition *r)
{
	double factor = 1 + (2 * sim_uniform(&t->random) - 1) * t->config->spread /
			    REELCACHE_RATIO_ONE;

	for (size_t version = 0; version < TRANSCODER_RATES; version++, r++) {
		u32 first = 0;

		r->rate = versions[version].rate;
		r->source_rate = title->rate;
		r->cost = versions[version].cost * factor;
		r->pieces = must(calloc(t->nr_pieces, sizeof(*r->pieces)));
		for (size_t i = 0; i < t->nr_pieces; i++, first = piece_end(first, t->config->step))
			r->pieces[i].block = (struct rc_block){ &r->pol, .index = first };
	}
}

static struct rc_measure measure(const struct transcoder *t, const struct piece *piece)
{
	const struct rendition *r = container_of(piece->block.rendition, struct rendition, pol);
	u32 blocks = piece_end(piece->block.index, t->config->step) - piece->block.index;
	u64 length = blocks * TRANSCODER_BLOCK_TIME;
	u64 cost = blocks * (u64)(r->cost * (u32)TRANSCODER_BLOCK_TIME);

	return (struct rc_measure){
		.length = length,
		.source = r->source_rate * length / RC_SECOND,
		.size = r->rate * length / RC_SECOND,
		.cost = cost,
		.meta_size = METADATA_RATE * length / RC_SECOND,
		.meta_cost = cost * t->config->meta_cost / REELCACHE_RATIO_ONE,
	};
}

/* @piece was served from @form so many @times. */
static void count(struct transcoder *t, const struct piece *piece, double times, enum rc_form form)
{
	struct transcoder_result *result = t->result;
	struct rc_measure m = measure(t, piece);

	if (!piece->block.index) {
		result->viewers += (u64)times;
		result->start_hits += form == RC_WHOLE ? (u64)times : 0;
	}
	result->bytes[form] += times * (double)m.size;
	result->full_cpu += times * (double)m.cost;
	result->full_source += times * (double)m.source;
	if (form == RC_WHOLE)
		return;
	result->cpu += times * (double)(form == RC_METADATA ? m.meta_cost : m.cost);
	result->source += times * (double)m.source;
}

static void count_play(struct transcoder *t, struct piece *piece, double part)
{
	struct rc_measure m = measure(t, piece);
	double left = (double)m.meta_size / (double)m.size;

	piece->plays += part;
	if (!piece->lacks_metadata) {
		count(t, piece, part, piece->block.form);
		return;
	}
	/* The paper fills the room for metadata that is not yet made with some of the video. */
	count(t, piece, part * left, RC_WHOLE);
	count(t, piece, part * (1 - left), RC_ABSENT);
}

static void serve(struct transcoder *t, struct viewer *v)
{
	struct rc_block *block = &v->piece->block;
	u32 end = piece_end(block->index, t->config->step);
	u32 played = (end < v->blocks ? end : v->blocks) - block->index;
	u64 now = v->node.key, next = now + played * TRANSCODER_BLOCK_TIME;

	if (v->counts)
		count_play(t, v->piece, (double)played / (end - block->index));
	/* Only what was encoded to its end can be kept. */
	if (rc_block_request(&t->store, block, now, next + 1) != RC_WHOLE && end <= v->blocks) {
		struct rc_measure m = measure(t, v->piece);

		rc_block_offer(&t->store, block, &m, now);
		v->piece->lacks_metadata = false;
	}

	if (end < v->blocks) {
		v->piece++;
		rc_tree_set(&t->viewers, &v->node, next);
	} else {
		rc_tree_remove(&v->node);
	}
}

static void run_until(struct transcoder *t, u64 time)
{
	struct rc_node *node;

	while ((node = rc_tree_first(&t->viewers)) && node->key <= time)
		serve(t, container_of(node, struct viewer, node));
}

static void play(struct transcoder *t, const struct sim_workload *workload)
{
	struct viewer *viewers = must(calloc(workload->nr_viewings + 1, sizeof(*viewers)));

	for (size_t i = 0; i < workload->nr_viewings; i++) {
		const struct sim_viewing *viewing = &workload->viewings[i];
		size_t first = (size_t)viewing->title * TRANSCODER_RATES;
		u64 size = workload->titles[viewing->title].size;
		struct viewer *v = &viewers[i];

		run_until(t, viewing->time);
		v->piece = t->renditions[first + sim_random(&t->random) % TRANSCODER_RATES].pieces;
		v->blocks = (viewing->bytes * TRANSCODER_BLOCKS + size - 1) / size;
		v->counts = viewing->time >= t->config->warm_up;
		rc_tree_set(&t->viewers, &v->node, viewing->time);
	}
	run_until(t, U64_MAX);
	t->result->metadata_bytes = rc_store_used(&t->store) - t->store.whole.size;
	free(viewers);
}

/* Returns the end of those that it adds at @next. Metadata is a step if it gains more a byte. */
static struct upgrade *add_upgrades(const struct transcoder *t, struct piece *piece,
				    struct upgrade *next)
{
	struct rc_measure m = measure(t, piece);
	double saved = piece->plays * (double)(m.cost - m.meta_cost);

	if (saved / (double)m.meta_size > piece->plays * (double)m.cost / (double)m.size) {
		*next++ = (struct upgrade){ piece, RC_METADATA, m.meta_size,
					    saved / (double)m.meta_size };
		m.size -= m.meta_size;
		m.cost = m.meta_cost;
	}
	*next++ = (struct upgrade){ piece, RC_WHOLE, m.size,
				    piece->plays * (double)m.cost / (double)m.size };
	return next;
}

/* Equals go by title, so that the order is the same with any qsort(). */
static int by_gain(const void *first, const void *second)
{
	const struct upgrade *a = first, *b = second;
	const struct rc_block *x = &a->piece->block, *y = &b->piece->block;

	if (a->gain != b->gain)
		return a->gain < b->gain ? 1 : -1;
	if (x->rendition != y->rendition)
		return x->rendition < y->rendition ? -1 : 1;
	return x->index != y->index ? (int)(x->index - y->index) : (int)(a->form - b->form);
}

/* The last piece to be taken may go over the budget, so that no choice can do better. */
static void recount_with_hindsight(struct transcoder *t)
{
	struct upgrade *all = must(calloc(2 * t->nr_renditions * t->nr_pieces, sizeof(*all)));
	struct upgrade *end = all;
	u64 used = 0;

	for (size_t r = 0; r < t->nr_renditions; r++)
		for (size_t i = 0; i < t->nr_pieces; i++)
			end = add_upgrades(t, &t->renditions[r].pieces[i], end);
	qsort(all, end - all, sizeof(*all), by_gain);
	for (struct upgrade *u = all; u < end && u->gain > 0 && used < t->config->budget; u++) {
		u->piece->block.form = u->form;
		used += u->bytes;
	}

	*t->result = (struct transcoder_result){};
	for (struct upgrade *u = all; u < end; u++) {
		if (u->form == RC_WHOLE)
			count(t, u->piece, u->piece->plays, u->piece->block.form);
		else if (u->piece->block.form == RC_METADATA)
			t->result->metadata_bytes += u->bytes;
	}
	free(all);
}

void transcoder_run(const struct sim_workload *workload, const struct transcoder_config *config,
		    struct transcoder_result *result)
{
	struct transcoder t = {
		.store = { config->scheme, RC_OPENING_SEGMENTS, .displace = displace },
		.config = config,
		.result = result,
		.nr_renditions = workload->nr_titles * TRANSCODER_RATES,
		.nr_pieces = transcoder_records(config->step) / TRANSCODER_RATES,
		.random = config->seed,
	};

	*result = (struct transcoder_result){};
	t.renditions = must(calloc(t.nr_renditions, sizeof(*t.renditions)));
	for (size_t i = 0; i < workload->nr_titles; i++)
		add_title(&t, &workload->titles[i], &t.renditions[i * TRANSCODER_RATES]);
	rc_store_set_budget(&t.store, config->hindsight ? 0 : config->budget, 0);

	play(&t, workload);
	if (config->hindsight)
		recount_with_hindsight(&t);

	for (size_t i = 0; i < t.nr_renditions; i++)
		free(t.renditions[i].pieces);
	free(t.renditions);
}
