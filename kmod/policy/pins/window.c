// SPDX-License-Identifier: GPL-2.0
/*
 * Life-cycle frequency. With f requests in a window, the trend is
 * r = s * (f - f_before) + (1 - s) * r, and the score is f + r. Scores change only
 * when a window ends, and so does what is pinned.
 */
#include "retention.h"

#define WINDOW		(3600 * RC_SECOND)
/* s is one part in this. */
#define TREND_PARTS	10
/* Scores are in thousandths of a request, and fit in 31 bits. */
#define ONE		1000
#define REQUESTS_MAX	1000000

static u64 score(const struct rc_item *item)
{
	s32 sum = item->history.window.before + item->history.window.trend;

	return sum > 0 ? sum : 0;
}

static void close(struct rc_item *item)
{
	union rc_history *history = &item->history;
	s32 f = rc_min(item->requests, REQUESTS_MAX) * ONE;

	history->window.trend += (f - history->window.before - history->window.trend) / TREND_PARTS;
	history->window.before = f;
}

const struct rc_retention rc_window_trend = {
	.period = WINDOW,
	.score = score,
	.plan = rc_grant_opening,
	.close = close,
};
