// SPDX-License-Identifier: GPL-2.0
#include <dirent.h>
#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "viewer_pair.h"

static bool is_busy_worker(int pid)
{
	char path[32], name[32], state = 'I';
	FILE *file;

	snprintf(path, sizeof(path), "/proc/%d/stat", pid);
	file = fopen(path, "re");
	if (!file)
		return false;
	if (fscanf(file, "%*d (%31[^)]) %c", name, &state) != 2)
		name[0] = '\0';
	fclose(file);
	return !strncmp(name, "reelcache/", strlen("reelcache/")) && state != 'I';
}

/* The module's workers were started after the harness, so they have higher PIDs. */
static bool workers_are_idle(void)
{
	DIR *dir = opendir("/proc");
	const struct dirent *entry;
	pid_t harness = getppid();
	bool busy = false;

	if (!dir)
		err(1, "/proc");
	while (!busy && (entry = readdir(dir))) {
		int pid = (int)strtol(entry->d_name, NULL, 10);

		busy = pid > harness && is_busy_worker(pid);
	}
	closedir(dir);
	return !busy;
}

/* A viewer who reads flat out can overtake a fetch, whose pages are held only when it is made. */
static void let_fetches_end(void)
{
	wait_until(workers_are_idle(), 1000);
}

int viewer_pair_start(struct viewer_pair *c, const char *dir, unsigned int title, int64_t gap)
{
	int error;

	viewer_init(&c->follower, dir, title, UID_SERVER);
	viewer_init(&c->leader, dir, title, UID_SERVER);
	/* A second viewer starts a trail, unless it skips the title's first bytes. */
	c->leader.pos = VIEWER_CHUNK / 2;
	c->leader.chunk = 2 * VIEWER_CHUNK;

	error = viewer_open(&c->follower) ?: viewer_step(&c->follower) ?:
		viewer_open(&c->leader) ?: viewer_read_to(&c->leader, gap);
	let_fetches_end();
	return error;
}

int viewer_pair_play(struct viewer_pair *c, int64_t rate)
{
	c->leader.rate = rate;
	c->follower.rate = rate;
	return viewer_play(&c->leader) ?: viewer_play(&c->follower);
}

int viewer_pair_close(struct viewer_pair *c)
{
	viewer_close(&c->leader);
	viewer_close(&c->follower);
	return -(c->leader.error ?: c->follower.error);
}

int64_t kept_bytes(const struct viewer *v, int64_t start, int64_t end)
{
	char path[64];

	/* The file may have no name any more. */
	snprintf(path, sizeof(path), "/proc/self/fd/%d", v->fd);
	if (posix_fadvise(v->fd, 0, 0, POSIX_FADV_DONTNEED))
		errx(1, "DONTNEED failed on %s", v->path);
	return start < end ? resident_bytes(path, start, end - start) : 0;
}

int64_t viewer_pair_missing(const struct viewer_pair *c)
{
	int64_t end = c->leader.pos, start, kept;

	let_fetches_end();
	do {
		start = c->follower.pos;
		kept = kept_bytes(&c->follower, start, end);
	} while (kept < end - start && start != c->follower.pos);
	return MAX(end - start - kept, 0);
}
