// SPDX-License-Identifier: GPL-2.0
/*
 * Finds an episode's series from its path. A series is known by a hash of the letters and
 * digits of its name, so that "The.Show" and "the show" are the same.
 */
#include "pins.h"
#include "../base/ascii.h"

#define FNV_BASIS	0xcbf29ce484222325ULL
#define FNV_PRIME	0x100000001b3ULL

static const char * const season_words[] = {
	"season", "series", "staffel", "saison", "temporada", "stagione", "s", NULL
};

static const char * const specials[] = { "specials/", NULL };

struct span {
	const char *start, *end;
};

/* Any byte of UTF-8 beyond ASCII counts as a letter. */
static bool is_word(char c)
{
	return rc_is_digit(c) || (rc_lower(c) >= 'a' && rc_lower(c) <= 'z') || (c & 0x80);
}

/* Returns 0 only if nothing was hashed. */
static u64 hash(struct span text, bool words_only)
{
	u64 value = 0;

	for (; text.start < text.end; text.start++) {
		unsigned char c = words_only ? rc_lower(*text.start) : *text.start;

		if (!words_only || is_word(*text.start))
			value = ((value ?: FNV_BASIS) ^ c) * FNV_PRIME;
	}
	return value;
}

/* The past_*() functions return NULL for text that does not match, and pass NULL through. */
static const char *past_digits(const char *text, unsigned int least, unsigned int most)
{
	unsigned int count = 0;

	while (text && rc_is_digit(text[count]))
		count++;
	return text && count >= least && count <= most ? text + count : NULL;
}

static const char *past_letter(const char *text, char letter)
{
	return text && rc_lower(*text) == letter ? text + 1 : NULL;
}

static const char *past_gap(const char *text)
{
	return text && (*text == ' ' || *text == '.' || *text == '_' || *text == '-') ? text + 1 :
											text;
}

/* "S01E03", "s1.e3" or "1x03". */
static bool is_marker(const char *text)
{
	const char *season = past_digits(past_letter(text, 's'), 1, 4);

	return past_digits(past_letter(past_gap(season), 'e'), 1, 4) ||
	       past_digits(past_letter(past_digits(text, 1, 2), 'x'), 2, 3);
}

static const char *find_marker(struct span name)
{
	const char *c;

	for (c = name.start; c < name.end; c++)
		if ((c == name.start || !is_word(c[-1])) && is_marker(c))
			return c;
	return NULL;
}

static bool is_season(struct span dir)
{
	const char *rest = rc_past_word(dir.start, season_words);

	return past_digits(past_gap(rest), 1, 4) == dir.end || rc_past_word(dir.start, specials);
}

/* The component of @path that ends at @end. */
static struct span component(const char *path, const char *end)
{
	struct span name = { end, end };

	while (name.start > path && name.start[-1] != '/')
		name.start--;
	return name;
}

static struct span parent(const char *path, struct span name)
{
	return component(path, name.start > path ? name.start - 1 : path);
}

/* File names vary from one release to the next, so the show's directory is tried first. */
static u64 series_of(const char *path, struct span name)
{
	struct span dir = parent(path, name);

	if (is_season(dir))
		return hash(parent(path, dir), true);
	name.end = find_marker(name);
	return name.end ? hash(name, true) ?: hash(dir, true) : 0;
}

static struct span whole(const char *text)
{
	struct span span = { text, text };

	while (*span.end)
		span.end++;
	return span;
}

void rc_row_init(struct rc_row *row, const char *path, const char *series)
{
	struct span name = component(path, whole(path).end);
	u64 given = series ? hash(whole(series), true) : 0;

	*row = (struct rc_row){
		.series_given = given,
		.series = given ?: series_of(path, name),
		.folder = hash((struct span){ path, name.start }, false),
		.pin_time = RC_UNSET,
		.resume_time = RC_UNSET,
	};
}
