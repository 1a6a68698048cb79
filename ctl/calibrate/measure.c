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

static const struct phase seeking = { STRETCH_MIN, SAMPLE_ALIGN, SAMPLE_ALIGN, 2500000000 };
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

struct scatter scatter_begin(const struct sample *sample, uint64_t piece_bytes, uint64_t start)
{
	struct scatter scatter = { .sample = sample, .piece_bytes = piece_bytes, .at = start };

	scatter.first_piece = must(calloc(sample->nr_stretches, sizeof(*scatter.first_piece)));
	for (size_t i = 0; i < sample->nr_stretches; i++) {
		scatter.first_piece[i] = scatter.pieces;
		scatter.pieces += (sample->stretches[i].length + piece_bytes - 1) / piece_bytes;
	}
	scatter.left = scatter.pieces;
	scatter.stride = (uint64_t)((double)scatter.pieces * GOLDEN_RATIO);
	while (common_divisor(scatter.stride, scatter.pieces) > 1)
		scatter.stride++;
	return scatter;
}

bool scatter_next(struct scatter *scatter, struct stretch *piece)
{
	size_t low = 0, high = scatter->sample->nr_stretches;
	uint64_t offset;

	if (!scatter->left)
		return false;
	scatter->left--;
	scatter->at = (scatter->at % scatter->pieces + scatter->stride) % scatter->pieces;

	while (high - low > 1) {
		size_t middle = low + (high - low) / 2;

		if (scatter->first_piece[middle] <= scatter->at)
			low = middle;
		else
			high = middle;
	}
	offset = (scatter->at - scatter->first_piece[low]) * scatter->piece_bytes;
	*piece = scatter->sample->stretches[low];
	piece->start += offset;
	piece->length = smaller(piece->length - offset, scatter->piece_bytes);
	return true;
}

void scatter_end(struct scatter *scatter)
{
	free(scatter->first_piece);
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
static int run_phase(const struct sample *sample, const struct phase *phase, void *buffer,
		     struct series *series, uint64_t *total)
{
	struct scatter scatter = scatter_begin(sample, phase->piece_bytes, now_ns());
	uint64_t last = 0, deadline = 0;
	struct stretch piece = {};
	int status = 0;

	while (series->count < READS_MIN || last < deadline) {
		uint64_t bytes, now;

		if (!piece.length && !scatter_next(&scatter, &piece))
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
	scatter_end(&scatter);
	return status;
}

/*
 * A knee tells nothing if it is hardly larger than a small read, or if the drive's
 * cache may have much of the sample by now.
 */
static int find_limits(const struct sample *sample, void *buffer, struct model *measured,
		       uint64_t *total)
{
	uint64_t bytes = fit_knee(*measured) / SAMPLE_ALIGN * SAMPLE_ALIGN;
	const struct phase phase = { bytes, bytes, bytes, 2000000000 };
	struct series knees = {};
	int status;

	if (bytes < KNEE_MIN || bytes > LARGE_READ || sample->bytes < SAMPLE_PLENTY)
		return 0;
	status = run_phase(sample, &phase, buffer, &knees, total);
	if (!status)
		*measured = fit_limits(*measured, &knees, bytes);
	free(knees.reads);
	return status;
}

int measure(const struct sample *sample, struct model *measured, uint64_t *bytes)
{
	void *buffer = must(aligned_alloc(SAMPLE_ALIGN, LARGE_READ));
	struct series small = {}, large = {};
	int status;

	/* The small reads go first, while the drive's cache has none of the sample. */
	status = run_phase(sample, &seeking, buffer, &small, bytes) ?:
		 run_phase(sample, &streaming, buffer, &large, bytes);
	if (!status) {
		*measured = fit_measured(&small, &large);
		status = find_limits(sample, buffer, measured, bytes);
	}
	free(large.reads);
	free(small.reads);
	free(buffer);
	return status;
}
