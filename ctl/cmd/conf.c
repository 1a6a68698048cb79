// SPDX-License-Identifier: GPL-2.0
/* showconf and setconf. */
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "base/report.h"
#include "base/util.h"
#include "client/change.h"
#include "client/module.h"
#include "cmd/commands.h"
#include "config/conf.h"
#include "config/watch.h"
#include "popularity/load.h"

static int run_showconf(char **args)
{
	struct conf conf;
	int status = conf_fetch(&conf) ?: conf_print(&conf);

	(void)args;
	conf_free(&conf);
	return status;
}

const struct command showconf_command = {
	.name = "showconf",
	.summary = "print the configuration, as a file that setconf takes",
	.help = "Prints the module's settings, watches and disk models, and the path of its\n"
		"popularity table, in the form of /etc/reelcache.conf.\n",
	.run = run_showconf,
};

static int check_budget(const struct conf *old, const struct conf *wanted)
{
	int status;

	report_at(wanted->file, wanted->lines[REELCACHE_A_MEMORY]);
	status = setting_check_budget(&old->state, wanted->settings);
	report_at(NULL, 0);
	return status;
}

/* Leaves *@request NULL if the module is to keep its table. */
static int prepare_table(const struct conf *old, const struct conf *wanted, bool dry_run,
			 struct nl_msg **request)
{
	/* A reload passes over a table whose titles have all gone, so a boot must not fail on it. */
	bool starts = !dry_run && !old->watch_count && wanted->watch_count;
	const char *loaded = dry_run ? NULL : old->table.note;
	struct message settings = message_of(wanted->settings);
	const char *dirs[REELCACHE_MAX_WATCHES + 1] = {};
	int status;

	if (!wanted->table.file || (loaded && !strcmp(loaded, wanted->table.note)))
		return 0;
	for (size_t i = 0; i < wanted->watch_count; i++)
		dirs[i] = wanted->watches[i].dir;
	report_at(wanted->file, wanted->table_line);
	status = popularity_prepare(&wanted->table, &settings, dirs, starts, request);
	report_at(NULL, 0);
	return status;
}

static void warn_of_watches(const struct conf *wanted)
{
	struct mount *mounts = mounts_read();

	for (size_t i = 0; i < wanted->watch_count; i++) {
		report_at(wanted->file, wanted->watches[i].line);
		watch_warn(wanted->watches[i].request, mounts);
	}
	report_at(NULL, 0);
	mounts_free(mounts);
}

/* A signal takes effect only once all is applied or undone. */
static int apply(const struct conf *old, const struct conf *wanted, struct nl_msg *table)
{
	sigset_t all, before;
	int status;

	sigfillset(&all);
	sigprocmask(SIG_BLOCK, &all, &before);
	status = conf_apply(old, wanted, table);
	sigprocmask(SIG_SETMASK, &before, NULL);
	if (!status) {
		change_review(&old->state);
		warn_of_watches(wanted);
	}
	return status;
}

static int set_conf(char **args, bool dry_run)
{
	struct conf wanted, old = {};
	struct nl_msg *table = NULL;
	bool has_module;
	int status;

	if (args[1])
		return bad_input("setconf takes one file; leave out '%s'", args[1]);
	has_module = module_is_in_reach();
	status = conf_read(&wanted, args[0], has_module);
	if (!status && (has_module || !dry_run))
		status = conf_fetch(&old) ?: check_budget(&old, &wanted);
	if (!status)
		status = prepare_table(&old, &wanted, dry_run, &table);
	if (!status)
		status = dry_run ? conf_print(&wanted) : apply(&old, &wanted, table);
	nlmsg_free(table);
	conf_free(&old);
	conf_free(&wanted);
	return status;
}

static int run_setconf(char **args)
{
	return set_conf(args, false);
}

static int dry_run_setconf(char **args)
{
	return set_conf(args, true);
}

const struct command setconf_command = {
	.name = "setconf",
	.arguments = "FILE [--dry-run]",
	.summary = "apply a configuration file, all of it or none",
	.help = "Gives the module the configuration in FILE, or - for standard input, or changes\n"
		"nothing. What FILE leaves out goes back to its default, but for the popularity\n"
		"table. Viewers play on, and keep their guarantee if they still fit. A line is\n"
		"one of these, or a comment after #:\n\n"
		"  KEY VALUE                    as for 'reelctl set'\n"
		"  watch DIR [user NAME|UID] [cgroup PATH]\n"
		"  disk PATH [access TIME] [transfer RATE] [iops N]\n"
		"  popularity FILE [root DIR]   or other options of 'popularity load'; loaded\n"
		"                               again only if the line or FILE has changed\n\n"
		"  --dry-run  check FILE and print what it comes to; needs no module\n",
	.run = run_setconf,
	.dry_run = dry_run_setconf,
};
