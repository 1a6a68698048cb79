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

static void plan(struct rc_policy *p, struct rc_plan *plan)
{
	struct rc_item *item, *beyond = plan->best;
	unsigned int left = RC_GRANTED_MAX;
	u64 sum = 0;

	for (item = plan->best; item; item = rc_next_best(item)) {
		for (; left && beyond && share_of(plan, beyond, sum + beyond->score); left--) {
			sum += beyond->score;
			beyond = rc_next_best(beyond);
		}
		if (item == beyond)
			break;
		grant(p, plan, item, share_of(plan, item, sum));
		sum -= item->score;
	}
}

const struct rc_retention rc_prefix = {
	.period = RC_PERIOD,
	.score = score,
	.plan = plan,
};
