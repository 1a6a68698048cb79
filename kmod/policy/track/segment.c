// SPDX-License-Identifier: GPL-2.0
/*
 * A segment's number is the last in its name that does not describe a rendition:
 * 42 in "chunk-stream0-00042.m4s", "seg-42-v1-a1.ts" and "segment_42_1080p.ts".
 */
#include "../segment.h"
#include "../base/ascii.h"

/* Any number of that length fits in a u64. */
#define DIGITS_MAX	19
#define EPISODE_DIGITS	2

static const char * const extensions[] = { "ts", "m4s", "cmfv", "cmfa", "aac", NULL };
/* Whole films and episodes have these too. */
static const char * const doubtful_extensions[] = { "mp4", "m4v", "m4a", "webm", NULL };
static const char * const playlist_extensions[] = { "m3u8", "mpd", NULL };

/* Where one word starts another, the longer comes first. */
static const char * const segment_words[] = { "segment", "seg", "chunk", "fragment", "frag", NULL };
static const char * const episode_words[] = { "episode", "ep", "e", NULL };
static const char * const init_words[] = { "initialization", "init", NULL };
static const char * const track_letters[] = { "v", "a", "f", "x", NULL };
static const char * const codecs[] = { "h264", "h265", "x264", "x265", "av1", "vp9", NULL };

static bool is_letter(char c)
{
	return rc_lower(c) >= 'a' && rc_lower(c) <= 'z';
}

static bool is_separator(char c)
{
	return c == '-' || c == '_' || c == '.' || c == ':';
}

/* The start of the characters of one kind that end at @end. */
static u32 back_over(const char *name, u32 end, bool (*is_of_kind)(char c))
{
	while (end && is_of_kind(name[end - 1]))
		end--;
	return end;
}

/* The place of the last dot, or 0. */
static u32 find_dot(const char *name)
{
	u32 dot = 0, i;

	for (i = 0; name[i]; i++)
		if (name[i] == '.')
			dot = i;
	return dot;
}

static bool has_extension(const char *name, u32 dot, const char * const *words)
{
	const char *rest = dot ? rc_past_word(name + dot + 1, words) : NULL;

	return rest && !*rest;
}

static bool has_segment_word(const char *name)
{
	for (; *name; name++)
		if (rc_past_word(name, segment_words))
			return true;
	return false;
}

u32 rc_segment_evidence(const char *name)
{
	u32 dot = find_dot(name), i;

	if (has_extension(name, dot, playlist_extensions))
		return RC_BESIDE_PLAYLIST;
	for (i = 0; i < dot; i++) {
		const char *rest = rc_past_word(name + i, init_words);

		if (rest && !is_letter(*rest) && !(i && is_letter(name[i - 1])) &&
		    (has_extension(name, dot, extensions) ||
		     has_extension(name, dot, doubtful_extensions)))
			return RC_BESIDE_INIT;
	}
	return 0;
}

/* Whether the digits are those of "1080p", "800k", "1920x1080", "v1" or "h264". */
static bool describes_rendition(const char *name, u32 start, u32 end)
{
	u32 word = back_over(name, start, is_letter);

	/* A time may end in a Z. */
	if (is_letter(name[end]))
		return name[end] != 'Z';
	if (word && rc_is_digit(name[word - 1]))
		return name[word] == 'x' && word + 1 == start && end - start > EPISODE_DIGITS;
	return rc_past_word(name + word, codecs) == name + end ||
	       (rc_past_word(name + word, track_letters) == name + start && end - start == 1);
}

/* Finds the last digits before @dot that describe no rendition. */
static bool find_number(const char *name, u32 dot, struct rc_segment_name *segment)
{
	u32 start, end;

	for (end = dot; end; end = start < end ? start : end - 1) {
		start = back_over(name, end, rc_is_digit);
		if (start < end && !describes_rendition(name, start, end)) {
			*segment = (struct rc_segment_name){ .start = start, .end = end };
			return true;
		}
	}
	return false;
}

/* If the number ends a date and time, as in "2031-12-25T10-30-00", takes in all of that. */
static void take_date(const char *name, struct rc_segment_name *segment)
{
	static const char backwards[] = "ss-mm-hh-DD-MM-YYYY";
	u32 start = segment->end;
	const char *field;

	for (field = backwards; *field; field++) {
		if (!start)
			return;
		if (*field == '-')
			start -= is_separator(name[start - 1]) || name[start - 1] == 'T';
		else if (!rc_is_digit(name[--start]))
			return;
	}
	if (name[start] == '2' && name[start + 1] == '0' && start <= segment->start)
		segment->start = start;
}

/* Whether the number is written as in "Show 03", "Show.03.720p", "ep3", "S01E03" or "1x03". */
static bool is_like_episode(const char *name, u32 dot, const struct rc_segment_name *segment)
{
	char before = segment->start ? name[segment->start - 1] : '\0';
	u32 end = segment->start - (before == ' ' || is_separator(before));
	u32 word = back_over(name, end, is_letter), season = back_over(name, word, rc_is_digit);

	if (rc_past_word(name + word, segment_words) == name + end)
		return false;
	if (before == ' ' || (before == '.' && segment->end < dot))
		return true;
	if (season == word)
		return rc_past_word(name + word, episode_words) == name + end;
	/* A name in hexadecimal may end in a digit and an "e". */
	return word + 1 == segment->start &&
	       (before == 'x' ||
		(rc_lower(before) == 'e' && season && rc_lower(name[season - 1]) == 's'));
}

bool rc_parse_segment(const char *name, u64 size, struct rc_segment_name *segment)
{
	u32 dot = find_dot(name), digits = 0, i;
	bool doubtful = has_extension(name, dot, doubtful_extensions);
	bool told = doubtful ? has_segment_word(name) : has_extension(name, dot, extensions);

	if (size > RC_SEGMENT_MAX || !(told || doubtful))
		return false;
	if (!find_number(name, dot, segment)) {
		/* The segments of "v.m3u8" may be "v0.ts" and so on. */
		*segment = (struct rc_segment_name){
			.start = back_over(name, dot, rc_is_digit),
			.end = dot,
		};
		if (!told)
			return false;
	}
	take_date(name, segment);
	for (i = segment->start; i < segment->end; i++) {
		if (rc_is_digit(name[i])) {
			segment->number = segment->number * 10 + (name[i] - '0');
			digits++;
		}
	}
	if (!digits || digits > DIGITS_MAX)
		return false;

	if (is_like_episode(name, dot, segment)) {
		if (digits <= EPISODE_DIGITS)
			return false;
		told = false;
	}
	if (told)
		return true;
	/* A whole rendition, like "film-720.mp4", lies beside a playlist but no init segment. */
	segment->needs = RC_BESIDE_INIT;
	if (!doubtful || (!segment->start && segment->end == dot))
		segment->needs |= RC_BESIDE_PLAYLIST;
	return !rc_segment_evidence(name);
}
