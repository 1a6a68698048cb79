// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <stdio.h>
#include <sys/param.h>
#include <unistd.h>

#include "viewer_pair.h"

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
