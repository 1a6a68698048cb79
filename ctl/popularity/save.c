// SPDX-License-Identifier: GPL-2.0
/* popularity save. Later releases have to read what this writes: see reelctl-popularity(8). */
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include <linux/reelcache.h>

#include "base/escape.h"
#include "base/path.h"
#include "base/report.h"
#include "base/units.h"
#include "base/util.h"
#include "popularity/save.h"
#include "table/table.h"

#define HEADER		"path,popularity,series,seconds,resume,escaped\n"
#define FORMULA_SIGNS	"=+-@"

/* A spreadsheet that expects another separator begins a cell within this one. */
static char *escape_cell(const char *bytes)
{
	char *text = escape_text(bytes);
	char *cell = must(calloc(strlen(text) + 1, strlen("\\xNN"))), *out = cell;
	bool at_start = true;

	for (const char *next = text; *next; next++) {
		if (at_start && strchr(FORMULA_SIGNS, *next))
			out += sprintf(out, "\\x%02x", *next);
		else
			*out++ = *next;
		at_start = strchr(",;", *next) || (at_start && strchr(" \"", *next));
	}
	free(text);
	return cell;
}

static void write_cell(FILE *file, const char *cell)
{
	size_t length = strlen(cell);

	if (strpbrk(cell, ",;\"") || (length && (*cell == ' ' || cell[length - 1] == ' ')))
		csv_fwrite(file, cell, length);
	else
		fputs(cell, file);
}

/* With all six decimals, they cannot be taken for thousands. */
static void write_seconds(FILE *file, const struct message *row, int attr)
{
	uint64_t us;

	fputc(',', file);
	if (!attr_number(message_find(row, attr), &us))
		return;
	fprintf(file, "%" PRIu64, us / US_PER_S);
	if (us % US_PER_S)
		fprintf(file, ".%06" PRIu64, us % US_PER_S);
}

static void write_row(FILE *file, const struct kept_row *row)
{
	const char *series = attr_string(message_find(&row->message, REELCACHE_A_ROW_SERIES)) ?: "";
	char *path_cell = escape_cell(row->path), *series_cell = escape_cell(series);
	char *read_back = table_series(series_cell);
	bool escaped = strcmp(path_cell, row->path) != 0 || strcmp(read_back ?: "", series) != 0;

	write_cell(file, path_cell);
	fprintf(file, ",%" PRIu64 ",", row->popularity);
	write_cell(file, series_cell);
	write_seconds(file, &row->message, REELCACHE_A_ROW_PIN_US);
	write_seconds(file, &row->message, REELCACHE_A_ROW_RESUME_US);
	fputs(escaped ? ",yes\n" : ",\n", file);
	free(read_back);
	free(series_cell);
	free(path_cell);
}

static void write_rows(FILE *file, const struct kept_rows *kept)
{
	if (kept->comment)
		fprintf(file, "%s\n", kept->comment);
	fputs(HEADER, file);
	/* The module may have learned more rows than it would load. */
	for (size_t i = 0; i < kept->count && i < REELCACHE_MAX_ROWS; i++)
		write_row(file, &kept->rows[i]);
}

/* These return 0 or an error number. This one closes @fd. */
static int write_to(int fd, const struct kept_rows *kept, bool sync)
{
	FILE *file = must(fdopen(fd, "w"));
	int error = 0;

	write_rows(file, kept);
	if (fflush(file) || ferror(file) || (sync && fsync(fd)))
		error = errno;
	return fclose(file) && !error ? errno : error;
}

static int write_directly(const char *path, const struct kept_rows *kept)
{
	int fd = open(path, O_WRONLY | O_APPEND | O_NOCTTY | O_CLOEXEC);

	return fd < 0 ? errno : write_to(fd, kept, false);
}

/* Where that fails, the file stays private to whoever saved it. */
static void inherit_access(int fd, const char *path)
{
	mode_t mask = umask(0);
	struct stat old;

	umask(mask);
	if (stat(path, &old))
		fchmod(fd, DEFFILEMODE & ~mask);
	else if (!fchown(fd, old.st_uid, old.st_gid))
		fchmod(fd, old.st_mode & ACCESSPERMS);
}

/* It replaces the file that a symbolic link leads to, and not the link. */
static int write_aside(const char *given, const struct kept_rows *kept)
{
	char *path = realpath(given, NULL) ?: must(strdup(given));
	char *aside = must_format("%s.XXXXXX", path);
	int fd = mkostemp(aside, O_CLOEXEC), error = errno;

	if (fd >= 0) {
		inherit_access(fd, path);
		error = write_to(fd, kept, true) ?: rename(aside, path) ? errno : 0;
		if (error)
			unlink(aside);
		else
			path_sync_directory(path);
	}
	free(aside);
	free(path);
	return error;
}

/* A descriptor's name may lead to a regular file, which whoever has it open would lose. */
static bool is_stream(const char *path)
{
	struct stat info;

	return !strcmp(path, "/dev/stdout") || !strcmp(path, "/dev/stderr") ||
	       path_within(path, "/dev/fd") || path_within(path, "/proc/self/fd") ||
	       (!stat(path, &info) && !S_ISREG(info.st_mode));
}

int popularity_write(const char *file, const struct kept_rows *kept)
{
	int error = 0;

	if (!strcmp(file, "-"))
		write_rows(stdout, kept);
	else
		error = is_stream(file) ? write_directly(file, kept) : write_aside(file, kept);
	if (error)
		return bad_input("cannot write '%s': %s; give a file in a directory that you may write to and that has room",
				 file, strerror(error));
	return 0;
}

int popularity_save(const char *file)
{
	struct kept_rows kept;
	int status = popularity_fetch(&kept, REELCACHE_A_ROW_POPULARITY) ?:
		     popularity_write(file, &kept);

	popularity_free(&kept);
	return status;
}
