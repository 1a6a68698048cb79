// SPDX-License-Identifier: GPL-2.0
/*
 * What a rendition's segment is worth. It has f references, plays for l and takes
 * s bytes when whole. A second of it costs c to encode, and a second of all that is
 * held whole costs c_mean.
 *
 *	in the opening	f
 *	whole		f * l * min(c, c_mean) / s
 *	as metadata	f * l * (c_mean + a) / s, a = (c - c_mean) * (c_meta / s_meta) / (c / s)
 *
 * So cost above the mean earns a segment no more room. It earns room for metadata.
 * Each cost below is already multiplied by l.
 */
#include <sys/param.h>

#include "rendition_policy/store.h"

/* With nothing whole to compare it with, @sum is the mean. */
static u64 mean_cost(const struct rc_store *store, const struct rc_measure *sum)
{
	if (!store->whole.length)
		return sum->cost;
	return rc_scale(sum->length, store->whole.cost, store->whole.length);
}

/* The mean moves, so metadata may be held for what has come to cost less. Then a is negative. */
static u64 metadata_saving(const struct rc_measure *sum, u64 mean)
{
	u64 gap = MAX(sum->cost, mean) - MIN(sum->cost, mean);
	u64 a = rc_scale(rc_scale(gap, sum->meta_cost, sum->cost), sum->size, sum->meta_size);

	return sum->cost > mean ? mean + MIN(a, U64_MAX - mean) : mean - MIN(a, mean);
}

static u64 saving(const struct rc_store *store, const struct rc_measure *sum, enum rc_form form)
{
	if (store->scheme == RC_NETWORK_MINDED)
		return sum->source;
	if (store->scheme == RC_CPU_MINDED)
		return sum->cost;
	if (form == RC_METADATA)
		return metadata_saving(sum, mean_cost(store, sum));
	return MIN(sum->cost, mean_cost(store, sum));
}

enum rc_zone rc_segment_zone(const struct rc_store *store, unsigned int segment)
{
	return segment < store->opening && store->scheme != RC_BLOCK_LRU ? RC_OPENINGS : RC_TAILS;
}

u64 rc_segment_worth(const struct rc_store *store, const struct rc_rendition *rendition,
		     unsigned int segment, enum rc_form form)
{
	const struct rc_pyramid_segment *s = &rendition->segments[segment];

	if (rc_segment_zone(store, segment) == RC_OPENINGS)
		return s->references;
	return rc_pyramid_worth(s->references * RC_WORTH_ONE, saving(store, &s->sum, form),
				s->sum.size);
}

bool rc_segment_takes_metadata(const struct rc_store *store, const struct rc_rendition *rendition,
			       unsigned int segment)
{
	return store->scheme == RC_META_TAILED && rc_segment_zone(store, segment) == RC_TAILS &&
	       rendition->sum.cost > mean_cost(store, &rendition->sum);
}
