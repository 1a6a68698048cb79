// SPDX-License-Identifier: GPL-2.0
/*
 * Popularity-based prefixes. In falling order of popularity D, title i gets
 * room_left * D_i / sum(D_k, k >= i), in whole segments.
 *
 * The sum includes only the titles that get a segment. If it included all of a long
 * tail, no title would get a segment until the last few, which would share the room.
 */
#include "retention.h"

#define SEGMENT		(1ULL << 20)

static u64 score(const struct rc_item *item)
{
	return item->popularity;
}

static u64 share_of(const struct rc_plan *plan, const struct rc_item *item, u64 sum)
{
	return item->score ? mul_u64_u64_div_u64(plan->room, item->score, sum) & ~(SEGMENT - 1) : 0;
}

/* The index and the place to resume from are added to @prefix, as far as there is room. */
static void grant(struct rc_policy *p, struct rc_plan *plan, struct rc_item *item, u64 prefix)
{
	u64 least = rc_lead_in(item) + SEGMENT, over;

	prefix = rc_min(rc_max(prefix, least), item->size);
	over = rc_excess(rc_cost(p, item, prefix), plan->room);
	if (over)
		prefix = rc_max(rc_excess(prefix, over) & ~(SEGMENT - 1), least);
	rc_grant(p, plan, item, prefix);
}

/* The sum is over the items from plan->next up to plan->beyond. */
static bool plan(struct rc_policy *p, struct rc_plan *plan)
{
	struct rc_item *item = plan->next, *beyond = plan->sum ? plan->beyond : item;

	if (beyond && share_of(plan, beyond, plan->sum + beyond->score)) {
		plan->sum += beyond->score;
		plan->beyond = rc_next_best(beyond);
		return true;
	}
	if (item == beyond)
		return false;
	grant(p, plan, item, share_of(plan, item, plan->sum));
	plan->sum -= item->score;
	plan->next = rc_next_best(item);
	return plan->nr_granted < RC_GRANTED_MAX;
}

const struct rc_retention rc_prefix = {
	.period = RC_PERIOD,
	.score = score,
	.plan = plan,
};
