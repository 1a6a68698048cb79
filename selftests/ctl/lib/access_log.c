// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <inttypes.h>
#include <stdio.h>

#include <zlib.h>

#include "access_log.h"
#include "base/util.h"

void log_append(const char *file, const char *mode, const void *bytes, size_t length)
{
	gzFile out = gzopen(file, mode);

	if (!out || gzwrite(out, bytes, length) != (int)length || gzclose(out))
		err(1, "%s", file);
}

void log_add(int second, int client, const char *path, int status, uint64_t bytes,
	     const char *extra)
{
	FILE *file = must(fopen("log", "a"));

	fprintf(file, "192.0.2.%d - - [10/Oct/2024:%02d:%02d:%02d +0000] ", client, second / 3600,
		second / 60 % 60, second % 60);
	fprintf(file, "\"GET %s HTTP/1.1\" %d %" PRIu64 " \"-\" \"mpv\" %s\n", path, status, bytes,
		extra);
	fclose(file);
}
