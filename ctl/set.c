// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <string.h>
#include <sys/sysinfo.h>

#include <linux/genetlink.h>

#include "change.h"
#include "command.h"
#include "field.h"
#include "units.h"
#include "util.h"

#define MIB		(1ULL << 20)
#define ALPHANUMERIC	"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789"

static uint64_t share_of_ram(uint64_t ratio)
{
	struct sysinfo info = {};
	uint64_t ram;

	sysinfo(&info);
	ram = (uint64_t)info.totalram * info.mem_unit;
	return ram / REELCACHE_RATIO_ONE * ratio +
	       ram % REELCACHE_RATIO_ONE * ratio / REELCACHE_RATIO_ONE;
}

/* Only the module knows the upper bound. */
static int put_memory(struct nl_msg *request, const char *text)
{
	bool percent = strchr(text, '%');
	uint64_t value;
	int err = units_parse(percent ? QUANTITY_RATIO : QUANTITY_SIZE, text, &value);

	if (err == -EINVAL)
		return bad_input("memory '%s' is not valid; give a size such as 256M, or a share of RAM such as 50%%",
				 text);
	if (err || (percent && value > REELCACHE_RATIO_ONE))
		return bad_input("memory '%s' is out of range; give less than the machine has",
				 text);
	if (percent)
		value = share_of_ram(value);
	if (value < REELCACHE_MEMORY_MIN)
		return bad_input("memory '%s' is out of range; give at least %lluM",
				 text, REELCACHE_MEMORY_MIN / MIB);
	nla_put_u64(request, REELCACHE_A_MEMORY, value);
	return 0;
}

static int put_admission(struct nl_msg *request, const char *text)
{
	const char *name;

	for (uint32_t mode = 0; (name = field_name(KIND_ADMISSION, mode)); mode++) {
		if (!strcmp(text, name)) {
			nla_put_u32(request, REELCACHE_A_ADMISSION, mode);
			return 0;
		}
	}
	return bad_input("admission '%s' is not valid; give off, observe or enforce", text);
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

static const struct keyword keywords[] = {
	{ "memory", .put = put_memory },
	{ "round", .attr = REELCACHE_A_ROUND_US,
	  .range = { QUANTITY_TIME, REELCACHE_ROUND_US_MIN, REELCACHE_ROUND_US_MAX } },
	{ "rate", .attr = REELCACHE_A_RATE,
	  .range = { QUANTITY_BIT_RATE, REELCACHE_RATE_MIN, REELCACHE_RATE_MAX } },
	{ "admission", .put = put_admission },
	{ "split", .put = put_split },
	{ "extensions", .put = put_extensions },
	{}
};

static int check_budget(const struct message *state, void *request)
{
	struct message wanted = message_at(nlmsg_hdr(request), GENL_HDRLEN);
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

	status = command_keywords(keywords, args, request) ?: module_get(check_budget, request);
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
		"  memory 256M|50%      the budget, as a size or a share of RAM [25%]\n"
		"  round 2s|500ms       each disk-fed stream gets one large read a round [2s]\n"
		"  rate 4Mbit|512KiB/s  the rate that is assumed for each title [4Mbit]\n"
		"  admission MODE       off: no disk test; observe: count who does not fit;\n"
		"                       enforce: refuse them, if a watch names them [observe]\n"
		"  split dynamic|0.38   one pool, or a fixed share for intervals [dynamic]\n"
		"  extensions mp4,mkv   the files that are titles [common video and audio]\n\n"
		"K, M and G are powers of 1024; Mbit is 1,000,000 bits a second.\n",
	.run = run_set,
};
