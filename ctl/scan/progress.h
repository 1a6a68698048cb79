/* SPDX-License-Identifier: GPL-2.0 */
/* How far a scan has got. No lock is needed. */
#ifndef REELCTL_SCAN_PROGRESS_H
#define REELCTL_SCAN_PROGRESS_H

#include <stdint.h>

#include "base/progress.h"
#include "scan/walk.h"

struct progress {
	const struct library *library;
	size_t current;		/* which of its titles is being read */
	uint64_t total_bytes;
	uint64_t done_bytes;	/* of the titles before that one */
};

void progress_init(struct progress *progress, const struct library *library);

/* @done_bytes are of the current title. */
void progress_draw(void *progress, uint64_t done_bytes);

/* Moves on to the next title. */
void progress_advance(struct progress *progress);

#endif
