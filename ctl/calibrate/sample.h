/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Data to time a disk with. It is taken from files, since the unwritten parts of a thin
 * volume, an image or a shingled disk answer without a seek. No lock is needed.
 */
#ifndef REELCTL_CALIBRATE_SAMPLE_H
#define REELCTL_CALIBRATE_SAMPLE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* O_DIRECT takes multiples of this on any disk. */
#define SAMPLE_ALIGN	4096
/* A shorter stretch is not worth having. */
#define STRETCH_MIN	(256 << 10)
/* Several times the cache of any drive. */
#define SAMPLE_PLENTY	(1ULL << 30)

/* Part of a file, all of which an O_DIRECT read has to fetch from the disk. */
struct stretch {
	int fd;
	uint64_t start, length;
};

struct sample_file;

/* It begins as all zeros. */
struct sample {
	struct stretch *stretches;
	size_t nr_stretches;
	struct sample_file *files;
	size_t nr_files;
	uint64_t bytes;
	uint64_t search_ns;
};

/*
 * Adds the file at @path, or those below it on the same mount, for as long as
 * time allows. What cannot be used is passed over. No access time is changed.
 */
void sample_gather(struct sample *sample, const char *path);
void sample_free(struct sample *sample);

#endif
