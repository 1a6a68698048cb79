// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/path.h"
#include "base/util.h"
#include "sysinfo/device.h"
#include "sysinfo/mounts.h"

/* The kernel writes a space, tab, newline or backslash as "\040" and so on. */
char *mounts_unescape(char *word)
{
	char *out = word;

	for (const char *in = word; *in; in++) {
		if (*in == '\\' && strspn(in + 1, "01234567") >= 3) {
			*out++ = (char)((in[1] - '0') << 6 | (in[2] - '0') << 3 | (in[3] - '0'));
			in += 3;
		} else {
			*out++ = *in;
		}
	}
	*out = '\0';
	return word;
}

static bool split(char *text, char **words, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		words[i] = strsep(&text, " \n");
		if (!words[i])
			return false;
	}
	return true;
}

/* A line is "ID PARENT MAJOR:MINOR ROOT POINT OPTIONS [TAG...] - TYPE SOURCE OPTIONS". */
static bool parse(struct mount *mount)
{
	char *dash = strstr(mount->line, " - ");
	char *before[5], *after[3];

	if (!dash)
		return false;
	*dash = '\0';
	if (!split(mount->line, before, ARRAY_SIZE(before)) ||
	    !split(dash + strlen(" - "), after, ARRAY_SIZE(after)))
		return false;

	mount->id = strtoul(before[0], NULL, 10);
	mount->parent = strtoul(before[1], NULL, 10);
	mount->dev = device_parse(before[2]);
	mount->root = mounts_unescape(before[3]);
	mount->point = mounts_unescape(before[4]);
	mount->type = mounts_unescape(after[0]);
	mount->source = mounts_unescape(after[1]);
	mount->options = after[2];
	return true;
}

struct mount *mounts_read(void)
{
	char *path = must_format("%s/proc/self/mountinfo", path_system_root);
	struct mount *mounts = NULL, **tail = &mounts;
	FILE *file = fopen(path, "re");
	char *line = NULL;
	size_t size = 0;
	ssize_t length;

	free(path);
	if (!file)
		return NULL;

	while ((length = getline(&line, &size, file)) > 0) {
		struct mount *mount = must(calloc(1, sizeof(*mount) + length + 1));

		memcpy(mount->line, line, length + 1);
		if (parse(mount)) {
			*tail = mount;
			tail = &mount->next;
		} else {
			free(mount);
		}
	}
	free(line);
	fclose(file);
	return mounts;
}

void mounts_free(struct mount *mounts)
{
	while (mounts) {
		struct mount *next = mounts->next;

		free(mounts);
		mounts = next;
	}
}

/* The first child of @parent, or without one the first mount, that a walk down @path meets. */
static const struct mount *first_on_path(const struct mount *mounts, const struct mount *parent,
					 const char *path)
{
	const struct mount *first = NULL;

	for (const struct mount *mount = mounts; mount; mount = mount->next) {
		if (parent && (mount == parent || mount->parent != parent->id))
			continue;
		if (path_within(path, mount->point) &&
		    (!first || strlen(mount->point) < strlen(first->point)))
			first = mount;
	}
	return first;
}

/* The longest match would be wrong for a mount that a later one has covered. */
const struct mount *mounts_find(const struct mount *mounts, const char *path)
{
	const struct mount *found = NULL;

	/* A table that changed while it was read may loop, so its length bounds the walk. */
	for (const struct mount *step = mounts; step; step = step->next) {
		const struct mount *child = first_on_path(mounts, found, path);

		if (!child)
			break;
		found = child;
	}
	return found;
}

bool mounts_is_visible(const struct mount *mounts, const struct mount *mount)
{
	return mounts_find(mounts, mount->point) == mount;
}

char *mounts_inner_path(const struct mount *mount, const char *path)
{
	return path_join(mount->root, path_below(path, mount->point));
}
