/* SPDX-License-Identifier: GPL-2.0 */
/*
 * top's bars. Each thing on one has its own character, so that colour is never needed. No
 * lock is needed.
 */
#ifndef REELCTL_TOP_BAR_H
#define REELCTL_TOP_BAR_H

#include "top/top.h"

enum mark {
	MARK_EMPTY,
	MARK_READAHEAD,
	MARK_LOAD,
	MARK_OTHERS,
	MARK_PRESSURE,
	MARK_INTERVAL,
	MARK_FILLING,
	MARK_TRAIL,
	MARK_PIN,
	MARK_BYDISK,
	MARK_PREPARE,
	MARK_BYCACHE,
	MARK_BEST_EFFORT,

	MARK_END
};

struct portion {
	enum mark mark;
	uint64_t amount;
};

/* Adds a mark, and the word for it. */
void bar_add_key(struct line *line, enum mark mark);

/* These take @width columns with their brackets. The @portions follow one another. */
void bar_add_gauge(struct line *line, int width, uint64_t whole, const struct portion *portions,
		   size_t count);
void bar_add_title(struct line *line, int width, const struct top_title *title);

#endif
