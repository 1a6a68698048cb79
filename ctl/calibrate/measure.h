/* SPDX-License-Identifier: GPL-2.0 */
/* Timing reads of a sample, one at a time. No lock is needed. */
#ifndef REELCTL_CALIBRATE_MEASURE_H
#define REELCTL_CALIBRATE_MEASURE_H

#include "calibrate/fit.h"
#include "calibrate/sample.h"

/*
 * Cuts a sample into pieces and gives each once, far from the one before, so that
 * every piece costs a seek and no cache has seen it.
 */
struct scatter {
	const struct sample *sample;
	uint64_t piece_bytes;
	uint64_t pieces, left;
	uint64_t at, stride;
	uint64_t *first_piece;	/* of each stretch */
};

/* The sample must not be empty. Any @start will do. */
struct scatter scatter_begin(const struct sample *sample, uint64_t piece_bytes, uint64_t start);
bool scatter_next(struct scatter *scatter, struct stretch *piece);
void scatter_end(struct scatter *scatter);

/* Takes some seconds, and adds what it read to @bytes. Returns an exit status. */
int measure(const struct sample *sample, struct model *measured, uint64_t *bytes);

#endif
