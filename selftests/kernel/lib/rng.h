/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Repeatable random numbers, and the environment variables that seed and size a test.
 * Each thread needs a struct rng of its own.
 */
#ifndef SELFTESTS_RNG_H
#define SELFTESTS_RNG_H

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

struct rng {
	uint64_t state;
};

/* SplitMix64. */
static inline uint64_t rng_next(struct rng *rng)
{
	uint64_t x = rng->state += 0x9e3779b97f4a7c15ULL;

	x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9ULL;
	x = (x ^ x >> 27) * 0x94d049bb133111ebULL;
	return x ^ x >> 31;
}

/* Both ends are included. */
static inline uint64_t rng_between(struct rng *rng, uint64_t min, uint64_t max)
{
	return min + rng_next(rng) % (max - min + 1);
}

static inline bool rng_one_in(struct rng *rng, unsigned int odds)
{
	return rng_next(rng) % odds == 0;
}

#define rng_pick(rng, array)	((array)[rng_next(rng) % (sizeof(array) / sizeof((array)[0]))])

static inline const char *rng_seed(void)
{
	return getenv("SEED") ?: "1";
}

/* Each @serial gives a sequence of its own. */
static inline struct rng rng_from_seed(unsigned int serial)
{
	struct rng rng = { serial };

	for (const char *c = rng_seed(); *c; c++)
		rng.state = rng_next(&rng) + *c;
	return rng;
}

static inline unsigned long number_from_env(const char *name, unsigned long otherwise)
{
	const char *text = getenv(name);

	return text ? strtoul(text, NULL, 10) : otherwise;
}

#endif /* SELFTESTS_RNG_H */
