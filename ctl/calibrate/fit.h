/* SPDX-License-Identifier: GPL-2.0 */
/* From timed reads to a disk's model. Nothing here does any I/O. No lock is needed. */
#ifndef REELCTL_CALIBRATE_FIT_H
#define REELCTL_CALIBRATE_FIT_H

#include <stddef.h>
#include <stdint.h>

struct timing {
	uint64_t bytes;
	uint64_t ns;	/* since the read before it ended */
};

/* Reads that were made one after another. There is at least one, and none is empty. */
struct series {
	struct timing *reads;
	size_t count;
};

struct model {
	uint64_t access_us;
	uint64_t transfer;	/* bytes a second */
	uint64_t iops;		/* or 0 */
};

/* What the disk sustained. @small are reads of one size, each at a new place. */
struct model fit_measured(const struct series *small, const struct series *large);

/* The size of a read that takes as long to transfer as to reach. */
uint64_t fit_knee(struct model measured);

/* Amends @measured if @knees, scattered reads of @knee_bytes, show two limits that do not add up. */
struct model fit_limits(struct model measured, const struct series *knees, uint64_t knee_bytes);

/* What may be promised of such a disk. It can be too slow for the module to take. */
struct model fit_with_margin(struct model measured);

#endif
