// SPDX-License-Identifier: GPL-2.0
/* Trails, and the statistics of arrivals that say how soon a trail will be used. */
#include "cache.h"

/* The mean time between a title's arrivals is taken over about this many. */
#define ARRIVALS_AVERAGED	16
/* A trail waits for a viewer for this multiple of the mean time, within bounds. */
#define TRAIL_PERIODS		4
#define TRAIL_LIFE_MIN		(30 * RC_SECOND)
#define TRAIL_LIFE_MAX		(1800 * RC_SECOND)
/* The longest buffer that one newcomer adds to the mean prefill. */
#define PREFILL_MAX		(600 * RC_SECOND)

/* Counts the bytes that are in both the pin and the trail. Call it when either changes. */
void rc_count_overlap(struct rc_policy *p, struct rc_title *title)
{
	u64 overlap = rc_min(title->pin.cover.prefix, title->trail.bytes);

	p->pins.overlap += overlap - title->pin.overlap;
	title->pin.overlap = overlap;
}

void rc_set_trail(struct rc_policy *p, struct rc_title *title, u64 bytes)
{
	u64 life = rc_min(rc_max(TRAIL_PERIODS * title->period, TRAIL_LIFE_MIN), TRAIL_LIFE_MAX);
	u64 length = rc_duration(bytes, title->need.rate);

	title->trail.kind = RC_SPARE_TRAIL;
	rc_set_spare(p, &title->trail, bytes, title->period + rc_excess(length, p->prefill));
	rc_tree_set_if(bytes, &p->trail_timers, &title->trail_timer, title->last_arrival + life);
	rc_count_overlap(p, title);
	rc_title_changed(p, title);
}

static u64 mean_with(u64 mean, u32 *count, u64 sample)
{
	*count = rc_min(*count + 1, ARRIVALS_AVERAGED);
	return div64_u64(mean * (*count - 1) + sample, *count);
}

/* The wait for a title's first viewer counts too, or any two viewers would make it popular. */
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

/* The title's last arrival has turned out not to be a viewer. */
void rc_forget_arrival(struct rc_policy *p, struct rc_title *title)
{
	title->nr_arrivals = rc_excess(title->nr_arrivals, 1);
	if (!rc_is_popular(title))
		rc_set_trail(p, title, 0);
}

/* A newcomer has read this much play @time ahead, to fill its buffer. */
void rc_note_prefill(struct rc_policy *p, u64 time)
{
	p->prefill = mean_with(p->prefill, &p->nr_prefills, rc_min(time, PREFILL_MAX));
}

bool rc_is_popular(const struct rc_title *title)
{
	return title->nr_arrivals > 1;
}
