// SPDX-License-Identifier: GPL-2.0
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <inttypes.h>
#include <pwd.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "base/path.h"
#include "base/report.h"
#include "base/units.h"
#include "base/util.h"
#include "renditions/cache.h"
#include "renditions/encoder.h"

#define DIRECTORY	(O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC)

uint64_t wall_clock_us(void)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	return (uint64_t)now.tv_sec * US_PER_S + now.tv_nsec / 1000;
}

/* Root would leave files that the server cannot change, and follow whatever it planted. */
static int become_owner(const struct cache *cache)
{
	const struct passwd *user;
	struct stat st;

	if (fstat(cache->dir, &st))
		return bad_input("%s: %s", cache->path, strerror(errno));
	if (geteuid() == st.st_uid)
		return 0;
	if (geteuid())
		return bad_input("%s belongs to user %u; run this as that user or as root, "
				 "or hand it over with 'chown -R'", cache->path, st.st_uid);
	user = getpwuid(st.st_uid);
	if ((user ? initgroups(user->pw_name, user->pw_gid) : setgroups(0, NULL)) ||
	    setgid(user ? user->pw_gid : st.st_gid) || setuid(st.st_uid))
		return bad_input("cannot become the owner of %s: %s", cache->path, strerror(errno));
	return 0;
}

static int enter(struct cache *cache, const char *path)
{
	*cache = (struct cache){ .dir = -1, .segments = -1, .work = -1 };
	cache->settings = default_settings;
	cache->path = realpath(path, NULL);
	if (cache->path)
		cache->dir = open(cache->path, DIRECTORY);
	if (cache->dir < 0)
		return bad_input("cache %s: %s", path, strerror(errno));
	return become_owner(cache);
}

static int open_directory(int parent, const char *name, bool make)
{
	int fd = openat(parent, name, DIRECTORY);

	if (fd >= 0 || !make || errno != ENOENT)
		return fd;
	if (mkdirat(parent, name, 0755) && errno != EEXIST)
		return -1;
	return openat(parent, name, DIRECTORY);
}

/* Without room for it, there is still a segment to serve. */
static int open_area(const struct cache *cache, const char *name, int *fd)
{
	*fd = open_directory(cache->dir, name, true);
	if (*fd >= 0 || errno == ENOSPC || errno == EDQUOT)
		return 0;
	return bad_input("%s/%s: %s", cache->path, name, strerror(errno));
}

int cache_open(struct cache *cache, const char *path)
{
	if (enter(cache, path) || index_open(&cache->index, cache->dir, cache->path))
		return EXIT_INPUT;
	settings_load(&cache->settings, &cache->index);
	if (cache->index.error)
		return bad_input("%s", cache->index.error);
	return open_area(cache, "segments", &cache->segments) ?:
	       open_area(cache, "work", &cache->work);
}

void cache_close(struct cache *cache)
{
	index_close(&cache->index);
	close(cache->work);
	close(cache->segments);
	close(cache->dir);
	free(cache->path);
}

void cache_begin(struct cache *cache)
{
	index_begin(&cache->index);
	settings_load(&cache->settings, &cache->index);
}

const char *cache_commit(struct cache *cache)
{
	return index_end(&cache->index, !cache->dry_run);
}

int cache_check_source(const struct cache *cache)
{
	const char *source = cache->settings.source;

	if (path_within(cache->path, source) || path_within(source, cache->path))
		return bad_input("the cache %s and the source %s overlap; keep them apart",
				 cache->path, source);
	if (access(source, R_OK | X_OK))
		return bad_input("source %s: %s; let the owner of the cache read it", source,
				 strerror(errno));
	return 0;
}

static int is_content(const struct dirent *entry)
{
	return strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0 &&
	       strcmp(entry->d_name, "lost+found") != 0;
}

static int is_other_content(const struct dirent *entry)
{
	return is_content(entry) && strcmp(entry->d_name, INDEX_NAME) != 0 &&
	       strcmp(entry->d_name, INDEX_NAME "-journal") != 0;
}

static int check_empty(const struct cache *cache)
{
	int error = index_check(cache->dir), count, status = 0;
	struct dirent **entries;

	/* An init that was killed leaves an index with nothing in it. */
	count = scandir(cache->path, &entries,
			error && error != -ENODATA ? is_content : is_other_content, alphasort);
	if (count < 0)
		return bad_input("%s: %s", cache->path, strerror(errno));
	if (count)
		status = bad_input("%s is not empty: it has '%s'; give a new or empty directory",
				   cache->path, entries[0]->d_name);
	while (count--)
		free(entries[count]);
	free(entries);
	return status;
}

static int create_index(struct cache *cache)
{
	struct encoder encoder = {};
	int status = encoder_identify(&encoder) ?: index_create(&cache->index, cache->path);

	if (status)
		return status;
	settings_save(&cache->settings, &cache->index);
	encoder_save(&encoder, &cache->index);
	index_run(&cache->index, "UPDATE cache SET faded_us = ?", N(wall_clock_us()));
	return cache_commit(cache) ? bad_input("%s", cache->index.error) : 0;
}

int cache_init(const char *path, char **args)
{
	struct settings settings = default_settings;
	struct cache cache;
	bool made;
	int status;

	settings.budget = UINT64_MAX;
	if (settings_parse(&settings, args))
		return EXIT_INPUT;
	if (!*settings.source || settings.budget == UINT64_MAX)
		return bad_input("init needs a source and a budget; use "
				 "'reelctl renditions init CACHE source DIR budget 1G'");
	made = !mkdir(path, 0755);
	if (!made && errno != EEXIST)
		return bad_input("cannot make %s: %s", path, strerror(errno));

	status = enter(&cache, path);
	cache.settings = settings;
	if (!status)
		status = cache_check_source(&cache) ?: check_empty(&cache) ?: create_index(&cache);
	cache_close(&cache);
	if (status && made)
		rmdir(path);
	return status;
}

struct name part_name(struct block_id id, enum part part)
{
	struct name name;

	snprintf(name.text, sizeof(name.text), "%" PRIu64 "/%" PRIu64 ".%s", id.rendition,
		 id.number, part == PART_SEGMENT ? "ts" : "meta");
	return name;
}

/* Where a part lies. No symbolic link is followed on the way. */
struct place {
	struct name dir_name;
	const char *file;
	int dir;
};

static bool find_place(struct place *place, const struct cache *cache, struct block_id id,
		       enum part part, bool make)
{
	char *slash;

	place->dir_name = part_name(id, part);
	slash = must(strchr(place->dir_name.text, '/'));
	*slash = '\0';
	place->file = slash + 1;
	place->dir = open_directory(cache->segments, place->dir_name.text, make);
	return place->dir >= 0;
}

int part_open(const struct cache *cache, struct block_id id, enum part part, uint64_t size)
{
	struct place place;
	struct stat st;
	int fd;

	if (!find_place(&place, cache, id, part, false))
		return -1;
	fd = openat(place.dir, place.file, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
	close(place.dir);
	if (fd >= 0 && (fstat(fd, &st) || !S_ISREG(st.st_mode) || (uint64_t)st.st_size != size)) {
		close(fd);
		return -1;
	}
	return fd;
}

int part_publish(const struct cache *cache, struct block_id id, enum part part, const char *work)
{
	struct place place;
	int error = 0;

	if (!find_place(&place, cache, id, part, true))
		return -errno;
	if (linkat(cache->work, work, place.dir, place.file, 0))
		error = -errno;
	close(place.dir);
	return error;
}

void part_withdraw(const struct cache *cache, struct block_id id, enum part part, const char *work)
{
	struct stat ours, there;
	struct place place;

	if (!find_place(&place, cache, id, part, false))
		return;
	if (!fstatat(cache->work, work, &ours, AT_SYMLINK_NOFOLLOW) &&
	    !fstatat(place.dir, place.file, &there, AT_SYMLINK_NOFOLLOW) &&
	    ours.st_ino == there.st_ino && ours.st_dev == there.st_dev)
		unlinkat(place.dir, place.file, 0);
	close(place.dir);
}

void part_remove(struct cache *cache, struct block_id id, enum part part)
{
	struct place place;

	if (cache->dry_run || cache->index.error || !find_place(&place, cache, id, part, false))
		return;
	if (unlinkat(place.dir, place.file, 0) && errno != ENOENT && errno != EISDIR)
		cache->index.error = must_format("cannot remove %s/segments/%s: %s", cache->path,
						 part_name(id, part).text, strerror(errno));
	close(place.dir);
	unlinkat(cache->segments, place.dir_name.text, AT_REMOVEDIR);
}
