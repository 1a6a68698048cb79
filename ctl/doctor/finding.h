/* SPDX-License-Identifier: GPL-2.0 */
/* What doctor's checks have found. No lock is needed. */
#ifndef REELCTL_DOCTOR_FINDING_H
#define REELCTL_DOCTOR_FINDING_H

#include "base/util.h"

enum result {
	RESULT_OK,
	RESULT_PROBLEM,
	RESULT_UNCHECKED,

	RESULT_END
};

/* @subject is the path, disk or process that it is about, or NULL. */
__printf(3, 4) void finding(enum result result, const char *subject, const char *format, ...);

/* These add to the last finding: what to do in words, and as a shell command. */
__printf(1, 2) void finding_advice(const char *format, ...);
__printf(1, 2) void finding_command(const char *format, ...);

/* Names the check that the next findings come from. */
void findings_begin(const char *check);
/* Prints them all, and forgets them. Returns doctor's exit status. */
int findings_print(void);

#endif
