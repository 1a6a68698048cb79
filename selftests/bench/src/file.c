// SPDX-License-Identifier: GPL-2.0
/* Titles read by sendfile(2), which waits for the data even for /dev/null. */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <stddef.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <unistd.h>

#include "source.h"

static int sink;

static int file_open(const struct request *request, uint64_t *size)
{
	int fd = open(request->path, O_RDONLY);
	struct stat st;

	if (fd < 0)
		return -errno;
	if (fstat(fd, &st) || (request->start && lseek(fd, request->start, SEEK_SET) < 0))
		err(1, "%s", request->path);
	*size = st.st_size;
	return fd;
}

static ssize_t file_read(int fd, void *buf, size_t len)
{
	ssize_t moved = buf ? read(fd, buf, len) : sendfile(sink, fd, NULL, len);

	if (moved < 0)
		return -errno;
	return moved ? moved : -ENODATA;
}

const struct source *file_source(void)
{
	static const struct source source = {
		.open = file_open,
		.read = file_read,
	};

	sink = open("/dev/null", O_WRONLY);
	if (sink < 0)
		err(1, "/dev/null");
	return &source;
}
