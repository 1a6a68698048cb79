/* SPDX-License-Identifier: GPL-2.0 */
/*
 * One line of an access log in the common or combined format. reelctl-plan(8) has the forms.
 * No lock is needed.
 */
#ifndef REELCTL_ACCESSLOG_LINE_H
#define REELCTL_ACCESSLOG_LINE_H

#include <stdbool.h>
#include <stdint.h>

/* No file is larger. It keeps sums and products within 64 bits. */
#define LOG_BYTES_MAX	(1ULL << 40)
#define NOT_LOGGED	(-1)

struct request {
	int64_t time_us;	/* since the epoch */
	int64_t duration_us;	/* or NOT_LOGGED */
	int64_t offset;		/* of its range, or NOT_LOGGED */
	uint64_t file_bytes;	/* from Content-Range, or 0 */
	uint64_t bytes;
	unsigned int status;
	uint64_t address;	/* a hash of where it came from */
	uint64_t client;	/* a hash of that, the user and the agent */
	uint64_t site;		/* a hash of the virtual host, or 0 */
	char *path;		/* decoded, tidy and within the line; NULL unless it is a GET */
};

/* Changes @line only if it can be read. */
bool log_parse(char *line, struct request *request);

#endif
