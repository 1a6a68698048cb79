// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/param.h>

#include "couple.h"

int couple_start(struct couple *c, const char *dir, unsigned int title, int64_t gap)
{
	viewer_init(&c->follower, dir, title, UID_SERVER);
	viewer_init(&c->leader, dir, title, UID_SERVER);
	/* A second viewer starts a trail, unless its first read puts it in front. */
	c->leader.chunk = 2 * VIEWER_CHUNK;

	return viewer_open(&c->follower) ?: viewer_step(&c->follower) ?:
	       viewer_open(&c->leader) ?: viewer_read_to(&c->leader, gap);
}

int couple_play(struct couple *c, int64_t rate)
{
	c->leader.rate = rate;
	c->follower.rate = rate;
	return viewer_play(&c->leader) ?: viewer_play(&c->follower);
}

int couple_close(struct couple *c)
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

int64_t couple_missing(const struct couple *c)
{
	int64_t end = c->leader.pos, start, kept;

	do {
		start = c->follower.pos;
		kept = kept_bytes(&c->follower, start, end);
	} while (kept < end - start && start != c->follower.pos);
	return MAX(end - start - kept, 0);
}
