/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Running reelctl-scan, which keeps libavformat and its faults out of reelctl.
 *
 * A request is words that each end in a NUL: the round in microseconds, "index"
 * or "all" for how much to read, "file" or "run", the paths, and an empty word.
 * The answer is lines of JSON: any number with "done_bytes", which show that the
 * helper lives, and then a profile, a "reason" why there is none, or "init" for
 * what is only the header of some run.
 *
 * No lock is needed.
 */
#ifndef REELCTL_SCAN_HELPER_H
#define REELCTL_SCAN_HELPER_H

#include <signal.h>
#include <sys/types.h>

#include "media/profile.h"
#include "scan/walk.h"

#define HELPER_NAME		"reelctl-scan"
/* Its only argument, so that programs of different releases do not talk. */
#define HELPER_PROTOCOL		"--protocol=1"
#define HELPER_GREETING		"ready"
#define HELPER_LINE_MAX		8192

struct helper {
	/* Set by the caller. */
	uint64_t round_us;
	uint64_t timeout_us;
	bool read_all;
	const volatile sig_atomic_t *interrupted;
	void (*progress)(void *context, uint64_t done_bytes);
	void *context;

	pid_t pid;		/* 0: it is not running */
	int socket;
	size_t buffered;
	char buffer[HELPER_LINE_MAX];
};

struct finding {
	struct profile profile;
	char *reason;		/* why there is no profile; the caller frees it */
	bool is_init;
};

/* Returns an exit status, which is 0 even if the title killed or hung the helper. */
int helper_examine(struct helper *helper, const struct title *title, struct finding *finding);
void helper_stop(struct helper *helper);

#endif
