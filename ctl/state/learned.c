// SPDX-License-Identifier: GPL-2.0
/*
 * Learned popularity: a saved table under a line that gives its version, and a checksum
 * of the note of the table that the learning began from.
 */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include <zlib.h>

#include "base/input.h"
#include "base/path.h"
#include "base/report.h"
#include "base/util.h"
#include "popularity/load.h"
#include "popularity/save.h"
#include "state/state.h"

#define HEADING		"# reelcache-popularity version "
#define ORIGIN		" origin "
#define VERSION		1

static unsigned long origin_of(const struct conf *conf)
{
	const char *note = conf->table.note ?: "";

	return crc32(0, (const unsigned char *)note, strlen(note));
}

static int parse_heading(const char *file, const char *text, unsigned long *origin)
{
	unsigned long version = 0;
	char *end = NULL;

	/* A spreadsheet may have put it in quotation marks. */
	text += *text == '"';
	if (!strncmp(text, HEADING, strlen(HEADING)))
		version = strtoul(text + strlen(HEADING), &end, 10);
	if (version > VERSION)
		return bad_input("'%s' is of version %lu, and this reelctl knows only %d; it was left as it is, so upgrade reelctl or move it away",
				 file, version, VERSION);
	if (!version || strncmp(end, ORIGIN, strlen(ORIGIN)) != 0)
		return bad_input("'%s' is not saved popularity, or its first line is damaged; it was left as it is, so move it away",
				 file);
	*origin = strtoul(end + strlen(ORIGIN), NULL, 16);
	return 0;
}

static int read_origin(const char *file, unsigned long *origin)
{
	char *text = NULL;
	int status = table_input(file, NULL, &text) ?: parse_heading(file, text, origin);

	free(text);
	return status;
}

static bool exists(const char *file)
{
	struct stat info;

	return !stat(file, &info) || errno != ENOENT;
}

/* Only its owner may read it, as it names files that others may not list. */
static int write_learned(const struct conf *conf, const char *file, struct kept_rows *kept)
{
	char *heading = must_format(HEADING "%d" ORIGIN "%08lx", VERSION, origin_of(conf));
	mode_t mask;
	int status;

	path_make_parents(file);
	kept->comment = heading;
	mask = umask(0077);
	status = popularity_write(file, kept);
	umask(mask);
	free(heading);
	return status;
}

int learned_save(const struct conf *conf, const char *file, size_t *count)
{
	struct kept_rows kept = {};
	unsigned long origin;
	int status = exists(file) ? read_origin(file, &origin) : 0;

	status = status ?: popularity_fetch(&kept, REELCACHE_A_ROW_POPULARITY);
	/* A module that has only just been loaded must not wipe out what was saved. */
	if (!status && (kept.count || conf->table.note))
		status = write_learned(conf, file, &kept);
	*count = kept.count;
	popularity_free(&kept);
	return status;
}

/* The next save will replace @file with what the module has, which lacks all of this. */
static void set_aside(const char *file)
{
	char *aside = must_format("%s.unrestored", file);

	unlink(aside);
	if (link(file, aside))
		report_warning("cannot keep it as '%s': %s; copy it before the next save", aside,
			       strerror(errno));
	else
		report("what was saved is kept as '%s'", aside);
	free(aside);
}

int learned_restore(const struct conf *conf, const char *file, size_t *count)
{
	/* With the module's own note, the next setconf leaves the table alone. */
	const struct source source = { .file = (char *)file, .note = conf->table.note };
	unsigned long origin;
	int status = 0;

	if (!exists(file))
		return 0;
	if (read_origin(file, &origin))
		return EXIT_INPUT;
	if (conf->table.note && origin != origin_of(conf)) {
		report("'%s' was not learned from the table as it is now, which takes its place", file);
	} else {
		status = popularity_restore(&source, count);
		if (!status)
			return 0;
	}
	set_aside(file);
	return status;
}
