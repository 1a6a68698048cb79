/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The segments of a live stream in a library, for the stress test. Each is checked
 * against a file model.
 *
 * Any thread may play or change them between library_enter() and library_leave(). The
 * functions take @lock themselves. Any failure exits.
 */
#ifndef SELFTESTS_LIVE_SEGMENTS_H
#define SELFTESTS_LIVE_SEGMENTS_H

#include "library.h"

#define LIVE_SEGMENTS	12

struct live_segments {
	struct library *library;
	pthread_mutex_t lock;
	unsigned int first;	/* the lowest number */
	/* By number, in a ring. A deleted segment's is NULL. */
	struct file_model *segments[LIVE_SEGMENTS];
};

enum live_segments_change {
	LIVE_SLIDE,		/* the first segment goes, and a new last one comes */
	LIVE_REPLACE,
	LIVE_DELETE,		/* half of the time, it is then written anew */
	LIVE_RENAME,		/* two swap names, or the directory moves out and back */
	LIVE_APPEND,
};

void live_segments_fill(struct live_segments *live, struct library *library, struct rng *rng);
void live_segments_empty(struct live_segments *live);
/* The first segment's path, which names the set in a popularity table. */
void live_segments_path(struct live_segments *live, char path[PATH_MAX]);
void live_segments_change(struct live_segments *live, enum live_segments_change change,
			  struct rng *rng);
/* Plays some segments in turn as the server, and returns how many it read whole. */
unsigned int live_segments_play(struct live_segments *live, struct rng *rng);

#endif /* SELFTESTS_LIVE_SEGMENTS_H */
