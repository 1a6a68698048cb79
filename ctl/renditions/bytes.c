// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <zlib.h>
#include <zstd.h>

#include "base/util.h"
#include "renditions/bytes.h"

/* Level 19 makes analysis data a sixth smaller, but takes a third as long as the encode. */
#define LEVEL		7
#define UNPACKED_MAX	(1ULL << 31)

int bytes_new(void)
{
	int fd = memfd_create("reelctl", MFD_CLOEXEC);

	if (fd < 0)
		must(NULL);
	return fd;
}

uint64_t bytes_size(int fd)
{
	struct stat st;

	return fstat(fd, &st) ? 0 : st.st_size;
}

char *bytes_read(int fd, uint64_t *size)
{
	uint64_t room = bytes_size(fd);
	char *data = must(malloc(room + 1));
	ssize_t got;

	*size = 0;
	while ((got = pread(fd, data + *size, room - *size, *size)) > 0)
		*size += got;
	data[*size] = '\0';
	return data;
}

uint32_t bytes_crc(int fd)
{
	uint64_t size;
	char *data = bytes_read(fd, &size);
	uint32_t crc = crc32_z(0, (unsigned char *)data, size);

	free(data);
	return crc;
}

static int write_all(int fd, const char *data, uint64_t size)
{
	while (size) {
		ssize_t put = write(fd, data, size);

		if (put < 0)
			return -errno;
		data += put;
		size -= put;
	}
	return 0;
}

int bytes_copy(int from, int to)
{
	uint64_t size;
	char *data = bytes_read(from, &size);
	int error = size == bytes_size(from) ? write_all(to, data, size) : -EIO;

	free(data);
	return error;
}

/* @size is what zstd returned. Frees both buffers. */
static int conclude(char *input, char *output, size_t size)
{
	int fd = bytes_new();

	if (ZSTD_isError(size) || !size || write_all(fd, output, size)) {
		close(fd);
		fd = -1;
	}
	free(output);
	free(input);
	return fd;
}

int bytes_pack(int fd)
{
	uint64_t size;
	char *input = bytes_read(fd, &size);
	size_t room = ZSTD_compressBound(size);
	char *output = must(malloc(room));

	if (!size || size > UNPACKED_MAX)
		return conclude(input, output, 0);
	return conclude(input, output, ZSTD_compress(output, room, input, size, LEVEL));
}

int bytes_unpack(int fd)
{
	uint64_t size;
	char *input = bytes_read(fd, &size), *output;
	unsigned long long room = ZSTD_getFrameContentSize(input, size);

	if (!room || room > UNPACKED_MAX)
		return conclude(input, NULL, 0);
	output = must(malloc(room));
	return conclude(input, output, ZSTD_decompress(output, room, input, size));
}
