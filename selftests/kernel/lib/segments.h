/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Sets of HLS or DASH segment files, and their viewers. A segment is named by its index
 * in the set, and filled as title.h says.
 *
 * A set and its viewers belong to one thread. Any failure exits, unless the function
 * returns -errno.
 */
#ifndef SELFTESTS_SEGMENTS_H
#define SELFTESTS_SEGMENTS_H

#include "fixture.h"

/* Whole MPEG-TS packets, and so no whole number of pages. */
#define SEGMENT_SIZE	(2700 * 188LL)
/* The segments that fit in FIXTURE_WINDOW. */
#define SEGMENTS_AHEAD	4
#define SEGMENTS_MAX	32

struct segment_set {
	const char *dir, *prefix, *suffix;
	int width;			/* that numbers are padded to */
	unsigned int first;		/* the number at index 0 */

	unsigned int count;
	unsigned int contents[SEGMENTS_MAX];	/* the title number in each */
	unsigned int writes;
	char path[256];
};

struct segment_viewer {
	struct segment_set *set;
	enum viewer_method method;
	int64_t chunk;
	unsigned int next;		/* the segment that it asks for next */
};

/* The result lasts until the next call for that set. */
const char *segment_path(struct segment_set *set, unsigned int index);
/* Adds or replaces a segment as a packager does, by renaming a finished file. */
void segment_write(struct segment_set *set, unsigned int index, int64_t size);
/* Makes the directory, and @count segments in it. */
void segments_create(struct segment_set *set, unsigned int count);

/* How much of the segments from @from up to @to outlasts drop_caches. */
int64_t segments_held(struct segment_set *set, unsigned int from, unsigned int to);
/* Waits until all of those segments outlast drop_caches. */
bool segments_are_held(struct segment_set *set, unsigned int from, unsigned int to);

/* Aims @file at the viewer's next segment, without opening it. */
void segment_aim(const struct segment_viewer *v, struct viewer *file);
/* Opens, reads and closes @count segments in turn. Returns 0 or -errno. */
int segments_fetch(struct segment_viewer *v, unsigned int count);

#endif /* SELFTESTS_SEGMENTS_H */
