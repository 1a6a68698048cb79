/* SPDX-License-Identifier: GPL-2.0 */
/* Reading a set of access logs. No lock is needed. */
#ifndef REELCTL_ACCESSLOG_READ_H
#define REELCTL_ACCESSLOG_READ_H

#include "accesslog/join.h"

struct log_summary {
	uint64_t lines;		/* that are not blank */
	uint64_t unreadable;
	/* The first of those. */
	const char *bad_file;
	uint64_t bad_line;
	char bad_text[201];	/* its start */
};

/* Gives @join each request, from the oldest file to the newest. Returns an exit status. */
int log_read(char *const *names, size_t count, struct log_join *join, struct log_summary *summary);

#endif
