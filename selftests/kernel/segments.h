/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Runs of HLS or DASH segments, and their viewers. A segment is named by its
 * index in the run, and filled as title.h says. What fails here exits.
 */
#ifndef SELFTESTS_SEGMENTS_H
#define SELFTESTS_SEGMENTS_H

#include "stage.h"

/* Whole MPEG-TS packets, and so no whole number of pages. */
#define SEGMENT_SIZE	(2700 * 188LL)
/* The segments that fit in STAGE_WINDOW. */
#define SEGMENTS_AHEAD	4
#define SEGMENTS_MAX	32

struct run {
	const char *dir, *prefix, *suffix;
	int width;			/* that numbers are padded to */
	unsigned int first;		/* the number at index 0 */

	unsigned int count;
	unsigned int contents[SEGMENTS_MAX];	/* the title number in each */
	unsigned int writes;
	char path[256];
};

struct run_viewer {
	struct run *run;
	enum viewer_method method;
	int64_t chunk;
	unsigned int next;		/* the segment that it asks for next */
};

/* The result lasts until the next call for that run. */
const char *run_path(struct run *run, unsigned int index);
/* Adds or replaces a segment as a packager does, by renaming a finished file. */
void run_write(struct run *run, unsigned int index, int64_t size);
/* Makes the directory, and @count segments in it. */
void run_create(struct run *run, unsigned int count);

/* How much of the segments from @from up to @to outlasts drop_caches. */
int64_t run_held(struct run *run, unsigned int from, unsigned int to);
/* Waits for all of them to. */
bool run_is_held(struct run *run, unsigned int from, unsigned int to);

/* Aims @file at the viewer's next segment, without opening it. */
void run_aim(const struct run_viewer *v, struct viewer *file);
/* Opens, reads and closes @count segments in turn. Returns 0 or -errno. */
int run_fetch(struct run_viewer *v, unsigned int count);

#endif /* SELFTESTS_SEGMENTS_H */
