/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The kernel's own records of the pages that a file has in RAM. Looking at a page maps it
 * for a moment, and reads it in if it is absent. Any failure exits.
 */
#ifndef SELFTESTS_PAGES_H
#define SELFTESTS_PAGES_H

#include <linux/kernel-page-flags.h>
#include <stdint.h>

#define PAGE		4096

struct page_record {
	uint64_t address;		/* physical */
	uint64_t flags;			/* bits named by KPF_ */
};

struct page_record page_at(int fd, int64_t pos);
/* How many pages are cached in the first @bytes, which may reach past the end of the file. */
int64_t cached_pages(int fd, int64_t bytes);
/* How many folios the first @bytes of a file are in. */
int64_t count_folios(const char *path, int64_t bytes);
/* How much of a file is cached at physical addresses from @start up to @end. */
int64_t resident_between(const char *path, uint64_t start, uint64_t end);

#endif /* SELFTESTS_PAGES_H */
