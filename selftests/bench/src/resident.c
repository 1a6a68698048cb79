// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "resident.h"

bool starts_resident(const char *path, size_t bytes)
{
	size_t pages = (bytes - 1) / getpagesize() + 1, found = 0;
	unsigned char *in_core = malloc(pages);
	int fd = open(path, O_RDONLY);
	void *map;

	/* To whoever may not write to a file, mincore(2) says that all of it is resident. */
	if (geteuid())
		errx(1, "only root can see what is in RAM");
	if (fd < 0 || !in_core)
		err(1, "%s", path);
	map = mmap(NULL, bytes, PROT_READ, MAP_SHARED, fd, 0);
	if (map == MAP_FAILED || mincore(map, bytes, in_core))
		err(1, "%s", path);
	while (found < pages && in_core[found] & 1)
		found++;
	munmap(map, bytes);
	close(fd);
	free(in_core);
	return found == pages;
}
