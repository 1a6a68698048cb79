// SPDX-License-Identifier: GPL-2.0
/* Ranks and quotas: the operations that the retention policies are written with. */
#include "retention.h"

/* General files get up to this part of the pins' memory, and media the rest. */
#define GENERAL_PARTS	4
/* The most items that are skipped for not fitting, in search of smaller ones. */
#define SKIPS_MAX	64
/* A rank's high bits are the score. Its low bits are the popularity, in floating point. */
#define TIE_BITS	20
#define MANTISSA_BITS	14

static bool is_pinnable(const struct rc_item *item)
{
	if (item->missing || !item->pin_time || !item->size)
		return false;
	return item->kind == RC_MEDIA || item->size == RC_UNSET ||
	       item->size <= REELCACHE_GENERAL_MAX;
}

static u64 rank_of(const struct rc_item *item)
{
	u64 mantissa = item->popularity, exponent = 0;

	if (!is_pinnable(item))
		return 0;
	for (; mantissa >> MANTISSA_BITS; mantissa >>= 1)
		exponent++;
	return (item->pin_time == RC_UNSET ? 0 : RC_RANK_FIXED) | item->score << TIE_BITS |
	       exponent << MANTISSA_BITS | mantissa;
}

void rc_set_score(struct rc_policy *p, struct rc_item *item, u64 score)
{
	item->score = rc_min(score, REELCACHE_POPULARITY_MAX);
	rc_tree_set(&rc_group_of(p, item)->ranking, &item->rank, rank_of(item));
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

	if (!cost || cost > plan->room || (!item->planned && plan->nr_granted == RC_GRANTED_MAX))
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
	unsigned int skips = 0;
	struct rc_item *item;

	for (item = plan->best; item && skips < SKIPS_MAX; item = rc_next_best(item))
		skips += !rc_grant(p, plan, item, rc_prefix_for(p, item, p->config.opening));
}

/* Items whose pin time is set by the table come first, and may count on spare memory. */
void rc_grant_fixed(struct rc_policy *p, struct rc_plan *plan, u64 most)
{
	struct rc_item *item = rc_best_item(plan->group, U64_MAX);
	unsigned int skips = 0;
	u64 room = plan->room;

	plan->room = most;
	for (; item && item->rank.key >= RC_RANK_FIXED && skips < SKIPS_MAX;
	     item = rc_next_best(item))
		skips += !rc_grant(p, plan, item, rc_prefix_for(p, item, item->pin_time));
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
	} else {
		rc_tree_remove(&item->in_granted);
		rc_tree_remove(&item->own_node);
	}
	if (item->title)
		rc_pin_update(p, item->title, p->catalog.trim);
}

/* Asks for a new plan within @delay. Pins may stay over their new quotas in spare memory. */
void rc_replan(struct rc_policy *p, u64 delay)
{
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

	return !c->loading && !((c->pass | c->next_pass) & RC_PASS_SEED) && !c->trim;
}
