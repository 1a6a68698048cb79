// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include "base/units.h"
#include "base/util.h"
#include "cli/command.h"
#include "cli/field.h"
#include "client/change.h"

#define ALPHANUMERIC	"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789"

/* Returns false if @text is none of the names of that @kind. */
static bool put_name(struct nl_msg *request, int attr, enum kind kind, const char *text)
{
	const char *name;

	for (uint32_t value = 0; (name = field_name(kind, value)); value++)
		if (!strcmp(text, name))
			return !nla_put_u32(request, attr, value);
	return false;
}

static int put_admission(struct nl_msg *request, const char *text)
{
	if (put_name(request, REELCACHE_A_ADMISSION, KIND_ADMISSION, text))
		return 0;
	return bad_input("admission '%s' is not valid; give off, observe or enforce", text);
}

static int put_retention(struct nl_msg *request, const char *text)
{
	if (put_name(request, REELCACHE_A_RETENTION, KIND_RETENTION, text))
		return 0;
	return bad_input("retention '%s' is not valid; give prefix, window, pyramid or lrumin",
			 text);
}

static int put_learning(struct nl_msg *request, const char *text)
{
	if (put_name(request, REELCACHE_A_LEARNING, KIND_SWITCH, text))
		return 0;
	return bad_input("learning '%s' is not valid; give on or off", text);
}

static int put_pin_share(struct nl_msg *request, const char *text)
{
	uint64_t ratio;

	if (units_parse(QUANTITY_RATIO, text, &ratio) || ratio > REELCACHE_RATIO_ONE)
		return bad_input("pin-share '%s' is not valid; give a share from 0%% to 100%%, such as 10%%",
				 text);
	nla_put_u32(request, REELCACHE_A_PIN_SHARE, ratio);
	return 0;
}

/* "auto" is sent as 0. */
static int parse_time(const char *key, const char *text, uint64_t min, uint64_t max, uint64_t *us)
{
	const struct range range = { QUANTITY_TIME, min, max };

	*us = 0;
	return strcmp(text, "auto") ? units_argument(key, text, &range, us) : 0;
}

static int parse_round(const char *key, const char *text, uint64_t *us)
{
	return parse_time(key, text, REELCACHE_ROUND_US_MIN, REELCACHE_ROUND_US_MAX, us);
}

static int parse_period(const char *key, const char *text, uint64_t *us)
{
	return parse_time(key, text, REELCACHE_PERIOD_US_MIN, REELCACHE_PERIOD_US_MAX, us);
}

int set_parse_buffer(const char *key, const char *text, uint64_t *us)
{
	return parse_time(key, text, REELCACHE_BUFFER_US_MIN, REELCACHE_BUFFER_US_MAX, us);
}

static int parse_memory(const char *key, const char *text, uint64_t *bytes)
{
	*bytes = 0;
	return strcmp(text, "auto") ? units_memory(key, text, bytes) : 0;
}

static int put_split(struct nl_msg *request, const char *text)
{
	uint64_t ratio = REELCACHE_SPLIT_DYNAMIC;

	if (strcmp(text, "dynamic") != 0 &&
	    (units_parse(QUANTITY_RATIO, text, &ratio) || ratio > REELCACHE_RATIO_ONE))
		return bad_input("split '%s' is not valid; give dynamic, or a ratio from 0 to 1 such as 0.38",
				 text);
	nla_put_u32(request, REELCACHE_A_SPLIT, ratio);
	return 0;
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

const struct keyword set_keywords[] = {
	{ "memory", .attr = REELCACHE_A_MEMORY, .parse = parse_memory },
	{ "round", .attr = REELCACHE_A_ROUND_US, .parse = parse_round },
	{ "rate", .attr = REELCACHE_A_RATE,
	  .range = { QUANTITY_BIT_RATE, REELCACHE_RATE_MIN, REELCACHE_RATE_MAX } },
	{ "buffer", .attr = REELCACHE_A_BUFFER_US, .parse = set_parse_buffer },
	{ "admission", .put = put_admission },
	{ "split", .put = put_split },
	{ "extensions", .put = put_extensions },
	{ "pin-share", .put = put_pin_share },
	{ "retention", .put = put_retention },
	{ "learning", .put = put_learning },
	{ "period", .attr = REELCACHE_A_PERIOD_US, .parse = parse_period },
	{ "opening", .attr = REELCACHE_A_OPENING_US,
	  .range = { QUANTITY_TIME, REELCACHE_OPENING_US_MIN, REELCACHE_PLAY_US_MAX } },
	{}
};

int set_check_budget(const struct message *state, void *request)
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

static int run_set(char **args)
{
	struct nl_msg *request = module_request(REELCACHE_CMD_SET);
	int status;

	status = command_keywords(set_keywords, args, request) ?:
		 module_get(set_check_budget, request);
	if (!status)
		status = change_apply(request);
	nlmsg_free(request);
	return status;
}

const struct command set_command = {
	.name = "set",
	.arguments = "KEY VALUE...",
	.summary = "change settings, all or none",
	.help = "Changes all of the settings given, or none. Streams that no longer fit play on\n"
		"best-effort. Defaults are in brackets.\n\n"
		"  memory auto|256M|50% the budget, as a size or a share of RAM; auto uses what\n"
		"                       is idle, and gives it back when programs need it [auto]\n"
		"  round auto|2s        each disk-fed stream gets one large read a round; auto\n"
		"                       is 500ms to 4s, by the disks and the budget [auto]\n"
		"  rate 4Mbit|512KiB/s  assumed until a title is scanned or learned [4Mbit]\n"
		"  buffer auto|60s      the most that a player reads ahead; a reader that is\n"
		"                       further ahead is a download, not a viewer; auto leaves\n"
		"                       it to the module to tell them apart [auto]\n"
		"  admission MODE       off: no disk test; observe: count who does not fit;\n"
		"                       enforce: refuse them, if a watch names them [observe]\n"
		"  split dynamic|0.38   one pool, or a fixed share for intervals [dynamic]\n"
		"  extensions mp4,mkv   the files that are titles [common video and audio]\n"
		"  pin-share 10%        the part of the budget that pins can count on [10%]\n"
		"  retention POLICY     what is pinned: prefix, window, pyramid or lrumin [prefix]\n"
		"  learning on|off      whether popularity follows what is played [on]\n"
		"  period auto|20min    of learning; auto is 20min, or 60min for window [auto]\n"
		"  opening 30s          what window and lrumin pin of a title, and what is pinned\n"
		"                       at a resume position [30s]\n\n"
		"K, M and G are powers of 1024; Mbit is 1,000,000 bits a second.\n",
	.run = run_set,
};
