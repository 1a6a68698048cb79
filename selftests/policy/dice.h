/* SPDX-License-Identifier: GPL-2.0 */
/* Repeatable chance, for the seeded tests. */
#ifndef SELFTESTS_DICE_H
#define SELFTESTS_DICE_H

#include <stdlib.h>

#include "env.h"

static inline u64 roll(u64 *seed, u64 sides)
{
	*seed = *seed * 6364136223846793005ULL + 1442695040888963407ULL;
	return (*seed >> 33) % sides;
}

/* Each value of SEED stands for @runs seeds of its own. */
static inline u64 first_seed(unsigned int runs)
{
	const char *text = getenv("SEED");

	return text ? strtoull(text, NULL, 0) * runs : 0;
}

#endif
