// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/escape.h"
#include "base/progress.h"

#define ERASE_LINE	"\r\033[K"
#define DEFAULT_COLUMNS	80

static bool drawn;

/* No character of UTF-8 has more columns than bytes. */
static int bytes_that_fit(const char *text)
{
	struct winsize window = {};
	int length;

	ioctl(fileno(stderr), TIOCGWINSZ, &window);
	length = (int)strnlen(text, (window.ws_col ?: DEFAULT_COLUMNS) - 1);
	while (length && (text[length] & 0xc0) == 0x80)
		length--;
	return length;
}

void progress_show(const char *format, ...)
{
	char *text, *inert;
	va_list args;

	if (!isatty(fileno(stderr)) || !strcmp(getenv("TERM") ?: "dumb", "dumb"))
		return;
	va_start(args, format);
	text = must_vformat(format, args);
	va_end(args);

	inert = escape_text(text);
	fprintf(stderr, ERASE_LINE "%.*s", bytes_that_fit(inert), inert);
	drawn = true;
	free(inert);
	free(text);
}

void progress_erase(void)
{
	if (drawn)
		fputs(ERASE_LINE, stderr);
	drawn = false;
}
