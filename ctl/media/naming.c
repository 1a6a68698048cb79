// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "base/util.h"
#include "media/naming.h"

#define GAPS		" ._-"
#define YEAR_DIGITS	4

static const char *const season_words[] = {
	"season", "series", "staffel", "saison", "temporada", "stagione", "seizoen", "s",
};

static const char *const tags[] = {
	"480p", "576p", "720p", "1080p", "1080i", "2160p", "4k", "uhd", "bluray", "bdrip", "brrip",
	"dvdrip", "hdtv", "webrip", "web-dl", "webdl", "remux", "x264", "x265", "h264", "h265",
	"hevc", "xvid",
};

static bool starts_word(const char *name, const char *at)
{
	return at == name || !isalnum((unsigned char)at[-1]);
}

/* Reads from @least to @most digits, and moves *@text past them. */
static bool scan_digits(const char **text, size_t least, size_t most, long *value)
{
	size_t length = strspn(*text, DIGITS);

	if (length < least || length > most)
		return false;
	*value = strtol(*text, NULL, 10);
	*text += length;
	return true;
}

/* Returns the end of the marker at @text, or NULL. */
static const char *scan_marker(const char *text, struct episode *episode)
{
	if (tolower((unsigned char)*text) != 's')
		return scan_digits(&text, 1, 2, &episode->season) &&
		       tolower((unsigned char)*text++) == 'x' &&
		       scan_digits(&text, 2, 3, &episode->number) ? text : NULL;
	text++;
	if (!scan_digits(&text, 1, 4, &episode->season))
		return NULL;
	/* Tautulli has a middle dot there. */
	text += strspn(text, GAPS ":\xc2\xb7");
	return tolower((unsigned char)*text++) == 'e' &&
	       scan_digits(&text, 1, 4, &episode->number) ? text : NULL;
}

bool naming_episode(const char *name, struct episode *episode)
{
	for (const char *at = name; *at; at++) {
		const char *end = starts_word(name, at) ? scan_marker(at, episode) : NULL;

		if (end) {
			episode->start = at - name;
			episode->end = end - name;
			return true;
		}
	}
	return false;
}

static bool scan_season(const char *text, long *season)
{
	for (size_t i = 0; i < ARRAY_SIZE(season_words); i++) {
		size_t length = strlen(season_words[i]);
		const char *rest = text;
		long number;

		if (strncasecmp(text, season_words[i], length) != 0)
			continue;
		rest += length + strspn(text + length, GAPS);
		if (scan_digits(&rest, 1, 4, &number) && !*rest) {
			*season = number;
			return true;
		}
	}
	return false;
}

bool naming_season(const char *name, long *season)
{
	for (const char *at = name; *at; at++)
		if (starts_word(name, at) && scan_season(at, season))
			return true;
	return false;
}

bool naming_is_season(const char *name)
{
	long season;

	return scan_season(name, &season) || !strcasecmp(name, "specials");
}

static bool is_tag(const char *text)
{
	int first = tolower((unsigned char)*text);

	if (*text == '[' || *text == '{')
		return true;
	for (size_t i = 0; isalnum(first) && i < ARRAY_SIZE(tags); i++)
		if (first == *tags[i] &&
		    !strncasecmp(text, tags[i], strlen(tags[i])) &&
		    !isalnum((unsigned char)text[strlen(tags[i])]))
			return true;
	return false;
}

static bool is_year(const char *text)
{
	return strspn(text, DIGITS) == YEAR_DIGITS &&
	       (!strncmp(text, "19", 2) || !strncmp(text, "20", 2));
}

static bool is_year_in_brackets(const char *text)
{
	return (*text == '(' || *text == '[') && is_year(text + 1) &&
	       text[1 + YEAR_DIGITS] == (*text == '(' ? ')' : ']');
}

static size_t without_gap(const char *name, size_t length)
{
	while (length && strchr(GAPS "(", name[length - 1]))
		length--;
	return length;
}

size_t naming_without_tags(const char *name)
{
	for (const char *at = name + !!*name; *at; at++) {
		if (is_year_in_brackets(at))
			return at - name + YEAR_DIGITS + 2;
		if (starts_word(name, at) && is_tag(at))
			return without_gap(name, at - name);
	}
	return strlen(name);
}

size_t naming_year_start(const char *name, size_t length)
{
	if (length > YEAR_DIGITS + 2 && is_year_in_brackets(name + length - YEAR_DIGITS - 2))
		return without_gap(name, length - YEAR_DIGITS - 2);
	/* With no brackets, only the tags after it tell a year from a part of the title. */
	if (name[length] && length > YEAR_DIGITS && is_year(name + length - YEAR_DIGITS) &&
	    starts_word(name, name + length - YEAR_DIGITS))
		return without_gap(name, length - YEAR_DIGITS);
	return length;
}

size_t naming_without_year(const char *name)
{
	return naming_year_start(name, naming_without_tags(name));
}
