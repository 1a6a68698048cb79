// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <iconv.h>
#include <stdlib.h>
#include <string.h>

#include <utf8proc.h>

#include "base/text.h"
#include "base/util.h"

/* No character of Windows-1252 takes more in UTF-8, nor does "&" as "and". */
#define MAX_GROWTH	3

/* Returns the length of the character, or less than 1. */
static long decode(const char *text, int32_t *code)
{
	*code = (unsigned char)*text;
	return isascii(*code) ? *code != 0 : utf8proc_iterate((const uint8_t *)text, -1, code);
}

bool text_is_utf8(const char *bytes)
{
	int32_t code;
	long length;

	while ((length = decode(bytes, &code)) > 0)
		bytes += length;
	return !length;
}

/* A byte that Windows-1252 lacks is U+FFFD. Each is converted once, as iconv_open() is slow. */
static const char *from_windows(char byte)
{
	static char known[256][MAX_GROWTH + 1];
	char *character = known[(unsigned char)byte], *in = &byte, *out = character;
	size_t in_left = 1, out_left = MAX_GROWTH;
	iconv_t converter;

	if (*character)
		return character;
	converter = iconv_open("UTF-8", "WINDOWS-1252");
	if ((intptr_t)converter != -1) {
		iconv(converter, &in, &in_left, &out, &out_left);
		iconv_close(converter);
	}
	if (!*character)
		stpcpy(character, "\xef\xbf\xbd");
	return character;
}

static char *to_utf8(const char *bytes)
{
	char *text, *end;

	if (text_is_utf8(bytes))
		return must(strdup(bytes));
	text = must(calloc(strlen(bytes) + 1, MAX_GROWTH));
	for (end = text; *bytes; bytes++)
		end = stpcpy(end, from_windows(*bytes));
	return text;
}

/* utf8proc is slow, so it gets only what is not ASCII, with the letter that may carry it. */
static char *normalise(const char *bytes, utf8proc_option_t options)
{
	char *text = to_utf8(bytes), *start = NULL, *end = NULL, *result;
	uint8_t *middle = NULL;

	for (char *at = text; *at; at++) {
		if (!isascii(*at)) {
			start = start ?: at - (at > text);
			end = at + 1;
		} else if (options & UTF8PROC_CASEFOLD) {
			*at = (char)tolower(*at);
		}
	}
	if (!start)
		return text;
	utf8proc_map((uint8_t *)start, end - start, &middle, UTF8PROC_STABLE | options);
	*start = '\0';
	result = must(malloc(strlen(text) + strlen(must(middle)) + strlen(end) + 1));
	stpcpy(stpcpy(stpcpy(result, text), (char *)middle), end);
	free(middle);
	free(text);
	return result;
}

static char *trim(char *text)
{
	size_t start = strspn(text, " \t\r\n"), end = strlen(text);

	while (end > start && strchr(" \t\r\n", text[end - 1]))
		end--;
	text[end] = '\0';
	return memmove(text, text + start, end - start + 1);
}

char *text_composed(const char *bytes)
{
	return normalise(bytes, UTF8PROC_COMPOSE);
}

char *text_plain(const char *bytes)
{
	return trim(normalise(bytes, UTF8PROC_COMPOSE | UTF8PROC_COMPAT | UTF8PROC_IGNORE));
}

char *text_caseless(const char *bytes)
{
	return trim(normalise(bytes, UTF8PROC_COMPOSE | UTF8PROC_COMPAT | UTF8PROC_IGNORE |
				     UTF8PROC_CASEFOLD | UTF8PROC_LUMP));
}

/* The marks of other scripts than Latin, Greek and Cyrillic make other words, and stay. */
static bool is_letter(int32_t code)
{
	utf8proc_category_t category;

	if (isascii(code))
		return isalnum(code) || code == '+' || code == '#';
	category = utf8proc_category(code);
	return (code < 0x300 || code > 0x36f) &&
	       (category <= UTF8PROC_CATEGORY_NO || category == UTF8PROC_CATEGORY_SO);
}

char *text_letters(const char *bytes)
{
	char *text = normalise(bytes, UTF8PROC_DECOMPOSE | UTF8PROC_COMPAT | UTF8PROC_IGNORE |
				      UTF8PROC_CASEFOLD);
	char *letters = must(calloc(strlen(text) + 1, MAX_GROWTH)), *end = letters;
	bool after_number = false, after_gap = false;
	int32_t code;
	long length;

	for (const char *next = text; (length = decode(next, &code)) > 0; next += length) {
		bool digit = code >= '0' && code <= '9';

		if (code != '&' && !is_letter(code)) {
			after_gap = true;
			continue;
		}
		if (digit && after_number && after_gap)
			*end++ = ' ';
		end = code == '&' ? stpcpy(end, "and") : mempcpy(end, next, length);
		after_number = digit;
		after_gap = false;
	}
	free(text);
	return letters;
}
