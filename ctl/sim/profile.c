// SPDX-License-Identifier: GPL-2.0
/* What "reelctl scan" would find in a title. */
#include <stdlib.h>

#include "base/util.h"
#include "media/curve.h"
#include "sim/engine.h"

/* A title that is longer than this many frames, or a day, is judged by those. */
#define FRAMES_MAX	(86400 * RC_SECOND / SIM_FRAME_TIME)

static void measure(const struct sim_title *title, u64 round, struct rc_profile *result)
{
	struct curve curve = {};
	struct profile found = {};

	while ((u64)curve.size < title->size && curve.count < FRAMES_MAX) {
		int64_t time = curve.count * SIM_FRAME_TIME;

		curve_add(&curve, (struct mark){ curve.size, time, time });
		curve_extend(&curve, time + SIM_FRAME_TIME);
		curve.size = MIN(sim_offset_at(title, time + SIM_FRAME_TIME), title->size);
	}
	if (!curve_measure(&curve, round, &found)) {
		result->round = round;
		result->mean = found.mean_rate;
		result->peak = MIN(profile_peak(&found, round), REELCACHE_RATE_MAX);
		for (const struct burst *b = found.bursts; b < found.bursts + found.burst_count; b++)
			if (b->bytes <= UINT32_MAX)
				result->bounds[result->nr_bounds++] =
					(struct rc_bound){ b->rate, b->bytes, b->opening };
	}
	curve_free(&curve);
}

/* The result is to be freed. */
struct rc_profile *profile_of(const struct sim_title *title, u64 round)
{
	struct rc_profile *profile = must(calloc(1, sizeof(*profile)));

	profile->duration = sim_time_at(title, title->size);
	profile->mean = MIN(MAX(title->rate, REELCACHE_RATE_MIN), REELCACHE_RATE_MAX);
	profile->peak = profile->mean;
	if (title->frames)
		measure(title, round, profile);
	return profile;
}
