/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Searching reelctl's dumps and events. A pattern is a JSON object, in single
 * quotes if you like. It matches an object that has all of its members.
 */
#ifndef SELFTESTS_LISTING_H
#define SELFTESTS_LISTING_H

#include "guest.h"

/* How many objects match in what "reelctl @command" prints. */
int listed(const char *command, const char *pattern, ...) PRINTF(2);

/* Starts "reelctl monitor", which runs until the module is unloaded. */
void listen_for_events(void);
/* How many events match of those that it has printed so far. */
int events_heard(const char *pattern, ...) PRINTF(1);

#endif /* SELFTESTS_LISTING_H */
