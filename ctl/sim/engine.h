/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the parts of the simulator share with each other, and not with its callers. No lock
 * is needed.
 */
#ifndef REELCTL_SIM_ENGINE_H
#define REELCTL_SIM_ENGINE_H

#include <sys/param.h>

#include "sim/cache.h"
#include "sim/sim.h"

#define PAGE	4096

struct sim;

struct timer {
	struct rc_node node;		/* sim->timers */
	void (*fire)(struct sim *sim, struct timer *timer);
};

struct drive {
	u64 idle_time;			/* when it is done with all that it has been given */

	/* The module's worker for it. */
	struct rc_disk pol;
	struct timer timer;
	struct rc_tree pending, issued;
	u64 issued_time;
	u64 misses;			/* that the policy has yet to hear of, scaled by time */
};

/* A title of the workload, while it is being simulated. */
struct file {
	const struct sim_title *spec;
	struct pages pages;

	/* The module's view of it. Each may be NULL. */
	struct rc_title *title;
	struct rc_item *item;
	struct rc_profile *profile;

	struct rc_tree viewers;		/* by position */
	u64 leader_time;		/* in lock step: how far the last to move has played */
	struct rc_node playing;		/* sim->playing */
	struct rc_node in_upcoming;	/* sim->upcoming */
};

struct viewer {
	const struct sim_viewing *viewing;
	struct file *file;
	u64 pos, end;
	u64 origin;			/* the play time of its first byte */
	u64 request_end;
	u64 ready;			/* when its last read was done */
	u64 missed;			/* bytes that were not in RAM */
	bool admitted, stalled;

	struct rc_handle handle;

	struct timer timer;
	struct rc_node in_file;		/* file->viewers */
};

/* One run records the workload's reads, and the next knows them. */
struct future {
	struct reference {
		u64 block, turn;
	} *references;
	u64 *next_uses;			/* for each read, the turn of its block's next */
	size_t count;			/* of the reads so far */
};

struct sim {
	const struct sim_workload *workload;
	const struct sim_config *config;
	u64 now;
	u64 step;
	bool hosted;			/* the module is loaded */
	bool lock_step;

	struct file *files;
	struct drive *drives;
	struct cache cache;
	struct future *future;		/* or NULL */
	struct rc_tree timers;
	struct rc_tree playing;		/* files that have viewers */
	size_t arrivals;		/* so many viewings have begun */

	struct rc_policy policy;
	struct timer tick;
	struct rc_tree upcoming;	/* files that have yet to appear */
	bool crowded;			/* RAM is full and mostly held: spent pages are evicted */
	u64 serial;

	struct sim_counts counts;
	u64 nr_viewers;			/* who are admitted and still reading */
};

static inline struct sim *sim_of(struct rc_policy *policy)
{
	return container_of(policy, struct sim, policy);
}

static inline bool is_media(const struct file *file)
{
	return file->spec->rate;
}

static inline struct drive *drive_of(const struct sim *sim, const struct file *file)
{
	return &sim->drives[file->spec->disk % sim->config->disks];
}

/* Reads end at multiples of this. A general file takes the steps of a title with no known rate. */
static inline u64 block_size(const struct sim *sim, const struct file *file)
{
	u64 rate = file->spec->rate ?: sim->config->module.rate;

	return MAX(sim->config->read_size, rate * sim->step / RC_SECOND / PAGE * PAGE);
}

static inline void timer_set(struct sim *sim, struct timer *timer, u64 time)
{
	rc_tree_set(&sim->timers, &timer->node, MAX(time, sim->now));
}

/* title.c */
void file_add_title(struct sim *sim, struct file *file);
void file_title_gone(struct rc_policy *policy, struct rc_title *title);
struct file *file_of_title(struct rc_title *title);
const struct rc_profile *file_profile(struct sim *sim, struct file *file);

/* drive.c */
u64 spindle_time(const struct sim_config *config, u64 bytes, u64 reads);
u64 drive_read(struct sim *sim, struct drive *drive, u64 bytes, u64 reads);
void drive_attach(struct sim *sim, struct drive *drive);
void drive_detach(struct drive *drive);
void drive_wake(struct rc_policy *policy, struct rc_disk *disk);
void drive_catch_up(struct sim *sim, struct drive *drive);

/* viewer.c */
struct viewer *viewer_arrive(struct sim *sim);
bool viewer_read(struct sim *sim, struct viewer *viewer, u64 end);
void viewer_leave(struct sim *sim, struct viewer *viewer);
void viewer_start(struct sim *sim);

/* baseline.c */
struct lookup baseline_read(struct sim *sim, struct file *file, struct rc_range range);
void future_link(struct future *future);

/* host.c */
void host_load(struct sim *sim);
void host_unload(struct sim *sim);
bool host_may_open(struct sim *sim, struct file *file);
bool host_may_read(struct sim *sim, struct viewer *viewer);
struct lookup host_read(struct sim *sim, struct viewer *viewer, struct rc_range range);
void host_close(struct sim *sim, struct viewer *viewer);
void host_poll(struct sim *sim);
void host_tick(struct sim *sim);
u64 host_next_work(const struct sim *sim);
void host_kick(struct sim *sim);

/* library.c */
void library_open(struct sim *sim);
void library_close(struct sim *sim);
void library_learn(struct sim *sim, struct file *file);
void library_request(struct sim *sim, struct file *file);
bool library_update(struct sim *sim);
void library_item_gone(struct rc_policy *policy, struct rc_item *item);

/* profile.c */
struct rc_profile *profile_of(const struct sim_title *title, u64 round);

/* lock_step.c */
u64 choose_step(const struct sim_workload *workload, const struct sim_config *config);
u64 lock_step_due(const struct sim *sim);
void lock_step(struct sim *sim);

#endif
