// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <unistd.h>

#include "scanner/file.h"

/* A demuxer that has read a file so many times over, and the spare, is going in circles. */
#define PASSES_MAX	8
#define SPARE_BYTES	(64 << 20)

void (*file_on_read)(size_t bytes);

/* What the walk saw may since have become a link, or a FIFO whose open would block. */
int file_open(struct file *file, const char *path)
{
	struct stat info;

	*file = (struct file){ .path = path };
	file->fd = open(path, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
	if (file->fd < 0)
		return -errno;
	if (fstat(file->fd, &info) || !S_ISREG(info.st_mode)) {
		file_close(file);
		return -EINVAL;
	}
	file->size = info.st_size;
	posix_fadvise(file->fd, 0, 0, POSIX_FADV_NOREUSE);
	return 0;
}

void file_close(struct file *file)
{
	if (file->fd >= 0)
		close(file->fd);
	file->fd = -1;
}

size_t file_read(struct file *file, int64_t position, void *buffer, size_t length)
{
	size_t done = 0;

	if (position < 0 || position >= file->size)
		return 0;
	if ((file->bytes_read - SPARE_BYTES) / PASSES_MAX > file->size)
		file->error = -ELOOP;

	length = MIN((int64_t)length, file->size - position);
	while (done < length && !file->error) {
		ssize_t got = pread(file->fd, (char *)buffer + done, length - done,
				    position + (int64_t)done);

		if (got <= 0)
			file->error = got ? -errno : -ENODATA;
		else
			done += got;
	}
	file->bytes_read += (int64_t)done;
	if (file_on_read)
		file_on_read(done);
	return done;
}
