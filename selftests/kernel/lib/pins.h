/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Getting pins, from a table or by playing titles, and checking them with mincore(2).
 *
 * For one thread. Any failure exits.
 */
#ifndef SELFTESTS_PINS_H
#define SELFTESTS_PINS_H

#include "fixture.h"

/* With the fixture's budget, this gives the pins PINS_POOL. */
#define PINS_SHARE	"pin-share 25%"
#define PINS_POOL	(16 * MIB)
/* The time between a visitor's reads. */
#define PINS_STEP_MS	scaled_ms(60)

/* Both results last until the next call. */
const char *title_path(const char *dir, unsigned int title);
const char *fixture_title(unsigned int title);

/* Has reelctl load @text as a table. */
void pins_load(const char *text);
/* Pins fill only on a disk that has just been read. This reads a title that has none. */
void pins_wake_disk(const char *dir);

/* fixture_begin(), with a round so short that a visitor is soon seen to play. */
void pins_begin_learning(int64_t rate, const char *settings);
/* The server plays the first @steps times @chunk bytes of a title, and leaves. Give 4 or more. */
void pins_visit(unsigned int title, unsigned int steps, int64_t chunk);
/* Makes a long period end within a second, and all later ones as short. */
void pins_end_period(void);

/* How much of a file outlasts drop_caches, in whole MiB. */
int64_t pin_mib(const char *path);
/*
 * Waits until a file's first @prefix bytes outlast drop_caches, and so do @length
 * bytes at @offset, and nothing else does. If they do not, it prints what did.
 */
bool pin_is_with(const char *path, int64_t prefix, int64_t offset, int64_t length);
bool pin_is(const char *path, int64_t prefix);

#endif /* SELFTESTS_PINS_H */
