// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/util.h"
#include "library.h"
#include "mock_system.h"

static void write_file(const char *path, const void *bytes, size_t length)
{
	FILE *file = fopen(path, "w");

	if (!file || fwrite(bytes, 1, length, file) != length || fclose(file))
		err(1, "%s", path);
}

void library_write(const char *name, const char *text)
{
	char *path = must_format("media/%s", name), *slash = strrchr(path, '/');

	*slash = '\0';
	system_directory(path);
	*slash = '/';
	write_file(path, text, strlen(text));
	free(path);
}

void library_add(const char *const *names)
{
	for (; *names; names++)
		library_write(*names, "");
}

void library_watch(const char *dir)
{
	static bool has_settings;

	if (!has_settings)
		mock_reply(GET, STRING(EXTENSION, "mp4"), STRING(EXTENSION, "mkv"),
			   STRING(EXTENSION, "ts"), STRING(EXTENSION, "m4s"));
	has_settings = true;
	mock_reply(WATCH_GET, STRING(WATCH_PATH, system_directory(dir)));
}

const char *library_path(const char *name)
{
	static char path[2 * PATH_MAX];

	snprintf(path, sizeof(path), "%s/%s", system_directory("media"), name);
	return path;
}

void table_write(const void *bytes, size_t length)
{
	write_file("table", bytes, length);
}

static void describe(FILE *text, const struct message *row)
{
	const char *path = attr_string(message_find(row, REELCACHE_A_ROW_PATH));
	const char *series = attr_string(message_find(row, REELCACHE_A_ROW_SERIES));
	const char *media = library_path("");
	uint64_t us;

	fprintf(text, "%s %" PRIu64,
		strncmp(path, media, strlen(media)) ? path : path + strlen(media),
		message_number(row, REELCACHE_A_ROW_POPULARITY));
	if (series)
		fprintf(text, " series=%s", series);
	if (attr_number(message_find(row, REELCACHE_A_ROW_PIN_US), &us))
		fprintf(text, " pin=%" PRIu64, us);
	if (attr_number(message_find(row, REELCACHE_A_ROW_RESUME_US), &us))
		fprintf(text, " resume=%" PRIu64, us);
}

const char *sent_rows(void)
{
	static char rows[MOCK_OUTPUT];
	struct message rest = mock.sent[REELCACHE_CMD_POPULARITY_SET];
	struct nlattr *nest;
	FILE *text;

	if (mock.requests[REELCACHE_CMD_POPULARITY_SET] != 1)
		return mock.err;
	*rows = '\0';
	text = must(fmemopen(rows, sizeof(rows), "w"));
	for (int i = 0; (nest = message_next(&rest, REELCACHE_A_TABLE_ROW)); i++) {
		fputs(i ? "|" : "", text);
		describe(text, &(struct message){ nla_data(nest), nla_len(nest) });
	}
	fclose(text);
	return rows;
}
