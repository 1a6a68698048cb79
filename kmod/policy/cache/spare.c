// SPDX-License-Identifier: GPL-2.0
/*
 * Memory that is idle, or reserved for data that has yet to come, is lent out:
 * to the trail behind a popular title's last viewer, and to data that lies ahead
 * of a stream without being reserved for it. When the memory is needed, the
 * bytes that are furthest from being used go first.
 */
#include "../internal.h"

/* The mean time between a title's arrivals follows about this many. */
#define ARRIVALS_AVERAGED	16
/* A trail waits this many mean times for a viewer, within bounds. */
#define TRAIL_PERIODS		4
#define TRAIL_LIFE_MIN		(30 * RC_SECOND)
#define TRAIL_LIFE_MAX		(1800 * RC_SECOND)
/* No newcomer counts for a longer buffer than this. */
#define PREFILL_MAX		(600 * RC_SECOND)
/* Loans that are looked at, to see whether another should take their memory. */
#define LOANS_WEIGHED		64
/* Memory counts as short for this long after a loan is called in. */
#define SHORT_TIME		(60 * RC_SECOND)
/* So that a large shortfall is spread over the loans, not taken from one. */
#define CUTS_PER_LOAN		4

static void set_loan(struct rc_policy *p, struct rc_loan *loan, u64 bytes, u64 wait)
{
	p->spare_bytes += bytes - loan->bytes;
	loan->bytes = bytes;
	rc_tree_set_if(bytes, &p->loans, &loan->node, wait);
}

/* How long until a stream is at @offset. In its first lap it may be filling a buffer. */
static u64 time_to_reach(const struct rc_policy *p, const struct rc_stream *s, u64 offset)
{
	u64 soon = rc_in_first_lap(s) ? s->origin + rc_bytes(s->need.rate, p->prefill) : 0;

	return rc_duration(rc_excess(offset, rc_max(s->pos, soon)), s->need.rate);
}

/* A stream has all up to @reach, some of which may be reserved. */
void rc_count_loans(struct rc_policy *p, struct rc_stream *s, u64 reach)
{
	u64 surplus = rc_excess(reach, s->pos + s->usage.readahead);

	if (surplus || s->surplus.bytes)
		set_loan(p, &s->surplus, surplus, time_to_reach(p, s, reach));
	s->island_loan.kind = RC_ISLAND;
	if (s->island.end || s->island_loan.bytes)
		set_loan(p, &s->island_loan, s->island.end - s->island.start,
			 time_to_reach(p, s, s->island.end));
}

void rc_set_trail(struct rc_policy *p, struct rc_title *title, u64 bytes)
{
	u64 life = rc_min(rc_max(TRAIL_PERIODS * title->period, TRAIL_LIFE_MIN), TRAIL_LIFE_MAX);
	u64 length = rc_duration(bytes, title->need.rate);

	title->trail.kind = RC_TRAIL;
	set_loan(p, &title->trail, bytes, title->period + rc_excess(length, p->prefill));
	rc_tree_set_if(bytes, &p->trail_timers, &title->trail_timer, title->last_arrival + life);
	rc_pin_count_overlap(p, title);
	rc_title_changed(p, title);
}

static u64 mean_with(u64 mean, u32 *count, u64 sample)
{
	*count = rc_min(*count + 1, ARRIVALS_AVERAGED);
	return div64_u64(mean * (*count - 1) + sample, *count);
}

/* The time before a title's first viewer counts too, or any two would make it a hit. */
void rc_note_arrival(struct rc_policy *p, struct rc_title *title)
{
	u64 since;

	if (p->titles.count == 1 && !title->nr_arrivals)
		p->busy_since = p->now;
	since = title->nr_arrivals ? title->last_arrival :
				     rc_max(p->busy_since, rc_excess(p->now, TRAIL_LIFE_MAX));
	title->period = mean_with(title->period, &title->nr_arrivals, p->now - since);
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
	p->prefill = mean_with(p->prefill, &p->nr_prefills, rc_min(time, PREFILL_MAX));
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
	u64 taken = p->usage.fetched + p->pins.bytes - p->pins.overlap;

	return idle_in(p, rc_excess(rc_limit(p), taken));
}

static u64 lendable(const struct rc_policy *p)
{
	return rc_min(idle_in(p, rc_interval_pool(p, p->usage.fetched)), left_by_pins(p));
}

/* Whether a stream can have all up to @end with @margin to spare, at no cost before @wait. */
static bool has_room(const struct rc_policy *p, const struct rc_stream *s, u64 end, u64 margin,
		     u64 wait)
{
	u64 others = p->spare_bytes - s->surplus.bytes - s->island_loan.bytes;
	u64 bytes = rc_excess(end, s->pos + s->usage.readahead);
	u64 shortfall = rc_excess(others + bytes + margin, lendable(p));
	struct rc_node *node = rc_tree_last(&p->loans);
	unsigned int left = LOANS_WEIGHED;

	for (; shortfall && node && node->key > wait && left--; node = rc_tree_prev(node))
		shortfall = rc_excess(shortfall, rc_entry(node, struct rc_loan, node)->bytes);
	return !shortfall;
}

/*
 * Whether to fetch up to @end for a stream, on loan. If the next round or another
 * such fetch took the memory back, the data would have to be read twice.
 */
bool rc_may_borrow(const struct rc_policy *p, const struct rc_stream *s, u64 end)
{
	return has_room(p, s, end, p->usage.readahead - p->usage.fetched,
			rc_max(time_to_reach(p, s, end), 2 * p->config.round));
}

/* A reserved interval frees a disk share, which is of use only if the disk is busy. */
bool rc_worth_reserving(const struct rc_policy *p, struct rc_stream *s)
{
	u64 edge = rc_edge(s);

	return rc_disk_is_busy(p, s->title->disk) ||
	       has_room(p, s, edge, 0, time_to_reach(p, s, edge));
}

static void cut_loan(struct rc_policy *p, struct rc_loan *loan, u64 bytes)
{
	struct rc_stream *s;

	if (loan->kind == RC_TRAIL) {
		rc_set_trail(p, container_of(loan, struct rc_title, trail), loan->bytes - bytes);
		return;
	}
	if (loan->kind == RC_ISLAND) {
		s = container_of(loan, struct rc_stream, island_loan);
		s->island.end -= bytes;
	} else {
		s = container_of(loan, struct rc_stream, surplus);
		s->ahead = s->pos + s->usage.readahead + loan->bytes - bytes;
	}
	rc_settle(p, s);
}

void rc_call_in_loans(struct rc_policy *p)
{
	u64 shortfall;

	while (p->spare_bytes && (shortfall = rc_excess(p->spare_bytes, lendable(p)))) {
		struct rc_loan *loan = rc_entry(rc_tree_last(&p->loans), struct rc_loan, node);
		u64 most = rc_max(loan->bytes / CUTS_PER_LOAN, rc_window(p, rc_assumed_need(p)));

		p->short_until = p->now + SHORT_TIME;
		if (!rc_pins_repay(p, rc_excess(p->spare_bytes, left_by_pins(p))))
			cut_loan(p, loan, rc_min(shortfall, rc_min(most, loan->bytes)));
	}
	rc_pins_yield(p);
}
