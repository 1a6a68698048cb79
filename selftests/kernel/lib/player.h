/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A child process that writes title 1 to a pipe. The test reads the pipe step by step,
 * so the child gets no further ahead than the pipe holds.
 *
 * A player belongs to one thread. Any failure exits.
 */
#ifndef SELFTESTS_PLAYER_H
#define SELFTESTS_PLAYER_H

#include "guest.h"

struct player {
	pid_t pid;
	int pipe;
	int64_t pos;
};

/* In place of a command: maps the file that follows, as no common program does. */
#define PLAYER_MMAP	"mmap "

/* Runs @command as UID_SERVER in busybox's shell, with @name in $VIEWER. */
void player_start(struct player *p, const char *command, const char *name);
/* Checks every byte. */
void player_read_to(struct player *p, int64_t pos);
void player_stop(struct player *p);

#endif /* SELFTESTS_PLAYER_H */
