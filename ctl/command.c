// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "command.h"
#include "field.h"
#include "util.h"

#define VERSION "0.1.0"

struct options {
	bool json;
	bool help;
	bool version;
};

static const struct command *const commands[] = {
	&watch_command, &unwatch_command, &set_command, &disk_command,
	&status_command, &streams_command, &titles_command, &monitor_command,
};

static int unknown_keyword(const struct keyword *keywords, const char *word)
{
	char *list = must(strdup(""));

	for (; keywords->name; keywords++) {
		const char *gap = keywords[1].name ? ", " : " or ";
		char *longer = must_format("%s%s%s", list, *list ? gap : "", keywords->name);

		free(list);
		list = longer;
	}
	report("unknown keyword '%s'; use %s", word, list);
	free(list);
	return EXIT_INPUT;
}

static int put_value(const struct keyword *keyword, struct nl_msg *request, const char *text)
{
	uint64_t value;
	int status;

	if (keyword->put)
		return keyword->put(request, text);
	status = units_argument(keyword->name, text, &keyword->range, &value);
	if (!status)
		nla_put_u64(request, keyword->attr, value);
	return status;
}

int command_keywords(const struct keyword *keywords, char **args, struct nl_msg *request)
{
	for (char **pair = args; *pair; pair += 2) {
		const struct keyword *keyword = keywords;
		int status;

		while (keyword->name && strcmp(keyword->name, *pair) != 0)
			keyword++;
		if (!keyword->name)
			return unknown_keyword(keywords, *pair);
		if (!pair[1])
			return bad_input("%s has no value; give one after it", *pair);
		for (char **earlier = args; earlier < pair; earlier += 2)
			if (!strcmp(*earlier, *pair))
				return bad_input("%s is given twice; give it once", *pair);

		status = put_value(keyword, request, pair[1]);
		if (status)
			return status;
	}
	return 0;
}

static int show_overview(void)
{
	puts("Usage: reelctl [--json] [COMMAND [ARGUMENT]...]\n\n"
	     "Controls reelcache, which makes the page cache understand video.\n\n"
	     "Commands:");
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		printf("  %-9s  %s\n", commands[i]->name, commands[i]->summary);
	puts("\nOptions, in any position:\n"
	     "  --json     print JSON\n"
	     "  --help     print this, or a command's own help\n"
	     "  --version  print the version\n\n"
	     "Exit status: 0 done, 1 bad usage or input, 2 refused by the kernel.");
	return 0;
}

static int show_help(const struct command *command)
{
	printf("Usage: reelctl %s %s\n\n%s", command->name, command->arguments ?: "[--json]",
	       command->help);
	return 0;
}

static int show_version(void)
{
	print_begin(LAYOUT_LINE);
	print_string(NULL, "", "reelctl " VERSION);
	print_string("version", NULL, VERSION);
	return print_end();
}

/* A negative number is let through, to be refused as a value. */
static bool is_option(const char *word)
{
	return word[0] == '-' && word[1] && !isdigit((unsigned char)word[1]);
}

/* Copies all else to @words. */
static int take_options(char **args, char **words, struct options *options)
{
	bool ended = false;

	for (; *args; args++) {
		if (ended || !is_option(*args))
			*words++ = *args;
		else if (!strcmp(*args, "--"))
			ended = true;
		else if (!strcmp(*args, "--json"))
			options->json = true;
		else if (!strcmp(*args, "--help") || !strcmp(*args, "-h"))
			options->help = true;
		else if (!strcmp(*args, "--version"))
			options->version = true;
		else
			return bad_input("unknown option '%s'; see 'reelctl --help'", *args);
	}
	return 0;
}

static const struct command *find_command(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		if (!strcmp(commands[i]->name, name))
			return commands[i];
	return NULL;
}

static int dispatch(char **words, struct options *options)
{
	const struct command *command;

	if (options->version)
		return show_version();
	if (*words && !strcmp(*words, "help")) {
		options->help = true;
		words++;
	}
	if (!*words)
		return options->help ? show_overview() : status_command.run(words);

	command = find_command(*words);
	if (!command)
		return bad_input("unknown command '%s'; see 'reelctl --help'", *words);
	if (options->help)
		return show_help(command);
	if (command->arguments && !words[1])
		return bad_input("%s needs an argument; use 'reelctl %s %s'",
				 *words, *words, command->arguments);
	if (!command->arguments && words[1])
		return bad_input("%s takes no argument; leave out '%s'", *words, words[1]);
	return command->run(words + 1);
}

int command_run(int argc, char **argv)
{
	char **words = must(calloc(argc + 1, sizeof(*words)));
	struct options options = {};
	int status, written;

	status = take_options(argc ? argv + 1 : argv, words, &options);
	print_init(options.json);
	if (!status)
		status = dispatch(words, &options);
	written = print_finish();

	module_close();
	free(words);
	return status ?: written;
}
