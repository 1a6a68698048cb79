/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A log's lines, from a file or standard input, gzipped or not, in constant memory. No lock
 * is needed.
 */
#ifndef REELCTL_ACCESSLOG_INPUT_H
#define REELCTL_ACCESSLOG_INPUT_H

#include <stdbool.h>
#include <stdint.h>

/* Twice the largest request, referrer and agent that the servers take by default. */
#define LOG_LINE_MAX	65536

struct log_input {
	const char *name;	/* for messages */
	uint64_t line;		/* the number of the one last returned */
	bool overlong;		/* only its start was returned */
	uint64_t file_bytes;	/* taken from the file */
	uint64_t text_bytes;	/* that those came to */
	int status;		/* an exit status, once there are no more lines */
	struct log_buffers *buffers;
};

/* Opens standard input for "-". Returns an exit status; close it in any case. */
int log_input_open(struct log_input *input, const char *file);

/* Returns the next line, which may be empty and may be written to, or NULL. */
char *log_input_line(struct log_input *input);

void log_input_close(struct log_input *input);

#endif
