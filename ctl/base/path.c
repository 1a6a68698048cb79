// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/path.h"
#include "base/util.h"

#define SHELL_SAFE "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789/._+-"

const char *path_system_root = "";

bool path_within(const char *path, const char *dir)
{
	size_t length = strcmp(dir, "/") ? strlen(dir) : 0;

	return !strncmp(path, dir, length) && (path[length] == '/' || !path[length]);
}

char *path_join(const char *dir, const char *name)
{
	char *joined = must_format("%s/%s", dir, name);
	char *path = must(calloc(strlen(joined) + 2, 1));
	char *end = path, *rest = joined, *component;

	while ((component = strsep(&rest, "/")))
		if (*component && strcmp(component, ".") != 0)
			end = stpcpy(stpcpy(end, "/"), component);
	path[0] = '/';
	free(joined);
	return path;
}

const char *path_below(const char *path, const char *dir)
{
	return strcmp(dir, "/") || !path[1] ? path + strlen(dir) : path;
}

char *path_quote(const char *path)
{
	/* This needs no backslash, which text output would double. */
	static const char apostrophe[] = "'\"'\"'";
	char *word, *end;

	if (*path && !path[strspn(path, SHELL_SAFE)])
		return must(strdup(path));

	word = must(calloc(strlen(path) + 1, sizeof(apostrophe)));
	end = stpcpy(word, "'");
	for (; *path; path++) {
		if (*path == '\'')
			end = stpcpy(end, apostrophe);
		else
			*end++ = *path;
	}
	*end = '\'';
	return word;
}

char *path_read_line(const char *path)
{
	FILE *file = fopen(path, "re");
	char text[512], *line = NULL;

	if (!file)
		return NULL;
	if (fgets(text, sizeof(text), file))
		line = must(strndup(text, strcspn(text, "\n")));
	fclose(file);
	return line;
}

void path_make_parents(const char *path)
{
	char *copy = must(strdup(path));

	for (char *slash = copy; (slash = strchr(slash, '/')); *slash++ = '/') {
		*slash = '\0';
		mkdir(copy, 0755);
	}
	free(copy);
}

void path_sync_directory(const char *path)
{
	char *copy = must(strdup(path));
	int fd = open(dirname(copy), O_RDONLY | O_DIRECTORY | O_CLOEXEC);

	if (fd >= 0) {
		fsync(fd);
		close(fd);
	}
	free(copy);
}

char *path_of_helper(const char *name)
{
	/* Relative to the directory of reelctl. */
	static const char *const places[] = { ".", "../libexec/reelcache" };
	char *self = realpath("/proc/self/exe", NULL), *path = NULL;
	const char *dir = self ? dirname(self) : "/usr/bin";

	for (size_t i = 0; !path && i < ARRAY_SIZE(places); i++) {
		char *candidate = must_format("%s/%s/%s", dir, places[i], name);

		path = realpath(candidate, NULL);
		free(candidate);
	}
	free(self);
	return path;
}
