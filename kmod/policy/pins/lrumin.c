// SPDX-License-Identifier: GPL-2.0
/*
 * LRUMIN. A request pins an opening, or a general file. To make room for size S,
 * the least recently used of at least S/2 go, then those of at least S/4, and so on.
 * The score says when an item was last used.
 */
#include "retention.h"

/* A place is the binary logarithm of a quota, and below it the rank. */
#define CLASS_SHIFT	58
#define RANK_MASK	((1ULL << CLASS_SHIFT) - 1)
/* So many of a class that are too small are looked past. */
#define SKIPS_MAX	64

static u64 score(const struct rc_item *item)
{
	return item->history.used;
}

static void set_used(struct rc_policy *p, struct rc_item *item, u64 used)
{
	item->history.used = used;
	rc_rescore(p, item);
}

static u64 class_of(u64 bytes)
{
	u64 class = 0;

	while (bytes >>= 1)
		class++;
	return class << CLASS_SHIFT;
}

static void placed(struct rc_policy *p, struct rc_item *item)
{
	if (item->rank.key < RC_RANK_FIXED)
		rc_tree_set(&rc_group_of(p, item)->places, &item->place,
			    class_of(rc_cover_bytes(&item->quota)) | (item->rank.key & RANK_MASK));
}

static struct rc_item *oldest_from(struct rc_group *group, u64 size)
{
	struct rc_node *node = rc_tree_ceil(&group->places, class_of(size)), *oldest = NULL;
	unsigned int skips = 0;

	while (node) {
		struct rc_item *item = rc_item_of(node, place);
		bool large_enough = rc_cover_bytes(&item->quota) >= size;

		if (!large_enough && skips++ < SKIPS_MAX) {
			node = rc_tree_next(node);
			continue;
		}
		if (large_enough && (!oldest || (node->key & RANK_MASK) < (oldest->key & RANK_MASK)))
			oldest = node;
		node = rc_tree_ceil(&group->places, (node->key | RANK_MASK) + 1);
	}
	return rc_item_of(oldest, place);
}

static bool make_room(struct rc_policy *p, enum rc_kind kind, u64 bytes)
{
	struct rc_group *group = &p->catalog.groups[kind];
	u64 room = rc_group_room(p, kind), size = bytes / 2;

	if (!bytes || bytes > room)
		return false;
	while (group->quota + bytes > room || group->granted.count >= RC_HOLDERS_MAX) {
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
	/* A plan that is due goes by the scores, and so comes to much the same. */
	if (item->pin_time != RC_UNSET || !rc_catalog_is_settled(p))
		return;
	if (item->quota.prefix)
		placed(p, item);
	else if (make_room(p, item->kind, rc_cost(p, item, prefix)))
		rc_set_quota(p, item, prefix);
	if (item->kind == RC_GENERAL && p->catalog.groups[RC_MEDIA].places.count &&
	    p->catalog.groups[RC_MEDIA].quota > rc_group_room(p, RC_MEDIA))
		rc_replan(p, RC_SECOND);
}

const struct rc_retention rc_lrumin = {
	.period = RC_PERIOD,
	.score = score,
	.plan = rc_grant_openings,
	.request = request,
	.placed = placed,
};
