/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Random numbers that, unlike libc's, are the same everywhere for the same seed. A state
 * belongs to one thread.
 */
#ifndef BENCH_RANDOM_H
#define BENCH_RANDOM_H

#include <stdint.h>

/* Stirs any @text into @state. */
void random_seed(uint64_t *state, const char *text);
/* In [@min, @max). */
double random_between(uint64_t *state, double min, double max);
/* With a mean of 1. */
double random_exponential(uint64_t *state);

#endif /* BENCH_RANDOM_H */
