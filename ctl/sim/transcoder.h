/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A transcoding proxy with a store of renditions, as in the meta-tailed paper. It refuses
 * nobody. Its titles are TRANSCODER_BLOCKS long, and each is wanted at 384, 256 or 128
 * kbit/s alike. No lock is needed.
 */
#ifndef REELCTL_SIM_TRANSCODER_H
#define REELCTL_SIM_TRANSCODER_H

#include "rendition_policy/store.h"
#include "sim/sim.h"

#define TRANSCODER_BLOCKS	2000
#define TRANSCODER_BLOCK_TIME	(RC_SECOND * 18 / 10)
#define TRANSCODER_RATES	3

struct transcoder_config {
	enum rc_scheme scheme;
	/* In place of that, the fixed contents that save these very viewers the most CPU. */
	bool hindsight;
	u64 budget;
	u64 seed;
	u64 warm_up;		/* viewers who arrive before this do not count */
	u32 step;		/* blocks to a request, which never goes past its segment */
	u32 spread;		/* how far a title's cost may be from the mean, in millionths */
	u32 meta_cost;		/* of a full encode, in millionths */
	bool instant_demotion;	/* a demoted block has its metadata without another encode */
};

/* Sums over what was served. */
struct transcoder_result {
	u64 viewers, start_hits;
	double cpu, full_cpu;		/* that was used, and that no cache would use */
	double source, full_source;	/* bytes, likewise */
	double bytes[RC_NR_FORMS];	/* by what they were made from */
	u64 metadata_bytes;		/* of the budget, at the end */
};

/* What a run keeps a record of, for each title. */
size_t transcoder_records(u32 step);

void transcoder_run(const struct sim_workload *workload, const struct transcoder_config *config,
		    struct transcoder_result *result);

#endif
