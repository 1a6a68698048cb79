/* SPDX-License-Identifier: GPL-2.0 */
/* When a player that reads a title in order needs each of its bytes. No lock is needed. */
#ifndef REELCTL_MEDIA_CURVE_H
#define REELCTL_MEDIA_CURVE_H

#include "media/profile.h"

#define US_PER_S	1000000LL
/* Times are within this of 0, so that a rate times a time fits in 64 bits. */
#define CURVE_TIME_MAX	((1LL << 31) * US_PER_S)

/*
 * The bytes from @position to the next mark's play no sooner than @early_us and
 * no later than @late_us. For a packet the two are the same.
 */
struct mark {
	int64_t position;
	int64_t early_us, late_us;
};

struct curve {
	struct mark *marks;
	size_t count, capacity;
	int64_t size;		/* of the title */
	int64_t end_us;		/* when play ends; it has no value until there is a mark */
	bool overflowed;	/* there were too many marks, or one was out of range */
};

/* Marks may come in any order. */
void curve_add(struct curve *curve, struct mark mark);
void curve_extend(struct curve *curve, int64_t end_us);

/* Adds @part, a segment, after all that @curve has. */
void curve_append(struct curve *curve, const struct curve *part);

/*
 * Fills in the duration, rates and bursts. The peaks are over @round_us and the
 * usual rounds. Returns NULL, or the reason why it cannot be done.
 */
const char *curve_measure(struct curve *curve, uint64_t round_us, struct profile *profile);

void curve_free(struct curve *curve);

#endif
