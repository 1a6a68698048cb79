// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <libaio.h>
#include <libgen.h>
#include <liburing.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <unistd.h>

#include "read_methods.h"

static ssize_t or_errno(ssize_t result)
{
	return result < 0 ? -errno : result;
}

static ssize_t by_read(struct viewer *v, size_t len)
{
	return or_errno(lseek(v->fd, v->pos, SEEK_SET) < 0 ? -1 : read(v->fd, v->buf, len));
}

static ssize_t by_pread(struct viewer *v, size_t len)
{
	return or_errno(pread(v->fd, v->buf, len, v->pos));
}

static void pipe_begin(struct viewer *v)
{
	if (pipe2(v->pipe, O_CLOEXEC) || fcntl(v->pipe[1], F_SETPIPE_SZ, (int)v->chunk) < 0)
		err(1, "pipe");
}

static void pipe_end(struct viewer *v)
{
	close(v->pipe[0]);
	close(v->pipe[1]);
}

static ssize_t pipe_drain(struct viewer *v, ssize_t sent)
{
	return or_errno(sent > 0 ? read(v->pipe[0], v->buf, sent) : sent);
}

static ssize_t by_sendfile(struct viewer *v, size_t len)
{
	off_t pos = v->pos;

	return pipe_drain(v, sendfile(v->pipe[1], v->fd, &pos, len));
}

static ssize_t by_splice(struct viewer *v, size_t len)
{
	off_t pos = v->pos;

	return pipe_drain(v, splice(v->fd, &pos, v->pipe[1], NULL, len, 0));
}

static void ring_begin(struct viewer *v)
{
	int error;

	v->ring = malloc(sizeof(*v->ring));
	error = v->ring ? io_uring_queue_init(1, v->ring, 0) : -ENOMEM;
	if (error)
		errx(1, "io_uring: %s", strerror(-error));
}

static void ring_end(struct viewer *v)
{
	io_uring_queue_exit(v->ring);
	free(v->ring);
}

static ssize_t by_io_uring(struct viewer *v, size_t len)
{
	struct io_uring_cqe *cqe;
	int result;

	io_uring_prep_read(io_uring_get_sqe(v->ring), v->fd, v->buf, len, v->pos);
	result = io_uring_submit(v->ring);
	if (result < 0)
		return result;
	do {
		result = io_uring_wait_cqe(v->ring, &cqe);
	} while (result == -EINTR);
	if (result)
		return result;
	result = cqe->res;
	io_uring_cqe_seen(v->ring, cqe);
	return result;
}

static void aio_begin(struct viewer *v)
{
	int error = io_queue_init(1, &v->aio);

	if (error)
		errx(1, "libaio: %s", strerror(-error));
}

static void aio_end(struct viewer *v)
{
	io_queue_release(v->aio);
}

static ssize_t by_libaio(struct viewer *v, size_t len)
{
	struct iocb request, *requests = &request;
	struct io_event event;
	int result;

	io_prep_pread(&request, v->fd, v->buf, len, v->pos);
	result = io_submit(v->aio, 1, &requests);
	if (result < 0)
		return result;
	do {
		result = io_getevents(v->aio, 1, 1, &event, NULL);
	} while (result == -EINTR);
	return result < 0 ? result : (ssize_t)event.res;
}

void method_unmap(struct viewer *v)
{
	if (v->map)
		munmap(v->map, v->window);
	v->map = NULL;
}

/* A window is mapped for the first read in it, and unmapped once it has been read to its end. */
static ssize_t by_mmap(struct viewer *v, size_t len)
{
	int64_t pos = v->pos, start = pos - pos % v->window, end;
	struct stat st;

	if (fstat(v->fd, &st))
		return -errno;
	end = MIN(pos + (int64_t)len, MIN(start + v->window, st.st_size));
	if (end <= pos)
		return 0;

	if (v->map_start != start)
		method_unmap(v);
	if (!v->map) {
		char *map = mmap(NULL, v->window, PROT_READ, MAP_SHARED, v->fd, start);

		if (map == MAP_FAILED)
			return -errno;
		v->map = map;
		v->map_start = start;
	}

	/* memcpy() may touch its source in any order, and a socket is sent it in order. */
	for (int64_t at = pos, next; at < end; at = next) {
		next = MIN(roundup(at + 1, getpagesize()), end);
		memcpy(v->buf + (at - pos), v->map + (at - start), next - at);
	}
	if (end == start + v->window)
		method_unmap(v);
	return end - pos;
}

/* The kernel copies only within a filesystem. */
static void copy_begin(struct viewer *v)
{
	char path[sizeof(v->path)];

	memcpy(path, v->path, sizeof(path));
	v->copy_fd = open(dirname(path), O_TMPFILE | O_RDWR | O_CLOEXEC, 0600);
	if (v->copy_fd < 0)
		err(1, "a file beside %s", v->path);
}

static void copy_end(struct viewer *v)
{
	close(v->copy_fd);
}

static ssize_t by_copy_file_range(struct viewer *v, size_t len)
{
	off_t from = v->pos, to = 0;
	ssize_t got = copy_file_range(v->fd, &from, v->copy_fd, &to, len, 0);

	return or_errno(got > 0 ? pread(v->copy_fd, v->buf, got, 0) : got);
}

static const struct {
	ssize_t (*read)(struct viewer *v, size_t len);
	void (*begin)(struct viewer *v);
	void (*end)(struct viewer *v);
} methods[] = {
	[BY_READ]		= { by_read, NULL, NULL },
	[BY_PREAD]		= { by_pread, NULL, NULL },
	[BY_SENDFILE]		= { by_sendfile, pipe_begin, pipe_end },
	[BY_SPLICE]		= { by_splice, pipe_begin, pipe_end },
	[BY_IO_URING]		= { by_io_uring, ring_begin, ring_end },
	[BY_LIBAIO]		= { by_libaio, aio_begin, aio_end },
	[BY_MMAP]		= { by_mmap, NULL, NULL },
	[BY_COPY_FILE_RANGE]	= { by_copy_file_range, copy_begin, copy_end },
};

void method_begin(struct viewer *v)
{
	if (methods[v->method].begin)
		methods[v->method].begin(v);
}

void method_end(struct viewer *v)
{
	if (methods[v->method].end)
		methods[v->method].end(v);
}

ssize_t method_read(struct viewer *v, size_t len)
{
	return methods[v->method].read(v, len);
}
