/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The command line: options, help, and choosing a command. Each int is an exit status. No
 * lock is needed.
 */
#ifndef REELCTL_CLI_COMMAND_H
#define REELCTL_CLI_COMMAND_H

struct command {
	const char *name;
	const char *arguments;	/* NULL if it takes none; "[..." if it needs none */
	const char *summary;
	const char *help;
	void (*print_more_help)(void);	/* or NULL */
	/* @args ends with NULL, and has a word at least if the command needs any. */
	int (*run)(char **args);
	int (*dry_run)(char **args);	/* NULL if it does not take --dry-run */
	/* Its own, as "--flag" or, with a value, "--name=". The list ends with NULL. */
	const char *const *options;
};

/* The value of one of the command's own options: "" for a flag, or NULL if it was not given. */
const char *command_option(const char *name);

/* Refuses any such option, on behalf of @verb. */
int command_takes_no_option(const char *verb);

/* @commands ends with NULL. With no command on the line, "status" runs. */
int command_dispatch(const struct command *const *commands, int argc, char **argv);

#endif
