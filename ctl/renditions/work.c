// SPDX-License-Identifier: GPL-2.0
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "renditions/bytes.h"
#include "renditions/work.h"

#define PREFIX		"encode-"
#define UNFINISHED	0600
#define WHOLE		0644

struct name work_name(const struct work *work, enum work_file file)
{
	static const char *const endings[] = { "", ".meta", ".analysis", ".analysis.temp" };
	struct name name;

	snprintf(name.text, sizeof(name.text), PREFIX "%" PRIu64 "-%" PRIu64 "%s",
		 work->id.rendition, work->id.number, endings[file]);
	return name;
}

static int open_file(const struct work *work, enum work_file file, int flags)
{
	return openat(work->cache->work, work_name(work, file).text,
		      flags | O_RDWR | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC, UNFINISHED);
}

/* Whether its last holder left the file its name. */
static bool is_current(const struct work *work, struct stat *held)
{
	struct stat named;

	return !fstat(work->fd, held) &&
	       !fstatat(work->cache->work, work_name(work, WORK_SEGMENT).text, &named,
			AT_SYMLINK_NOFOLLOW) && named.st_ino == held->st_ino;
}

/* The file with the lock goes last. Returns 0 or -errno. */
static int remove_files(const struct work *work, bool committed)
{
	const struct cache *cache = work->cache;

	for (int file = NR_WORK_FILES - 1; file >= 0; file--) {
		struct name name = work_name(work, file);

		if (!committed && file < NR_PARTS)
			part_withdraw(cache, work->id, file, name.text);
		if (unlinkat(cache->work, name.text, 0) && errno != ENOENT)
			return -errno;
	}
	return 0;
}

int work_claim(struct work *work, const struct cache *cache, struct block_id id)
{
	int error = 0;

	*work = (struct work){ .cache = cache, .id = id };
	while (!error) {
		struct stat st = {};

		work->fd = open_file(work, WORK_SEGMENT, O_CREAT);
		if (work->fd < 0)
			return -errno;
		if (flock(work->fd, LOCK_EX)) {
			error = -errno;
		} else if (!is_current(work, &st)) {
			work->done = (st.st_mode & ACCESSPERMS) == WHOLE;
			if (work->done)
				return 0;
		} else if (st.st_size) {
			error = remove_files(work, false);
		} else {
			return 0;
		}
		close(work->fd);
	}
	return error;
}

int work_write(const struct work *work, enum part part, int from)
{
	int fd = part == PART_SEGMENT ? work->fd : open_file(work, WORK_METADATA, O_CREAT | O_EXCL);
	int error;

	if (fd < 0)
		return -errno;
	error = bytes_copy(from, fd);
	if (!error && (fdatasync(fd) || fchmod(fd, WHOLE)))
		error = -errno;
	if (fd != work->fd)
		close(fd);
	return error;
}

void work_finish(struct work *work, bool committed)
{
	remove_files(work, committed);
	close(work->fd);
}

static bool parse_name(struct work *work, const char *name)
{
	char *end;

	if (strncmp(name, PREFIX, strlen(PREFIX)) != 0)
		return false;
	work->id.rendition = strtoull(name + strlen(PREFIX), &end, 10);
	work->id.number = *end ? strtoull(end + 1, NULL, 10) : 0;
	return !strcmp(name, work_name(work, WORK_SEGMENT).text);
}

void work_sweep(const struct cache *cache)
{
	struct dirent **entries = NULL;
	int count = cache->dry_run ? 0 : scandirat(cache->work, ".", &entries, NULL, NULL);

	for (int i = 0; i < count; i++) {
		struct work work = { .cache = cache, .fd = -1 };
		struct stat st;

		if (parse_name(&work, entries[i]->d_name))
			work.fd = open_file(&work, WORK_SEGMENT, 0);
		free(entries[i]);
		if (work.fd < 0)
			continue;
		if (!flock(work.fd, LOCK_EX | LOCK_NB) && is_current(&work, &st))
			remove_files(&work, false);
		close(work.fd);
	}
	free(entries);
}
