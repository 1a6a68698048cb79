/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Counting the objects that match a pattern in reelctl's JSON lists and events. A
 * pattern is a JSON object, in single quotes if you like. It matches an object that has
 * all of its members.
 *
 * For one thread. Any failure exits.
 */
#ifndef SELFTESTS_JSON_MATCH_H
#define SELFTESTS_JSON_MATCH_H

#include "guest.h"

/* How many objects match in what "reelctl @command" prints. */
int listed(const char *command, const char *pattern, ...) PRINTF(2);

/* Starts "reelctl monitor", which runs until the module is unloaded. */
void listen_for_events(void);
/* How many events match of those that it has printed so far. */
int events_heard(const char *pattern, ...) PRINTF(1);

#endif /* SELFTESTS_JSON_MATCH_H */
