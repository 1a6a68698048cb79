/* SPDX-License-Identifier: GPL-2.0 */
/* The command line. Each int is an exit status. */
#ifndef REELCTL_CLI_COMMAND_H
#define REELCTL_CLI_COMMAND_H

#include "base/units.h"
#include "client/module.h"
#include "sysinfo/mounts.h"

struct command {
	const char *name;
	const char *arguments;	/* NULL if it takes none; "[..." if it needs none */
	const char *summary;
	const char *help;
	/* @args ends with NULL, and has a word at least if the command needs any. */
	int (*run)(char **args);
	int (*dry_run)(char **args);	/* NULL if it does not take --dry-run */
	/* Its own, as "--flag" or, with a value, "--name=". The list ends with NULL. */
	const char *const *options;
};

extern const struct command watch_command, unwatch_command, set_command, disk_command,
	calibrate_command, scan_command, doctor_command, status_command, streams_command,
	titles_command, monitor_command, popularity_command, simulate_command, plan_command,
	renditions_command;
extern const struct command showconf_command, setconf_command, state_command;
extern const struct command top_command, metrics_command;

/*
 * @put checks a value and adds it to the request. Without it, the value is a
 * number that @parse takes, or else one within @range, and is sent as the u64
 * @attr. A list ends with no @name.
 */
struct keyword {
	const char *name;
	int (*put)(struct nl_msg *request, const char *value);
	int (*parse)(const char *key, const char *text, uint64_t *value);
	int attr;
	struct range range;
};

extern const struct keyword set_keywords[], disk_keywords[];

/* Takes pairs of a keyword and its value, each keyword at most once. */
int command_keywords(const struct keyword *keywords, char **args, struct nl_msg *request);

/* Likewise, but stores each number that was given in @numbers[attr]. */
int command_numbers(const struct keyword *keywords, char **args, uint64_t *numbers);

/* Likewise, but stores each value, unchecked, in @words[attr]. */
int command_words(const struct keyword *keywords, char **args, const char **words);

/* The value of one of the command's own options: "" for a flag, or NULL if it was not given. */
const char *command_option(const char *name);

/* Refuses any such option, on behalf of @verb. */
int command_takes_no_option(const char *verb);

int command_run(int argc, char **argv);

/* Handlers that status shares. @round_us points to a uint64_t. */
int watch_print(const struct message *watch, void *unused);
int disk_print(const struct message *disk, void *round_us);

/* A handler of REELCACHE_CMD_GET, which refuses a SET @request for too large a budget. */
int set_check_budget(const struct message *state, void *request);

/* A time, or 0 for "auto". */
int set_parse_buffer(const char *key, const char *text, uint64_t *us);

/* Checks the arguments of watch, and puts them in a WATCH_ADD @request. */
int watch_parse(char **args, struct nl_msg *request);

/* Adds the directory's disk to that, and the disk's kind. */
void watch_locate(struct nl_msg *request, const struct mount *mounts);

/* Warns of what a watch that was added will not see. */
void watch_warn(struct nl_msg *request, const struct mount *mounts);

/* What doctor shares with watch. */
bool watch_is_named(const struct message *watch);
bool watch_cgroup_exists(const char *cgroup);

#endif
