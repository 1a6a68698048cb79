// SPDX-License-Identifier: GPL-2.0
/* What each stream costs in memory and disk time, and whether the sums fit. */
#include "../internal.h"

struct rc_stream *rc_leader(struct rc_stream *s)
{
	return rc_is_admitted(s) ? rc_stream_of(rc_tree_next(&s->order), order) : NULL;
}

static u64 edge_at(const struct rc_stream *s, const struct rc_stream *leader)
{
	return leader ? leader->pos : rc_max(s->title->size, s->pos);
}

u64 rc_edge(struct rc_stream *s)
{
	return edge_at(s, rc_leader(s));
}

u64 rc_read_time(const struct rc_disk *disk, u64 bytes)
{
	u64 time = disk->access + rc_duration(bytes, disk->transfer);

	return disk->iops ? rc_max(time, ((u32)RC_SECOND - 1) / disk->iops + 1) : time;
}

bool rc_is_dynamic(const struct rc_policy *p)
{
	return p->config.split == REELCACHE_SPLIT_DYNAMIC;
}

/* The intervals' part of a fixed split. */
u64 rc_cache_pool(const struct rc_policy *p)
{
	return rc_part(rc_limit(p), p->config.split);
}

/* What intervals may take beside so much read-ahead. */
u64 rc_interval_pool(const struct rc_policy *p, u64 readahead)
{
	return rc_is_dynamic(p) ? rc_excess(rc_limit(p), readahead) : rc_cache_pool(p);
}

bool rc_readahead_fits(const struct rc_policy *p, u64 readahead)
{
	return readahead <= rc_limit(p) - (rc_is_dynamic(p) ? 0 : rc_cache_pool(p));
}

/* Neighbours read by turns, so intervals breathe. Plans leave slack for that. */
static u64 slack(const struct rc_usage *usage)
{
	return rc_min(usage->readahead / 8 + usage->sway, usage->intervals / 8);
}

bool rc_fits(const struct rc_policy *p, const struct rc_usage *usage, bool with_slack)
{
	u64 intervals = usage->intervals + (with_slack ? slack(usage) : 0);

	return rc_readahead_fits(p, usage->readahead) &&
	       intervals <= rc_interval_pool(p, usage->readahead);
}

/* With slack, and with the pins' share left to them. */
bool rc_fits_beside_pins(const struct rc_policy *p, const struct rc_usage *usage)
{
	return rc_fits(p, usage, true) &&
	       usage->readahead + usage->intervals + slack(usage) + rc_pin_claim(p) <= rc_limit(p);
}

bool rc_load_fits(const struct rc_policy *p, u64 load)
{
	return load <= p->config.round || p->config.admission == REELCACHE_ADMISSION_OFF;
}

void rc_set_stretch(struct rc_policy *p, struct rc_title *title, u64 bytes)
{
	bytes = rc_min(bytes, title->intervals);
	if (bytes) {
		rc_tree_set(&p->stretched, &title->stretch, bytes);
	} else {
		rc_tree_remove(&title->stretch);
		title->stretch.key = 0;
	}
}

static void charge(struct rc_policy *p, struct rc_stream *s, u64 edge)
{
	struct rc_disk *disk = s->title->disk;
	struct rc_usage usage = { 0 };
	u64 load = 0;

	if (rc_is_fed(s)) {
		usage.readahead = rc_window(p, s->need);
		usage.fetched = rc_min(s->ahead - s->pos, usage.readahead);
		load = rc_share(p, disk, s->need.rate);
		/* A disk with time to spare takes back whoever is squeezed out. */
		if (rc_disk_is_busy(p, disk))
			usage.sway = rc_gulp(p, s) + s->need.burst / 2;
	} else {
		disk->unmet -= s->unmet;
		s->unmet = 0;
	}
	if (rc_is_cached(s)) {
		usage.intervals = edge - s->pos;
		usage.filled = rc_is_fed(s) ? rc_excess(edge, rc_max(s->kept, s->pos)) :
					      usage.intervals;
	}

	p->usage.readahead += usage.readahead - s->usage.readahead;
	p->usage.fetched += usage.fetched - s->usage.fetched;
	p->usage.intervals += usage.intervals - s->usage.intervals;
	p->usage.filled += usage.filled - s->usage.filled;
	p->usage.sway += usage.sway - s->usage.sway;
	disk->load += load - s->load;
	s->title->intervals += usage.intervals - s->usage.intervals;
	rc_set_stretch(p, s->title, s->title->stretch.key);
	s->usage = usage;
	s->load = load;
}

static void index_by_gap(struct rc_policy *p, struct rc_stream *s, u64 gap, bool led)
{
	if (s->state == REELCACHE_STATE_BYCACHE)
		rc_tree_set(&s->title->disk->cached, &s->by_gap, gap);
	else if (s->state == REELCACHE_STATE_PREPARE)
		rc_tree_set(&p->preparing, &s->by_gap, gap);
	else
		rc_tree_set_if(led, &p->uncached, &s->by_gap, gap);
}

static void schedule_fetch(struct rc_policy *p, struct rc_stream *s)
{
	struct rc_disk *disk = s->title->disk;
	bool sooner;

	if (!rc_is_admitted(s)) {
		if (s->queue.tree == &disk->fed)
			rc_tree_remove(&s->queue);
	} else if (!rc_is_fed(s)) {
		rc_tree_remove(&s->queue);
		rc_tree_remove(&s->hunger);
	} else if (s->queue.tree != &disk->fed || s->queue.key != s->due) {
		sooner = s->due < rc_disk_due(disk);
		rc_tree_set(&disk->fed, &s->queue, s->due);
		if (sooner)
			p->ops->wake_disk(p, disk);
	}
}

void rc_report(struct rc_policy *p, struct rc_stream *s, enum reelcache_cause cause)
{
	struct rc_event event = {
		.type = REELCACHE_EVENT_STATE_CHANGED,
		.disk = s->title->disk,
		.title = s->title,
		.stream = s,
		.pos = s->pos,
		.old_state = s->reported,
		.cause = cause,
	};

	if (s->state == s->reported)
		return;
	p->stats.streams[s->reported]--;
	s->reported = s->state;

	if (s->state != REELCACHE_STATE_ENDED) {
		p->stats.streams[s->state]++;
		if (event.old_state == REELCACHE_STATE_BEST_EFFORT) {
			event.type = REELCACHE_EVENT_ADMITTED;
			p->stats.admitted++;
		}
	} else if (event.old_state == REELCACHE_STATE_BEST_EFFORT && !s->played) {
		/* Nobody has heard of it. */
		return;
	}
	p->ops->event(p, &event);
}

/*
 * Brings the ledgers and the indices up to date with a stream. Whoever changes
 * its state, its extent or its edge calls this.
 */
void rc_settle(struct rc_policy *p, struct rc_stream *s)
{
	struct rc_stream *leader = rc_leader(s);
	u64 edge = edge_at(s, leader), reach = 0;

	rc_merge_island(s);
	charge(p, s, edge);
	index_by_gap(p, s, edge - s->pos, leader);
	schedule_fetch(p, s);

	if (rc_is_fed(s))
		reach = rc_min(s->ahead, rc_is_cached(s) ? rc_min(s->kept, edge) : edge);
	else if (!rc_is_admitted(s))
		reach = s->ahead;
	rc_count_loans(p, s, reach);

	rc_title_changed(p, s->title);
	if (rc_is_admitted(s) && s->state != s->reported)
		rc_report(p, s, REELCACHE_CAUSE_NONE);
}
