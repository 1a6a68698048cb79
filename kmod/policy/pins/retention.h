/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A retention policy says which items get a quota, and how large. This header has its
 * operations, and the functions that only the pins layer uses.
 *
 * The host serialises every call into the policy; the module does so with reel_lock.
 */
#ifndef _REELCACHE_POLICY_RETENTION_H
#define _REELCACHE_POLICY_RETENTION_H

#include "pins.h"

#define rc_item_of(node, member)	rc_entry(node, struct rc_item, member)

/* The weight of one period in a moving mean is one part in this. */
#define RC_PERIODS_AVERAGED	8
#define RC_PERIOD		(20 * 60 * RC_SECOND)
/* The most items of each kind with a quota. Their titles leave half of the limit to viewers. */
#define RC_GRANTED_MAX		(REELCACHE_MAX_TITLES / 4)
/* The most items that a plan or a pass visits in one call, since the host may have a lock held. */
#define RC_ITEM_BATCH		64
/* A user who can write to a file must not be able to force plans more often than this. */
#define RC_CHANGE_DELAY		(RC_SECOND / 4)
/* Set in the rank of an item whose pin time comes from the table. */
#define RC_RANK_FIXED		(1ULL << 63)

/* The reasons for a pass over all the items. */
enum {
	RC_PASS_CLOSE = 1,	/* the period has ended */
	RC_PASS_SEED = 2,	/* there is a new table or policy */
	RC_PASS_RETRY = 4,	/* what was missing may be there now */
};

/*
 * Items rank by score, and then by popularity. A policy may be put in force at
 * any time, and the items then start with a history of zeros.
 */
struct rc_retention {
	u64 period;
	u64 (*score)(const struct rc_item *item);
	/*
	 * Takes one step in sharing out the room for media, by rc_grant(). It starts with
	 * plan->next at the best item, and returns false when it is done.
	 */
	bool (*plan)(struct rc_policy *p, struct rc_plan *plan);

	/* The rest are optional. This one derives a history from the item's popularity. */
	void (*seed)(struct rc_policy *p, struct rc_item *item);
	/* A period has ended in which anything was played. */
	void (*close)(struct rc_item *item);
	/* A viewer has started the item. */
	void (*request)(struct rc_policy *p, struct rc_item *item);
	/* A viewer has played @range of it. */
	void (*advance)(struct rc_policy *p, struct rc_item *item, struct rc_range range);
	/* A plan has given the item a quota. */
	void (*granted)(struct rc_policy *p, struct rc_item *item);
};

extern const struct rc_retention rc_prefix, rc_window_trend, rc_pyramid, rc_lrumin;

static inline struct rc_group *rc_group_of(struct rc_policy *p, const struct rc_item *item)
{
	return &p->catalog.groups[item->kind];
}

static inline bool rc_is_planning(const struct rc_policy *p)
{
	return p->catalog.plan.phase != RC_PLAN_NONE;
}

/* cover.c */
u64 rc_item_rate(const struct rc_policy *p, const struct rc_item *item);
u64 rc_lead_in(const struct rc_item *item);
u64 rc_prefix_for(const struct rc_policy *p, const struct rc_item *item, u64 time);
struct rc_cover rc_lay_out(const struct rc_policy *p, const struct rc_item *item, u64 prefix);
u64 rc_cost(const struct rc_policy *p, const struct rc_item *item, u64 prefix);

/* quota.c */
bool rc_is_pinnable(const struct rc_item *item);
void rc_set_score(struct rc_policy *p, struct rc_item *item, u64 score);
struct rc_item *rc_best_item(struct rc_group *group, u64 rank);
struct rc_item *rc_next_best(struct rc_item *item);
u64 rc_group_room(const struct rc_policy *p, enum rc_kind kind);
bool rc_grant(struct rc_policy *p, struct rc_plan *plan, struct rc_item *item, u64 prefix);
bool rc_grant_opening(struct rc_policy *p, struct rc_plan *plan);
bool rc_grant_fixed(struct rc_policy *p, struct rc_plan *plan);
void rc_set_quota(struct rc_policy *p, struct rc_item *item, u64 prefix);
void rc_replan(struct rc_policy *p, u64 delay);
void rc_replan_afresh(struct rc_policy *p, u64 delay);
bool rc_catalog_is_current(const struct rc_policy *p);

/* The retention policies may call only the functions above. */

/* retention.c */
const struct rc_retention *rc_retention(const struct rc_policy *p);
void rc_rescore(struct rc_policy *p, struct rc_item *item);
void rc_seed(struct rc_policy *p, struct rc_item *item);

/* plan.c */
void rc_plan_begin(struct rc_policy *p);
void rc_plan_continue(struct rc_policy *p);

/* item.c */
void rc_set_popularity(struct rc_policy *p, struct rc_item *item, u64 popularity);
void rc_item_apply(struct rc_policy *p, struct rc_item *item, const struct rc_row *row);
u64 rc_series_mean(struct rc_policy *p, u64 series);

#endif /* _REELCACHE_POLICY_RETENTION_H */
