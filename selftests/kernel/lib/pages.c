// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "guest.h"
#include "pages.h"

#define PAGEMAP_FRAME	((1ULL << 55) - 1)

/* The @index-th 64-bit entry of a table in /proc. */
static uint64_t table_entry(const char *path, uint64_t index)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	uint64_t entry;

	if (pread(fd, &entry, sizeof(entry), (off_t)(index * sizeof(entry))) != sizeof(entry))
		err(1, "%s", path);
	close(fd);
	return entry;
}

static struct page_record record_of(char *page)
{
	uint64_t frame;

	if (madvise(page, PAGE, MADV_POPULATE_READ))
		err(1, "mapping a page");
	frame = table_entry("/proc/self/pagemap", (uintptr_t)page / PAGE) & PAGEMAP_FRAME;
	return (struct page_record){ frame * PAGE, table_entry("/proc/kpageflags", frame) };
}

/* With MADV_RANDOM, a fault starts no read-ahead. */
static char *map(int fd, int64_t pos, int64_t bytes)
{
	char *pages = mmap(NULL, bytes, PROT_READ, MAP_SHARED, fd, pos);

	if (pages == MAP_FAILED || madvise(pages, bytes, MADV_RANDOM))
		err(1, "mmap");
	return pages;
}

struct page_record page_at(int fd, int64_t pos)
{
	char *page = map(fd, pos, PAGE);
	struct page_record record = record_of(page);

	munmap(page, PAGE);
	return record;
}

static bool is_resident(char *page)
{
	unsigned char resident;

	if (mincore(page, PAGE, &resident))
		err(1, "mincore");
	return resident & 1;
}

int64_t cached_pages(int fd, int64_t bytes)
{
	char *pages = map(fd, 0, bytes);
	int64_t count = 0;

	for (int64_t pos = 0; pos < bytes; pos += PAGE)
		count += is_resident(pages + pos);
	munmap(pages, bytes);
	return count;
}

int64_t count_folios(const char *path, int64_t bytes)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	char *pages = map(fd, 0, bytes);
	int64_t count = 0;

	for (int64_t pos = 0; pos < bytes; pos += PAGE)
		count += !(record_of(pages + pos).flags & 1 << KPF_COMPOUND_TAIL);
	munmap(pages, bytes);
	close(fd);
	return count;
}

int64_t resident_between(const char *path, uint64_t start, uint64_t end)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	int64_t size = lseek(fd, 0, SEEK_END), bytes = 0;
	char *pages = map(fd, 0, size);

	for (int64_t pos = 0; pos < size; pos += PAGE) {
		uint64_t address;

		if (!is_resident(pages + pos))
			continue;
		address = record_of(pages + pos).address;
		bytes += address >= start && address < end ? PAGE : 0;
	}
	munmap(pages, size);
	close(fd);
	return bytes;
}
