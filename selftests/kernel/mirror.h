/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What a file must contain, while some threads change it and others read it.
 *
 * Each write fills its range as title.h says, under a new title number. Where no
 * change overlapped a read, only the bytes of the last one will do. Elsewhere a
 * byte may also come from any of the overlapping changes. A reader takes no
 * lock, so reads and changes do race in the kernel.
 *
 * Any failure exits the program.
 */
#ifndef SELFTESTS_MIRROR_H
#define SELFTESTS_MIRROR_H

#include <stdbool.h>
#include <stddef.h>
#include <sys/types.h>

#include "dice.h"

/* Less than a page, so that changes split pages. */
#define MIRROR_UNIT		1024
#define MIRROR_READ_MAX		(256 << 10)

enum mirror_change {
	MIRROR_APPEND,
	MIRROR_OVERWRITE,
	MIRROR_TRUNCATE,	/* to a smaller size or a larger */
	MIRROR_PUNCH,
};

struct mirror;

/* The state of a range just before it is read. */
struct mirror_view {
	struct mirror *mirror;
	off_t offset;
	unsigned int done;
	unsigned int contents[MIRROR_READ_MAX / MIRROR_UNIT + 1];
};

/* Gives the empty file @fd so many @units. The caller has the one reference. */
struct mirror *mirror_create(int fd, unsigned int units, struct dice *dice);
struct mirror *mirror_get(struct mirror *mirror);
void mirror_put(struct mirror *mirror);
off_t mirror_size(struct mirror *mirror);

/* Changes a random range. Returns false if the file's size left none. */
bool mirror_change(struct mirror *mirror, int fd, enum mirror_change change, struct dice *dice);

void mirror_before_read(struct mirror_view *view, struct mirror *mirror, off_t offset);
void mirror_after_read(const struct mirror_view *view, const unsigned char *data, size_t len);

#endif /* SELFTESTS_MIRROR_H */
