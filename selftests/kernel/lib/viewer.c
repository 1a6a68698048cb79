// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "read_methods.h"
#include "title.h"
#include "viewer.h"

/* Changes the effective user of this thread alone, as seteuid() would not. */
static uid_t become(uid_t uid)
{
	uid_t before = geteuid();

	if (uid != before && syscall(SYS_setresuid, -1, uid, -1))
		err(1, "setresuid");
	return before;
}

static int record(struct viewer *v, int error)
{
	if (error)
		v->error = error;
	return -error;
}

void viewer_init(struct viewer *v, const char *dir, unsigned int title, uid_t uid)
{
	*v = (struct viewer){ .title = title, .uid = uid };
	snprintf(v->path, sizeof(v->path), "%s/%u.mp4", dir, title);
}

static int open_file(struct viewer *v)
{
	uid_t before = become(v->uid);
	int error;

	v->fd = open(v->path, O_RDONLY | O_CLOEXEC | v->flags);
	error = v->fd < 0 ? errno : 0;
	become(before);
	return record(v, error);
}

static void close_file(struct viewer *v)
{
	method_unmap(v);
	if (v->fd >= 0)
		close(v->fd);
}

int viewer_open(struct viewer *v)
{
	int error = open_file(v);

	if (error)
		return error;

	v->is_open = true;
	v->chunk = v->chunk ?: VIEWER_CHUNK;
	v->window = v->window ?: VIEWER_WINDOW;
	/* O_DIRECT needs the alignment. */
	if (posix_memalign((void **)&v->buf, 4 * KIB, v->chunk))
		errx(1, "no memory for a viewer");
	method_begin(v);
	return 0;
}

void viewer_close(struct viewer *v)
{
	viewer_stop(v);
	if (!v->is_open)
		return;
	v->is_open = false;
	close_file(v);
	method_end(v);
	free(v->buf);
}

int viewer_reopen(struct viewer *v)
{
	close_file(v);
	return open_file(v);
}

static int step_towards(struct viewer *v, int64_t end)
{
	uid_t before = become(v->uid);
	ssize_t got = method_read(v, MIN(v->chunk, end - v->pos));

	become(before);
	if (got < 0)
		return record(v, (int)-got);
	if (title_match(v->buf, got, v->title, v->pos) != (size_t)got)
		return record(v, EILSEQ);
	v->pos += got;
	v->reads += got > 0;
	v->at_eof = !got;
	return 0;
}

int viewer_step(struct viewer *v)
{
	return step_towards(v, INT64_MAX);
}

int viewer_read_to(struct viewer *v, int64_t pos)
{
	int error = 0;

	v->at_eof = false;
	while (!error && !v->at_eof && v->pos < pos)
		error = step_towards(v, pos);
	return error;
}

static void *play(void *viewer)
{
	struct viewer *v = viewer;
	int64_t start_ms = now_ms(), start = v->pos, end = v->end ?: INT64_MAX;

	become(v->uid);
	while (!v->stopping && !v->at_eof && v->pos < end) {
		int64_t due = v->rate ? start_ms + (v->pos - start) * 1000 / v->rate : now_ms();

		if (due > now_ms()) {
			sleep_ms(MIN(due - now_ms(), 100));
			continue;
		}
		if (step_towards(v, end))
			break;
		v->late_ms = MAX(v->late_ms, now_ms() - due);
	}
	v->done = true;
	return NULL;
}

int viewer_play(struct viewer *v)
{
	int error = v->is_open ? 0 : viewer_open(v);

	if (error)
		return error;
	v->stopping = false;
	v->at_eof = false;
	v->done = false;
	if (pthread_create(&v->thread, NULL, play, v))
		errx(1, "no thread for a viewer");
	v->has_thread = true;
	return 0;
}

int viewer_wait(struct viewer *v)
{
	if (v->has_thread)
		pthread_join(v->thread, NULL);
	v->has_thread = false;
	return -v->error;
}

int viewer_stop(struct viewer *v)
{
	v->stopping = true;
	return viewer_wait(v);
}
