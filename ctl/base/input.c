// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <iconv.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/stat.h>

#include "base/input.h"
#include "base/report.h"
#include "base/util.h"

#define FIRST_BYTES	65536
/* Of UTF-8, for one byte of any other encoding. */
#define MAX_GROWTH	4
#define SAMPLE_BYTES	512

#define UTF8_BOM	"\xef\xbb\xbf"
#define SIGNATURE(bytes, name)	{ bytes, sizeof(bytes) - 1, name }

struct input {
	const struct input_kind *kind;
	char *bytes;	/* with a NUL after them */
	size_t length;
};

struct signature {
	const char *bytes;
	size_t length;
	const char *name;
};

static const struct signature marks[] = {
	SIGNATURE("\xff\xfe\0\0", "UTF-32LE"),
	SIGNATURE("\0\0\xfe\xff", "UTF-32BE"),
	SIGNATURE("\xff\xfe", "UTF-16LE"),
	SIGNATURE("\xfe\xff", "UTF-16BE"),
	{}
};

static const struct signature other_formats[] = {
	SIGNATURE("PK\3\4", "a workbook or a ZIP archive"),
	SIGNATURE("\xd0\xcf\x11\xe0", "a workbook"),
	SIGNATURE("\x1f\x8b", "compressed"),
	SIGNATURE("SQLite format 3\0", "a database"),
	{}
};

static const char *recognise(const struct input *input, const struct signature *list)
{
	for (; list->name; list++)
		if (input->length >= list->length &&
		    !memcmp(input->bytes, list->bytes, list->length))
			break;
	return list->name;
}

static int too_large(const struct input_kind *kind)
{
	return bad_input("the %s is over the limit of %d MiB; %s", kind->noun, kind->max_mib,
			 kind->if_large);
}

static int unreadable(const struct input_kind *kind, const char *file)
{
	return bad_input("cannot read '%s': %s; give a %s file, or - for standard input",
			 file, strerror(errno), kind->format);
}

static int read_all(FILE *stream, const char *file, struct input *input)
{
	size_t room = FIRST_BYTES, max = (size_t)input->kind->max_mib << 20;
	struct stat info;

	if (!fstat(fileno(stream), &info) && info.st_size > (off_t)max)
		return too_large(input->kind);
	for (;; room = MIN(2 * room, max + 1)) {
		input->bytes = must(realloc(input->bytes, room + 1));
		input->length += fread(input->bytes + input->length, 1, room - input->length,
				       stream);
		input->bytes[input->length] = '\0';
		if (ferror(stream))
			return unreadable(input->kind, file);
		if (input->length > max)
			return too_large(input->kind);
		if (input->length < room)
			return 0;
	}
}

/* With no mark, UTF-16 shows in the zeros that go with its digits, separators and line ends. */
static const char *unmarked_utf16(const struct input *input)
{
	size_t length = MIN(input->length, SAMPLE_BYTES), zeros[2] = {};

	for (size_t i = 0; i < length; i++)
		zeros[i % 2] += !input->bytes[i];
	if (zeros[1] > 4 * zeros[0] + length / 16)
		return "UTF-16LE";
	return zeros[0] > 4 * zeros[1] + length / 16 ? "UTF-16BE" : NULL;
}

/* The line on which @text ends. */
static size_t last_line(const char *text)
{
	size_t line = 1;

	for (; *text; text++)
		line += *text == '\n' || (*text == '\r' && text[1] != '\n');
	return line;
}

static int convert(struct input *input, const char *encoding)
{
	iconv_t converter = iconv_open("UTF-8", encoding);
	size_t in_left = input->length, out_left = MAX_GROWTH * in_left;
	char *in = input->bytes, *text, *out;

	if ((intptr_t)converter == -1)
		return bad_input("encoding '%s' is not known; give one that 'iconv -l' lists",
				 encoding);
	text = must(calloc(out_left + 1, 1));
	out = text;
	iconv(converter, &in, &in_left, &out, &out_left);
	iconv(converter, NULL, NULL, &out, &out_left);
	iconv_close(converter);

	free(input->bytes);
	input->bytes = text;
	input->length = out - text;
	if (in_left)
		return bad_input("line %zu is cut short or is not valid %s; %s",
				 last_line(text), encoding, input->kind->if_garbled);
	return 0;
}

static int decode(struct input *input, const char *encoding)
{
	const char *format = recognise(input, other_formats);
	const struct input_kind *kind = input->kind;

	if (format)
		return bad_input("the %s is %s, and not text; save it as %s", kind->noun, format,
				 kind->format);
	if (!strncmp(input->bytes, UTF8_BOM, strlen(UTF8_BOM)))
		encoding = NULL;
	encoding = recognise(input, marks) ?: encoding ?: unmarked_utf16(input);
	if (encoding && convert(input, encoding))
		return EXIT_INPUT;
	if (strlen(input->bytes) < input->length)
		return bad_input("line %zu has a NUL byte, so the %s is damaged or is not text; save it as %s",
				 last_line(input->bytes), kind->noun, kind->format);
	if (!strncmp(input->bytes, UTF8_BOM, strlen(UTF8_BOM)))
		memmove(input->bytes, input->bytes + strlen(UTF8_BOM),
			input->length + 1 - strlen(UTF8_BOM));
	return 0;
}

int input_read(const struct input_kind *kind, const char *file, const char *encoding, char **text)
{
	FILE *stream = strcmp(file, "-") ? fopen(file, "re") : stdin;
	struct input input = { .kind = kind };
	int status;

	if (!stream)
		return unreadable(kind, file);
	status = read_all(stream, file, &input) ?: decode(&input, encoding);
	if (stream != stdin)
		fclose(stream);
	*text = input.bytes;
	return status;
}

int table_input(const char *file, const char *encoding, char **text)
{
	static const struct input_kind table = {
		.noun = "table",
		.format = "CSV or TSV",
		.if_large = "leave out columns, or the oldest or least popular rows",
		.if_garbled = "save the table again, or name its encoding with --encoding",
		.max_mib = TABLE_MAX_MIB,
	};

	return input_read(&table, file, encoding, text);
}
