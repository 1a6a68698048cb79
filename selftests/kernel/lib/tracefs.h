/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Reading the module's tracepoints. A pattern is a glob that must match a whole line
 * from the event's name on, without the prefix "reelcache_".
 *
 * For one thread. Any failure exits.
 */
#ifndef SELFTESTS_TRACEFS_H
#define SELFTESTS_TRACEFS_H

#include "guest.h"

/* Empties the buffer, and enables the event @name, or all for NULL, until unloading. */
void trace_begin(const char *name);
/* The sum of the field @key over the lines that match so far. For NULL, how many match. */
int64_t traced_sum(const char *key, const char *pattern, ...) PRINTF(2);
#define traced(...)	traced_sum(NULL, __VA_ARGS__)

#endif /* SELFTESTS_TRACEFS_H */
