// SPDX-License-Identifier: GPL-2.0
/* One run: the clock, and what is measured by it. */
#include <stdlib.h>
#include <string.h>

#include "base/util.h"
#include "sim/engine.h"

#define NR_COUNTS		(sizeof(struct sim_counts) / sizeof(u64))
#define EVENTS_PER_PROGRESS	65536

/* A stretch of the run. Until it is closed, its means are sums and its counts those before it. */
struct window {
	struct sim_result result;
	bool open;
};

struct meter {
	struct window whole, part;
	u64 events;
};

struct sim_config sim_defaults(void)
{
	struct sim_config config = {
		.module = rc_defaults(1ULL << 30),
		.scanned = true,
		.disks = 1,
		.stripe = 1,
		.read_size = 128 << 10,
		.patience = 2 * RC_SECOND,
		.step = SIM_STEP_AUTO,
	};
	struct rc_disk disk = {};

	rc_disk_assume(NULL, &disk, REELCACHE_DISK_ROTATING, 0);
	config.access = disk.access;
	config.transfer = disk.transfer;
	/* Steps and profiles are made for a round, so it is settled before a run. */
	config.module.auto_round = false;
	return config;
}

static void open_window(const struct sim *sim, struct window *window)
{
	window->open = true;
	window->result = (struct sim_result){
		.start = sim->now,
		.step = sim->step,
		.counts = sim->counts,
	};
}

static void add_time(const struct sim *sim, struct sim_result *result, u64 length)
{
	const struct rc_policy *policy = &sim->policy;
	double time = (double)length;

	result->peak_viewers = MAX(result->peak_viewers, sim->nr_viewers);
	result->mean_viewers += time * (double)sim->nr_viewers;
	result->cached_viewers += time * policy->stats.streams[REELCACHE_STATE_BYCACHE];
	result->cache_ratio += time * (double)policy->usage.intervals;
	result->pinned_bytes += time * (double)policy->pins.bytes;
}

static const struct sim_result *close_window(const struct sim *sim, struct window *window)
{
	struct sim_result *result = &window->result;
	double time = (double)MAX(sim->now - result->start, 1);
	u64 before[NR_COUNTS], counts[NR_COUNTS];

	memcpy(before, &result->counts, sizeof(before));
	memcpy(counts, &sim->counts, sizeof(counts));
	for (size_t i = 0; i < NR_COUNTS; i++)
		counts[i] -= before[i];
	memcpy(&result->counts, counts, sizeof(counts));

	result->end = sim->now;
	result->mean_viewers /= time;
	result->cached_viewers /= time;
	result->cache_ratio /= time * (double)sim->config->module.memory;
	result->pinned_bytes /= time;
	result->disk_load = sim->now > result->start ?
			    (double)result->counts.disk_time / time / sim->config->disks : 0;
	return result;
}

static void take_sample(const struct sim *sim, struct meter *meter)
{
	if (meter->part.open && sim->config->sample)
		sim->config->sample(close_window(sim, &meter->part), sim->config->context);
}

static u64 next_boundary(const struct sim *sim, const struct meter *meter)
{
	u64 length = sim->config->sample_time;

	if (!meter->whole.open)
		return sim->config->warm_up;
	if (sim->step > sim->config->module.round)
		length = roundup(length, sim->step);
	return meter->part.open ? meter->part.result.start + length : U64_MAX;
}

static void set_clock(struct sim *sim, struct meter *meter, u64 time)
{
	add_time(sim, &meter->whole.result, time - sim->now);
	if (meter->part.open)
		add_time(sim, &meter->part.result, time - sim->now);
	sim->now = time;
	sim->cache.now = time;
}

/* What happens at a boundary belongs to the window after it; in lock step, to the one before. */
static void pass_time(struct sim *sim, struct meter *meter, u64 time, bool inclusive)
{
	const struct sim_config *config = sim->config;
	u64 boundary;

	while ((boundary = next_boundary(sim, meter)) < time + inclusive) {
		set_clock(sim, meter, boundary);
		take_sample(sim, meter);
		if (!meter->whole.open)
			open_window(sim, &meter->whole);
		if (config->sample_time)
			open_window(sim, &meter->part);
	}
	set_clock(sim, meter, time);
}

static void show_progress(const struct sim *sim, struct meter *meter)
{
	const struct sim_config *config = sim->config;

	if (config->progress && (sim->lock_step || !(++meter->events % EVENTS_PER_PROGRESS)))
		config->progress((double)sim->arrivals / (double)sim->workload->nr_viewings,
				 config->context);
}

static u64 next_arrival(const struct sim *sim)
{
	const struct sim_workload *workload = sim->workload;

	return sim->arrivals < workload->nr_viewings ? workload->viewings[sim->arrivals].time :
						       U64_MAX;
}

/* Returns false at the end of the run. */
static bool next_event(struct sim *sim, struct meter *meter)
{
	struct timer *timer = rc_entry(rc_tree_first(&sim->timers), struct timer, node);
	u64 time = next_arrival(sim), until = sim->config->until ?: U64_MAX;

	if (time == U64_MAX && !sim->playing.count)
		return false;
	if (sim->lock_step)
		time = lock_step_due(sim);
	else if (timer && timer->node.key <= time)
		time = timer->node.key;
	else
		timer = NULL;
	if (time - sim->lock_step >= until) {
		pass_time(sim, meter, until, false);
		return false;
	}

	pass_time(sim, meter, time, !sim->lock_step);
	if (sim->lock_step) {
		lock_step(sim);
		return true;
	}
	if (sim->hosted)
		host_kick(sim);
	if (timer)
		timer->fire(sim, timer);
	else
		viewer_start(sim);
	return true;
}

static void set_up(struct sim *sim)
{
	const struct sim_config *config = sim->config;

	sim->step = choose_step(sim->workload, config);
	sim->hosted = config->policy == SIM_REELCACHE || config->policy == SIM_INTERVAL;
	sim->lock_step = sim->hosted && sim->step > config->module.round;
	sim->cache.capacity = config->ram ?: config->module.memory;
	if (config->policy == SIM_LFU)
		sim->cache.order = CACHE_BY_FREQUENCY;
	else if (config->policy == SIM_BELADY)
		sim->cache.order = CACHE_BY_NEXT_USE;

	sim->drives = must(calloc(config->disks, sizeof(*sim->drives)));
	sim->files = must(calloc(sim->workload->nr_titles + 1, sizeof(*sim->files)));
	for (size_t i = 0; i < sim->workload->nr_titles; i++)
		sim->files[i].spec = &sim->workload->titles[i];
	if (sim->hosted)
		host_load(sim);
}

static void tear_down(struct sim *sim)
{
	struct file *file;

	while ((file = rc_entry(rc_tree_first(&sim->playing), struct file, playing)))
		viewer_leave(sim, container_of(rc_tree_first(&file->viewers), struct viewer,
					       in_file));
	if (sim->hosted)
		host_unload(sim);
	sim->cache.capacity = 0;
	cache_trim(&sim->cache, 0);
	free(sim->files);
	free(sim->drives);
}

static void run(const struct sim_workload *workload, const struct sim_config *config,
		struct future *future, struct sim_result *result)
{
	struct sim sim = { .workload = workload, .config = config, .future = future };
	struct meter meter = {};

	set_up(&sim);
	while (next_event(&sim, &meter))
		show_progress(&sim, &meter);
	if (!meter.whole.open)
		open_window(&sim, &meter.whole);
	take_sample(&sim, &meter);
	*result = *close_window(&sim, &meter.whole);
	tear_down(&sim);
}

void sim_run(const struct sim_workload *workload, const struct sim_config *config,
	     struct sim_result *result)
{
	struct sim_config rehearsal = *config;
	struct future future = {};

	if (config->policy != SIM_BELADY) {
		run(workload, config, NULL, result);
		return;
	}
	rehearsal.sample = NULL;
	run(workload, &rehearsal, &future, result);
	future_link(&future);
	run(workload, config, &future, result);
	free(future.next_uses);
}
