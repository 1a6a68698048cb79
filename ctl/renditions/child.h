/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Runs ffmpeg or ffprobe. They get descriptors, and never a name that a user chose. No lock
 * is needed.
 */
#ifndef REELCTL_RENDITIONS_CHILD_H
#define REELCTL_RENDITIONS_CHILD_H

#include "base/util.h"

#define CHILD_SOURCE	"file:/dev/fd/3"
#define CHILD_ANALYSIS	"/dev/fd/4"

struct child {
	/* Each of these may be -1. */
	int source, analysis, directory;
	char **words;
	size_t count;

	int output;		/* a file in RAM */
	char *log;
	uint64_t cpu_us;
	bool exited;		/* by itself, with whatever status */
	char *failure;		/* NULL, or why it failed */
};

void child_init(struct child *child, const char *program);
void child_free(struct child *child);

/* Adds arguments, which spaces part. */
__printf(2, 3) void child_add(struct child *child, const char *format, ...);

/* Adds @source as the input, of a format that cannot lead to other files. */
void child_add_source(struct child *child, int source);

/* Returns whether it succeeded. */
bool child_run(struct child *child);

/* The error that it logged, for the caller to free, or NULL. */
char *child_complaint(const struct child *child);

/* Looks along PATH. The caller frees the absolute path, which may be NULL. */
char *child_find(const char *program);

#endif
