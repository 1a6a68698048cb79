// SPDX-License-Identifier: GPL-2.0
/* Sharing out the pins' memory: what the retention policies have in common. */
#include "retention.h"

/* General files get up to this part of the pins' memory, and media the rest. */
#define GENERAL_PARTS	4
/* So many items that do not fit may be passed over for smaller ones. */
#define MISFITS_MAX	64

static struct rc_item *if_ranked(struct rc_node *node)
{
	return node && node->key ? rc_item_of(node, rank) : NULL;
}

struct rc_item *rc_next_best(struct rc_item *item)
{
	return if_ranked(rc_tree_prev(&item->rank));
}

u64 rc_group_room(const struct rc_policy *p, enum rc_kind kind)
{
	u64 pool = rc_pin_pool(p);

	if (kind == RC_GENERAL)
		return pool / GENERAL_PARTS;
	return rc_excess(pool, p->catalog.groups[RC_GENERAL].quota);
}

/* Raises the prefix that is planned for an item, if there is room for all of it. */
bool rc_grant(struct rc_policy *p, struct rc_plan *plan, struct rc_item *item, u64 prefix)
{
	u64 cost = rc_excess(rc_cost(p, item, prefix), rc_cost(p, item, item->planned));

	if (!cost || cost > plan->room || (!item->planned && plan->nr_granted == RC_HOLDERS_MAX))
		return false;
	plan->room -= cost;
	plan->nr_granted += !item->planned;
	item->planned = prefix;
	rc_tree_set(&plan->group->granted, &item->in_granted, item->by_key.key);
	return true;
}

/* Gives the best items their openings, for as long as there is room. */
void rc_grant_openings(struct rc_policy *p, struct rc_plan *plan)
{
	unsigned int misfits = 0;
	struct rc_item *item;

	for (item = plan->best; item && misfits < MISFITS_MAX; item = rc_next_best(item))
		misfits += !rc_grant(p, plan, item, rc_prefix_for(p, item, p->config.opening));
}

/* Those that a table gives a length come first, and may count on idle memory. */
static void grant_fixed(struct rc_policy *p, struct rc_plan *plan, u64 most)
{
	struct rc_item *item = if_ranked(rc_tree_last(&plan->group->ranking));
	unsigned int misfits = 0;
	u64 room = plan->room;

	plan->room = most;
	for (; item && item->rank.key >= RC_RANK_FIXED && misfits < MISFITS_MAX;
	     item = rc_next_best(item))
		misfits += !rc_grant(p, plan, item, rc_prefix_for(p, item, item->pin_time));
	plan->room = rc_excess(room, most - plan->room);
}

void rc_set_quota(struct rc_policy *p, struct rc_item *item, u64 prefix)
{
	struct rc_group *group = rc_group_of(p, item);
	struct rc_cover quota = rc_lay_out(p, item, prefix);
	u64 old_bytes = rc_cover_bytes(&item->quota), bytes = rc_cover_bytes(&quota);

	if (quota.prefix && !item->quota.prefix && !item->title)
		p->catalog.lookup_seq++;
	group->quota += bytes - old_bytes;
	item->quota = quota;
	if (bytes != old_bytes && p->ops->quota_changed)
		p->ops->quota_changed(p, item, old_bytes);

	if (quota.prefix) {
		rc_tree_set(&group->granted, &item->in_granted, item->by_key.key);
		if (rc_retention(p)->placed)
			rc_retention(p)->placed(p, item);
	} else {
		rc_tree_remove(&item->in_granted);
		rc_tree_remove(&item->place);
	}
	if (item->title)
		rc_pin_settle(p, item->title, p->catalog.trim);
}

static void plan_shelf(struct rc_policy *p, enum rc_kind kind)
{
	struct rc_group *group = &p->catalog.groups[kind];
	struct rc_plan plan = {
		.group = group,
		.best = if_ranked(rc_tree_floor(&group->ranking, RC_RANK_FIXED - 1)),
		.room = rc_group_room(p, kind),
	};
	struct rc_node *node, *next;

	grant_fixed(p, &plan, kind == RC_MEDIA && plan.room ? p->config.memory : plan.room);
	if (kind == RC_MEDIA)
		rc_retention(p)->plan(p, &plan);
	else
		rc_grant_openings(p, &plan);

	for (node = rc_tree_first(&group->granted); node; node = next) {
		struct rc_item *item = rc_item_of(node, in_granted);

		next = rc_tree_next(node);
		rc_set_quota(p, item, item->planned);
		item->planned = 0;
	}
}

/* Asks for a new plan within @delay. Pins keep what they lose while memory is idle. */
void rc_replan(struct rc_policy *p, u64 delay)
{
	p->catalog.plan_time = rc_min(p->catalog.plan_time, p->now + delay);
}

/* The same, for a change that makes the old quotas simply wrong. */
void rc_replan_afresh(struct rc_policy *p, u64 delay)
{
	rc_replan(p, delay);
	p->catalog.trim = true;
}

void rc_plan(struct rc_policy *p)
{
	plan_shelf(p, RC_GENERAL);
	plan_shelf(p, RC_MEDIA);
	p->catalog.plan_time = U64_MAX;
	p->catalog.trim = false;
	rc_make_way_for_pins(p);
}
