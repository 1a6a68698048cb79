/* SPDX-License-Identifier: GPL-2.0 */
/* A retention policy says which items get a quota, and how large. */
#ifndef _REELCACHE_POLICY_RETENTION_H
#define _REELCACHE_POLICY_RETENTION_H

#include "../internal.h"

#define rc_item_of(node, member)	rc_entry(node, struct rc_item, member)

/* The weight of one period in a moving mean is one part in this. */
#define RC_PERIODS_AVERAGED	8
#define RC_PERIOD		(20 * 60 * RC_SECOND)
/* Items of each kind with a quota. A plan is made in one go, and this bounds its time. */
#define RC_HOLDERS_MAX		8192
/* In the rank of an item whose table says how much to pin. */
#define RC_RANK_FIXED		(1ULL << 63)

/* The quotas of one shelf, being drawn up. They all change when it is done. */
struct rc_plan {
	struct rc_group *group;
	struct rc_item *best;		/* of those that the policy decides on, or NULL */
	u64 room;			/* that is left */
	u32 nr_granted;
};

/*
 * Items rank by score, and then by popularity. A policy may be put in force at
 * any time, and the items then start with a history of zeros.
 */
struct rc_retention {
	u64 period;
	u64 (*score)(const struct rc_item *item);
	/* Shares out the room for media, by rc_grant(). */
	void (*plan)(struct rc_policy *p, struct rc_plan *plan);

	/* The rest are optional. This makes up a history from the item's popularity. */
	void (*seed)(struct rc_policy *p, struct rc_item *item);
	/* A period has ended in which anything was played. */
	void (*close)(struct rc_item *item);
	/* A viewer has started the item. */
	void (*request)(struct rc_policy *p, struct rc_item *item);
	/* A viewer has played @range of it. */
	void (*advance)(struct rc_policy *p, struct rc_item *item, struct rc_range range);
	/* It has been given a quota. */
	void (*placed)(struct rc_policy *p, struct rc_item *item);
};

extern const struct rc_retention rc_prefix, rc_window_trend, rc_pyramid, rc_lrumin;

static inline struct rc_group *rc_group_of(struct rc_policy *p, const struct rc_item *item)
{
	return &p->catalog.groups[item->kind];
}

/* popularity.c */
const struct rc_retention *rc_retention(const struct rc_policy *p);
void rc_rescore(struct rc_policy *p, struct rc_item *item);
void rc_seed(struct rc_policy *p, struct rc_item *item);
bool rc_catalog_is_settled(const struct rc_policy *p);

/* item.c */
void rc_set_popularity(struct rc_policy *p, struct rc_item *item, u64 popularity);
void rc_item_apply(struct rc_policy *p, struct rc_item *item, const struct rc_row *row);
u64 rc_series_mean(struct rc_policy *p, u64 series);

/* cover.c */
u64 rc_item_rate(const struct rc_policy *p, const struct rc_item *item);
u64 rc_lead_in(const struct rc_item *item);
u64 rc_prefix_for(const struct rc_policy *p, const struct rc_item *item, u64 time);
struct rc_cover rc_lay_out(const struct rc_policy *p, const struct rc_item *item, u64 prefix);
u64 rc_cost(const struct rc_policy *p, const struct rc_item *item, u64 prefix);

/* quota.c */
struct rc_item *rc_next_best(struct rc_item *item);
bool rc_grant(struct rc_policy *p, struct rc_plan *plan, struct rc_item *item, u64 prefix);
void rc_grant_openings(struct rc_policy *p, struct rc_plan *plan);
u64 rc_group_room(const struct rc_policy *p, enum rc_kind kind);
void rc_set_quota(struct rc_policy *p, struct rc_item *item, u64 prefix);
void rc_replan(struct rc_policy *p, u64 delay);
void rc_replan_afresh(struct rc_policy *p, u64 delay);
void rc_plan(struct rc_policy *p);

#endif /* _REELCACHE_POLICY_RETENTION_H */
