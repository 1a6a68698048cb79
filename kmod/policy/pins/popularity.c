// SPDX-License-Identifier: GPL-2.0
/* Learns what is popular, period by period, starting from a table or from nothing. */
#include "retention.h"

/* A request for a general file counts as this many bytes, so large ones are not favoured. */
#define GENERAL_WEIGHT	(64ULL << 10)
/* A reader at this multiple of a title's rate counts only once it keeps a steady pace. */
#define TOO_FAST_FACTOR	16

static void count(struct rc_policy *p, struct rc_item *item, u64 bytes, bool is_request)
{
	p->catalog.active = true;
	item->played = rc_min(item->played + bytes, REELCACHE_POPULARITY_MAX);
	if (!is_request)
		return;
	item->requests++;
	if (rc_retention(p)->request)
		rc_retention(p)->request(p, item);
}

/* A download on a fast link looks like a player that fills its buffer, for a while. */
static bool is_too_fast(const struct rc_policy *p, const struct rc_stream *s)
{
	return !s->sample.valid &&
	       rc_duration(s->pos - s->sample.pos, s->title->need.rate) >
	       TOO_FAST_FACTOR * (p->now - s->sample.time);
}

/* Call this after an advance. Once a stream keeps a viewer's pace, all that it read counts. */
void rc_note_play(struct rc_policy *p, struct rc_stream *s)
{
	struct rc_range range = { s->counted ?: s->origin, s->pos };
	struct rc_item *item = s->title->item;
	bool is_request = s->from_start && !s->counted;

	if (!s->played || (!s->counted && is_too_fast(p, s)) || (!item && p->config.learning))
		return;
	s->counted = s->pos;
	if (!p->config.learning || s->downloading)
		return;
	count(p, item, rc_excess(range.end, range.start), is_request);
	if (rc_retention(p)->advance)
		rc_retention(p)->advance(p, item, range);
}

void rc_item_request(struct rc_policy *p, struct rc_item *item, u64 size, u64 now)
{
	p->now = now;
	if (item->missing || item->size != size)
		rc_item_renew(p, item, size);
	if (p->config.learning)
		count(p, item, GENERAL_WEIGHT, true);
}

static void close_period(struct rc_policy *p, struct rc_item *item)
{
	rc_set_popularity(p, item,
			  rc_item_popularity(item) - item->popularity / RC_PERIODS_AVERAGED);
	if (rc_retention(p)->close)
		rc_retention(p)->close(item);
	rc_rescore(p, item);
	item->first_played = item->first_played ?: item->played;
	item->played = 0;
	item->requests = 0;
}

static void start_afresh(struct rc_policy *p, struct rc_item *item)
{
	if (!item->popularity && item->by_folder.tree)
		rc_set_popularity(p, item, rc_series_mean(p, item->by_series.key));
	rc_seed(p, item);
}

static void visit(struct rc_policy *p, struct rc_item *item, u32 pass)
{
	if (item->table != p->catalog.table) {
		rc_item_remove(p, item);
		return;
	}
	if (pass & RC_PASS_SEED)
		start_afresh(p, item);
	else if (pass & RC_PASS_CLOSE)
		close_period(p, item);
	if ((pass & RC_PASS_RETRY) && item->missing)
		rc_item_renew(p, item, RC_UNSET);
	else if ((pass & RC_PASS_RETRY) && !item->title)
		rc_item_queue_lookup(p, item);
}

static void continue_pass(struct rc_policy *p)
{
	struct rc_catalog *c = &p->catalog;
	struct rc_node *node = rc_tree_ceil(&c->items, c->cursor), *next;
	unsigned int left = RC_ITEM_BATCH;

	for (; node && left--; node = next) {
		next = rc_tree_next(node);
		visit(p, rc_item_of(node, by_key), c->pass);
	}
	c->cursor = node ? node->key : 0;
	if (node)
		return;
	c->trim |= !!(c->pass & RC_PASS_SEED);
	c->plan_time = p->now;
	c->pass = 0;
}

static enum rc_catalog_result continue_plan(struct rc_policy *p)
{
	rc_plan_continue(p);
	return rc_is_planning(p) ? RC_CATALOG_BUSY : RC_CATALOG_PLANNED;
}

/* Ends a period, continues a pass over the items, or makes a plan, whichever is due. */
enum rc_catalog_result rc_catalog_tick(struct rc_policy *p)
{
	struct rc_catalog *c = &p->catalog;

	if (rc_is_planning(p))
		return continue_plan(p);
	if (c->loading)
		return RC_CATALOG_IDLE;
	if (p->now >= c->period_end) {
		c->period_end = p->now + rc_period(p);
		/* A quiet night makes no title less popular. */
		if (c->active) {
			c->next_pass |= RC_PASS_CLOSE;
			c->top -= c->top / RC_PERIODS_AVERAGED;
		}
		c->active = false;
	}
	if (!c->pass) {
		c->pass = c->next_pass;
		c->next_pass = 0;
	}
	if (c->pass) {
		continue_pass(p);
		return RC_CATALOG_BUSY;
	}
	if (p->now < c->plan_time)
		return RC_CATALOG_IDLE;
	rc_plan_begin(p);
	return continue_plan(p);
}

/* Call this after the settings have changed from @old. */
void rc_catalog_configure(struct rc_policy *p, const struct rc_config *old)
{
	struct rc_catalog *c = &p->catalog;

	if (old->retention != p->config.retention)
		c->next_pass |= RC_PASS_SEED;
	if (old->retention != p->config.retention || old->period != p->config.period)
		c->period_end = p->now + rc_period(p);
	c->active &= p->config.learning;
	c->trim = true;
	c->plan_time = p->now;
	rc_mark_all_awake(p, p->now);
}

void rc_catalog_retry_missing(struct rc_policy *p)
{
	p->catalog.next_pass |= RC_PASS_RETRY;
}

/* A table's weights are scaled to the popularity that it replaces, or the budget if more. */
void rc_table_begin(struct rc_policy *p, u64 total)
{
	struct rc_catalog *c = &p->catalog;

	c->table++;
	c->loading = true;
	c->table_weight = total;
	c->table_total = rc_min(rc_max(c->total, p->config.memory), REELCACHE_POPULARITY_MAX);
	c->top = 0;
	c->pass = 0;
	c->cursor = 0;
	c->groups[RC_MEDIA].nr_loaded = 0;
	c->groups[RC_GENERAL].nr_loaded = 0;
}

void rc_table_put(struct rc_policy *p, struct rc_item *item, const struct rc_row *row, u64 weight)
{
	struct rc_catalog *c = &p->catalog;
	u64 popularity = 0;

	if (weight)
		popularity = mul_u64_u64_div_u64(weight, c->table_total, c->table_weight) ?: 1;
	if (item->table == c->table)
		popularity += item->popularity;
	else
		rc_group_of(p, item)->nr_loaded++;

	item->table = c->table;
	rc_item_apply(p, item, row);
	rc_set_popularity(p, item, popularity);
	item->first_played = item->popularity;
	item->played = 0;
	item->requests = 0;
}

void rc_table_end(struct rc_policy *p, u64 now)
{
	struct rc_catalog *c = &p->catalog;

	c->loading = false;
	c->active = false;
	c->period_end = now + rc_period(p);
	c->next_pass = RC_PASS_SEED;
	rc_catalog_retry_missing(p);
	rc_mark_all_awake(p, now);
}
