/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The live view of 'reelctl top'. sample.c asks the module, layout.c makes lines of that,
 * and screen.c, which alone knows ncurses, puts them on a terminal. No lock is needed.
 */
#ifndef REELCTL_TOP_TOP_H
#define REELCTL_TOP_TOP_H

#include "client/snapshot.h"
#include "top/line.h"

struct top_title {
	char *path;
	uint64_t id, size, held, trail, pinned, prefix, index_start, index_end;
	uint64_t served_bytes, disk_bytes;
	bool is_run;
	const struct viewer *viewers;
	size_t nr_viewers;
};

/* All zeros is one that has yet to be refreshed. Times are by now_ns(). */
struct top {
	uint64_t interval_us;		/* 0: by the round */

	struct snapshot now;
	struct message before;		/* the state at the refresh before, or empty */
	uint64_t time, elapsed_us;

	struct stream_list streams;
	struct top_title *titles;	/* busiest first */
	size_t nr_titles;
	uint64_t listed, next_listing;
};

/* Returns an exit status. */
int top_refresh(struct top *top);
void top_free(struct top *top);

uint64_t top_interval_us(const struct top *top);

/* By how much a counter of the state rose since the refresh before. */
uint64_t top_rise(const struct top *top, int attr);

struct top_window {
	int width;
	int height;		/* 0: as many lines as it takes */
	size_t first;		/* title; top_lay_out() brings it within range */
	size_t page;		/* set by top_lay_out(): the titles that there is room for */
	void (*put)(int row, const struct line *line);
};

void top_lay_out(const struct top *top, struct top_window *window);

/* Whether there is a terminal that can show the live view. */
bool top_has_screen(void);

/* Runs until the user quits. Returns an exit status, unless a signal ends it. */
int top_show(struct top *top);

#endif
