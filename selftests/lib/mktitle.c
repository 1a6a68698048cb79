// SPDX-License-Identifier: GPL-2.0
/* Writes a test title to standard output. */
#include <err.h>
#include <stdio.h>
#include <stdlib.h>

#include "title.h"

static uint64_t number(const char *text, uint64_t max)
{
	char *end;
	uint64_t value = strtoull(text, &end, 0);

	if (end == text || *end || value > max)
		errx(1, "cannot use '%s'", text);
	return value;
}

int main(int argc, char **argv)
{
	static char buf[1 << 16];
	uint64_t size, offset;
	unsigned int title;

	if (argc != 3)
		errx(1, "usage: mktitle NUMBER BYTES > FILE");
	title = number(argv[1], TITLE_NUMBER_MAX);
	size = number(argv[2], 1ULL << 48);

	for (offset = 0; offset < size; offset += sizeof(buf)) {
		size_t len = size - offset < sizeof(buf) ? size - offset : sizeof(buf);

		title_fill(buf, len, title, offset);
		if (fwrite(buf, 1, len, stdout) != len)
			err(1, "write");
	}
	if (fflush(stdout))
		err(1, "write");
	return 0;
}
