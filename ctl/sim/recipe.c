// SPDX-License-Identifier: GPL-2.0
/* The keywords of a generated workload. */
#include <math.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include "base/report.h"
#include "base/text.h"
#include "base/units.h"
#include "base/util.h"
#include "sim/recipe.h"

#define MINUTE		(60 * RC_SECOND)
#define HOUR		(60 * MINUTE)
#define YEAR		(HOUR * 24 * 366)
#define COUNT_MAX	1000000
#define ZIPF_MAX	4
/* A day of it is under SIM_SIZE_MAX. */
#define BITRATE_MAX	12500000

struct reading {
	struct recipe *recipe;
	struct sim_workload *workload;
	const struct key *key;
};

struct key {
	const char *name;
	int (*parse)(struct reading *r, char *text);
	size_t offset;
	struct range range;
	const char *needs, *excludes;	/* another keyword, or NULL */
};

static const struct recipe defaults = {
	.titles = 200,
	.length = { { 10 * MINUTE, 40 * MINUTE }, 2, true },
	.bitrate = { { 4000000 / 8 }, 1, false },
	.viewers = 80,
	.duration = 2 * HOUR,
	.leave = REELCACHE_RATIO_ONE / 4,
	.zipf = { 0.8 },
	.nr_zipf = 1,
	.new_share = REELCACHE_RATIO_ONE / 2,
	.rise = 12 * HOUR,
	.life = 72 * HOUR,
	.file_size = { { 10 << 10, 200 << 10 }, 2, true },
};

static void *field(struct reading *r)
{
	return (char *)r->recipe + r->key->offset;
}

static int parse_count(struct reading *r, char *text)
{
	const struct range *range = &r->key->range;
	u64 *count = field(r);

	*count = strtoull(text, NULL, 10);
	if (*text && !text[strspn(text, DIGITS)] && *count >= range->min && *count <= range->max)
		return 0;
	return bad_input("%s '%s' is not valid; give a whole number from %ju to %ju", r->key->name,
			 text, (uintmax_t)range->min, (uintmax_t)range->max);
}

static int parse_into(struct reading *r, const char *text, u64 *value)
{
	return units_argument(r->key->name, text, &r->key->range, value);
}

static int parse_amount(struct reading *r, char *text)
{
	return parse_into(r, text, field(r));
}

static int parse_list(struct reading *r, char *text, const char *separator, size_t *count,
		      int (*parse_item)(struct reading *r, const char *text, size_t index))
{
	for (*count = 0; text; ++*count) {
		if (*count == RECIPE_LIST_MAX)
			return bad_input("%s has too many values; give up to %d", r->key->name,
					 RECIPE_LIST_MAX);
		if (parse_item(r, strsep(&text, separator), *count))
			return EXIT_INPUT;
	}
	return 0;
}

static int parse_option(struct reading *r, const char *text, size_t index)
{
	struct recipe_choice *choice = field(r);

	return parse_into(r, text, &choice->values[index]);
}

static int parse_choice(struct reading *r, char *text)
{
	struct recipe_choice *choice = field(r);

	choice->is_range = *text != '-' && strchr(text, '-');
	if (parse_list(r, text, choice->is_range ? "-" : ",", &choice->count, parse_option))
		return EXIT_INPUT;
	if (choice->is_range && (choice->count != 2 || choice->values[0] > choice->values[1]))
		return bad_input("%s is not a valid range; give two values, the lower first",
				 r->key->name);
	return 0;
}

static int parse_exponent(struct reading *r, const char *text, size_t index)
{
	char *end;

	r->recipe->zipf[index] = strtod(text, &end);
	if (end != text && !*end && fabs(r->recipe->zipf[index]) <= ZIPF_MAX)
		return 0;
	return bad_input("zipf '%s' is not valid; give a number from -%d to %d, such as 0.8", text,
			 ZIPF_MAX, ZIPF_MAX);
}

static int parse_zipf(struct reading *r, char *text)
{
	return parse_list(r, text, ",", &r->recipe->nr_zipf, parse_exponent);
}

static int parse_trace(struct reading *r, const char *text, size_t index)
{
	return sim_frames_read(r->workload, text, &r->recipe->frames[index]);
}

static int parse_frames(struct reading *r, char *text)
{
	return parse_list(r, text, ",", &r->recipe->nr_frames, parse_trace);
}

#define KEY(word, parser, member, ...)	\
	{ .name = (word), .parse = (parser), .offset = offsetof(struct recipe, member), __VA_ARGS__ }
#define COUNT(least, most)	.range = { .min = (least), .max = (most) }
#define TIME(least, most)	.range = { QUANTITY_TIME, (least), (most) }
#define RATIO			.range = { QUANTITY_RATIO, 0, REELCACHE_RATIO_ONE }

static const struct key keys[] = {
	KEY("titles", parse_count, titles, COUNT(1, COUNT_MAX)),
	KEY("length", parse_choice, length, TIME(RC_SECOND, 24 * HOUR)),
	KEY("bitrate", parse_choice, bitrate, .excludes = "frames",
	    .range = { QUANTITY_BIT_RATE, REELCACHE_RATE_MIN, BITRATE_MAX }),
	KEY("frames", parse_frames, frames),
	KEY("viewers", parse_count, viewers, COUNT(1, COUNT_MAX), .excludes = "arrivals"),
	KEY("arrivals", parse_amount, arrivals, TIME(1, 24 * HOUR)),
	KEY("duration", parse_amount, duration, TIME(RC_SECOND, YEAR)),
	KEY("leave", parse_amount, leave, RATIO),
	KEY("zipf", parse_zipf, zipf),
	KEY("shift", parse_amount, shift, TIME(RC_SECOND, YEAR)),
	KEY("new", parse_count, new_per_day, COUNT(0, COUNT_MAX)),
	KEY("new-share", parse_amount, new_share, RATIO, .needs = "new"),
	KEY("rise", parse_amount, rise, TIME(0, YEAR), .needs = "new"),
	KEY("life", parse_amount, life, TIME(RC_SECOND, YEAR), .needs = "new"),
	KEY("series", parse_count, series, COUNT(0, COUNT_MAX), .needs = "new"),
	KEY("files", parse_count, files, COUNT(0, 1000)),
	KEY("file-size", parse_choice, file_size, .needs = "files",
	    .range = { QUANTITY_SIZE, 1, REELCACHE_GENERAL_MAX }),
};

/* The first pair with that keyword, or NULL. */
static char **find_pair(char **words, const char *name)
{
	for (; *words; words += words[1] ? 2 : 1)
		if (!strcmp(*words, name))
			return words;
	return NULL;
}

static int read_pair(struct reading *r, char **words, char **pair)
{
	const struct key *key = keys;
	char *text;
	int status;

	while (strcmp(key->name, *pair) != 0)
		if (++key == keys + ARRAY_SIZE(keys))
			return bad_input("unknown keyword '%s'; see 'reelctl simulate --help'",
					 *pair);
	if (!pair[1])
		return bad_input("%s has no value; give one after it", *pair);
	if (find_pair(words, *pair) != pair)
		return bad_input("%s is given twice; give it once", *pair);
	if (key->needs && !find_pair(words, key->needs))
		return bad_input("%s means nothing without %s; give both", *pair, key->needs);
	if (key->excludes && find_pair(words, key->excludes))
		return bad_input("%s and %s say the same thing; give one", *pair, key->excludes);

	r->key = key;
	text = must(strdup(pair[1]));
	status = key->parse(r, text);
	free(text);
	return status;
}

int recipe_read(struct recipe *recipe, char **words, struct sim_workload *workload)
{
	struct reading reading = { .recipe = recipe, .workload = workload };

	*recipe = defaults;
	for (char **pair = words; *pair; pair += 2)
		if (read_pair(&reading, words, pair))
			return EXIT_INPUT;

	if (recipe->nr_zipf > 1 && !recipe->shift)
		return bad_input("zipf has several values; say with shift how long each lasts");
	if (recipe->rise >= recipe->life)
		return bad_input("life %s is not longer than rise %s; change one of them",
				 units_exact(QUANTITY_TIME, recipe->life).text,
				 units_exact(QUANTITY_TIME, recipe->rise).text);
	if (!recipe->new_per_day)
		recipe->new_share = 0;
	return 0;
}

u64 recipe_draw(const struct recipe_choice *choice, u64 *random)
{
	const u64 *values = choice->values;

	if (choice->is_range)
		return values[0] + sim_random(random) % (values[1] - values[0] + 1);
	return values[sim_random(random) % choice->count];
}
