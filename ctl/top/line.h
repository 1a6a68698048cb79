/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A line of a terminal, column by column. What goes past its width is dropped. No lock is
 * needed.
 */
#ifndef REELCTL_TOP_LINE_H
#define REELCTL_TOP_LINE_H

#include <wchar.h>

#include "base/util.h"

#define LINE_WIDTH_MAX	512
/* A character and the marks that combine with it: as many as curses takes. */
#define COLUMN_CHARS	5

enum style {
	STYLE_PLAIN,
	STYLE_STRONG,
	STYLE_FAINT,
	STYLE_HEADING,
	STYLE_ALARM,
	STYLE_DISK,
	STYLE_INTERVAL,
	STYLE_PIN,
	STYLE_TRAIL,
	STYLE_BYDISK,
	STYLE_PREPARE,
	STYLE_BYCACHE,
	STYLE_BEST_EFFORT,

	STYLE_END
};

struct column {
	wchar_t text[COLUMN_CHARS + 1];	/* empty in the right half of a wide character */
	enum style style;
};

struct line {
	int width, used;
	struct column at[LINE_WIDTH_MAX];
};

/* For the program's own text, which is ASCII. */
__printf(3, 4) void line_add(struct line *line, enum style style, const char *format, ...);

/* Adds @letter up to the column @end. */
void line_fill(struct line *line, enum style style, char letter, int end);

/*
 * A name may be any bytes. It is escaped as by escape_text(), and so is what the
 * locale cannot show. If it is longer than @width, its middle is left out.
 */
void line_add_name(struct line *line, const char *name, int width);
int line_name_width(const char *name);

/* Prints it to standard output, with no styles. */
void line_print(int row, const struct line *line);

#endif
