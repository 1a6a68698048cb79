/* SPDX-License-Identifier: GPL-2.0 */
/* Repeatable random numbers for the seeded tests. The caller owns the state: no lock. */
#ifndef SELFTESTS_RNG_H
#define SELFTESTS_RNG_H

#include <stdlib.h>

#include "policy.h"

static inline u64 rng_below(u64 *seed, u64 limit)
{
	*seed = *seed * 6364136223846793005ULL + 1442695040888963407ULL;
	return (*seed >> 33) % limit;
}

/* Each value of SEED stands for @runs seeds of its own. */
static inline u64 first_seed(unsigned int runs)
{
	const char *text = getenv("SEED");

	return text ? strtoull(text, NULL, 0) * runs : 0;
}

#endif
