// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/escape.h"
#include "base/util.h"

/* DEL grows most, to "\u007f". */
#define MAX_GROWTH	6

struct glyph {
	const unsigned char *bytes;
	size_t length;
	uint32_t code;
	bool valid;
};

/*
 * What a terminal obeys, or what hides or reorders text. The two zero-width
 * joiners are let through, as Persian and the Indic scripts spell with them.
 */
static const struct {
	uint32_t first, last;
} unsafe[] = {
	{ 0x0000, 0x001f },	/* C0 controls */
	{ 0x007f, 0x009f },	/* DEL and C1 controls */
	{ 0x00ad, 0x00ad },	/* soft hyphen */
	{ 0x061c, 0x061c },	/* Arabic letter mark */
	{ 0x180e, 0x180e },	/* Mongolian vowel separator */
	{ 0x200b, 0x200b },	/* zero-width space */
	{ 0x200e, 0x200f },	/* direction marks */
	{ 0x2028, 0x202e },	/* line separators, embeddings and overrides */
	{ 0x2060, 0x206f },	/* invisible operators and isolates */
	{ 0xfeff, 0xfeff },	/* byte order mark */
	{ 0xfff9, 0xfffb },	/* annotation marks */
	{ 0xe0000, 0xe007f },	/* tags */
};

static bool is_unsafe(uint32_t code)
{
	for (size_t i = 0; i < ARRAY_SIZE(unsafe); i++)
		if (code >= unsafe[i].first && code <= unsafe[i].last)
			return true;
	return false;
}

/* What is not the shortest form of a Unicode scalar value is one invalid byte. */
static struct glyph decode(const char *text)
{
	static const uint32_t least[] = { [2] = 0x80, [3] = 0x800, [4] = 0x10000 };
	const unsigned char *bytes = (const unsigned char *)text;
	struct glyph single = { bytes, 1, bytes[0], bytes[0] < 0x80 };
	size_t length = 2;
	uint32_t code;

	if (bytes[0] < 0xc0 || bytes[0] >= 0xf8)
		return single;
	if (bytes[0] >= 0xe0)
		length = bytes[0] >= 0xf0 ? 4 : 3;

	code = bytes[0] & (0x7f >> length);
	for (size_t i = 1; i < length; i++) {
		if ((bytes[i] & 0xc0) != 0x80)
			return single;
		code = code << 6 | (bytes[i] & 0x3f);
	}
	if (code < least[length] || code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff))
		return single;
	return (struct glyph){ bytes, length, code, true };
}

/* @rewrite returns how much it wrote in place of a glyph, or 0 to keep it. */
static char *transform(const char *text, int (*rewrite)(char *out, const struct glyph *glyph))
{
	char *result = must(calloc(strlen(text) + 1, MAX_GROWTH));
	char *out = result;

	while (*text) {
		struct glyph glyph;
		int written;

		/* No rewriter changes these, and they are nearly all. */
		if (*text >= ' ' && *text <= '~' && *text != '\\') {
			*out++ = *text++;
			continue;
		}
		glyph = decode(text);
		written = rewrite(out, &glyph);
		out = written ? out + written : mempcpy(out, text, glyph.length);
		text += glyph.length;
	}
	return result;
}

static int write_bytes(char *out, const char *prefix, const struct glyph *glyph)
{
	int written = 0;

	for (size_t i = 0; i < glyph->length; i++)
		written += sprintf(out + written, "%s%02x", prefix, glyph->bytes[i]);
	return written;
}

static int rewrite_text(char *out, const struct glyph *glyph)
{
	if (!glyph->valid || is_unsafe(glyph->code))
		return write_bytes(out, "\\x", glyph);
	return glyph->code == '\\' ? sprintf(out, "\\\\") : 0;
}

char *escape_text(const char *bytes)
{
	return transform(bytes, rewrite_text);
}

char *escape_undo(const char *text)
{
	char *bytes = must(calloc(strlen(text) + 1, 1)), *out = bytes;

	while (*text) {
		bool coded = text[0] == '\\' && text[1] == 'x' &&
			     isxdigit((unsigned char)text[2]) && isxdigit((unsigned char)text[3]);
		long byte = coded ? strtol((char[]){ text[2], text[3], '\0' }, NULL, 16) : 0;

		*out++ = (char)(byte ?: *text);
		if (byte)
			text += 4;
		else
			text += text[0] == '\\' && text[1] == '\\' ? 2 : 1;
	}
	return bytes;
}

char *escape_undo_uri(char *name)
{
	char *to = name;

	for (const char *from = name; *from; from++) {
		bool coded = from[0] == '%' && isxdigit((unsigned char)from[1]) &&
			     isxdigit((unsigned char)from[2]);
		long byte = coded ? strtol((char[]){ from[1], from[2], '\0' }, NULL, 16) : 0;

		if (byte && byte != '/') {
			*to++ = (char)byte;
			from += 2;
		} else {
			*to++ = *from;
		}
	}
	*to = '\0';
	return name;
}

static int rewrite_invalid(char *out, const struct glyph *glyph)
{
	return glyph->valid ? 0 : sprintf(out, "\xef\xbf\xbd");
}

char *escape_invalid(const char *bytes)
{
	return transform(bytes, rewrite_invalid);
}

char *escape_hex(const char *bytes)
{
	struct glyph all = { .bytes = (const unsigned char *)bytes, .length = strlen(bytes) };
	char *hex = must(calloc(all.length + 1, 2));

	write_bytes(hex, "", &all);
	return hex;
}

static int rewrite_json(char *out, const struct glyph *glyph)
{
	uint32_t code = glyph->code;

	/* In valid JSON, a bare C0 control is white space between tokens. */
	if (code < ' ' || !is_unsafe(code))
		return 0;
	if (code < 0x10000)
		return sprintf(out, "\\u%04x", code);
	code -= 0x10000;
	return sprintf(out, "\\u%04x\\u%04x", 0xd800 | code >> 10, 0xdc00 | (code & 0x3ff));
}

char *escape_json(const char *json)
{
	return transform(json, rewrite_json);
}
