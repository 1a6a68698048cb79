// SPDX-License-Identifier: GPL-2.0
/* Messages to the user, the time, and allocation that cannot fail. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "base/escape.h"
#include "base/util.h"

static bool muted;
static const char *place_file;
static size_t place_line;

uint64_t now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000000000ULL + now.tv_nsec;
}

void *must(void *allocation)
{
	if (!allocation) {
		fputs("reelctl: out of memory; free some and try again\n", stderr);
		exit(EXIT_INPUT);
	}
	return allocation;
}

/* The room doubles each time that @count reaches a power of two. */
void *must_grow(void *array, size_t count, size_t size)
{
	return count & (count - 1) ? array : must(reallocarray(array, count ? 2 * count : 1, size));
}

char *must_vformat(const char *format, va_list args)
{
	char *text;

	return must(vasprintf(&text, format, args) < 0 ? NULL : text);
}

char *must_format(const char *format, ...)
{
	va_list args;
	char *text;

	va_start(args, format);
	text = must_vformat(format, args);
	va_end(args);
	return text;
}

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
