/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Whole files, by descriptor. None of these minds or moves the offset of what it reads. No
 * lock is needed.
 */
#ifndef REELCTL_RENDITIONS_BYTES_H
#define REELCTL_RENDITIONS_BYTES_H

#include <stdint.h>

/* An empty file in RAM, so that a segment can be made and served on a full disk. */
int bytes_new(void);

uint64_t bytes_size(int fd);
uint32_t bytes_crc(int fd);

/* Returns all of it with a NUL after, or as much as can be read. The caller frees it. */
char *bytes_read(int fd, uint64_t *size);

/* Returns 0 or -errno. */
int bytes_copy(int from, int to);

/* These use zstd, and return a new file in RAM or -1. */
int bytes_pack(int fd);
int bytes_unpack(int fd);

#endif
