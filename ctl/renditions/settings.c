// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/report.h"
#include "base/util.h"
#include "cli/field.h"
#include "cli/keyword.h"
#include "rendition_policy/store.h"
#include "renditions/settings.h"

enum { SOURCE, BUDGET, POLICY, SEGMENT, OPENING, PRESET, NR_KEYS };

static const struct keyword keywords[] = {
	{ "source", .attr = SOURCE },
	{ "budget", .attr = BUDGET, .range = { QUANTITY_SIZE, 0, 1ULL << 50 } },
	{ "policy", .attr = POLICY },
	{ "segment", .attr = SEGMENT, .range = { QUANTITY_TIME, US_PER_S, 30ULL * US_PER_S } },
	{ "opening", .attr = OPENING, .range = { QUANTITY_TIME, 0, 3600ULL * US_PER_S } },
	{ "preset", .attr = PRESET },
	{}
};

static const char *const policies[RC_NR_SCHEMES] = {
	[RC_META_TAILED] = "meta-tailed", [RC_NO_METADATA] = "no-metadata", [RC_BLOCK_LRU] = "lru",
};

static const char *const presets[] = {
	"ultrafast", "superfast", "veryfast", "faster", "fast", "medium", "slow", "slower",
};

const struct settings default_settings = {
	.segment_us = 4ULL * US_PER_S,
	.opening_us = 12ULL * US_PER_S,
	.scheme = RC_NO_METADATA,
	.preset = "medium",
};

static int find(const char *const *names, int count, const char *name)
{
	while (count-- && (!names[count] || strcmp(names[count], name) != 0))
		;
	return count;
}

static bool choose_policy(struct settings *settings, const char *name)
{
	int i = find(policies, ARRAY_SIZE(policies), name);

	if (i >= 0)
		settings->scheme = i;
	return i >= 0;
}

static bool choose_preset(struct settings *settings, const char *name)
{
	int i = find(presets, ARRAY_SIZE(presets), name);

	if (i >= 0)
		settings->preset = presets[i];
	return i >= 0;
}

static int choose_source(struct settings *settings, const char *dir)
{
	struct stat st;

	if (!realpath(dir, settings->source) || stat(settings->source, &st))
		return bad_input("source %s: %s; give the directory of the titles", dir,
				 strerror(errno));
	if (!S_ISDIR(st.st_mode))
		return bad_input("source %s is no directory; give that of the titles", dir);
	return 0;
}

static int choose_number(const char **words, int key, uint64_t *value)
{
	return words[key] ? units_argument(keywords[key].name, words[key], &keywords[key].range,
					   value) : 0;
}

int settings_parse(struct settings *settings, char **args)
{
	const char *words[NR_KEYS] = {};

	if (command_words(keywords, args, words) ||
	    choose_number(words, BUDGET, &settings->budget) ||
	    choose_number(words, SEGMENT, &settings->segment_us) ||
	    choose_number(words, OPENING, &settings->opening_us))
		return EXIT_INPUT;
	if (settings->segment_us % US_PER_S)
		return bad_input("segment %s is no whole number of seconds; round it",
				 words[SEGMENT]);
	if (words[POLICY] && !choose_policy(settings, words[POLICY]))
		return bad_input("unknown policy '%s'; give meta-tailed, no-metadata or lru",
				 words[POLICY]);
	if (words[PRESET] && !choose_preset(settings, words[PRESET]))
		return bad_input("unknown preset '%s'; give ultrafast, superfast, veryfast, faster, "
				 "fast, medium, slow or slower", words[PRESET]);
	return words[SOURCE] ? choose_source(settings, words[SOURCE]) : 0;
}

static bool is_within(int key, uint64_t value)
{
	return value >= keywords[key].range.min && value <= keywords[key].range.max;
}

void settings_load(struct settings *settings, struct index *index)
{
	struct settings found = {};
	bool sound = false;

	for_each_row(row, index,
		     "SELECT source, budget, policy, segment_us, opening_us, preset FROM cache") {
		snprintf(found.source, sizeof(found.source), "%s", row_text(row, SOURCE));
		found.budget = row_number(row, BUDGET);
		found.segment_us = row_number(row, SEGMENT);
		found.opening_us = row_number(row, OPENING);
		sound = choose_policy(&found, row_text(row, POLICY)) &&
			choose_preset(&found, row_text(row, PRESET)) && *found.source == '/' &&
			is_within(BUDGET, found.budget) && is_within(SEGMENT, found.segment_us) &&
			is_within(OPENING, found.opening_us);
	}
	if (sound)
		*settings = found;
	else
		index_damaged(index, "its settings");
}

void settings_save(const struct settings *settings, struct index *index)
{
	index_run(index, "UPDATE cache SET source = ?, budget = ?, policy = ?, segment_us = ?, "
		  "opening_us = ?, preset = ?",
		  T(settings->source), N(settings->budget), T(policies[settings->scheme]),
		  N(settings->segment_us), N(settings->opening_us), T(settings->preset));
}

void settings_print(const struct settings *settings)
{
	print_string("source", "source", settings->source);
	print_number("budget_bytes", "budget", KIND_SIZE, settings->budget);
	print_string("policy", "policy", policies[settings->scheme]);
	print_number("segment_us", "segment", KIND_TIME, settings->segment_us);
	print_number("opening_us", "opening", KIND_TIME, settings->opening_us);
	print_string("preset", "preset", settings->preset);
}

bool settings_encode_alike(const struct settings *a, const struct settings *b)
{
	return a->segment_us == b->segment_us && !strcmp(a->preset, b->preset);
}

/* Encoders write "500k" for 500kbit. */
int parse_rate(const char *text, uint64_t *rate)
{
	static const struct range range = { QUANTITY_BIT_RATE, 64000 / 8, 100000000 / 8 };
	bool bare = *text && strchr("0123456789kKM", text[strlen(text) - 1]);
	char *full = must_format("%s%s", text, bare ? "bit" : "");
	int status = units_argument("the rate", units_parse(range.quantity, full, rate) ? text : full,
				    &range, rate);

	if (!status)
		*rate *= 8;
	free(full);
	return status;
}

int parse_segment(const char *text, uint64_t *number)
{
	static const struct range range = { QUANTITY_COUNT, 0, UINT32_MAX };

	return units_argument("the segment", text, &range, number);
}
