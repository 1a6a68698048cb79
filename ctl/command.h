/* SPDX-License-Identifier: GPL-2.0 */
/* The command line. Each int is an exit status. */
#ifndef REELCTL_COMMAND_H
#define REELCTL_COMMAND_H

#include "module.h"
#include "units.h"

struct command {
	const char *name;
	const char *arguments;	/* NULL if it takes none */
	const char *summary;
	const char *help;
	/* @args ends with NULL, and has a word at least if the command takes any. */
	int (*run)(char **args);
};

extern const struct command watch_command, unwatch_command, set_command, disk_command,
	status_command, streams_command, titles_command, monitor_command;

/*
 * @put checks a value and adds it to the request. Without it, the value is a
 * number within @range, and is sent as the u64 @attr. A list ends with no @name.
 */
struct keyword {
	const char *name;
	int (*put)(struct nl_msg *request, const char *value);
	int attr;
	struct range range;
};

/* Takes pairs of a keyword and its value, each keyword at most once. */
int command_keywords(const struct keyword *keywords, char **args, struct nl_msg *request);

int command_run(int argc, char **argv);

/* Handlers that status shares. @round_us points to a uint64_t. */
int watch_print(const struct message *watch, void *unused);
int disk_print(const struct message *disk, void *round_us);

#endif
