// SPDX-License-Identifier: GPL-2.0
/* Ranks and quotas: the operations that the retention policies are written with. */
#include "retention.h"

/* General files get up to this part of the pins' memory, and media the rest. */
#define GENERAL_PARTS	4
/* The most items that are skipped for not fitting, in search of smaller ones. */
#define SKIPS_MAX	64
/* A plan takes time for each quota, so with many of them it is made less often. */
#define REST_QUOTAS	1024
#define REST_TIME	(RC_SECOND / 20)
/* A rank's high bits are the score. Its low bits are the popularity, in floating point. */
#define TIE_BITS	20
#define MANTISSA_BITS	14

/* One that is not has no rank, unless it has changed during a plan. */
bool rc_is_pinnable(const struct rc_item *item)
{
	if (item->missing || !item->pin_time || !item->size)
		return false;
	return item->kind == RC_MEDIA || item->size == RC_UNSET ||
	       item->size <= REELCACHE_GENERAL_MAX;
}

static u64 rank_of(const struct rc_item *item)
{
	u64 mantissa = item->popularity, exponent = 0;

	if (!rc_is_pinnable(item))
		return 0;
	for (; mantissa >> MANTISSA_BITS; mantissa >>= 1)
		exponent++;
	return (item->pin_time == RC_UNSET ? 0 : RC_RANK_FIXED) | item->score << TIE_BITS |
	       exponent << MANTISSA_BITS | mantissa;
}

/* During a plan, the item keeps its score until the end, and a new one has no rank. */
void rc_set_score(struct rc_policy *p, struct rc_item *item, u64 score)
{
	struct rc_tree *ranking = &rc_group_of(p, item)->ranking;
	struct rc_plan *plan = &p->catalog.plan;

	if (!rc_is_planning(p) || plan->phase == RC_PLAN_RESCORE) {
		item->score = rc_min(score, REELCACHE_POPULARITY_MAX);
		rc_tree_set(ranking, &item->rank, rank_of(item));
	} else if (!item->outdated) {
		rc_tree_set(ranking, &item->rank, item->rank.key);
		item->outdated = true;
		item->next_outdated = plan->outdated;
		plan->outdated = item;
	}
}

static struct rc_item *if_ranked(struct rc_node *node)
{
	return node && node->key ? rc_item_of(node, rank) : NULL;
}

/* The best item whose rank is at most @rank, or NULL. */
struct rc_item *rc_best_item(struct rc_group *group, u64 rank)
{
	return if_ranked(rc_tree_floor(&group->ranking, rank));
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

	if (!cost || cost > plan->room || !rc_is_pinnable(item) ||
	    (!item->planned && plan->nr_granted == RC_GRANTED_MAX))
		return false;
	plan->room -= cost;
	plan->granted += cost;
	plan->nr_granted += !item->planned;
	item->planned = prefix;
	rc_tree_set(&rc_group_of(p, item)->granted, &item->in_granted, item->by_key.key);
	return true;
}

/* A @prefix of 0 is for an item that has changed during the plan. */
static bool grant_next(struct rc_policy *p, struct rc_plan *plan, u64 prefix)
{
	struct rc_item *item = plan->next;

	plan->next = rc_next_best(item);
	if (prefix && rc_is_pinnable(item))
		plan->skips += !rc_grant(p, plan, item, prefix);
	return plan->skips < SKIPS_MAX;
}

/* A step that gives the next best item its opening, for as long as there is room. */
bool rc_grant_opening(struct rc_policy *p, struct rc_plan *plan)
{
	return plan->next && grant_next(p, plan, rc_prefix_for(p, plan->next, p->config.opening));
}

/*
 * The same for the items whose pin time is set by the table. A file may be far shorter than
 * that time. So until its size is known it gets the least quota, which has the host look it up.
 */
bool rc_grant_fixed(struct rc_policy *p, struct rc_plan *plan)
{
	struct rc_item *item = plan->next;

	if (!item || item->rank.key < RC_RANK_FIXED)
		return false;
	if (item->pin_time == RC_UNSET)
		return grant_next(p, plan, 0);
	return grant_next(p, plan, item->size == RC_UNSET ? 1 :
				   rc_prefix_for(p, item, item->pin_time));
}

void rc_item_queue_lookup(struct rc_policy *p, struct rc_item *item)
{
	if (item->quota.prefix)
		rc_tree_set(&p->catalog.lookups, &item->lookup, item->by_key.key);
}

void rc_set_quota(struct rc_policy *p, struct rc_item *item, u64 prefix)
{
	struct rc_group *group = rc_group_of(p, item);
	struct rc_cover quota = rc_lay_out(p, item, prefix);
	u64 old_bytes = rc_cover_bytes(&item->quota), bytes = rc_cover_bytes(&quota);

	group->quota += bytes - old_bytes;
	item->quota = quota;
	if (!old_bytes && !item->title)
		rc_item_queue_lookup(p, item);
	if (bytes != old_bytes && p->ops->quota_changed)
		p->ops->quota_changed(p, item, old_bytes);

	if (quota.prefix) {
		rc_tree_set(&group->granted, &item->in_granted, item->by_key.key);
	} else {
		rc_tree_remove(&item->in_granted);
		rc_tree_remove(&item->own_node);
		rc_tree_remove(&item->lookup);
		item->planned = 0;
	}
	if (item->title)
		rc_pin_update(p, item->title, p->catalog.trim || p->catalog.plan.trim);
}

/* Asks for a new plan within @delay. Pins may stay over their new quotas in spare memory. */
void rc_replan(struct rc_policy *p, u64 delay)
{
	delay += rc_catalog_nr_granted(&p->catalog) / REST_QUOTAS * REST_TIME;
	p->catalog.plan_time = rc_min(p->catalog.plan_time, p->now + delay);
}

/* The same, after a change that makes the old quotas wrong: pins are cut to the new ones. */
void rc_replan_afresh(struct rc_policy *p, u64 delay)
{
	rc_replan(p, delay);
	p->catalog.trim = true;
}

/* Whether the scores and quotas are those of the table and the policy in force. */
bool rc_catalog_is_current(const struct rc_policy *p)
{
	const struct rc_catalog *c = &p->catalog;

	return !c->loading && !((c->pass | c->next_pass) & RC_PASS_SEED) && !c->trim &&
	       !rc_is_planning(p);
}
