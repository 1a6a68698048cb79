// SPDX-License-Identifier: GPL-2.0
/* Calls the retention policy that is in force, to score items and to plan their quotas. */
#include "retention.h"

const struct rc_retention *rc_retention(const struct rc_policy *p)
{
	static const struct rc_retention * const policies[] = {
		[REELCACHE_RETENTION_PREFIX] = &rc_prefix,
		[REELCACHE_RETENTION_WINDOW] = &rc_window_trend,
		[REELCACHE_RETENTION_PYRAMID] = &rc_pyramid,
		[REELCACHE_RETENTION_LRUMIN] = &rc_lrumin,
	};

	return policies[p->config.retention];
}

u64 rc_period(const struct rc_policy *p)
{
	return p->config.period ?: rc_retention(p)->period;
}

void rc_rescore(struct rc_policy *p, struct rc_item *item)
{
	rc_set_score(p, item, rc_retention(p)->score(item));
}

/* Gives an item the history that it starts with under this policy. */
void rc_seed(struct rc_policy *p, struct rc_item *item)
{
	rc_tree_remove(&item->own_node);
	item->history = (union rc_history){ .reached = { 0 } };
	if (rc_retention(p)->seed)
		rc_retention(p)->seed(p, item);
	rc_rescore(p, item);
}

static void plan_group(struct rc_policy *p, enum rc_kind kind)
{
	struct rc_group *group = &p->catalog.groups[kind];
	struct rc_plan plan = {
		.group = group,
		.best = rc_best_item(group, RC_RANK_FIXED - 1),
		.room = rc_group_room(p, kind),
	};
	struct rc_node *node, *next;

	rc_grant_fixed(p, &plan, kind == RC_MEDIA && plan.room ? p->config.memory : plan.room);
	if (kind == RC_MEDIA)
		rc_retention(p)->plan(p, &plan);
	else
		rc_grant_openings(p, &plan);

	for (node = rc_tree_first(&group->granted); node; node = next) {
		struct rc_item *item = rc_item_of(node, in_granted);

		next = rc_tree_next(node);
		rc_set_quota(p, item, item->planned);
		if (item->quota.prefix && rc_retention(p)->granted)
			rc_retention(p)->granted(p, item);
		item->planned = 0;
	}
}

/* Sets every quota afresh. General files go first, as media get what they leave. */
void rc_plan(struct rc_policy *p)
{
	plan_group(p, RC_GENERAL);
	plan_group(p, RC_MEDIA);
	p->catalog.plan_time = U64_MAX;
	p->catalog.trim = false;
}
