// SPDX-License-Identifier: GPL-2.0
/* How the budget is divided, and whether a set of reservations fits. */
#include "budget.h"

/*
 * MemAvailable includes running programs' text and slab that is in use. The floor has to
 * exceed those, or reclaim could be stuck while the host sees no shortage.
 */
u64 rc_memory_floor(u64 ram)
{
	return rc_min(rc_max(ram / 64, 12 << 20), 1 << 30);
}

bool rc_is_crowded(const struct rc_ram *ram, u64 bytes)
{
	return ram->free < bytes + 2 * rc_memory_floor(ram->total) && 2 * ram->held > ram->cache;
}

u64 rc_pin_pool(const struct rc_policy *p)
{
	return rc_part(p->config.memory, p->config.pin_share);
}

/* The memory that new intervals leave to the pins. It shrinks with the limit. */
u64 rc_pin_claim(const struct rc_policy *p)
{
	u64 quota = rc_catalog_quota(&p->catalog);

	return quota ? rc_min(quota, rc_part(rc_limit(p), p->config.pin_share)) : 0;
}

bool rc_is_dynamic(const struct rc_policy *p)
{
	return p->config.split == REELCACHE_SPLIT_DYNAMIC;
}

/* The intervals' pool under a fixed split. */
u64 rc_cache_pool(const struct rc_policy *p)
{
	return rc_part(rc_limit(p), p->config.split);
}

/* The memory that intervals may take when @readahead is taken already. */
u64 rc_interval_pool(const struct rc_policy *p, u64 readahead)
{
	return rc_is_dynamic(p) ? rc_excess(rc_limit(p), readahead) : rc_cache_pool(p);
}

bool rc_readahead_fits(const struct rc_policy *p, u64 readahead)
{
	return readahead <= rc_limit(p) - (rc_is_dynamic(p) ? 0 : rc_cache_pool(p));
}

/* Neighbours read at different moments, so intervals vary in size. This allows for that. */
static u64 slack(const struct rc_usage *usage)
{
	return rc_min(usage->readahead, usage->intervals) / 8;
}

bool rc_fits(const struct rc_policy *p, const struct rc_usage *usage, bool with_slack)
{
	u64 intervals = usage->intervals + (with_slack ? slack(usage) : 0);

	return rc_readahead_fits(p, usage->readahead) &&
	       intervals <= rc_interval_pool(p, usage->readahead);
}

/* Whether @usage fits with slack, and also leaves the pins their share. */
bool rc_fits_beside_pins(const struct rc_policy *p, const struct rc_usage *usage)
{
	return rc_fits(p, usage, true) &&
	       usage->readahead + usage->intervals + slack(usage) + rc_pin_claim(p) <= rc_limit(p);
}

bool rc_load_fits(const struct rc_policy *p, u64 load)
{
	return load <= p->config.round || p->config.admission == REELCACHE_ADMISSION_OFF;
}
