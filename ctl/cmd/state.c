// SPDX-License-Identifier: GPL-2.0
/* state save and state restore. */
#include <stdlib.h>
#include <string.h>

#include "base/report.h"
#include "base/util.h"
#include "cli/keyword.h"
#include "cmd/commands.h"
#include "scan/store.h"
#include "state/state.h"

enum { FILE_LEARNED, FILE_STORE, ONLY, WORDS };

static const struct keyword keywords[] = {
	{ "popularity", .attr = FILE_LEARNED },
	{ "store", .attr = FILE_STORE },
	{ "only", .attr = ONLY },
	{}
};

static bool includes(const char **words, const char *part)
{
	return !words[ONLY] || !strcmp(words[ONLY], part);
}

static int save(const struct conf *conf, const char **words)
{
	size_t rows = 0;
	int status = learned_save(conf, words[FILE_LEARNED], &rows);

	if (status)
		return status;
	print_begin(LAYOUT_LINE);
	print_number("rows", "rows of popularity", KIND_COUNT, rows);
	return print_end();
}

/* Pins go by the profiles, so those come first. Neither is held up by a fault of the other. */
static int restore(const struct conf *conf, const char **words)
{
	size_t profiles = 0, rows = 0;
	int scans = 0, learned = 0;

	if (includes(words, "scans"))
		scans = profiles_restore(conf, words[FILE_STORE], &profiles);
	if (includes(words, "popularity"))
		learned = learned_restore(conf, words[FILE_LEARNED], &rows);
	print_begin(LAYOUT_LINE);
	print_number("profiles", "scanned profiles", KIND_COUNT, profiles);
	print_number("rows", "rows of popularity", KIND_COUNT, rows);
	return print_end() ?: scans ?: learned;
}

static int run_state(char **args)
{
	const char *words[WORDS] = { LEARNED_DEFAULT, STORE_DEFAULT };
	bool saves = !strcmp(args[0], "save");
	struct conf conf;
	int status;

	if (!saves && strcmp(args[0], "restore") != 0)
		return bad_input("unknown keyword '%s'; use save or restore", args[0]);
	if (command_words(keywords, args + 1, words))
		return EXIT_INPUT;
	if (!includes(words, "popularity") && (saves || !includes(words, "scans")))
		return bad_input("only takes popularity or, to restore, scans; not '%s'", words[ONLY]);
	if (!*words[FILE_LEARNED] || !strcmp(words[FILE_LEARNED], "-"))
		return bad_input("popularity needs a file; 'reelctl popularity' takes - for a pipe");
	status = conf_fetch(&conf) ?: saves ? save(&conf, words) : restore(&conf, words);
	conf_free(&conf);
	return status;
}

const struct command state_command = {
	.name = "state",
	.arguments = "save|restore [popularity FILE] [store FILE] [only popularity|scans]",
	.summary = "keep learned popularity and scan results across a reboot",
	.help = "save writes the module's popularity to a file, whole or not at all. restore\n"
		"gives that back, unless the configured table has changed since, and the stored\n"
		"scans of the watched titles. reelcache.service runs both.\n\n"
		"  popularity FILE  [" LEARNED_DEFAULT "]\n"
		"  store FILE       which 'reelctl scan' writes [" STORE_DEFAULT "]\n"
		"  only scans       or popularity: restore that alone. The scans take a walk\n"
		"                   through the library\n",
	.run = run_state,
};
