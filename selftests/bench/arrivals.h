/* SPDX-License-Identifier: GPL-2.0 */
/* Poisson arrivals at titles of Zipf popularity, the same for the same seed. */
#ifndef BENCH_ARRIVALS_H
#define BENCH_ARRIVALS_H

#include <stdint.h>

struct arrivals {
	uint64_t random;
	double per_second;
	unsigned int titles;

	/* The latest arrival. */
	double time;		/* seconds from the start */
	unsigned int title;	/* from 1, the most popular */
};

/* Any text will do for @seed. */
void arrivals_init(struct arrivals *arrivals, const char *seed, double per_second,
		   unsigned int titles);
void arrivals_next(struct arrivals *arrivals);

#endif /* BENCH_ARRIVALS_H */
