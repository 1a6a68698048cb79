/* SPDX-License-Identifier: GPL-2.0 */
/* When viewers come, and for which title: the same for the same seed. For the main thread. */
#ifndef BENCH_ARRIVALS_H
#define BENCH_ARRIVALS_H

#include <stdbool.h>
#include <stdint.h>

/*
 * With a @count, that many come at even steps and take the titles in turn.
 * Without, they are a Poisson process, and the titles have Zipf popularity.
 * With @from_file, the titles are in either case drawn as popularity.h says.
 */
struct arrivals {
	uint64_t random;
	double duration;	/* seconds */
	double per_second;
	unsigned int count;
	unsigned int titles;
	bool from_file;

	/* The latest arrival. */
	unsigned int number;	/* from 1 */
	double time;		/* seconds from the start */
	unsigned int title;	/* from 1: the most popular, or the file's first line */
};

/* Returns false when all have come. */
bool arrivals_next(struct arrivals *arrivals);

#endif /* BENCH_ARRIVALS_H */
