// SPDX-License-Identifier: GPL-2.0
/* Messages to the user, and allocation that cannot fail. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "escape.h"
#include "util.h"

void *must(void *allocation)
{
	if (!allocation) {
		fputs("reelctl: out of memory; free some and try again\n", stderr);
		exit(EXIT_INPUT);
	}
	return allocation;
}

static __printf(1, 0) char *format_list(const char *format, va_list args)
{
	char *text;

	return must(vasprintf(&text, format, args) < 0 ? NULL : text);
}

char *must_format(const char *format, ...)
{
	va_list args;
	char *text;

	va_start(args, format);
	text = format_list(format, args);
	va_end(args);
	return text;
}

void report(const char *format, ...)
{
	char *text, *inert;
	va_list args;

	va_start(args, format);
	text = format_list(format, args);
	va_end(args);

	inert = escape_text(text);
	fprintf(stderr, "reelctl: %s\n", inert);
	free(inert);
	free(text);
}
