// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "arrivals.h"

#define ZIPF_EXPONENT	0.8

/* SplitMix64, which unlike libc's generators is the same everywhere. */
static uint64_t next_random(uint64_t *state)
{
	uint64_t z = *state += 0x9e3779b97f4a7c15ULL;

	z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9ULL;
	z = (z ^ z >> 27) * 0x94d049bb133111ebULL;
	return z ^ z >> 31;
}

/* In [0, 1). */
static double uniform(uint64_t *state)
{
	return ldexp(next_random(state) >> 11, -53);
}

static unsigned int zipf(uint64_t *state, unsigned int titles)
{
	unsigned int title;
	double left = 0;

	for (title = 1; title <= titles; title++)
		left += pow(title, -ZIPF_EXPONENT);
	left *= uniform(state);
	for (title = 1; title < titles; title++) {
		left -= pow(title, -ZIPF_EXPONENT);
		if (left < 0)
			break;
	}
	return title;
}

void arrivals_init(struct arrivals *arrivals, const char *seed, double per_second,
		   unsigned int titles)
{
	uint64_t state = 0;

	for (; *seed; seed++) {
		state ^= (unsigned char)*seed;
		state = next_random(&state);
	}
	*arrivals = (struct arrivals){
		.random = state,
		.per_second = per_second,
		.titles = titles,
	};
}

void arrivals_next(struct arrivals *arrivals)
{
	arrivals->time -= log(1 - uniform(&arrivals->random)) / arrivals->per_second;
	arrivals->title = zipf(&arrivals->random, arrivals->titles);
}
