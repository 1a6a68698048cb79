// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <string.h>

#include "base/report.h"
#include "base/util.h"
#include "cli/keyword.h"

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

static int parse_number(const struct keyword *keyword, const char *text, uint64_t *value)
{
	return keyword->parse ? keyword->parse(keyword->name, text, value) :
				units_argument(keyword->name, text, &keyword->range, value);
}

static int put_value(const struct keyword *keyword, struct nl_msg *request, const char *text)
{
	uint64_t value;
	int status;

	if (keyword->put)
		return keyword->put(request, text);
	status = parse_number(keyword, text, &value);
	if (!status)
		nla_put_u64(request, keyword->attr, value);
	return status;
}

int keyword_check_pair(const struct keyword *keywords, char **args, char **pair,
		       const struct keyword **keyword)
{
	for (*keyword = keywords; (*keyword)->name && strcmp((*keyword)->name, *pair) != 0;)
		++*keyword;
	if (!(*keyword)->name)
		return unknown_keyword(keywords, *pair);
	if (!pair[1])
		return bad_input("%s has no value; give one after it", *pair);
	for (char **earlier = args; earlier < pair; earlier += 2)
		if (!strcmp(*earlier, *pair))
			return bad_input("%s is given twice; give it once", *pair);
	return 0;
}

int command_keywords(const struct keyword *keywords, char **args, struct nl_msg *request)
{
	const struct keyword *keyword;

	for (char **pair = args; *pair; pair += 2)
		if (keyword_check_pair(keywords, args, pair, &keyword) ||
		    put_value(keyword, request, pair[1]))
			return EXIT_INPUT;
	return 0;
}

int command_numbers(const struct keyword *keywords, char **args, uint64_t *numbers)
{
	const struct keyword *keyword;

	for (char **pair = args; *pair; pair += 2)
		if (keyword_check_pair(keywords, args, pair, &keyword) ||
		    parse_number(keyword, pair[1], &numbers[keyword->attr]))
			return EXIT_INPUT;
	return 0;
}

int command_words(const struct keyword *keywords, char **args, const char **words)
{
	const struct keyword *keyword;

	for (char **pair = args; *pair; pair += 2) {
		if (keyword_check_pair(keywords, args, pair, &keyword))
			return EXIT_INPUT;
		words[keyword->attr] = pair[1];
	}
	return 0;
}
