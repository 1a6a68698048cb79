// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <sys/fsuid.h>
#include <sys/stat.h>
#include <unistd.h>

#include "guest.h"
#include "large_title.h"
#include "title.h"

#define NUMBER	1
#define CHUNK	(128 * KIB)
/* Each STRIDE starts with an ISLAND of data. */
#define STRIDE	(2 * MIB)
#define ISLAND	(16 * KIB)

static void dir_path(const char *root, char path[PATH_MAX])
{
	snprintf(path, PATH_MAX, "%s/" LARGE_TITLE_DIR, root);
}

void large_title_path(const char *root, char path[PATH_MAX])
{
	snprintf(path, PATH_MAX, "%s/" LARGE_TITLE_DIR "/film.mp4", root);
}

void large_title_create(const char *root)
{
	off_t size = meminfo("MemTotal") / 2 / STRIDE * STRIDE;
	char path[PATH_MAX], data[ISLAND];
	int fd;

	dir_path(root, path);
	if (mkdir(path, 0755))
		err(1, "%s", path);
	large_title_path(root, path);
	fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0644);
	if (fd < 0 || ftruncate(fd, size))
		err(1, "%s", path);
	for (off_t pos = 0; pos < size; pos += STRIDE) {
		title_fill(data, ISLAND, NUMBER, pos);
		if (pwrite(fd, data, ISLAND, pos) != ISLAND)
			err(1, "writing %s", path);
	}
	close(fd);
}

void large_title_remove(const char *root)
{
	char path[PATH_MAX], dir[PATH_MAX];

	large_title_path(root, path);
	dir_path(root, dir);
	if (unlink(path) || rmdir(dir))
		err(1, "removing %s", path);
}

static bool is_right(const char *data, off_t pos)
{
	static const char zeros[CHUNK];
	size_t island = pos % STRIDE ? 0 : ISLAND;

	return title_match(data, island, NUMBER, pos) == island &&
	       !memcmp(data + island, zeros, CHUNK - island);
}

int64_t large_title_play(const char *root, int64_t bytes, const atomic_bool *stop,
			 struct rng *rng)
{
	unsigned int pause_ms = rng_between(rng, 0, 40);
	char path[PATH_MAX], data[CHUNK];
	off_t start = 0, pos;
	struct stat st;
	int fd;

	large_title_path(root, path);
	setfsuid(UID_SERVER);
	fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd < 0 && errno == EBUSY)
		return 0;
	if (fd < 0 || fstat(fd, &st))
		err(1, "%s", path);
	if (rng_one_in(rng, 2))
		start = rng_between(rng, 0, st.st_size / CHUNK - 1) * CHUNK;

	for (pos = start; pos < st.st_size && pos - start < bytes && !*stop; pos += CHUNK) {
		ssize_t len = pread(fd, data, CHUNK, pos);

		if (len < 0 && errno == EBUSY && !pos)
			break;
		if (len != CHUNK)
			err(1, "%s gave %zd bytes at %ld", path, len, pos);
		if (!is_right(data, pos))
			errx(1, "%s has a wrong byte in the read at %ld", path, pos);
		sleep_ms(pause_ms);
	}
	close(fd);
	return pos - start;
}
