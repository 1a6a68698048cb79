/* SPDX-License-Identifier: GPL-2.0 */
/* Repeatable random numbers, and the variables that size and seed a test. */
#ifndef SELFTESTS_DICE_H
#define SELFTESTS_DICE_H

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

struct dice {
	uint64_t state;
};

/* SplitMix64. */
static inline uint64_t dice_roll(struct dice *dice)
{
	uint64_t x = dice->state += 0x9e3779b97f4a7c15ULL;

	x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9ULL;
	x = (x ^ x >> 27) * 0x94d049bb133111ebULL;
	return x ^ x >> 31;
}

/* Both ends are included. */
static inline uint64_t dice_between(struct dice *dice, uint64_t min, uint64_t max)
{
	return min + dice_roll(dice) % (max - min + 1);
}

static inline bool dice_one_in(struct dice *dice, unsigned int odds)
{
	return dice_roll(dice) % odds == 0;
}

#define dice_pick(dice, array)	((array)[dice_roll(dice) % (sizeof(array) / sizeof((array)[0]))])

static inline const char *dice_seed(void)
{
	return getenv("SEED") ?: "1";
}

/* Each @serial gives a sequence of its own. */
static inline struct dice dice_from_seed(unsigned int serial)
{
	struct dice dice = { serial };

	for (const char *c = dice_seed(); *c; c++)
		dice.state = dice_roll(&dice) + *c;
	return dice;
}

static inline unsigned long number_from_env(const char *name, unsigned long otherwise)
{
	const char *text = getenv(name);

	return text ? strtoul(text, NULL, 10) : otherwise;
}

#endif /* SELFTESTS_DICE_H */
