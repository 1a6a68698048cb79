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
/* No newcomer counts for a longer buffer than this. */
#define PREFILL_MAX		(60 * RC_SECOND)
/* Trails that are looked at before an interval takes their memory. */
#define TRAILS_WEIGHED		64
/* So that a large shortfall is spread over the loans, not taken from one. */
#define CUTS_PER_LOAN		4

static void set_loan(struct rc_policy *p, struct rc_loan *loan, u64 bytes, u64 wait)
{
	p->lent += bytes - loan->bytes;
	loan->bytes = bytes;
	rc_tree_set_if(bytes, &p->loans, &loan->node, wait);
}

void rc_set_surplus(struct rc_policy *p, struct rc_stream *s, u64 bytes)
{
	if (bytes || s->surplus.bytes)
		set_loan(p, &s->surplus, bytes,
			 2 * p->config.round + rc_duration(bytes, s->need.rate));
}

void rc_set_trail(struct rc_policy *p, struct rc_title *title, u64 bytes)
{
	u64 life = rc_min(rc_max(TRAIL_PERIODS * title->period, TRAIL_LIFE_MIN), TRAIL_LIFE_MAX);
	u64 length = rc_duration(bytes, title->need.rate);

	set_loan(p, &title->trail, bytes, title->period + rc_excess(length, p->prefill));
	rc_tree_set_if(bytes, &p->trail_timers, &title->trail_timer, title->last_arrival + life);
	rc_pin_count_overlap(p, title);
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

/* It was no viewer after all. */
void rc_forget_arrival(struct rc_policy *p, struct rc_title *title)
{
	title->nr_arrivals = rc_excess(title->nr_arrivals, 1);
	if (!rc_is_popular(title))
		rc_set_trail(p, title, 0);
}

void rc_note_prefill(struct rc_policy *p, u64 time)
{
	time = rc_min(time, PREFILL_MAX);
	p->prefill = (p->prefill * (ARRIVALS_AVERAGED - 1) + time) / ARRIVALS_AVERAGED;
}

/*
 * A newcomer who fills a buffer takes the start of a trail at once, so that is
 * worth as much as an interval of the time between arrivals. Says whether @usage,
 * which has the interval of @s, leaves room for the starts that are worth more.
 */
bool rc_spares_trails(const struct rc_policy *p, struct rc_usage usage, struct rc_stream *s)
{
	u64 gap = rc_duration(rc_edge(s) - s->pos, s->need.rate);
	struct rc_node *node = rc_tree_last(&p->trail_timers);
	unsigned int left = TRAILS_WEIGHED;

	if (rc_disk_is_busy(p, s->title->disk))
		return true;
	for (; node && left--; node = rc_tree_prev(node)) {
		const struct rc_title *title = rc_title_of(node, trail_timer);

		if (title->period < gap)
			usage.intervals += rc_bytes(title->need.rate, p->prefill);
	}
	return rc_fits_beside_pins(p, &usage);
}

bool rc_is_popular(const struct rc_title *title)
{
	return title->nr_arrivals > 1;
}

/* The host keeps whole pages, and lets them go a little late. */
static u64 idle_in(const struct rc_policy *p, u64 pool)
{
	return rc_excess(pool, p->usage.filled + rc_limit(p) / 128);
}

static u64 left_by_pins(const struct rc_policy *p)
{
	u64 taken = p->usage.readahead + p->pins.bytes - p->pins.overlap;

	return idle_in(p, rc_excess(rc_limit(p), taken));
}

static u64 lendable(const struct rc_policy *p)
{
	return rc_min(idle_in(p, rc_interval_pool(p, p->usage.readahead)), left_by_pins(p));
}

/* Whether a surplus of @bytes would not be the first loan to be called in. */
bool rc_may_borrow(const struct rc_policy *p, const struct rc_stream *s, u64 bytes)
{
	struct rc_loan *last = rc_entry(rc_tree_last(&p->loans), struct rc_loan, node);
	u64 shortfall = rc_excess(p->lent - s->surplus.bytes + bytes, lendable(p));

	return !shortfall ||
	       (last && last->bytes >= shortfall &&
		last->node.key > 2 * p->config.round + rc_duration(bytes, s->need.rate));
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

	while (p->lent && (shortfall = rc_excess(p->lent, lendable(p)))) {
		struct rc_loan *loan = rc_entry(rc_tree_last(&p->loans), struct rc_loan, node);
		u64 most = rc_max(loan->bytes / CUTS_PER_LOAN, rc_window(p, rc_assumed_need(p)));

		if (!rc_pins_repay(p, rc_excess(p->lent, left_by_pins(p))))
			cut_loan(p, loan, rc_min(shortfall, rc_min(most, loan->bytes)));
	}
	rc_pins_yield(p);
}

/*
 * The page cache outside the budget is of no use while all that viewers leave
 * behind runs through it, and of some if only the next best intervals do. Those
 * are not held and nothing counts on them.
 */
void rc_draw_up_shortlist(struct rc_policy *p)
{
	u64 room = rc_excess(p->ceiling, p->usage.readahead + p->usage.filled + p->lent +
			     p->pins.bytes - p->pins.overlap);
	struct rc_node *node = rc_tree_first(&p->uncached);

	p->shortlist++;
	for (; node && node->key <= room; node = rc_tree_next(node)) {
		rc_stream_of(node, by_gap)->shortlist = p->shortlist;
		room -= node->key;
	}
}

bool rc_is_spent(const struct rc_policy *p, struct rc_title *title, u64 offset)
{
	struct rc_stream *s = rc_stream_behind(title, offset + 1);

	if (p->now < title->disorder_until)
		return false;
	return !s || (s->shortlist != p->shortlist &&
		      offset - s->pos >= s->usage.readahead + rc_gulp(p, s));
}
