// SPDX-License-Identifier: GPL-2.0
/* The entry points that concern every layer: settings, disks and the passing of time. */
#include "track/track.h"

/* The most timers or titles that one call serves, since the host may have a lock held. */
#define TICK_BATCH	64

struct rc_config rc_defaults(u64 memory)
{
	return (struct rc_config){
		.memory = memory,
		.round = RC_ROUND_USUAL,
		.auto_round = true,
		.rate = 4000000 / 8,
		.admission = REELCACHE_ADMISSION_OBSERVE,
		.split = REELCACHE_SPLIT_DYNAMIC,
		.pin_share = REELCACHE_RATIO_ONE / 10,
		.retention = REELCACHE_RETENTION_PREFIX,
		.learning = true,
		.opening = 30 * RC_SECOND,
	};
}

void rc_init(struct rc_policy *p, const struct rc_ops *ops, const struct rc_config *config)
{
	p->ops = ops;
	p->config = *config;
	p->ceiling = U64_MAX;
}

/* Continues a pass that brings the titles up to date with the settings. */
static void refresh_titles(struct rc_policy *p)
{
	struct rc_node *node = rc_tree_ceil(&p->titles, p->refresh_cursor);
	unsigned int left = TICK_BATCH;

	for (; node && left--; node = rc_tree_next(node))
		rc_title_refresh(p, rc_title_of(node, by_id));
	p->refresh_cursor = node ? node->key : 0;
}

/*
 * Works out every reservation again, after the settings have changed from @old or a
 * disk's model has changed. Most titles with no stream are left to rc_tick().
 */
static void apply_config(struct rc_policy *p, const struct rc_config *old, u64 now)
{
	bool new_rate = p->config.rate != old->rate, new_round = p->config.round != old->round;
	struct rc_node *node;

	p->now = now;
	if (new_round) {
		rc_rescale_other_time(p, old->round);
		if (p->ops->round_changed)
			p->ops->round_changed(p, old->round);
	}
	p->config_seq++;
	if (new_rate)
		p->rate_seq = p->config_seq;
	p->refresh_cursor = 0;
	refresh_titles(p);
	for (node = rc_tree_first(&p->streams); node; node = rc_tree_next(node)) {
		struct rc_stream *s = rc_stream_of(node, by_id);

		rc_title_refresh(p, s->title);
		if (s->title->profile ? new_round : new_rate)
			rc_rate_start(p, s);
		if (rc_is_admitted(s)) {
			s->due = rc_min(s->due, now);
			s->primed = false;
			rc_account(p, s);
		}
	}
	rc_shed(p, REELCACHE_CAUSE_SETTINGS);
}

/*
 * A change of round could cost a viewer its guarantee, so "round auto" waits until no
 * stream has one.
 */
static void retune(struct rc_policy *p, u64 now)
{
	struct rc_config old = p->config;

	if (p->stats.streams[REELCACHE_STATE_BEST_EFFORT] != p->streams.count)
		return;
	p->config.round = rc_best_round(p);
	if (p->config.round != old.round)
		apply_config(p, &old, now);
}

void rc_configure(struct rc_policy *p, const struct rc_config *config, u64 now)
{
	struct rc_config old = p->config;

	p->config = *config;
	if (!config->round)
		p->config.round = rc_best_round(p);
	apply_config(p, &old, now);
	retune(p, now);
	rc_catalog_configure(p, &old);
}

void rc_set_ceiling(struct rc_policy *p, u64 ceiling, u64 now)
{
	p->now = now;
	p->ceiling = ceiling;
	if (rc_fits(p, &p->usage, false))
		rc_reclaim_spare(p);
	else
		rc_shed(p, REELCACHE_CAUSE_PRESSURE);
}

void rc_disk_set(struct rc_policy *p, struct rc_disk *disk, u64 access, u64 transfer, u32 iops,
		 u64 now)
{
	disk->access = access;
	disk->transfer = transfer;
	disk->iops = iops;
	if (!disk->node.tree)
		return;
	apply_config(p, &p->config, now);
	retune(p, now);
}

/* The models are of modest devices that serve one read at a time. */
void rc_disk_assume(struct rc_policy *p, struct rc_disk *disk, enum reelcache_disk_kind kind,
		    u64 now)
{
	static const struct {
		u64 access, transfer;
	} models[] = {
		[REELCACHE_DISK_ROTATING] = { 12000, 100ULL << 20 },
		[REELCACHE_DISK_SSD] = { 300, 300ULL << 20 },
		[REELCACHE_DISK_NVME] = { 100, 1000ULL << 20 },
	};

	rc_disk_set(p, disk, models[kind].access, models[kind].transfer, disk->iops, now);
}

void rc_disk_add(struct rc_policy *p, struct rc_disk *disk)
{
	rc_tree_set(&p->disks, &disk->node, ++p->serial);
	retune(p, p->now);
}

void rc_disk_remove(struct rc_disk *disk)
{
	rc_tree_remove(&disk->node);
}

bool rc_tick(struct rc_policy *p, u64 now)
{
	enum rc_catalog_result catalog = RC_CATALOG_BUSY;
	unsigned int served;

	p->now = now;
	retune(p, now);
	rc_decay_recent(p);
	rc_update_other_time(p);
	for (served = 0; served < TICK_BATCH; served++)
		if (!rc_expire_stream(p) && !rc_expire_title(p))
			break;
	/* A plan goes by the titles' rates. */
	if (p->refresh_cursor)
		refresh_titles(p);
	else
		catalog = rc_catalog_tick(p);
	if (catalog == RC_CATALOG_PLANNED)
		rc_make_way_for_pins(p);
	return rc_rebalance(p) || catalog == RC_CATALOG_BUSY || served == TICK_BATCH ||
	       (catalog == RC_CATALOG_PLANNED && p->catalog.plan_time <= now);
}
