// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "random.h"

/* SplitMix64. */
static uint64_t next_random(uint64_t *state)
{
	uint64_t z = *state += 0x9e3779b97f4a7c15ULL;

	z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9ULL;
	z = (z ^ z >> 27) * 0x94d049bb133111ebULL;
	return z ^ z >> 31;
}

void random_seed(uint64_t *state, const char *text)
{
	for (; *text; text++) {
		*state ^= (unsigned char)*text;
		*state = next_random(state);
	}
}

double random_between(uint64_t *state, double min, double max)
{
	return min + (max - min) * ldexp(next_random(state) >> 11, -53);
}

double random_exponential(uint64_t *state)
{
	return -log(1 - random_between(state, 0, 1));
}
