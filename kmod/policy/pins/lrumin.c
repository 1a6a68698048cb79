// SPDX-License-Identifier: GPL-2.0
/*
 * LRUMIN. A request pins an opening, or a general file. To make room for size S,
 * the least recently used of at least S/2 go, then those of at least S/4, and so on.
 * The score says when an item was last used.
 */
#include "retention.h"

/* The key in the group's own tree: the binary logarithm of the quota, and below it the rank. */
#define CLASS_SHIFT	58
#define RANK_MASK	((1ULL << CLASS_SHIFT) - 1)
/* The most items of a size class that are skipped for being too small. */
#define SKIPS_MAX	64

static u64 score(const struct rc_item *item)
{
	return item->history.used;
}

static void set_used(struct rc_policy *p, struct rc_item *item, u64 used)
{
	item->history.used = used;
	rc_set_score(p, item, used);
}

static u64 class_of(u64 bytes)
{
	u64 class = 0;

	while (bytes >>= 1)
		class++;
	return class << CLASS_SHIFT;
}

static void granted(struct rc_policy *p, struct rc_item *item)
{
	if (item->rank.key < RC_RANK_FIXED)
		rc_tree_set(&rc_group_of(p, item)->own_tree, &item->own_node,
			    class_of(rc_cover_bytes(&item->quota)) | (item->rank.key & RANK_MASK));
}

static struct rc_item *oldest_from(struct rc_group *group, u64 size)
{
	struct rc_node *node = rc_tree_ceil(&group->own_tree, class_of(size)), *oldest = NULL;
	unsigned int skips = 0;

	while (node) {
		struct rc_item *item = rc_item_of(node, own_node);
		bool large_enough = rc_cover_bytes(&item->quota) >= size;

		if (!large_enough && skips++ < SKIPS_MAX) {
			node = rc_tree_next(node);
			continue;
		}
		if (large_enough &&
		    (!oldest || (node->key & RANK_MASK) < (oldest->key & RANK_MASK)))
			oldest = node;
		node = rc_tree_ceil(&group->own_tree, (node->key | RANK_MASK) + 1);
	}
	return rc_item_of(oldest, own_node);
}

static bool make_room(struct rc_policy *p, enum rc_kind kind, u64 bytes)
{
	struct rc_group *group = &p->catalog.groups[kind];
	u64 room = rc_group_room(p, kind), size = bytes / 2;

	if (!bytes || bytes > room)
		return false;
	while (group->quota + bytes > room || group->granted.count >= RC_GRANTED_MAX) {
		struct rc_item *victim = oldest_from(group, size);

		if (victim) {
			rc_set_quota(p, victim, 0);
			set_used(p, victim, 0);
		} else if (size) {
			size /= 2;
		} else {
			return false;
		}
	}
	return true;
}

static void request(struct rc_policy *p, struct rc_item *item)
{
	u64 prefix = rc_prefix_for(p, item, p->config.opening);

	set_used(p, item, ++p->catalog.uses);
	/* If a plan is due, it will go by the scores and come to much the same result. */
	if (item->pin_time != RC_UNSET || !rc_catalog_is_current(p))
		return;
	if (!item->quota.prefix && make_room(p, item->kind, rc_cost(p, item, prefix)))
		rc_set_quota(p, item, prefix);
	if (item->quota.prefix)
		granted(p, item);
	if (item->kind == RC_GENERAL && p->catalog.groups[RC_MEDIA].own_tree.count &&
	    p->catalog.groups[RC_MEDIA].quota > rc_group_room(p, RC_MEDIA))
		rc_replan(p, RC_SECOND);
}

const struct rc_retention rc_lrumin = {
	.period = RC_PERIOD,
	.score = score,
	.plan = rc_grant_opening,
	.request = request,
	.granted = granted,
};
