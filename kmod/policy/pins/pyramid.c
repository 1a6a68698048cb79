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

/* The best item always gets an opening. The first that gets none is left in plan->next. */
static bool grant_opening(struct rc_policy *p, struct rc_plan *plan)
{
	struct rc_item *item = plan->next;
	u64 prefix;

	if (!item)
		return false;
	prefix = rc_is_pinnable(item) ? tier_end(p, item, 0) : 0;
	if (item == plan->best)
		plan->sum = plan->room - plan->room / RC_OPENING_PARTS;
	else if (plan->sum + rc_cost(p, item, prefix) > plan->room)
		return false;
	if (!rc_grant(p, plan, item, prefix) && prefix)
		return false;
	plan->next = rc_next_best(item);
	return true;
}

static bool nominate(struct rc_policy *p, struct rc_plan *plan)
{
	struct rc_item *item = plan->next;

	if (item == plan->beyond)
		return false;
	/* A title that is being played is not displaced. */
	if (item->title && item->title->admitted.count && item->planned)
		rc_grant(p, plan, item, item->quota.prefix);
	add_candidate(p, &plan->candidates, item);
	plan->next = rc_next_best(item);
	return true;
}

static bool grant_tier(struct rc_policy *p, struct rc_plan *plan)
{
	struct rc_item *item = rc_item_of(rc_tree_last(&plan->candidates), own_node);

	if (!item)
		return false;
	if (rc_grant(p, plan, item, tier_end(p, item, tier_at(p, item, item->planned))))
		add_candidate(p, &plan->candidates, item);
	else
		rc_tree_remove(&item->own_node);
	return true;
}

/* plan->sum is the room that the openings must leave. */
static bool plan(struct rc_policy *p, struct rc_plan *plan)
{
	enum { OPENINGS, TIERS };

	if (plan->stage == TIERS)
		return nominate(p, plan) || grant_tier(p, plan);
	if (!grant_opening(p, plan)) {
		plan->stage = TIERS;
		plan->beyond = plan->next;
		plan->next = plan->best;
	}
	return true;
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
