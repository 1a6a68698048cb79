// SPDX-License-Identifier: GPL-2.0
/* A segment's name ends in a number and an extension, as "seg-00042.m4s" does. */
#include "segment.h"
#include "text.h"

#define DIGITS_MAX	18

static const char * const extensions[] = { "ts", "m4s", "cmfv", "cmfa", "aac", NULL };
/* Numbered films and episodes have these too, so the name must say what it is. */
static const char * const doubtful_extensions[] = { "mp4", "m4v", "m4a", "webm", NULL };
static const char * const telling_words[] = { "seg", "chunk", "frag", NULL };

static bool is_one_of(const char *text, const char * const *words)
{
	const char *rest = rc_past_word(text, words);

	return rest && !*rest;
}

static bool has_telling_word(const char *name)
{
	for (; *name; name++)
		if (rc_past_word(name, telling_words))
			return true;
	return false;
}

bool rc_parse_segment(const char *name, u64 size, struct rc_segment_name *segment)
{
	u32 start, end = 0, i;

	for (i = 0; name[i]; i++)
		if (name[i] == '.')
			end = i;
	for (start = end; start && rc_is_digit(name[start - 1]); start--)
		;
	if (size > RC_SEGMENT_MAX || start == end || end - start > DIGITS_MAX)
		return false;
	if (!is_one_of(name + end + 1, extensions) &&
	    !(is_one_of(name + end + 1, doubtful_extensions) && has_telling_word(name)))
		return false;

	*segment = (struct rc_segment_name){ .start = start, .end = end };
	for (i = start; i < end; i++)
		segment->number = segment->number * 10 + (name[i] - '0');
	return true;
}
