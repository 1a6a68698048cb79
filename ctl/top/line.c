// SPDX-License-Identifier: GPL-2.0
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <utf8proc.h>

#include "base/escape.h"
#include "top/line.h"

#define ELISION	".."

struct name {
	struct column *columns;
	size_t count;
};

static void put(struct line *line, struct column column)
{
	if (line->used < line->width)
		line->at[line->used++] = column;
}

void line_add(struct line *line, enum style style, const char *format, ...)
{
	va_list args;
	char *text;

	va_start(args, format);
	text = must_vformat(format, args);
	va_end(args);
	for (const char *letter = text; *letter; letter++)
		put(line, (struct column){ { (unsigned char)*letter }, style });
	free(text);
}

void line_fill(struct line *line, enum style style, char letter, int end)
{
	while (line->used < end && line->used < line->width)
		put(line, (struct column){ { (unsigned char)letter }, style });
}

static bool is_right_half(const struct column *column)
{
	return !column->text[0];
}

/* Returns false if it cannot be shown. */
static bool add_character(struct name *name, wchar_t code)
{
	int width = wcwidth(code);
	char bytes[MB_LEN_MAX];
	struct column *base;

	if (width < 0 || wctomb(bytes, code) < 0 || (!width && !name->count))
		return false;
	if (width) {
		append(name->columns, name->count, (struct column){ .text = { code } });
		if (width > 1)
			append(name->columns, name->count, (struct column){});
		return true;
	}
	base = &name->columns[name->count - 1];
	base -= is_right_half(base);
	if (base->text[COLUMN_CHARS - 1])
		return false;
	base->text[wcslen(base->text)] = code;
	return true;
}

static void add_escaped(struct name *name, uint8_t byte)
{
	char text[sizeof("\\xNN")];

	snprintf(text, sizeof(text), "\\x%02x", byte);
	for (const char *letter = text; *letter; letter++)
		add_character(name, (unsigned char)*letter);
}

static struct name spell(const char *bytes)
{
	char *text = escape_text(bytes);
	struct name name = {};
	ssize_t length;
	int32_t code;

	for (const uint8_t *next = (uint8_t *)text; *next; next += length) {
		length = utf8proc_iterate(next, -1, &code);
		if (length < 1)
			break;
		if (!add_character(&name, code))
			for (ssize_t i = 0; i < length; i++)
				add_escaped(&name, next[i]);
	}
	free(text);
	return name;
}

int line_name_width(const char *bytes)
{
	struct name name = spell(bytes);

	free(name.columns);
	return (int)name.count;
}

/* The end tells one episode from the next, so a third is kept for it. */
void line_add_name(struct line *line, const char *bytes, int width)
{
	size_t room, head, tail, dots = strlen(ELISION);
	struct name name = spell(bytes);

	if (width > line->width - line->used)
		width = line->width - line->used;
	room = width > 0 ? width : 0;
	head = name.count;
	tail = name.count;
	if (name.count > room) {
		dots = room > dots ? dots : 0;
		tail -= (room - dots) / 3;
		tail += tail < name.count && is_right_half(&name.columns[tail]);
		head = room - dots - (name.count - tail);
		head -= is_right_half(&name.columns[head]);
	}

	for (size_t i = 0; i < head; i++)
		put(line, name.columns[i]);
	if (head < tail && dots)
		line_add(line, STYLE_FAINT, ELISION);
	for (size_t i = tail; i < name.count; i++)
		put(line, name.columns[i]);
	free(name.columns);
}

void line_print(int row, const struct line *line)
{
	int end = line->used;

	(void)row;
	while (end && !wcscmp(line->at[end - 1].text, L" "))
		end--;
	for (int i = 0; i < end; i++)
		printf("%ls", line->at[i].text);
	putchar('\n');
}
