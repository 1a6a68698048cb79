// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/report.h"
#include "base/util.h"
#include "calibrate/measure.h"

/* Steps of this part of the whole spread evenly, however few are taken. */
#define GOLDEN_RATIO	0.6180339887
#define LARGE_READ	(2 << 20)
#define KNEE_MIN	(32 << 10)
#define READS_MIN	8

/* Of each piece, the first @visit_bytes are read, @read_bytes at a time. */
struct phase {
	uint64_t piece_bytes, visit_bytes, read_bytes;
	uint64_t ns;
};

static const struct phase seeking = { STRETCH_MIN, STOCK_ALIGN, STOCK_ALIGN, 2500000000 };
/* A spindle takes some ten times as long over such a piece as over the seek to it. */
static const struct phase streaming = { 16 << 20, 16 << 20, LARGE_READ, 3000000000 };

static uint64_t smaller(uint64_t a, uint64_t b)
{
	return a < b ? a : b;
}

static uint64_t common_divisor(uint64_t a, uint64_t b)
{
	return b ? common_divisor(b, a % b) : a;
}

struct tour tour_begin(const struct stock *stock, uint64_t piece_bytes, uint64_t start)
{
	struct tour tour = { .stock = stock, .piece_bytes = piece_bytes, .at = start };

	tour.first_piece = must(calloc(stock->nr_stretches, sizeof(*tour.first_piece)));
	for (size_t i = 0; i < stock->nr_stretches; i++) {
		tour.first_piece[i] = tour.pieces;
		tour.pieces += (stock->stretches[i].length + piece_bytes - 1) / piece_bytes;
	}
	tour.left = tour.pieces;
	tour.stride = (uint64_t)((double)tour.pieces * GOLDEN_RATIO);
	while (common_divisor(tour.stride, tour.pieces) > 1)
		tour.stride++;
	return tour;
}

bool tour_next(struct tour *tour, struct stretch *piece)
{
	size_t low = 0, high = tour->stock->nr_stretches;
	uint64_t offset;

	if (!tour->left)
		return false;
	tour->left--;
	tour->at = (tour->at % tour->pieces + tour->stride) % tour->pieces;

	while (high - low > 1) {
		size_t middle = low + (high - low) / 2;

		if (tour->first_piece[middle] <= tour->at)
			low = middle;
		else
			high = middle;
	}
	offset = (tour->at - tour->first_piece[low]) * tour->piece_bytes;
	*piece = tour->stock->stretches[low];
	piece->start += offset;
	piece->length = smaller(piece->length - offset, tour->piece_bytes);
	return true;
}

void tour_end(struct tour *tour)
{
	free(tour->first_piece);
}

static int read_front(struct stretch *piece, uint64_t bytes, void *buffer)
{
	ssize_t got = pread(piece->fd, buffer, bytes, (off_t)piece->start);

	if (got < 0)
		return refused("cannot read from the disk: %s; see dmesg", strerror(errno));
	if ((uint64_t)got < bytes)
		return bad_input("a file shrank while it was read; try again");
	piece->start += bytes;
	piece->length -= bytes;
	return 0;
}

/* The time between reads is counted too, as a throttle saves up during it. */
static int run_phase(const struct stock *stock, const struct phase *phase, void *buffer,
		     struct series *series, uint64_t *total)
{
	struct tour tour = tour_begin(stock, phase->piece_bytes, now_ns());
	uint64_t last = 0, deadline = 0;
	struct stretch piece = {};
	int status = 0;

	while (series->count < READS_MIN || last < deadline) {
		uint64_t bytes, now;

		if (!piece.length && !tour_next(&tour, &piece))
			break;
		piece.length = smaller(piece.length, phase->visit_bytes);
		bytes = smaller(piece.length, phase->read_bytes);
		status = read_front(&piece, bytes, buffer);
		if (status)
			break;

		now = now_ns();
		/* The first read is not timed: the disk may have had to spin up. */
		if (deadline)
			append(series->reads, series->count, (struct timing){ bytes, now - last });
		else
			deadline = now + phase->ns;
		last = now;
		*total += bytes;
	}
	tour_end(&tour);
	return status;
}

/*
 * A knee tells nothing if it is hardly larger than a small read, or if the drive's
 * cache may have much of the stock by now.
 */
static int find_limits(const struct stock *stock, void *buffer, struct model *measured,
		       uint64_t *total)
{
	uint64_t bytes = fit_knee(*measured) / STOCK_ALIGN * STOCK_ALIGN;
	const struct phase phase = { bytes, bytes, bytes, 2000000000 };
	struct series knees = {};
	int status;

	if (bytes < KNEE_MIN || bytes > LARGE_READ || stock->bytes < STOCK_PLENTY)
		return 0;
	status = run_phase(stock, &phase, buffer, &knees, total);
	if (!status)
		*measured = fit_limits(*measured, &knees, bytes);
	free(knees.reads);
	return status;
}

int measure(const struct stock *stock, struct model *measured, uint64_t *bytes)
{
	void *buffer = must(aligned_alloc(STOCK_ALIGN, LARGE_READ));
	struct series small = {}, large = {};
	int status;

	/* The small reads go first, while the drive's cache has none of the stock. */
	status = run_phase(stock, &seeking, buffer, &small, bytes) ?:
		 run_phase(stock, &streaming, buffer, &large, bytes);
	if (!status) {
		*measured = fit_measured(&small, &large);
		status = find_limits(stock, buffer, measured, bytes);
	}
	free(large.reads);
	free(small.reads);
	free(buffer);
	return status;
}
