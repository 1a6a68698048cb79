// SPDX-License-Identifier: GPL-2.0
/*
 * Sets every quota afresh, a few items at a time. General files go first, as media get what
 * they leave.
 */
#include "retention.h"

/* Media whose pin time is set by the table may count on spare memory too. */
static void begin_group(struct rc_policy *p, struct rc_plan *plan, enum rc_kind kind)
{
	struct rc_group *group = &p->catalog.groups[kind];
	u64 pool = rc_group_room(p, kind);

	*plan = (struct rc_plan){
		.phase = RC_PLAN_FIXED,
		.retention = plan->retention,
		.trim = plan->trim,
		.outdated = plan->outdated,
		.kind = kind,
		.best = rc_best_item(group, RC_RANK_FIXED - 1),
		.next = rc_best_item(group, U64_MAX),
		.pool = pool,
		.room = kind == RC_MEDIA && pool ? p->config.memory : pool,
	};
}

static void begin_sharing(struct rc_plan *plan)
{
	plan->phase = RC_PLAN_SHARE;
	plan->next = plan->best;
	plan->room = rc_excess(plan->pool, plan->granted);
	plan->skips = 0;
}

static bool share(struct rc_policy *p, struct rc_plan *plan)
{
	return plan->kind == RC_MEDIA ? plan->retention->plan(p, plan) : rc_grant_opening(p, plan);
}

static bool commit(struct rc_policy *p, struct rc_plan *plan)
{
	struct rc_node *node = rc_tree_ceil(&p->catalog.groups[plan->kind].granted, plan->cursor);
	struct rc_item *item = rc_item_of(node, in_granted);

	if (!item)
		return false;
	plan->cursor = node->key + 1;
	rc_set_quota(p, item, item->planned);
	if (item->quota.prefix && plan->retention->granted)
		plan->retention->granted(p, item);
	item->planned = 0;
	return true;
}

static bool rescore(struct rc_policy *p, struct rc_plan *plan)
{
	struct rc_item *item = plan->outdated;

	if (!item)
		return false;
	plan->outdated = item->next_outdated;
	item->outdated = false;
	rc_rescore(p, item);
	rc_replan(p, RC_CHANGE_DELAY);
	return true;
}

static void step(struct rc_policy *p, struct rc_plan *plan)
{
	switch (plan->phase) {
	case RC_PLAN_FIXED:
		if (!rc_grant_fixed(p, plan))
			begin_sharing(plan);
		break;
	case RC_PLAN_SHARE:
		if (!share(p, plan))
			plan->phase = RC_PLAN_COMMIT;
		break;
	case RC_PLAN_COMMIT:
		if (commit(p, plan))
			break;
		if (plan->kind == RC_GENERAL)
			begin_group(p, plan, RC_MEDIA);
		else
			plan->phase = RC_PLAN_RESCORE;
		break;
	default:
		if (!rescore(p, plan))
			*plan = (struct rc_plan){ .phase = RC_PLAN_NONE };
	}
}

/* A change from here on calls for another plan. */
void rc_plan_begin(struct rc_policy *p)
{
	struct rc_catalog *c = &p->catalog;

	c->plan.retention = rc_retention(p);
	c->plan.trim = c->trim;
	c->trim = false;
	c->plan_time = U64_MAX;
	begin_group(p, &c->plan, RC_GENERAL);
}

void rc_plan_continue(struct rc_policy *p)
{
	unsigned int left = RC_ITEM_BATCH;

	while (left-- && rc_is_planning(p))
		step(p, &p->catalog.plan);
}
