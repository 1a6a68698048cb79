// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <sys/param.h>

#include "base/util.h"
#include "media/curve.h"

#define MARKS_MAX	(1 << 25)
#define TITLE_SIZE_MAX	((int64_t)REELCACHE_BURST_MAX / 2)
/* The tracks of neighbouring segments overlap, or leave a gap, by less than this. */
#define SEAM_US		US_PER_S
/* No player reads so far ahead for one track's sake; it seeks between them. */
#define SKEW_US		(30 * US_PER_S)

static const unsigned int eighths_of_mean[REELCACHE_MAX_BURSTS] = { 8, 9, 10, 12, 16, 24, 32, 48 };

/* Their peaks are stored too, so that a change of round seldom means reading again. */
static const unsigned int usual_rounds_ms[] = { 250, 500, 1000, 1500, 2000, 3000, 4000, 5000,
						8000, 10000 };

_Static_assert(ARRAY_SIZE(usual_rounds_ms) < PROFILE_MAX_PEAKS, "no room for the round in use");

static bool is_in_range(int64_t us)
{
	return us > -CURVE_TIME_MAX && us < CURVE_TIME_MAX;
}

void curve_extend(struct curve *curve, int64_t end_us)
{
	if (is_in_range(end_us))
		curve->end_us = MAX(curve->end_us, end_us);
	else
		curve->overflowed = true;
}

void curve_add(struct curve *curve, struct mark mark)
{
	if (curve->count == MARKS_MAX || !is_in_range(mark.early_us) || !is_in_range(mark.late_us)) {
		curve->overflowed = true;
		return;
	}
	if (curve->count == curve->capacity) {
		curve->capacity = 2 * curve->capacity ?: 1024;
		curve->marks = must(reallocarray(curve->marks, curve->capacity, sizeof(mark)));
	}
	curve->end_us = curve->count ? MAX(curve->end_us, mark.late_us) : mark.late_us;
	curve->marks[curve->count++] = mark;
}

void curve_append(struct curve *curve, const struct curve *part)
{
	int64_t start_us = part->end_us, first = part->size, shift_us = 0;

	for (size_t i = 0; i < part->count; i++) {
		start_us = MIN(start_us, part->marks[i].early_us);
		first = MIN(first, part->marks[i].position);
	}
	/* Some packagers start the clock anew in each segment, and so does a splice. */
	if (curve->count && (start_us > curve->end_us + SEAM_US ||
			     curve->end_us - start_us > MIN(SEAM_US, (part->end_us - start_us) / 2)))
		shift_us = curve->end_us - start_us;

	for (size_t i = 0; i < part->count; i++) {
		const struct mark *mark = &part->marks[i];

		/* A segment's header goes with its first packet. */
		curve_add(curve, (struct mark){
			.position = curve->size + (mark->position == first ? 0 : mark->position),
			.early_us = mark->early_us + shift_us,
			.late_us = mark->late_us + shift_us,
		});
	}
	if (part->count)
		curve_extend(curve, part->end_us + shift_us);
	curve->size += part->size;
	curve->overflowed |= part->overflowed;
}

void curve_free(struct curve *curve)
{
	free(curve->marks);
	*curve = (struct curve){};
}

static int64_t start_of(const struct curve *curve, size_t mark)
{
	return mark ? curve->marks[mark].position : 0;
}

static int64_t end_of(const struct curve *curve, size_t mark)
{
	return mark + 1 < curve->count ? curve->marks[mark + 1].position : curve->size;
}

/* Of the packets at one position, as in an Ogg page, the earliest comes last and gets the bytes. */
static int compare_marks(const void *first, const void *second)
{
	const struct mark *a = first, *b = second;

	return (a->position > b->position) - (a->position < b->position) ?:
	       (a->early_us < b->early_us) - (a->early_us > b->early_us);
}

/*
 * A byte is needed as soon as any byte after it is. This leaves both times
 * rising with the position, from 0, and returns how many bytes it has moved far.
 */
static int64_t put_in_reading_order(struct curve *curve)
{
	int64_t early_us = INT64_MAX, late_us = INT64_MAX, skewed = 0;

	qsort(curve->marks, curve->count, sizeof(*curve->marks), compare_marks);
	for (size_t i = curve->count; i--;) {
		struct mark *mark = &curve->marks[i];

		early_us = MIN(early_us, mark->early_us);
		late_us = MIN(late_us, mark->late_us);
		if (mark->early_us - early_us > SKEW_US)
			skewed += end_of(curve, i) - start_of(curve, i);
		mark->early_us = early_us;
		mark->late_us = late_us;
	}
	for (size_t i = 0; i < curve->count; i++) {
		curve->marks[i].early_us -= early_us;
		curve->marks[i].late_us -= early_us;
	}
	curve->end_us -= early_us;
	return skewed;
}

/* Rounded up. */
static uint64_t rate_of(uint64_t bytes, uint64_t us)
{
	return howmany(bytes * US_PER_S, us);
}

static uint64_t peak_over(const struct curve *curve, int64_t round_us)
{
	int64_t most = 0;

	for (size_t first = 0, last = 0; last < curve->count; last++) {
		while (curve->marks[last].early_us - curve->marks[first].late_us >= round_us)
			first++;
		most = MAX(most, end_of(curve, last) - start_of(curve, first));
	}
	return rate_of(most, round_us);
}

/* What @rate brings in @us. @rounding is 0 to round down, or US_PER_S - 1 to round up. */
static int64_t brought(int64_t rate, int64_t us, int64_t rounding)
{
	return rate * (us / US_PER_S) + (rate * (us % US_PER_S) + rounding) / US_PER_S;
}

/*
 * The backlog of a leaky bucket. The worst for a stretch of marks is that its
 * first plays as late as it may, and its last as early. Marks from @together on
 * may all play at the same instant as the last; @lead is the most by which the
 * rate was ahead of the title at any before those.
 */
static struct burst burst_at(const struct curve *curve, int64_t rate)
{
	int64_t bytes = 0, opening = 0, lead = 0;

	for (size_t together = 0, last = 0; last < curve->count; last++) {
		int64_t early_us = curve->marks[last].early_us;
		int64_t behind = end_of(curve, last) - brought(rate, early_us, 0);

		for (; curve->marks[together].late_us < early_us; together++)
			lead = MAX(lead, brought(rate, curve->marks[together].late_us, US_PER_S - 1) -
					 start_of(curve, together));
		opening = MAX(opening, behind);
		bytes = MAX(bytes, behind + lead);
		bytes = MAX(bytes, end_of(curve, last) - start_of(curve, together));
	}
	return (struct burst){ rate, bytes, opening };
}

static void add_peak(const struct curve *curve, uint64_t round_us, struct profile *profile)
{
	uint64_t rate;

	if (profile_peak(profile, round_us))
		return;
	rate = peak_over(curve, (int64_t)round_us);
	profile->peaks[profile->peak_count++] =
		(struct peak){ round_us, MAX(rate, profile->mean_rate) };
}

const char *curve_measure(struct curve *curve, uint64_t round_us, struct profile *profile)
{
	if (curve->overflowed || curve->size > TITLE_SIZE_MAX)
		return "it is too long, or its timestamps are out of range";
	if (!curve->count)
		return "it has no audio or video to play";
	if (put_in_reading_order(curve) > curve->size / 4)
		return "its tracks are not interleaved, so no player reads it in order";
	if (!curve->end_us)
		return "it has no duration";

	profile->duration_us = curve->end_us;
	profile->mean_rate = MAX(rate_of(curve->size, curve->end_us), REELCACHE_RATE_MIN);
	if (profile->mean_rate > REELCACHE_RATE_MAX)
		return "its mean is above the highest rate that the module takes";

	add_peak(curve, round_us, profile);
	for (size_t i = 0; i < ARRAY_SIZE(usual_rounds_ms); i++)
		add_peak(curve, usual_rounds_ms[i] * 1000ULL, profile);

	for (size_t i = 0; i < ARRAY_SIZE(eighths_of_mean); i++) {
		uint64_t rate = howmany(profile->mean_rate * eighths_of_mean[i], 8);

		if (rate <= REELCACHE_RATE_MAX)
			profile->bursts[profile->burst_count++] = burst_at(curve, (int64_t)rate);
	}
	return NULL;
}
