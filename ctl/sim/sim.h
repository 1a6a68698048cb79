/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The simulator: a workload is played on modelled disks and RAM, under the
 * module's own policy or a baseline. The same input gives the same result.
 *
 * Sizes are in bytes, rates in bytes a second and times in microseconds.
 *
 * No lock is needed.
 */
#ifndef REELCTL_SIM_SIM_H
#define REELCTL_SIM_SIM_H

#include "policy.h"

/* These keep all sums within 64 bits. */
#define SIM_SIZE_MAX		(1ULL << 40)
#define SIM_TIME_MAX		(3660ULL * 86400 * RC_SECOND)
#define SIM_FRAME_TIME		(RC_SECOND / 25)

/* The frames of a variable-rate video, as a loop. */
struct sim_frames {
	u64 *ends;			/* the bytes up to the end of each */
	size_t count;
	struct sim_frames *next;	/* in the workload */
};

struct sim_title {
	u64 size;			/* 1 to SIM_SIZE_MAX */
	u64 rate;			/* its mean; 0 for a general file, which is read at once */
	const struct sim_frames *frames;	/* or NULL for a constant rate */
	size_t first_frame;
	u32 series;			/* from 1, or 0 for none */
	u32 disk;			/* taken modulo the number of disks */
	u64 appears;			/* when the file is written, or 0 if it always was there */
	u64 popularity;			/* if any title has some, a table is loaded at the start */
};

/* One viewer's play without a pause or a seek, or one request for a general file. */
struct sim_viewing {
	u64 time;
	u64 offset, bytes;		/* within the title; @bytes is not 0 */
	u32 title;			/* an index */
	u32 buffer_ms;			/* play time that it reads ahead, flat out */
	u32 burst_ms;			/* and asks for with each new open; 0 is one open for all */
};

/* It begins as all zeros, and grows by append(). */
struct sim_workload {
	struct sim_title *titles;
	size_t nr_titles;
	struct sim_viewing *viewings;	/* in order of time */
	size_t nr_viewings;
	struct sim_frames *frames;
};

enum sim_policy {
	SIM_REELCACHE,
	SIM_NONE,
	SIM_LRU,			/* also stands for the stock page cache */
	SIM_LFU,
	SIM_INTERVAL,			/* the module with no admission and no pins */
	SIM_BELADY,

	SIM_NR_POLICIES
};

#define SIM_STEP_EXACT		0
#define SIM_STEP_AUTO		U64_MAX

struct sim_result;

struct sim_config {
	enum sim_policy policy;
	struct rc_config module;
	u64 ram;		/* for the page cache, held or not; 0 is as much as the budget */
	bool scanned;		/* the module knows each title's rates */

	u32 disks;
	u32 stripe;		/* spindles in each of them */
	u64 access, transfer;	/* of one spindle */
	u32 iops;		/* likewise, or 0 */

	u64 read_size;		/* of a viewer's reads, and so of a baseline's from the disk */
	u64 patience;		/* a read that is later than this is a stall */
	u64 step;		/* play time that viewers advance by at once, for speed */
	u64 warm_up;		/* nothing before this counts */
	u64 until;		/* the run is cut off here, unless it is 0 */

	/* If set, it is told what happened in each @sample_time after the warm-up. */
	void (*sample)(const struct sim_result *part, void *context);
	u64 sample_time;
	/* If set, it is called now and then, with a value from 0 to 1. */
	void (*progress)(double done, void *context);
	void *context;
};

/* All are sums over the time from @start to @end. */
struct sim_counts {
	u64 viewers;		/* of media; each is admitted or refused */
	u64 admitted, refused;
	u64 misfits;		/* who did not fit, whether or not they were refused */
	u64 stalled;		/* of those admitted */
	u64 start_hits;		/* admitted viewers whose first read was from RAM */
	u64 start_delay;	/* of their first reads */
	u64 files, file_hits;	/* requests for general files, and those wholly from RAM */
	u64 file_bytes, file_hit_bytes;

	u64 served_bytes;	/* general files included */
	u64 disk_bytes, disk_reads;
	u64 disk_time;
	u64 pin_disk_bytes;	/* the part of @disk_bytes that filled pins */
	u64 replaced_bytes;	/* put into pins, or into a baseline's cache */
};

struct sim_result {
	u64 start, end;
	u64 step;		/* that was used */
	struct sim_counts counts;
	u64 peak_viewers;

	/* Means over time. */
	double mean_viewers;	/* who are playing */
	double cached_viewers;	/* who need no disk share */
	double cache_ratio;
	double pinned_bytes;
	double disk_load;	/* the part of the time that the disks were busy */
};

/* Disk bytes for each byte served. */
static inline double sim_miss_ratio(const struct sim_counts *counts)
{
	return counts->served_bytes ? (double)counts->disk_bytes / (double)counts->served_bytes : 0;
}

/* The module's own defaults with a budget of 1 GiB, on one rotating disk. */
struct sim_config sim_defaults(void);

void sim_run(const struct sim_workload *workload, const struct sim_config *config,
	     struct sim_result *result);

/* workload.c */
void sim_workload_sort(struct sim_workload *workload);
void sim_workload_free(struct sim_workload *workload);
/* How far a title has played after @time, and when it gets to @offset. Neither stops at its end. */
u64 sim_offset_at(const struct sim_title *title, u64 time);
u64 sim_time_at(const struct sim_title *title, u64 offset);
/* The mean rate. */
u64 sim_frames_rate(const struct sim_frames *frames);

/* frames.c: reads a trace of frame sizes, which @workload then owns. Returns an exit status. */
int sim_frames_read(struct sim_workload *workload, const char *file,
		    const struct sim_frames **frames);

/* SplitMix64. Any @state is a good seed. */
static inline u64 sim_random(u64 *state)
{
	u64 bits = *state += 0x9e3779b97f4a7c15ULL;

	bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9ULL;
	bits = (bits ^ bits >> 27) * 0x94d049bb133111ebULL;
	return bits ^ bits >> 31;
}

/* From 0 to just under 1. */
static inline double sim_uniform(u64 *state)
{
	return (double)(sim_random(state) >> 11) / (double)(1ULL << 53);
}

#endif
