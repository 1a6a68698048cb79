// SPDX-License-Identifier: GPL-2.0
/*
 * A systemd generator. It has reelcache.service wait for the filesystems of the paths
 * in the configuration, which local-fs.target does not if they are "nofail". It runs
 * before they are mounted, so it checks nothing: setconf will.
 */
#include <ctype.h>
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/path.h"
#include "base/report.h"
#include "base/util.h"
#include "base/words.h"

#define LINKS_MAX	40
#define UNIT_NAME_MAX	255
#define SUFFIX		".mount"

/* Adds @byte of a path to a unit's name, as systemd-escape(1) would. */
static char *escape_byte(char *out, unsigned char byte, bool first)
{
	if (byte == '/')
		return stpcpy(out, "-");
	if (isalnum(byte) || byte == ':' || byte == '_' || (byte == '.' && !first))
		return out + sprintf(out, "%c", byte);
	return out + sprintf(out, "\\x%02x", byte);
}

/*
 * Any directory of a tidy @path may be a mount point. RequiresMountsFor= would also stop
 * the service, and so the caching of every disk, when one of them is unmounted.
 */
static void wait_for(FILE *unit, const char *path)
{
	char name[UNIT_NAME_MAX + sizeof("\\xNN")], *end = name;

	for (const char *byte = path + 1; *byte; byte++) {
		end = escape_byte(end, *byte, end == name);
		if (end - name + strlen(SUFFIX) > UNIT_NAME_MAX)
			break;
		if (!byte[1] || byte[1] == '/')
			fprintf(unit, "After=%s" SUFFIX "\n", name);
	}
}

/* Follows the first link or ".." of a tidy @path. Returns NULL if it has none. */
static char *follow(const char *path)
{
	char target[PATH_MAX], *next = NULL;

	for (const char *start = path, *end; !next && *start; start = end) {
		char *head, *whole;
		ssize_t length;

		end = strchrnul(start + 1, '/');
		head = must(strndup(path, end - path));
		length = readlink(head, target, sizeof(target) - 1);
		head[start - path] = '\0';
		if (length > 0) {
			whole = must_format("%.*s%s", (int)length, target, end);
			next = path_join(*target == '/' ? "/" : head, whole);
			free(whole);
		} else if (end - start == 3 && !strncmp(start, "/..", 3)) {
			*(strrchr(head, '/') ?: head) = '\0';
			next = path_join(head, end);
		}
		free(head);
	}
	return next;
}

/* A link may lead into a filesystem that is not there yet, so realpath() would fail. */
static void wait_for_target(FILE *unit, const char *word)
{
	char *given = words_path(word), *path = path_join("/", given), *next;

	for (int links = 0; links < LINKS_MAX && (next = follow(path)); links++) {
		free(path);
		path = next;
	}
	wait_for(unit, path);
	free(path);
	free(given);
}

static int read_line(char **words, size_t line, void *unit)
{
	(void)line;
	/* The path of a watch, a disk or a table, and the root of a table. */
	for (char **word = words + 1; *word; word++)
		if (**word == '/' && !path_within(*word, "/dev") &&
		    (word == words + 1 || strstr(word[-1], "root")))
			wait_for_target(unit, *word);
	return 0;
}

int main(int argc, char **argv)
{
	const char *file = getenv("REELCACHE_CONF") ?: SYSCONFDIR "/reelcache.conf";
	char *path;
	FILE *unit;

	if (argc < 2)
		return bad_input("systemd runs this program, and gives it a directory");
	if (access(file, F_OK))
		return 0;
	path = must_format("%s/reelcache.service.d/mounts.conf", argv[1]);
	path_make_parents(path);
	unit = fopen(path, "we");
	free(path);
	if (unit) {
		fputs("# Made by reelcache-generator from the configuration.\n[Unit]\n", unit);
		words_read(file, read_line, unit);
	}
	if (!unit || fclose(unit))
		return bad_input("cannot write to '%s': %s", argv[1], strerror(errno));
	return 0;
}
