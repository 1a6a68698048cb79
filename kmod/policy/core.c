// SPDX-License-Identifier: GPL-2.0
/* Settings, disks and the passing of time. */
#include "internal.h"

/* Timers that one rc_tick() serves, since the host may have a lock held. */
#define TICK_BATCH	64

void rc_init(struct rc_policy *p, const struct rc_ops *ops, const struct rc_config *config)
{
	p->ops = ops;
	p->config = *config;
	p->ceiling = U64_MAX;
	p->shortlist = 1;
}

static void reprice(struct rc_policy *p, u64 now)
{
	struct rc_node *node;

	p->now = now;
	for (node = rc_tree_first(&p->streams); node; node = rc_tree_next(node)) {
		struct rc_stream *s = rc_stream_of(node, by_id);

		if (rc_is_admitted(s)) {
			s->due = rc_min(s->due, now);
			rc_settle(p, s);
		}
	}
	rc_shed(p, REELCACHE_CAUSE_SETTINGS);
}

void rc_configure(struct rc_policy *p, const struct rc_config *config, u64 now)
{
	struct rc_node *node;

	if (config->rate != p->config.rate)
		for (node = rc_tree_first(&p->titles); node; node = rc_tree_next(node))
			rc_title_of(node, by_id)->rate = config->rate;
	p->config = *config;
	reprice(p, now);
}

void rc_set_ceiling(struct rc_policy *p, u64 ceiling, u64 now)
{
	p->now = now;
	p->ceiling = ceiling;
	if (rc_fits(p, &p->usage, false))
		rc_call_in_loans(p);
	else
		rc_shed(p, REELCACHE_CAUSE_PRESSURE);
	rc_draw_up_shortlist(p);
}

void rc_disk_set(struct rc_policy *p, struct rc_disk *disk, u64 access, u64 transfer, u64 now)
{
	disk->access = access;
	disk->transfer = transfer;
	if (disk->node.tree)
		reprice(p, now);
}

void rc_disk_add(struct rc_policy *p, struct rc_disk *disk)
{
	rc_tree_set(&p->disks, &disk->node, ++p->serial);
}

void rc_disk_remove(struct rc_disk *disk)
{
	rc_tree_remove(&disk->node);
}

bool rc_tick(struct rc_policy *p, u64 now)
{
	unsigned int served;

	p->now = now;
	rc_decay_recent(p);
	for (served = 0; served < TICK_BATCH; served++)
		if (!rc_expire_stream(p) && !rc_expire_title(p))
			break;
	rc_refill(p);
	return served == TICK_BATCH;
}
