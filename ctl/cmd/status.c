// SPDX-License-Identifier: GPL-2.0
#include "cli/field.h"
#include "client/module.h"
#include "cmd/commands.h"
#include "config/disk.h"
#include "config/settings.h"
#include "config/watch.h"

static const struct field release[] = {
	{ "module_version", NULL, KIND_STRING, REELCACHE_A_RELEASE },
	{}
};

static const struct field cache[] = {
	{ "served_bytes", "served", KIND_SIZE, REELCACHE_A_SERVED_BYTES },
	{ "disk_bytes", "read from disk", KIND_SIZE, REELCACHE_A_DISK_BYTES },
	{ "titles", "titles", KIND_COUNT, REELCACHE_A_TITLES },
	{ "profiles", "scanned profiles", KIND_COUNT, REELCACHE_A_PROFILES },
	{}
};

static const struct field memory[] = {
	{ "held_bytes", "held", KIND_SIZE, REELCACHE_A_HELD },
	{ "readahead_bytes", "reserved for read-ahead", KIND_SIZE, REELCACHE_A_READAHEAD },
	{ "interval_bytes", "reserved for intervals", KIND_SIZE, REELCACHE_A_INTERVALS },
	{ "spare_bytes", "kept with no guarantee", KIND_SIZE, REELCACHE_A_SPARE },
	{ "pinned_bytes", "pinned", KIND_SIZE, REELCACHE_A_PINNED },
	{ "bookkeeping_bytes", "bookkeeping", KIND_SIZE, REELCACHE_A_BOOKKEEPING },
	{ "available_bytes", "available to programs", KIND_SIZE, REELCACHE_A_AVAILABLE },
	{ "memory_max_bytes", "largest budget", KIND_SIZE, REELCACHE_A_MEMORY_MAX },
	{}
};

static const struct field pins[] = {
	{ "pins", "files pinned", KIND_COUNT, REELCACHE_A_PINS },
	{ "pin_quota_bytes", "quota", KIND_SIZE, REELCACHE_A_PIN_QUOTA },
	{ "pin_quota_general_bytes", "of that, for general files", KIND_SIZE,
	  REELCACHE_A_PIN_QUOTA_GENERAL },
	{ "rows", "rows of popularity", KIND_COUNT, REELCACHE_A_ROWS },
	{}
};

static const struct field streams[] = {
	{ "streams_bydisk", "bydisk", KIND_COUNT, REELCACHE_A_STREAMS_BYDISK },
	{ "streams_prepare", "prepare", KIND_COUNT, REELCACHE_A_STREAMS_PREPARE },
	{ "streams_bycache", "bycache", KIND_COUNT, REELCACHE_A_STREAMS_BYCACHE },
	{ "streams_best_effort", "best-effort", KIND_COUNT, REELCACHE_A_STREAMS_BEST_EFFORT },
	{ "room", "more viewers that fit", KIND_COUNT, REELCACHE_A_ROOM },
	{}
};

static const struct field history[] = {
	{ "admitted", "admitted", KIND_COUNT, REELCACHE_A_ADMITTED },
	{ "continued", "continued", KIND_COUNT, REELCACHE_A_CONTINUED },
	{ "seeks", "seeks", KIND_COUNT, REELCACHE_A_SEEKS },
	{ "downloads", "downloads", KIND_COUNT, REELCACHE_A_DOWNLOADS },
	{ "withdrawn", "guarantees withdrawn", KIND_COUNT, REELCACHE_A_WITHDRAWN },
	{ "deadlines_missed", "deadlines missed", KIND_COUNT, REELCACHE_A_DEADLINES_MISSED },
	{}
};

static const struct field causes[] = {
	{ "refused_disk", "disk", KIND_COUNT, REELCACHE_A_REFUSED_DISK },
	{ "refused_memory", "memory", KIND_COUNT, REELCACHE_A_REFUSED_MEMORY },
	{ "refused_limit", "a limit", KIND_COUNT, REELCACHE_A_REFUSED_LIMIT },
	{}
};

static const struct field outcomes[] = {
	{ "refused_open", "failed at open", KIND_COUNT, REELCACHE_A_REFUSED_OPEN },
	{ "refused_late", "failed at the first read", KIND_COUNT, REELCACHE_A_REFUSED_LATE },
	{ "refused_observed", "played on, observed", KIND_COUNT, REELCACHE_A_REFUSED_OBSERVED },
	{ "refused_shared", "played on, shared file", KIND_COUNT, REELCACHE_A_REFUSED_SHARED },
	{}
};

static void print_section(const char *heading, const struct field *fields,
			  const struct message *state)
{
	print_heading(heading);
	print_fields(fields, state);
}

static void print_setting(const struct setting *setting, const struct message *state)
{
	const struct field fields[] = { setting->field, setting->auto_flag, {} };

	if (!print_is_json() && setting_hides_number(setting) &&
	    message_find(state, setting->auto_flag.attr))
		print_string(NULL, setting->field.label, "auto");
	else
		print_fields(fields, state);
}

static const char *limit_label(const struct message *state, bool lowered)
{
	if (message_find(state, REELCACHE_A_MEMORY_AUTO))
		return "usable now";
	return lowered ? "limit, lowered by pressure" : NULL;
}

static int print_state(const struct message *state, void *round_us)
{
	uint64_t budget = message_number(state, REELCACHE_A_MEMORY), limit = budget;

	*(uint64_t *)round_us = message_number(state, REELCACHE_A_ROUND_US);
	attr_number(message_find(state, REELCACHE_A_MEMORY_LIMIT), &limit);

	print_fields(release, state);
	print_heading("settings");
	for_each_setting(setting)
		print_setting(setting, state);

	print_heading("cache");
	print_number("cache_ratio", "cache ratio", KIND_RATIO,
		     ratio_of(message_number(state, REELCACHE_A_INTERVALS), budget));
	print_number("hit_ratio", "hit ratio", KIND_RATIO,
		     hit_ratio(message_number(state, REELCACHE_A_SERVED_BYTES),
			       message_number(state, REELCACHE_A_DISK_BYTES)));
	print_fields(cache, state);

	print_section("memory", memory, state);
	print_number("memory_limit_bytes", limit_label(state, limit < budget), KIND_SIZE, limit);

	print_section("pins", pins, state);
	print_section("streams", streams, state);
	print_section("since loading", history, state);
	print_section("refusals by cause", causes, state);
	print_section("refusals by outcome", outcomes, state);

	if (!message_number(state, REELCACHE_A_WATCHES))
		print_heading("nothing is watched; start with 'reelctl watch DIR'");
	return 0;
}

static int print_list(const char *key, enum reelcache_cmd command, message_handler print,
		      void *context)
{
	print_array(key);
	return module_dump(command, print, context);
}

static int run_status(char **args)
{
	uint64_t round_us = 0;

	(void)args;
	print_begin(LAYOUT_BLOCK);
	return module_get(print_state, &round_us) ?:
	       print_list("watches", REELCACHE_CMD_WATCH_GET, watch_print, NULL) ?:
	       print_list("disks", REELCACHE_CMD_DISK_GET, disk_print, &round_us) ?:
	       print_end();
}

const struct command status_command = {
	.name = "status",
	.summary = "show settings, memory, load and counters (the default)",
	.help = "Shows the settings, the use of memory, the streams by state, the counters since\n"
		"the module was loaded, the watches, and each disk's model and load.\n\n"
		"  cache ratio  the part of the budget that is reserved for intervals\n"
		"  hit ratio    the part of what was served that needed no disk read of its own\n"
		"  available    the kernel's MemAvailable, less any held pages that it counts\n"
		"  usable now   under 'memory auto', the budget of the moment: what is idle\n",
	.run = run_status,
};
