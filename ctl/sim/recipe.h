/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the user has said of a generated workload. SIM_GENERATE_HELP has the meanings. No
 * lock is needed.
 */
#ifndef REELCTL_SIM_RECIPE_H
#define REELCTL_SIM_RECIPE_H

#include "sim/sim.h"

#define RECIPE_LIST_MAX	32

struct recipe_choice {
	u64 values[RECIPE_LIST_MAX];
	size_t count;
	bool is_range;		/* from the first value to the second */
};

struct recipe {
	u64 titles;
	struct recipe_choice length, bitrate;
	const struct sim_frames *frames[RECIPE_LIST_MAX];
	size_t nr_frames;

	u64 viewers;
	u64 arrivals;		/* or 0, to go by @viewers */
	u64 duration;
	u64 leave;		/* in millionths, as is @new_share */

	double zipf[RECIPE_LIST_MAX];
	size_t nr_zipf;
	u64 shift;		/* or 0 */

	u64 new_per_day, new_share, rise, life, series;

	u64 files;
	struct recipe_choice file_size;
};

/* Returns an exit status. Traces of frames go to @workload. */
int recipe_read(struct recipe *recipe, char **words, struct sim_workload *workload);

u64 recipe_draw(const struct recipe_choice *choice, u64 *random);

#endif
