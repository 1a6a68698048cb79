/* SPDX-License-Identifier: GPL-2.0 */
/* Timing reads of a stock, one at a time. */
#ifndef REELCTL_CALIBRATE_MEASURE_H
#define REELCTL_CALIBRATE_MEASURE_H

#include "calibrate/fit.h"
#include "calibrate/stock.h"

/*
 * Cuts a stock into pieces and gives each once, far from the one before, so that
 * every piece costs a seek and no cache has seen it.
 */
struct tour {
	const struct stock *stock;
	uint64_t piece_bytes;
	uint64_t pieces, left;
	uint64_t at, stride;
	uint64_t *first_piece;	/* of each stretch */
};

/* The stock must not be empty. Any @start will do. */
struct tour tour_begin(const struct stock *stock, uint64_t piece_bytes, uint64_t start);
bool tour_next(struct tour *tour, struct stretch *piece);
void tour_end(struct tour *tour);

/* Takes some seconds, and adds what it read to @bytes. Returns an exit status. */
int measure(const struct stock *stock, struct model *measured, uint64_t *bytes);

#endif
