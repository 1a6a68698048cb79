/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Arguments that come as pairs of a keyword and its value. Each int is an exit status. No
 * lock is needed.
 */
#ifndef REELCTL_CLI_KEYWORD_H
#define REELCTL_CLI_KEYWORD_H

#include "base/units.h"
#include "client/message.h"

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

/* Takes pairs of a keyword and its value, each keyword at most once. */
int command_keywords(const struct keyword *keywords, char **args, struct nl_msg *request);

/* Likewise, but stores each number that was given in @numbers[attr]. */
int command_numbers(const struct keyword *keywords, char **args, uint64_t *numbers);

/* Likewise, but stores each value, unchecked, in @words[attr]. */
int command_words(const struct keyword *keywords, char **args, const char **words);

/* Finds the @keyword of @pair, which is one of @args, and checks all but its value. */
int keyword_check_pair(const struct keyword *keywords, char **args, char **pair,
		       const struct keyword **keyword);

#endif
