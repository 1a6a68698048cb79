/* SPDX-License-Identifier: GPL-2.0 */
/* Numbers and times as people write them. No lock is needed. */
#ifndef REELCTL_TABLE_NUMBER_H
#define REELCTL_TABLE_NUMBER_H

#include <stdbool.h>
#include <stddef.h>

/* The decimal mark. The other one may then group thousands. */
enum mark {
	MARK_POINT,
	MARK_COMMA,

	MARK_END
};

enum number_kind {
	NUMBER_PLAIN,
	NUMBER_SCALED,		/* as 12% or 1.2K */
	NUMBER_TIME,		/* as 1:23:45 or 1h 5min; the value is in seconds */
	NUMBER_BLANK,		/* nothing, or a word for that */
	NUMBER_NEGATIVE,
	NUMBER_INVALID,
};

/* Ways to write a time on which its column has a bearing. */
enum time_form {
	FORM_OTHER,
	FORM_SHORT_CLOCK,	/* 2:30, read as minutes and seconds */
	FORM_LONG_CLOCK,	/* 1:02:30 */
	FORM_SMALL_M,		/* 1.2m, read as minutes */

	FORM_END
};

struct number {
	enum number_kind kind;
	enum time_form form;
	double as[MARK_END];	/* NAN by a mark with which it makes no sense */
};

struct number number_read(const char *cell);

/* Whether @cell is empty, or has what people put for that. */
bool number_is_blank(const char *cell);

/* The seconds in the unit of time that the first @length bytes of @word name, or 0. */
double number_time_unit(const char *word, size_t length);

#endif
