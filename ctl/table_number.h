/* SPDX-License-Identifier: GPL-2.0 */
/* Numbers and times as people write them. */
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

struct number {
	enum number_kind kind;
	double as[MARK_END];	/* NAN by a mark with which it makes no sense */
};

struct number number_read(const char *cell);

/* Whether @cell is empty, or has what people put for that. */
bool number_is_blank(const char *cell);

/* The seconds in the unit of time that the first @length bytes of @word name, or 0. */
double number_time_unit(const char *word, size_t length);

#endif
