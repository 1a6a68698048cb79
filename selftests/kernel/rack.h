/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A live run of mirrored segments on a shelf, which any of its visitors may play
 * or change. Any failure exits.
 */
#ifndef SELFTESTS_RACK_H
#define SELFTESTS_RACK_H

#include "shelf.h"

#define RACK_SEGMENTS	12

struct rack {
	struct shelf *shelf;
	pthread_mutex_t lock;
	unsigned int first;			/* the lowest number */
	struct mirror *segments[RACK_SEGMENTS];	/* by number, in a ring; NULL if deleted */
};

enum rack_change {
	RACK_SLIDE,		/* the first segment goes, and a new last one comes */
	RACK_REPLACE,
	RACK_DELETE,		/* at times for good, and else it is written anew */
	RACK_RENAME,		/* two swap names, or the directory moves out and back */
	RACK_APPEND,
};

void rack_fill(struct rack *rack, struct shelf *shelf, struct dice *dice);
void rack_empty(struct rack *rack);
/* Of the first segment, by which the run goes in a popularity table. */
void rack_path(struct rack *rack, char path[PATH_MAX]);
void rack_change(struct rack *rack, enum rack_change change, struct dice *dice);
/* Plays some segments in turn as the server, and returns how many it read whole. */
unsigned int rack_play(struct rack *rack, struct dice *dice);

#endif /* SELFTESTS_RACK_H */
