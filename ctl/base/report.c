// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <stdlib.h>

#include "base/escape.h"
#include "base/report.h"

static bool muted;
static const char *place_file;
static size_t place_line;

void report_at(const char *file, size_t line)
{
	place_file = file;
	place_line = line;
}

void report_mute(bool mute)
{
	muted = mute;
}

void report(const char *format, ...)
{
	char *text, *inert;
	va_list args;

	if (muted)
		return;
	va_start(args, format);
	text = must_vformat(format, args);
	va_end(args);

	if (place_line) {
		char *bare = text;

		text = must_format("%s:%zu: %s", place_file, place_line, bare);
		free(bare);
	}
	inert = escape_text(text);
	fprintf(stderr, "reelctl: %s\n", inert);
	free(inert);
	free(text);
}
