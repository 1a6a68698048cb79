/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The module's settings. One table, in settings.c, gives 'reelctl set', its help, status,
 * showconf, setconf and simulate all that they know of each. Each int is an exit status. No
 * lock is needed.
 */
#ifndef REELCTL_CONFIG_SETTINGS_H
#define REELCTL_CONFIG_SETTINGS_H

#include "base/units.h"
#include "cli/field.h"

struct rc_config;

struct setting {
	struct field field;	/* its label is the setting's keyword */
	const char *help;	/* its lines in 'reelctl set --help', which completion reads */

	/* An amount has a @range, whose bounds @parse may replace. It is sent as a u64. */
	struct range range;
	int (*parse)(const char *key, const char *text, uint64_t *value);
	/* A name or a ratio has the advice that follows a wrong one. It is sent as a u32. */
	const char *advice;

	bool may_be_auto;	/* which is then its default, and is sent as 0 */
	struct field auto_flag;	/* with which the module says that it is auto, if there is one */

	/* Its member of struct rc_config, which has its default. The size is 0 if there is none. */
	size_t offset, size;
};

extern const struct setting setting_table[];

#define for_each_setting(each) \
	for (const struct setting *(each) = setting_table; (each)->field.attr; (each)++)

/* Returns NULL if there is no such setting. */
const struct setting *setting_find(const char *keyword);

/* Checks pairs of a keyword and its value, and puts them in a SET @request. */
int setting_parse_pairs(char **args, struct nl_msg *request);
/* For another command's struct keyword. @key is that of a setting that is an amount. */
int setting_parse_amount(const char *key, const char *text, uint64_t *value);
/* A handler of REELCACHE_CMD_GET, which refuses a SET @request for too large a budget. */
int setting_check_budget(const struct message *state, void *request);

/* These add to a SET @request the module's default, or the value in its reply to GET. */
void setting_put_default(const struct setting *setting, struct nl_msg *request);
void setting_put_current(const struct setting *setting, struct nl_msg *request,
			 const struct message *state);

/* Its value in @request, as 'reelctl set' takes it, or NULL if there is none. To be freed. */
char *setting_text(const struct setting *setting, struct nl_msg *request);
bool setting_is_auto(const struct setting *setting, struct nl_msg *request);
/* Stores its value in @config, if @request has one. */
void setting_store(const struct setting *setting, struct nl_msg *request, struct rc_config *config);

/*
 * Under auto, the number that the module gives for such a setting is not in force. Text has
 * "auto" in its place. JSON has the number, which scripts expect, and the flag.
 */
static inline bool setting_hides_number(const struct setting *setting)
{
	return setting->auto_flag.attr && !setting->auto_flag.label;
}

#endif
