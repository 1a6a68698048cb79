// SPDX-License-Identifier: GPL-2.0
/* A workload's order, and its titles' play times. */
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "sim/sim.h"

#define COMPARE(a, b)	(((a) > (b)) - ((a) < (b)))

/* By all that tells two apart, so that any qsort() gives the same. */
static int by_time(const void *first, const void *second)
{
	const struct sim_viewing *a = first, *b = second;

	return COMPARE(a->time, b->time) ?: COMPARE(a->title, b->title) ?:
	       COMPARE(a->offset, b->offset) ?: COMPARE(a->bytes, b->bytes) ?:
	       COMPARE(a->buffer_ms, b->buffer_ms) ?: COMPARE(a->burst_ms, b->burst_ms);
}

void sim_workload_sort(struct sim_workload *workload)
{
	if (workload->viewings)
		qsort(workload->viewings, workload->nr_viewings, sizeof(*workload->viewings),
		      by_time);
}

void sim_workload_free(struct sim_workload *workload)
{
	while (workload->frames) {
		struct sim_frames *frames = workload->frames;

		workload->frames = frames->next;
		free(frames->ends);
		free(frames);
	}
	free(workload->titles);
	free(workload->viewings);
	*workload = (struct sim_workload){};
}

/* Counting round the loop. */
static u64 frame_start(const struct sim_frames *frames, u64 frame)
{
	u64 within = frame % frames->count;

	return frame / frames->count * frames->ends[frames->count - 1] +
	       (within ? frames->ends[within - 1] : 0);
}

u64 sim_frames_rate(const struct sim_frames *frames)
{
	return mul_u64_u64_div_u64(frames->ends[frames->count - 1], RC_SECOND / SIM_FRAME_TIME,
				   frames->count);
}

u64 sim_offset_at(const struct sim_title *title, u64 time)
{
	if (title->frames)
		return frame_start(title->frames, title->first_frame + time / SIM_FRAME_TIME) -
		       frame_start(title->frames, title->first_frame);
	return title->rate ? mul_u64_u64_div_u64(title->rate, time, RC_SECOND) : U64_MAX;
}

u64 sim_time_at(const struct sim_title *title, u64 offset)
{
	const struct sim_frames *frames = title->frames;
	size_t low = 0, high;
	u64 loop;

	if (!frames)
		return title->rate ? mul_u64_u64_div_u64(offset, RC_SECOND, title->rate) : 0;

	offset += frame_start(frames, title->first_frame);
	loop = frames->ends[frames->count - 1];
	for (high = frames->count - 1; low < high;) {
		size_t middle = (low + high) / 2;

		if (frames->ends[middle] > offset % loop)
			high = middle;
		else
			low = middle + 1;
	}
	return (offset / loop * frames->count + low - title->first_frame) * SIM_FRAME_TIME;
}
