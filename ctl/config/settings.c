// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <string.h>

#include "base/report.h"
#include "cli/keyword.h"
#include "client/extensions.h"
#include "config/settings.h"
#include "policy.h"

#define ALPHANUMERIC	"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789"

#define MEMBER(name) \
	.offset = offsetof(struct rc_config, name), .size = sizeof(((struct rc_config *)0)->name)

/* In the order in which they are shown. */
const struct setting setting_table[] = {
	{
		{ "memory_bytes", "memory", KIND_SIZE, REELCACHE_A_MEMORY }, MEMBER(memory),
		.range.quantity = QUANTITY_SIZE,
		.parse = units_memory,
		.may_be_auto = true,
		.auto_flag = { "memory_auto", NULL, KIND_FLAG, REELCACHE_A_MEMORY_AUTO },
		.help =
		"  memory auto|256M|50% the budget, as a size or a share of RAM; auto uses what\n"
		"                       is idle, and gives it back when programs need it [auto]\n",
	}, {
		{ "round_us", "round", KIND_TIME, REELCACHE_A_ROUND_US }, MEMBER(round),
		.range = { QUANTITY_TIME, REELCACHE_ROUND_US_MIN, REELCACHE_ROUND_US_MAX },
		.may_be_auto = true,
		.auto_flag = { "round_auto", "round is auto", KIND_FLAG, REELCACHE_A_ROUND_AUTO },
		.help =
		"  round auto|2s        each disk-fed stream gets one large read a round; auto\n"
		"                       is 500ms to 4s, by the disks and the budget [auto]\n",
	}, {
		{ "rate_bytes_per_s", "rate", KIND_BIT_RATE, REELCACHE_A_RATE }, MEMBER(rate),
		.range = { QUANTITY_BIT_RATE, REELCACHE_RATE_MIN, REELCACHE_RATE_MAX },
		.help =
		"  rate 4Mbit|512KiB/s  assumed until a title is scanned or learned [4Mbit]\n",
	}, {
		{ "buffer_us", "buffer", KIND_TIME, REELCACHE_A_BUFFER_US }, MEMBER(buffer),
		.range = { QUANTITY_TIME, REELCACHE_BUFFER_US_MIN, REELCACHE_BUFFER_US_MAX },
		.may_be_auto = true,
		.auto_flag = { "buffer_auto", NULL, KIND_FLAG, REELCACHE_A_BUFFER_AUTO },
		.help =
		"  buffer auto|60s      the most that a player reads ahead; a reader that is\n"
		"                       further ahead is a download, not a viewer; auto leaves\n"
		"                       it to the module to tell them apart [auto]\n",
	}, {
		{ "admission", "admission", KIND_ADMISSION, REELCACHE_A_ADMISSION },
		MEMBER(admission),
		.advice = "give off, observe or enforce",
		.help =
		"  admission MODE       off: no disk test; observe: count who does not fit;\n"
		"                       enforce: refuse them, if a watch names them [observe]\n",
	}, {
		{ "split", "split", KIND_SPLIT, REELCACHE_A_SPLIT }, MEMBER(split),
		.advice = "give dynamic, or a ratio from 0 to 1 such as 0.38",
		.help =
		"  split dynamic|0.38   one pool, or a fixed share for intervals [dynamic]\n",
	}, {
		{ "extensions", "extensions", KIND_STRINGS, REELCACHE_A_EXTENSION },
		.help =
		"  extensions mp4,mkv   the files that are titles [common video and audio]\n",
	}, {
		{ "pin_share_ratio", "pin-share", KIND_RATIO, REELCACHE_A_PIN_SHARE },
		MEMBER(pin_share),
		.advice = "give a share from 0% to 100%, such as 10%",
		.help =
		"  pin-share 10%        the part of the budget that pins can count on [10%]\n",
	}, {
		{ "retention", "retention", KIND_RETENTION, REELCACHE_A_RETENTION },
		MEMBER(retention),
		.advice = "give prefix, window, pyramid or lrumin",
		.help =
		"  retention POLICY     what is pinned: prefix, window, pyramid or lrumin [prefix]\n",
	}, {
		{ "learning", "learning", KIND_SWITCH, REELCACHE_A_LEARNING }, MEMBER(learning),
		.advice = "give on or off",
		.help =
		"  learning on|off      whether popularity follows what is played [on]\n",
	}, {
		{ "period_us", "period", KIND_TIME, REELCACHE_A_PERIOD_US }, MEMBER(period),
		.range = { QUANTITY_TIME, REELCACHE_PERIOD_US_MIN, REELCACHE_PERIOD_US_MAX },
		.may_be_auto = true,
		.help =
		"  period auto|20min    of learning; auto is 20min, or 60min for window [auto]\n",
	}, {
		{ "opening_us", "opening", KIND_TIME, REELCACHE_A_OPENING_US }, MEMBER(opening),
		.range = { QUANTITY_TIME, REELCACHE_OPENING_US_MIN, REELCACHE_PLAY_US_MAX },
		.help =
		"  opening 30s          what window and lrumin pin of a title, and what is pinned\n"
		"                       at a resume position [30s]\n",
	},
	{}
};

const struct setting *setting_find(const char *keyword)
{
	for_each_setting(setting)
		if (!strcmp(setting->field.label, keyword))
			return setting;
	return NULL;
}

static bool is_amount(const struct setting *setting)
{
	return setting->parse || setting->range.max;
}

static void put_number(const struct setting *setting, struct nl_msg *request, uint64_t value)
{
	if (is_amount(setting))
		nla_put_u64(request, setting->field.attr, value);
	else
		nla_put_u32(request, setting->field.attr, value);
}

int setting_parse_amount(const char *key, const char *text, uint64_t *value)
{
	const struct setting *setting = setting_find(key);

	*value = 0;
	if (setting->may_be_auto && !strcmp(text, "auto"))
		return 0;
	return setting->parse ? setting->parse(key, text, value) :
				units_argument(key, text, &setting->range, value);
}

static bool parse_name_or_ratio(enum kind kind, const char *text, uint64_t *value)
{
	const char *name;

	if (kind == KIND_SPLIT && !strcmp(text, "dynamic")) {
		*value = REELCACHE_SPLIT_DYNAMIC;
		return true;
	}
	if (kind == KIND_SPLIT || kind == KIND_RATIO)
		return !units_parse(QUANTITY_RATIO, text, value) && *value <= REELCACHE_RATIO_ONE;

	for (*value = 0; (name = field_name(kind, *value)); ++*value)
		if (!strcmp(text, name))
			return true;
	return false;
}

static int put_extensions(struct nl_msg *request, const char *list)
{
	for (int count = 0; count < REELCACHE_MAX_EXTENSIONS; count++) {
		char extension[REELCACHE_EXTENSION_LEN + 1] = "";
		size_t length = strcspn(list, ",");

		if (!length || length >= sizeof(extension) || strspn(list, ALPHANUMERIC) < length)
			return bad_input("extension '%.*s' is not valid; give a list such as mp4,mkv, each of 1 to %d letters and digits",
					 (int)length, list, REELCACHE_EXTENSION_LEN);
		memcpy(extension, list, length);
		nla_put_string(request, REELCACHE_A_EXTENSION, extension);
		if (!list[length])
			return 0;
		list += length + 1;
	}
	return bad_input("there are too many extensions; give at most %d",
			 REELCACHE_MAX_EXTENSIONS);
}

static int put_text(const struct setting *setting, struct nl_msg *request, const char *text)
{
	const struct field *field = &setting->field;
	uint64_t value;

	if (field->attr == REELCACHE_A_EXTENSION)
		return put_extensions(request, text);

	if (is_amount(setting)) {
		if (setting_parse_amount(field->label, text, &value))
			return EXIT_INPUT;
	} else if (!parse_name_or_ratio(field->kind, text, &value)) {
		return bad_input("%s '%s' is not valid; %s", field->label, text, setting->advice);
	}
	put_number(setting, request, value);
	return 0;
}

int setting_parse_pairs(char **args, struct nl_msg *request)
{
	struct keyword keywords[ARRAY_SIZE(setting_table)] = {};
	const struct keyword *keyword;

	for_each_setting(setting)
		keywords[setting - setting_table].name = setting->field.label;

	for (char **pair = args; *pair; pair += 2)
		if (keyword_check_pair(keywords, args, pair, &keyword) ||
		    put_text(&setting_table[keyword - keywords], request, pair[1]))
			return EXIT_INPUT;
	return 0;
}

int setting_check_budget(const struct message *state, void *request)
{
	struct message wanted = message_of(request);
	uint64_t budget = message_number(&wanted, REELCACHE_A_MEMORY), max;
	struct amount asked, largest;

	if (!attr_number(message_find(state, REELCACHE_A_MEMORY_MAX), &max) || budget <= max)
		return 0;

	asked = units_rounded(QUANTITY_SIZE, budget);
	largest = units_exact(QUANTITY_SIZE, max - max % MIB);
	return refused("this machine cannot give a budget of %s; the largest that would do is 'memory %s'",
		       asked.text, largest.text);
}

static uint64_t default_number(const struct setting *setting)
{
	const struct rc_config config = rc_defaults(0);
	const void *member = (const char *)&config + setting->offset;

	if (setting->may_be_auto || !setting->size)
		return 0;
	if (setting->size == sizeof(bool))
		return *(const bool *)member;
	return setting->size == sizeof(u32) ? *(const u32 *)member : *(const u64 *)member;
}

void setting_store(const struct setting *setting, struct nl_msg *request, struct rc_config *config)
{
	struct message attrs = message_of(request);
	void *member = (char *)config + setting->offset;
	uint64_t value;

	if (!setting->size || !attr_number(message_find(&attrs, setting->field.attr), &value))
		return;
	if (setting->size == sizeof(bool))
		*(bool *)member = value;
	else if (setting->size == sizeof(u32))
		*(u32 *)member = value;
	else
		*(u64 *)member = value;
}

void setting_put_default(const struct setting *setting, struct nl_msg *request)
{
	struct extensions list;

	if (setting->field.attr != REELCACHE_A_EXTENSION) {
		put_number(setting, request, default_number(setting));
		return;
	}
	extensions_default(&list);
	for (size_t i = 0; i < list.count; i++)
		nla_put_string(request, REELCACHE_A_EXTENSION, list.names[i]);
}

/* The module gives the period in force, so one that is the policy's own counts as auto. */
static bool module_chooses(const struct setting *setting, const struct message *state)
{
	uint64_t retention = message_number(state, REELCACHE_A_RETENTION);
	struct rc_policy policy = {};

	if (setting->auto_flag.attr)
		return message_find(state, setting->auto_flag.attr);
	if (setting->field.attr != REELCACHE_A_PERIOD_US || !field_name(KIND_RETENTION, retention))
		return false;
	policy.config.retention = retention;
	return message_number(state, REELCACHE_A_PERIOD_US) == rc_period(&policy);
}

void setting_put_current(const struct setting *setting, struct nl_msg *request,
			 const struct message *state)
{
	if (module_chooses(setting, state))
		put_number(setting, request, 0);
	else
		message_copy(request, state, setting->field.attr);
}

bool setting_is_auto(const struct setting *setting, struct nl_msg *request)
{
	struct message attrs = message_of(request);

	return setting->may_be_auto && !message_number(&attrs, setting->field.attr);
}

static char *extensions_text(const struct message *settings)
{
	char text[REELCACHE_MAX_EXTENSIONS * (REELCACHE_EXTENSION_LEN + 1)] = "", *end = text;
	struct extensions list;

	extensions_note(settings, &list);
	for (size_t i = 0; i < list.count; i++)
		end = stpcpy(stpcpy(end, i ? "," : ""), list.names[i]);
	return must(strdup(text));
}

static char *amount_text(enum quantity quantity, uint64_t value)
{
	struct amount amount = units_exact(quantity, value);

	return must(strdup(amount.text));
}

char *setting_text(const struct setting *setting, struct nl_msg *request)
{
	struct message attrs = message_of(request);
	uint64_t value = message_number(&attrs, setting->field.attr);
	enum kind kind = setting->field.kind;
	const char *name = field_name(kind, value);

	if (!message_find(&attrs, setting->field.attr))
		return NULL;
	if (setting->field.attr == REELCACHE_A_EXTENSION)
		return extensions_text(&attrs);
	if (setting_is_auto(setting, request))
		return must(strdup("auto"));
	if (is_amount(setting))
		return amount_text(setting->range.quantity, value);
	if (kind == KIND_SPLIT && value == REELCACHE_SPLIT_DYNAMIC)
		return must(strdup("dynamic"));
	if (kind == KIND_SPLIT || kind == KIND_RATIO)
		return amount_text(QUANTITY_RATIO, value);
	return name ? must(strdup(name)) : must_format("unknown-%u", (unsigned int)value);
}
