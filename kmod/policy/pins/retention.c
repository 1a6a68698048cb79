// SPDX-License-Identifier: GPL-2.0
/* Calls the retention policy that is in force, to score items. */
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
