// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <string.h>

#include "path.h"
#include "util.h"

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
