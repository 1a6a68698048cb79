/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A process that calls one function whenever it is asked to. Start it before any thread,
 * and before opening what it must not keep open. One thread may ask. Any failure exits.
 */
#ifndef SELFTESTS_HELPER_H
#define SELFTESTS_HELPER_H

#include <stdint.h>
#include <sys/types.h>

struct helper {
	const char *name;
	pid_t pid;
	int socket;
};

void helper_start(struct helper *helper, const char *name, void (*serve)(int64_t request));
/* Returns when the function has. */
void helper_ask(const struct helper *helper, int64_t request);
void helper_stop(const struct helper *helper);

#endif /* SELFTESTS_HELPER_H */
