// SPDX-License-Identifier: GPL-2.0
/* Which blocks of renditions are kept, and which make way. */
#include <sys/param.h>

#include "rendition_policy/store.h"

#define NO_SEGMENT	RC_RENDITION_SEGMENTS

static unsigned int segment_of(const struct rc_block *block)
{
	return MIN(rc_pyramid_segment_of(block->index), NO_SEGMENT);
}

static bool is_sound(const struct rc_measure *m)
{
	u64 most = MAX(MAX(m->length, m->source), MAX(m->size, m->cost));

	return m->length && m->size &&
	       MAX(most, MAX(m->meta_size, m->meta_cost)) <= RC_MEASURE_MAX;
}

static bool has_useful_metadata(const struct rc_measure *m)
{
	return m->meta_size && m->meta_size < m->size && m->meta_cost < m->cost;
}

/* @sign is 1, or -1 to take away what was added. */
static void add(struct rc_measure *sum, const struct rc_measure *m, int sign)
{
	sum->length += sign * m->length;
	sum->source += sign * m->source;
	sum->size += sign * m->size;
	sum->cost += sign * m->cost;
	if (has_useful_metadata(m)) {
		sum->meta_size += sign * m->meta_size;
		sum->meta_cost += sign * m->meta_cost;
	}
}

static void count_measure(struct rc_block *block, int sign)
{
	add(&block->rendition->sum, &block->measure, sign);
	add(&block->rendition->segments[segment_of(block)].sum, &block->measure, sign);
}

static void count_use(struct rc_store *store, struct rc_block *block)
{
	struct rc_rendition *r = block->rendition;
	unsigned int segment = segment_of(block);

	store->last_use = MAX(store->last_use, block->used);
	r->requests = MAX(r->requests, block->references);
	if (segment != NO_SEGMENT)
		r->segments[segment].references =
			MAX(r->segments[segment].references, block->references);
}

/* The caller ranks the rendition afterwards. */
static void set_form(struct rc_store *store, struct rc_block *block, enum rc_form form)
{
	unsigned int segment = segment_of(block);
	struct rc_space *space = &store->spaces[rc_segment_zone(store, segment)];
	struct rc_pyramid_segment *s = &block->rendition->segments[segment];

	space->used -= rc_form_size(&block->measure, block->form);
	space->used += rc_form_size(&block->measure, form);
	add(&store->whole, &block->measure, (form == RC_WHOLE) - (block->form == RC_WHOLE));
	block->form = form;

	if (form == RC_ABSENT)
		rc_tree_remove(&block->node);
	else if (store->scheme == RC_BLOCK_LRU)
		rc_tree_set(&store->recent, &block->node, block->used);
	else
		rc_tree_set(form == RC_WHOLE ? &s->whole : &s->metadata, &block->node,
			    block->index);
}

/* The last segment in @zone of which anything is held. */
static unsigned int last_held(const struct rc_store *store, const struct rc_rendition *r,
			      enum rc_zone zone)
{
	unsigned int segment = RC_RENDITION_SEGMENTS;

	while (segment--) {
		const struct rc_pyramid_segment *s = &r->segments[segment];

		if ((s->whole.count || s->metadata.count) &&
		    rc_segment_zone(store, segment) == zone)
			return segment;
	}
	return NO_SEGMENT;
}

static u64 held_worth(const struct rc_store *store, const struct rc_rendition *r,
		      unsigned int segment)
{
	return rc_segment_worth(store, r, segment,
				r->segments[segment].whole.count ? RC_WHOLE : RC_METADATA);
}

static void rank(struct rc_store *store, struct rc_rendition *r)
{
	enum rc_zone zone;

	rc_tree_remove(&r->in_ranked);
	for (zone = 0; zone < RC_NR_ZONES; zone++) {
		unsigned int last = last_held(store, r, zone);
		struct rc_space *space = &store->spaces[zone];
		struct rc_node *node = &r->candidates[zone].node;

		r->candidates[zone].rendition = r;
		if (last == NO_SEGMENT) {
			rc_tree_remove(node);
			continue;
		}
		if (r->played_until > store->now)
			rc_tree_set(&space->played, node, r->played_until);
		else
			rc_tree_set(&space->idle, node, held_worth(store, r, last));
		rc_tree_set(&store->ranked, &r->in_ranked, ++store->rank_seq);
	}
}

/*
 * Every worth moves with the mean cost. Each offer reckons the stalest again, which
 * keeps the order close to true without ever sorting it all.
 */
static void rank_stalest(struct rc_store *store)
{
	struct rc_node *node = rc_tree_first(&store->ranked);

	if (node)
		rank(store, container_of(node, struct rc_rendition, in_ranked));
}

static struct rc_rendition *owner(struct rc_node *candidate)
{
	return container_of(candidate, struct rc_candidate, node)->rendition;
}

static void set_time(struct rc_store *store, u64 now)
{
	struct rc_node *candidate;
	enum rc_zone zone;

	store->now = now;
	for (zone = 0; zone < RC_NR_ZONES; zone++)
		while ((candidate = rc_tree_floor(&store->spaces[zone].played, now)))
			rank(store, owner(candidate));
}

static void displace_block(struct rc_store *store, struct rc_node *node, bool demote)
{
	struct rc_block *block = container_of(node, struct rc_block, node);
	enum rc_form form = RC_ABSENT;

	if (demote && has_useful_metadata(&block->measure))
		form = RC_METADATA;
	store->displace(store, block, form);
	set_form(store, block, form);
}

/*
 * A segment gives way a block at a time, from its end. If it went all at once, the
 * room to spare would go to whatever is being played, however little that is worth.
 */
static void trim_segment(struct rc_store *store, struct rc_rendition *r, unsigned int segment)
{
	struct rc_pyramid_segment *s = &r->segments[segment];

	if (s->whole.count)
		displace_block(store, rc_tree_last(&s->whole),
			       rc_segment_takes_metadata(store, r, segment));
	else
		displace_block(store, rc_tree_last(&s->metadata), false);
	rank(store, r);
}

static bool fits(const struct rc_space *space, u64 bytes)
{
	return space->used + bytes <= space->budget;
}

/* Trims segments that are worth less than @block's would be in @form, until it fits. */
static bool make_room(struct rc_store *store, const struct rc_block *block, enum rc_form form)
{
	unsigned int segment = segment_of(block);
	enum rc_zone zone = rc_segment_zone(store, segment);
	u64 bytes = rc_form_size(&block->measure, form);
	struct rc_space *space = &store->spaces[zone];

	if (bytes > space->budget)
		return false;
	while (!fits(space, bytes) && store->recent.count)
		displace_block(store, rc_tree_first(&store->recent), false);
	while (!fits(space, bytes) && space->idle.count) {
		struct rc_rendition *victim = owner(rc_tree_first(&space->idle));
		unsigned int last = last_held(store, victim, zone);

		if (held_worth(store, victim, last) >=
		    rc_segment_worth(store, block->rendition, segment, form)) {
			rank(store, victim);
			break;
		}
		trim_segment(store, victim, last);
	}
	return fits(space, bytes);
}

/* Most titles are played once, and their tails would only push others out. */
static bool has_earned_place(const struct rc_store *store, const struct rc_block *block)
{
	return store->scheme == RC_BLOCK_LRU || block->rendition->requests >= 2 ||
	       rc_segment_zone(store, segment_of(block)) == RC_OPENINGS;
}

bool rc_block_wants_metadata(const struct rc_store *store, const struct rc_block *block)
{
	return has_earned_place(store, block) &&
	       rc_segment_takes_metadata(store, block->rendition, segment_of(block));
}

/* It has to save more for each of its bytes than the whole block does. */
bool rc_metadata_pays(const struct rc_measure *measure, u64 bytes)
{
	return bytes && bytes < rc_scale(measure->size, 100 - RC_METADATA_PERCENT, 100);
}

void rc_measure_add_metadata(struct rc_measure *measure, u64 bytes)
{
	measure->size += bytes;
	measure->meta_size = bytes;
	measure->meta_cost = rc_scale(measure->cost, RC_METADATA_PERCENT, 100);
}

static enum rc_form find_place(struct rc_store *store, const struct rc_block *block)
{
	unsigned int segment = segment_of(block);

	if (!has_earned_place(store, block))
		return RC_ABSENT;
	if (make_room(store, block, RC_WHOLE))
		return RC_WHOLE;
	if (has_useful_metadata(&block->measure) &&
	    rc_segment_takes_metadata(store, block->rendition, segment) &&
	    make_room(store, block, RC_METADATA))
		return RC_METADATA;
	return RC_ABSENT;
}

enum rc_form rc_block_offer(struct rc_store *store, struct rc_block *block,
			    const struct rc_measure *measure, u64 now)
{
	struct rc_rendition *r = block->rendition;
	unsigned int segment = segment_of(block);
	enum rc_form had = block->form, form;
	enum rc_zone zone;

	set_time(store, now);
	if (segment == NO_SEGMENT || !is_sound(measure)) {
		rc_block_drop(store, block);
		return RC_ABSENT;
	}
	set_form(store, block, RC_ABSENT);
	count_measure(block, -1);
	block->measure = *measure;
	count_measure(block, 1);
	rank_stalest(store);

	/* An encode may outlast its viewer, and a rendition must not displace itself. */
	zone = rc_segment_zone(store, segment);
	rc_tree_remove(&r->candidates[zone].node);
	form = find_place(store, block);
	/* Metadata is lost by being displaced, never by being used. */
	if (form == RC_ABSENT && had == RC_METADATA && has_useful_metadata(&block->measure) &&
	    fits(&store->spaces[zone], block->measure.meta_size))
		form = RC_METADATA;
	set_form(store, block, form);
	rank(store, r);
	return form;
}

enum rc_form rc_block_request(struct rc_store *store, struct rc_block *block, u64 now, u64 until)
{
	struct rc_rendition *r = block->rendition;

	set_time(store, now);
	block->references += block->references != (u32)U64_MAX;
	/* Uses keep their order if the clock stands still or goes back. */
	block->used = MAX(now, store->last_use + (store->last_use != U64_MAX));
	count_use(store, block);
	if (block->node.tree == &store->recent)
		rc_tree_set(&store->recent, &block->node, block->used);
	r->played_until = MAX(r->played_until, until);
	rank(store, r);
	return block->form;
}

void rc_block_drop(struct rc_store *store, struct rc_block *block)
{
	if (block->form == RC_ABSENT)
		return;
	set_form(store, block, RC_ABSENT);
	rank(store, block->rendition);
}

static bool could_be(const struct rc_store *store, const struct rc_block *block)
{
	const struct rc_measure *m = &block->measure;
	unsigned int segment = segment_of(block);

	if (!(m->length | m->source | m->size | m->cost | m->meta_size | m->meta_cost))
		return block->form == RC_ABSENT;
	if (segment == NO_SEGMENT || !is_sound(m))
		return false;
	if (block->form == RC_METADATA)
		return store->scheme == RC_META_TAILED && has_useful_metadata(m) &&
		       rc_segment_zone(store, segment) == RC_TAILS;
	return block->form == RC_ABSENT || block->form == RC_WHOLE;
}

bool rc_block_restore(struct rc_store *store, struct rc_block *block)
{
	enum rc_form form = block->form;

	if (!could_be(store, block))
		return false;
	count_use(store, block);
	if (!block->measure.size)
		return true;
	count_measure(block, 1);
	block->form = RC_ABSENT;
	set_form(store, block, form);
	rank(store, block->rendition);
	return true;
}

static void shrink(struct rc_store *store, enum rc_zone zone)
{
	struct rc_space *space = &store->spaces[zone];

	while (!fits(space, 0) && store->recent.count)
		displace_block(store, rc_tree_first(&store->recent), false);
	while (!fits(space, 0)) {
		struct rc_rendition *victim =
			owner(rc_tree_first(space->idle.count ? &space->idle : &space->played));

		trim_segment(store, victim, last_held(store, victim, zone));
	}
}

void rc_store_set_budget(struct rc_store *store, u64 bytes, u64 now)
{
	u64 openings = 0;
	u32 left;

	if (rc_segment_zone(store, 0) == RC_OPENINGS)
		openings = div64_u64(bytes, RC_OPENING_PARTS);
	store->spaces[RC_OPENINGS].budget = openings;
	store->spaces[RC_TAILS].budget = bytes - openings;

	set_time(store, now);
	for (left = store->ranked.count; left; left--)
		rank_stalest(store);
	shrink(store, RC_OPENINGS);
	shrink(store, RC_TAILS);
}
