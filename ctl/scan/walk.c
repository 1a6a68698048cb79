// SPDX-License-Identifier: GPL-2.0
#include <dirent.h>
#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/path.h"
#include "base/util.h"
#include "scan/walk.h"
#include "segment.h"

#define FNV_BASIS	0xcbf29ce484222325ULL
#define FNV_PRIME	0x100000001b3ULL
/* A higher number is a time, which may rise by one and then by more. */
#define COUNT_MAX	1000000000

struct file {
	char *path;
	char *pattern;		/* a segment's path with "/" for its number; else NULL */
	uint64_t number;
	struct stat info;
};

/* Makes room for one more. The capacity is the next power of two. */
static void *grow(void *array, size_t count, size_t size)
{
	return count & (count - 1) ? array : must(reallocarray(array, count ? 2 * count : 1, size));
}

static uint64_t add_to_stamp(uint64_t stamp, const struct stat *info)
{
	const uint64_t values[] = { info->st_size, info->st_mtim.tv_sec, info->st_mtim.tv_nsec };

	for (size_t i = 0; i < ARRAY_SIZE(values); i++)
		for (int shift = 0; shift < 64; shift += 8)
			stamp = (stamp ^ (values[i] >> shift & 0xff)) * FNV_PRIME;
	return stamp;
}

bool title_has_changed(const struct title *title)
{
	uint64_t stamp = FNV_BASIS;
	struct stat info;

	for (size_t i = 0; i < title->count; i++) {
		if (lstat(title->paths[i], &info))
			return true;
		stamp = add_to_stamp(stamp, &info);
	}
	return stamp != title->stamp;
}

static struct title *new_title(struct library *library)
{
	library->titles = grow(library->titles, library->count, sizeof(struct title));
	library->titles[library->count] = (struct title){ .stamp = FNV_BASIS };
	return &library->titles[library->count++];
}

static void add_path(struct title *title, const char *path)
{
	title->paths = grow(title->paths, title->count, sizeof(char *));
	title->paths[title->count++] = must(strdup(path));
}

static void add_error(struct library *library, const char *path, int error)
{
	struct title *title = new_title(library);

	add_path(title, path);
	title->error = error;
	library->incomplete = true;
}

static void note_segment(struct file *file, uint32_t evidence)
{
	const char *name = strrchr(file->path, '/') + 1;
	struct rc_segment_name segment;

	if (!S_ISREG(file->info.st_mode) || !rc_parse_segment(name, file->info.st_size, &segment) ||
	    !rc_segment_is_proven(&segment, evidence))
		return;
	file->number = segment.number;
	file->pattern = must_format("%.*s/%s", (int)(name - file->path + segment.start), file->path,
				    name + segment.end);
}

static int compare_files(const void *first, const void *second)
{
	const struct file *a = first, *b = second;

	return strcmp(a->pattern ?: a->path, b->pattern ?: b->path) ?:
	       (a->number > b->number) - (a->number < b->number) ?: strcmp(a->path, b->path);
}

/* Returns the media files and directories in @dir, with those of a run together. */
static struct file *list(struct library *library, const char *dir,
			 const struct extensions *extensions, size_t *count)
{
	DIR *stream = opendir(dir);
	const struct dirent *entry;
	struct file *files = NULL;
	uint32_t evidence = 0;

	*count = 0;
	while (stream && (errno = 0, entry = readdir(stream))) {
		bool media = extensions_match(extensions, entry->d_name);
		struct file file = {};

		if (entry->d_type != DT_DIR)
			evidence |= rc_segment_evidence(entry->d_name);
		if (!strcmp(entry->d_name, ".") || !strcmp(entry->d_name, "..") ||
		    !(media || entry->d_type == DT_DIR || entry->d_type == DT_UNKNOWN))
			continue;

		file.path = path_join(dir, entry->d_name);
		if (lstat(file.path, &file.info)) {
			if (errno != ENOENT)
				add_error(library, file.path, errno);
		} else if (S_ISDIR(file.info.st_mode) || (media && S_ISREG(file.info.st_mode))) {
			files = grow(files, *count, sizeof(file));
			files[(*count)++] = file;
			continue;
		}
		free(file.path);
	}
	if (errno)
		add_error(library, dir, errno);
	if (stream)
		closedir(stream);
	for (size_t i = 0; i < *count; i++)
		note_segment(&files[i], evidence);
	if (files)
		qsort(files, *count, sizeof(*files), compare_files);
	return files;
}

/* @file comes after the last of @title's. Where a count has a gap, play time is missing. */
static bool follows(const struct file *file, const struct title *title)
{
	const struct file *before = file - 1;
	bool is_count;

	if (!file->pattern || !before->pattern || strcmp(file->pattern, before->pattern) != 0)
		return false;
	is_count = title->count > 1 && before->number == before[-1].number + 1 &&
		   before->number < COUNT_MAX;
	return is_count ? file->number == before->number + 1 : file->number > before->number;
}

/* PATH_MAX limits the depth. */
void library_walk(struct library *library, const char *dir, const struct extensions *extensions)
{
	struct title *title = NULL;
	size_t count;
	struct file *files = list(library, dir, extensions, &count);

	for (size_t i = 0; i < count; i++) {
		const struct file *file = &files[i];

		if (S_ISDIR(file->info.st_mode)) {
			library_walk(library, file->path, extensions);
			continue;
		}
		if (!title || !follows(file, title))
			title = new_title(library);
		add_path(title, file->path);
		title->is_run = file->pattern;
		title->size += file->info.st_size;
		title->stamp = add_to_stamp(title->stamp, &file->info);
	}
	for (size_t i = 0; i < count; i++) {
		free(files[i].path);
		free(files[i].pattern);
	}
	free(files);
}

void library_free(struct library *library)
{
	for (size_t i = 0; i < library->count; i++) {
		for (size_t j = 0; j < library->titles[i].count; j++)
			free(library->titles[i].paths[j]);
		free(library->titles[i].paths);
	}
	free(library->titles);
}
