/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The caches of the papers on retention, in which only storage counts. There are no
 * intervals and no page cache, and what is loaded arrives at once. No lock is needed.
 */
#ifndef REPRODUCE_PROXY_H
#define REPRODUCE_PROXY_H

#include "sim/sim.h"

enum proxy_policy {
	PROXY_PREFIX,
	PROXY_WINDOW,
	PROXY_LRUMIN,
	/* The rest are baselines, which keep whole files. */
	PROXY_LRU,
	PROXY_LFU,		/* as each period ends, by the requests in it */
	PROXY_LFU_ALL,		/* likewise, by all requests so far */
};

struct proxy {
	const struct sim_workload *workload;
	enum proxy_policy policy;
	u64 size;
	u64 period;
	u64 warm_up;
	bool prefetch;		/* the policy is told of new episodes */
	bool shared;		/* general files are passed off as media, and so have no share */

	/* After the warm-up. */
	u64 requests, hits;
	u64 files, file_hits;
	u64 bytes, hit_bytes;
	u64 loaded_bytes;
};

/* A request is served from the @held bytes that its title begins with at that moment. */
void proxy_serve(struct proxy *proxy, const struct sim_viewing *viewing, u64 held);
void proxy_load(struct proxy *proxy, u64 now, u64 bytes);

void proxy_run_pins(struct proxy *proxy);
void proxy_run_baseline(struct proxy *proxy);

#endif
