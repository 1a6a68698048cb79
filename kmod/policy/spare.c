// SPDX-License-Identifier: GPL-2.0
/*
 * Memory that is idle, or reserved for an interval that has yet to fill, is
 * lent out: to the trail behind a popular title's last viewer, and to data that
 * a disk-fed stream happens to have beyond its read-ahead. When the memory is
 * needed, the bytes that are furthest from being used go first.
 */
#include "internal.h"

/* The mean time between a title's arrivals follows about this many. */
#define ARRIVALS_AVERAGED	8
/* A trail waits this many mean times for a viewer, within bounds. */
#define TRAIL_PERIODS		4
#define TRAIL_LIFE_MIN		(30 * RC_SECOND)
#define TRAIL_LIFE_MAX		(1800 * RC_SECOND)
/* So that a large shortfall is spread over the loans, not taken from one. */
#define CUTS_PER_LOAN		4

static void set_loan(struct rc_policy *p, struct rc_loan *loan, u64 bytes, u64 wait, u64 rate)
{
	p->lent += bytes - loan->bytes;
	loan->bytes = bytes;
	if (bytes)
		rc_tree_set(&p->loans, &loan->node, wait + rc_duration(bytes, rate));
	else
		rc_tree_remove(&loan->node);
}

void rc_set_surplus(struct rc_policy *p, struct rc_stream *s, u64 bytes)
{
	set_loan(p, &s->surplus, bytes, 2 * p->config.round, s->title->rate);
}

void rc_set_trail(struct rc_policy *p, struct rc_title *title, u64 bytes)
{
	u64 life = rc_min(rc_max(TRAIL_PERIODS * title->period, TRAIL_LIFE_MIN), TRAIL_LIFE_MAX);

	set_loan(p, &title->trail, bytes, title->period, title->rate);
	if (bytes)
		rc_tree_set(&p->trail_timers, &title->trail_timer, title->last_arrival + life);
	else
		rc_tree_remove(&title->trail_timer);
	rc_title_changed(p, title);
}

void rc_note_arrival(struct rc_policy *p, struct rc_title *title)
{
	u32 n = title->nr_arrivals;

	if (n)
		title->period = div64_u64(title->period * (n - 1) + p->now - title->last_arrival,
					  n);
	title->nr_arrivals = rc_min(n + 1, ARRIVALS_AVERAGED);
	title->last_arrival = p->now;
}

bool rc_is_popular(const struct rc_title *title)
{
	return title->nr_arrivals > 1;
}

static u64 lendable(const struct rc_policy *p)
{
	u64 pool = rc_is_dynamic(p) ? rc_excess(rc_limit(p), p->usage.readahead) : rc_cache_pool(p);

	/* The host keeps whole pages, and lets them go a little late. */
	return rc_excess(pool, p->usage.filled + rc_limit(p) / 128);
}

static void cut_loan(struct rc_policy *p, struct rc_loan *loan, u64 bytes)
{
	struct rc_stream *s;

	if (loan->is_trail) {
		rc_set_trail(p, container_of(loan, struct rc_title, trail), loan->bytes - bytes);
		return;
	}
	s = container_of(loan, struct rc_stream, surplus);
	s->ahead = s->pos + s->usage.readahead + loan->bytes - bytes;
	rc_settle(p, s);
}

void rc_call_in_loans(struct rc_policy *p)
{
	u64 shortfall;

	while ((shortfall = rc_excess(p->lent, lendable(p)))) {
		struct rc_loan *loan = rc_entry(rc_tree_last(&p->loans), struct rc_loan, node);
		u64 most = rc_max(loan->bytes / CUTS_PER_LOAN, rc_window(p, p->config.rate));

		cut_loan(p, loan, rc_min(shortfall, rc_min(most, loan->bytes)));
	}
}

/*
 * The page cache outside the budget is of no use while all that viewers leave
 * behind runs through it, and of some if only the next best intervals do. Those
 * are not held and nothing counts on them.
 */
void rc_draw_up_shortlist(struct rc_policy *p)
{
	u64 room = rc_excess(p->ceiling, p->usage.readahead + p->usage.filled + p->lent);
	struct rc_node *node = rc_tree_first(&p->uncached);

	p->shortlist++;
	for (; node && node->key <= room; node = rc_tree_next(node)) {
		rc_stream_of(node, by_gap)->shortlist = p->shortlist;
		room -= node->key;
	}
}

bool rc_is_spent(const struct rc_policy *p, struct rc_title *title, u64 offset)
{
	struct rc_stream *next_reader = rc_stream_behind(title, offset + 1);

	return !next_reader || next_reader->shortlist != p->shortlist;
}
