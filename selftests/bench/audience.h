/* SPDX-License-Identifier: GPL-2.0 */
/* Paced viewers, a thread each, and what became of them. */
#ifndef BENCH_AUDIENCE_H
#define BENCH_AUDIENCE_H

#include <stdint.h>

#include "source.h"

#define STALL_SECONDS	2.0

/* A viewer is in exactly one of these. */
enum fate {
	FATE_PLAYING,
	FATE_PLAYED,		/* to the end, without a stall */
	FATE_STALLED,		/* at least once; it reads on */
	FATE_REFUSED_OPEN,
	FATE_REFUSED_LATE,
	FATE_CUT_OFF,		/* any other failure */
	FATES
};

struct show {
	const struct source *source;
	const char *dir;
	double rate;		/* bytes a second */
	double length;		/* seconds; less if the title is shorter */
};

struct tally {
	unsigned int viewers;
	unsigned int present;
	unsigned int fates[FATES];
	uint64_t served_bytes;
	double worst_lateness;	/* seconds, of the reads that have ended */
};

/* Times are in seconds since audience_init(). */
void audience_init(const struct show *show);
double audience_clock(void);
void audience_sleep_until(double time);

void audience_add(unsigned int title, double arrival);
struct tally audience_tally(void);

#endif /* BENCH_AUDIENCE_H */
