// SPDX-License-Identifier: GPL-2.0
/*
 * Segments that double: the i-th has 2^(i-1) blocks. The first six are a title's
 * opening, tier 0, and the most requested openings share a tenth of the room. Each
 * later one is a tier, worth its references times its play time over its size.
 * The rest of the room goes to those that are worth most, with no gap in a title.
 */
#include "pyramid.h"
#include "retention.h"

/* The play time of a block. An opening has 63 blocks, so it lasts nearly 8 s. */
#define BLOCK_TIME		(RC_SECOND / 8)
/* References are counted in sixteenths, so that they can decay. */
#define ONE			16
#define REFERENCES_MAX		0xffff
/* A table's titles start with two references, and the best with this many more. */
#define SEED_RANGE		30
#define REPLAN_DELAY		(RC_SECOND / 2)

static u64 tier_end(const struct rc_policy *p, const struct rc_item *item, unsigned int tier)
{
	return rc_prefix_for(p, item, rc_pyramid_blocks(RC_OPENING_SEGMENTS + tier) * BLOCK_TIME);
}

/* The tier that has the byte at @offset, or RC_TIERS. */
static unsigned int tier_at(const struct rc_policy *p, const struct rc_item *item, u64 offset)
{
	unsigned int tier = 0;

	while (tier < RC_TIERS && tier_end(p, item, tier) <= offset)
		tier++;
	return tier;
}

static u64 score(const struct rc_item *item)
{
	return item->history.reached[0];
}

static void seed(struct rc_policy *p, struct rc_item *item)
{
	u64 references = 0, top = rc_max(p->catalog.top, item->popularity);
	unsigned int tier;

	if (item->popularity)
		references = 2 * ONE + div64_u64(item->popularity * SEED_RANGE * ONE, top);
	for (tier = 0; tier < RC_TIERS; tier++)
		item->history.reached[tier] = references;
}

static void close(struct rc_item *item)
{
	unsigned int tier;

	for (tier = 0; tier < RC_TIERS; tier++)
		item->history.reached[tier] -= item->history.reached[tier] / RC_PERIODS_AVERAGED;
}

static void refer(struct rc_policy *p, struct rc_item *item, unsigned int tier)
{
	item->history.reached[tier] = rc_min(item->history.reached[tier] + ONE, REFERENCES_MAX);
	if (item->kind == RC_MEDIA || !item->quota.prefix)
		rc_replan(p, REPLAN_DELAY);
}

static void request(struct rc_policy *p, struct rc_item *item)
{
	refer(p, item, 0);
	rc_set_score(p, item, score(item));
}

static void advance(struct rc_policy *p, struct rc_item *item, struct rc_range range)
{
	unsigned int tier = tier_at(p, item, rc_excess(range.start, 1));

	for (; tier + 1 < RC_TIERS && tier_end(p, item, tier) < range.end; tier++)
		refer(p, item, tier + 1);
}

/* Makes an item a candidate for its next tier. In a tie, a tier that has a quota keeps it. */
static void add_candidate(struct rc_policy *p, struct rc_tree *candidates, struct rc_item *item)
{
	unsigned int tier = tier_at(p, item, item->planned);
	u64 worth;

	rc_tree_remove(&item->own_node);
	if (tier == RC_TIERS || !item->history.reached[tier] || item->history.reached[0] <= ONE)
		return;
	/* A second of play saves the same for every title. */
	worth = rc_pyramid_worth(item->history.reached[tier], REELCACHE_RATE_MAX,
				 rc_item_rate(p, item));
	rc_tree_set(candidates, &item->own_node, 2 * worth + (item->quota.prefix > item->planned));
}

/* Returns the first item that got no opening. The best item always gets one. */
static struct rc_item *grant_openings(struct rc_policy *p, struct rc_plan *plan)
{
	u64 rest = plan->room - plan->room / RC_OPENING_PARTS;
	struct rc_item *item;

	for (item = plan->best; item; item = rc_next_best(item)) {
		u64 prefix = tier_end(p, item, 0);

		if (item != plan->best && rest + rc_cost(p, item, prefix) > plan->room)
			break;
		if (!rc_grant(p, plan, item, prefix) && prefix)
			break;
	}
	return item;
}

static void plan(struct rc_policy *p, struct rc_plan *plan)
{
	struct rc_item *beyond = grant_openings(p, plan), *item;
	struct rc_tree candidates = { .count = 0 };

	for (item = plan->best; item != beyond; item = rc_next_best(item)) {
		/* A title that is being played is not displaced. */
		if (item->title && item->title->admitted.count && item->planned)
			rc_grant(p, plan, item, item->quota.prefix);
		add_candidate(p, &candidates, item);
	}
	while ((item = rc_item_of(rc_tree_last(&candidates), own_node))) {
		if (rc_grant(p, plan, item, tier_end(p, item, tier_at(p, item, item->planned))))
			add_candidate(p, &candidates, item);
		else
			rc_tree_remove(&item->own_node);
	}
}

const struct rc_retention rc_pyramid = {
	.period = RC_PERIOD,
	.score = score,
	.plan = plan,
	.seed = seed,
	.close = close,
	.request = request,
	.advance = advance,
};
