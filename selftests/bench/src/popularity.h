/* SPDX-License-Identifier: GPL-2.0 */
/* Titles by name, with a popularity that changes over time. For the main thread. */
#ifndef BENCH_POPULARITY_H
#define BENCH_POPULARITY_H

#include <stdint.h>

/*
 * The file has lines of SECONDS, WEIGHT and NAME, with tabs between, in order of time.
 * The lines of one time are a chart, which holds until the next. The first is at 0.
 */
void popularity_load(const char *path);
/* Picks a title by the weights at @time. Returns its line's number, from 1. */
unsigned int popularity_draw(uint64_t *random, double time);
const char *popularity_name(unsigned int line);

/* When the next chart that has not been released begins, or INFINITY. */
double popularity_next_release(void);
/* Moves those of that chart's titles that are in @incoming to @dir. */
void popularity_release(const char *incoming, const char *dir);

#endif /* BENCH_POPULARITY_H */
