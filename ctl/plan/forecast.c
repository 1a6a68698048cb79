// SPDX-License-Identifier: GPL-2.0
#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/param.h>
#include <sys/sysinfo.h>

#include "base/progress.h"
#include "base/units.h"
#include "plan/plan.h"

/* What one run may cost, unless it has to be exact: viewers' reads, or else their steps. */
#define READS_MAX	200000
#define STEPS_MAX	80000
/* The simulator is at its best with steps of a round, or longer than a viewer's silences. */
#define LONG_STEP_MIN	(31.0 * US_PER_S)
/* A mean viewing takes at least so many long steps. */
#define STEPS_MIN	8
/* A part of the log is so many times what it takes to fill the cache and see viewers out. */
#define WARM_UPS	3

#define IDLE_US_MAX	(86400ULL * US_PER_S)
/* A larger budget is not recommended for a miss ratio that is lower by less. */
#define WORTHWHILE	0.02
/* Nor for room beyond so many times the log's most viewers. */
#define HEADROOM	2

struct run {
	struct batch *batch;
	struct sim_config config;
	struct sim_result result;
	double done;
};

struct batch {
	struct sim_workload workload;	/* it owns only the viewings */
	struct run runs[2 * PLAN_BUDGETS];
	size_t count;

	pthread_mutex_t lock;		/* for these, and each run's @done */
	size_t next;
	int percent;
};

static void show_progress(double done, void *context)
{
	struct run *run = context;
	struct batch *batch = run->batch;
	double sum = 0;
	int percent;

	pthread_mutex_lock(&batch->lock);
	run->done = done;
	for (size_t i = 0; i < batch->count; i++)
		sum += batch->runs[i].done;
	percent = (int)(100 * sum / (double)batch->count);
	if (percent != batch->percent)
		progress_show("%3d%%  playing the viewings", percent);
	batch->percent = percent;
	pthread_mutex_unlock(&batch->lock);
}

static void *work(void *context)
{
	struct batch *batch = context;

	for (;;) {
		struct run *run;

		pthread_mutex_lock(&batch->lock);
		run = batch->next < batch->count ? &batch->runs[batch->next++] : NULL;
		pthread_mutex_unlock(&batch->lock);
		if (!run)
			return NULL;
		sim_run(&batch->workload, &run->config, &run->result);
		show_progress(1, run);
	}
}

static void run_all(struct batch *batch)
{
	size_t wanted = MIN((size_t)get_nprocs(), batch->count) - 1, helpers = 0;
	pthread_t threads[ARRAY_SIZE(batch->runs)];

	while (helpers < wanted && !pthread_create(&threads[helpers], NULL, work, batch))
		helpers++;
	work(batch);
	while (helpers)
		pthread_join(threads[--helpers], NULL);
	progress_erase();
}

static const struct sim_result *add_run(struct batch *batch, const struct sim_config *config,
					enum sim_policy policy)
{
	struct run *run = &batch->runs[batch->count++];

	*run = (struct run){ .batch = batch, .config = *config };
	run->config.policy = policy;
	run->config.progress = show_progress;
	run->config.context = run;
	return &run->result;
}

/* Copies @count viewings, to begin at 0. A stray date must not leave years to be waited out. */
static void take_viewings(struct sim_workload *to, const struct sim_workload *from, size_t first,
			  size_t count)
{
	uint64_t idle_max = MIN(IDLE_US_MAX, SIM_TIME_MAX / 2 / count);
	const struct sim_viewing *next = from->viewings + first;

	*to = *from;
	to->viewings = must(calloc(count, sizeof(*to->viewings)));
	to->nr_viewings = count;
	for (size_t i = 0; i < count; i++) {
		to->viewings[i] = next[i];
		to->viewings[i].time = !i ? 0 : to->viewings[i - 1].time +
						MIN(next[i].time - next[i - 1].time, idle_max);
	}
}

/* The different bytes that some viewings play: of a title, no more than the furthest reaches. */
struct footprint {
	struct { uint64_t reach, played; } *titles;
	uint64_t bytes;
};

static struct footprint no_footprint(const struct sim_workload *workload)
{
	struct footprint footprint = {};

	footprint.titles = must(calloc(workload->nr_titles, sizeof(*footprint.titles)));
	return footprint;
}

static void add_footprint(struct footprint *footprint, const struct sim_viewing *viewing)
{
	uint64_t *reach = &footprint->titles[viewing->title].reach;
	uint64_t *played = &footprint->titles[viewing->title].played;

	footprint->bytes -= MIN(*reach, *played);
	*reach = MAX(*reach, viewing->offset + viewing->bytes);
	*played += viewing->bytes;
	footprint->bytes += MIN(*reach, *played);
}

static uint64_t distinct_bytes(const struct sim_workload *workload)
{
	struct footprint footprint = no_footprint(workload);

	for (size_t i = 0; i < workload->nr_viewings; i++)
		add_footprint(&footprint, &workload->viewings[i]);
	free(footprint.titles);
	return footprint.bytes;
}

static uint64_t cache_of(const struct plan *plan, const struct forecast *forecast)
{
	return plan->options.ram ?: forecast->memory;
}

/* The viewings around the busiest moment: @wanted of them, or more if the warm-up needs that. */
static size_t busiest_part(const struct plan *plan, double wanted, double mean_us, size_t *first)
{
	const struct sim_workload *workload = &plan->traffic.workload;
	const struct sim_viewing *viewings = workload->viewings;
	struct footprint footprint = no_footprint(workload);
	size_t last = plan->traffic.peak, count, to_fill = 0;
	uint64_t cache = 0;

	/* One that never fills needs no run to tell its misses. */
	for (size_t i = 0; i < plan->count; i++)
		if (cache_of(plan, &plan->forecasts[i]) < plan->distinct_bytes)
			cache = cache_of(plan, &plan->forecasts[i]);

	*first = last;
	for (count = 1; count < workload->nr_viewings; count++) {
		to_fill += footprint.bytes < cache;
		if ((double)count >= wanted && count > WARM_UPS * to_fill &&
		    (double)(viewings[last].time - viewings[*first].time) >= WARM_UPS * mean_us)
			break;
		if (*first && (count % WARM_UPS || last + 1 == workload->nr_viewings))
			add_footprint(&footprint, &viewings[--*first]);
		else
			add_footprint(&footprint, &viewings[++last]);
	}
	free(footprint.titles);
	return count;
}

/* A part does not see what the rest of the log reads for the first time. */
static double whole_miss(const struct plan *plan, const struct forecast *forecast, double miss)
{
	double once = (double)plan->distinct_bytes / (double)plan->traffic.bytes;

	if (plan->replayed == plan->traffic.workload.nr_viewings)
		return miss;
	return cache_of(plan, forecast) >= plan->distinct_bytes ? once : fmax(miss, once);
}

static uint64_t coarse_step(double play_us, double mean_us, uint64_t round)
{
	double step = fmin(fmax(play_us / STEPS_MAX, LONG_STEP_MIN), mean_us / STEPS_MIN);

	if (play_us / STEPS_MAX <= (double)round || step < LONG_STEP_MIN)
		return round;
	return roundup((uint64_t)step, round);
}

/* Bounds the work, first by longer steps and then by playing only a part of the log. */
static void choose_effort(struct plan *plan, struct batch *batch, struct sim_config *config)
{
	const struct traffic *traffic = &plan->traffic;
	size_t total = traffic->workload.nr_viewings, first = 0;
	double play_us = traffic->play_seconds * US_PER_S, mean_us = play_us / (double)total;
	double steps;

	plan->replayed = total;
	plan->step = SIM_STEP_EXACT;
	if (!plan->options.exact && traffic->bytes / config->read_size + total > READS_MAX) {
		plan->step = coarse_step(play_us, mean_us, config->module.round);
		steps = fmax(mean_us / (double)plan->step, STEPS_MIN);
		plan->replayed = busiest_part(plan, STEPS_MAX / steps + 1, mean_us, &first);
	}
	take_viewings(&batch->workload, &traffic->workload, first, plan->replayed);
	config->step = plan->step;
	config->until = SIM_TIME_MAX;
	if (plan->replayed < total) {
		config->until = batch->workload.viewings[plan->replayed - 1].time + 1;
		config->warm_up = batch->workload.viewings[plan->replayed / WARM_UPS].time;
	}
}

/* About a quarter of RAM, so that the largest in the table leaves half to programs. */
static uint64_t usual_budget(const struct plan_options *options)
{
	uint64_t budget = REELCACHE_MEMORY_MIN;

	while (2 * budget <= options->machine / 4)
		budget *= 2;
	return budget;
}

static void choose_budgets(struct plan *plan)
{
	const struct plan_options *options = &plan->options;
	uint64_t middle = options->memory ?: usual_budget(options);
	uint64_t budgets[PLAN_BUDGETS] = { middle / 4, middle / 2, middle, 2 * middle };

	for (size_t i = 0; i < PLAN_BUDGETS; i++)
		if (budgets[i] >= REELCACHE_MEMORY_MIN && budgets[i] <= (options->ram ?: U64_MAX))
			plan->forecasts[plan->count++].memory = budgets[i];
}

/* The share of hits hardly changes with the load: more viewers make shorter intervals. */
static uint64_t with_sharers(double disk_fed, double miss)
{
	return (uint64_t)fmin(disk_fed / fmax(miss, 1e-9), REELCACHE_MAX_STREAMS);
}

static void count_room(const struct plan *plan, const struct sim_config *config,
		       struct forecast *forecast)
{
	struct rc_config module = config->module;
	struct rc_policy policy = {};
	struct rc_disk disk = {};
	double reads, room, spare;

	module.memory = forecast->memory;
	module.rate = MAX((uint64_t)((double)plan->traffic.bytes / plan->traffic.play_seconds),
			  REELCACHE_RATE_MIN);
	rc_init(&policy, &(const struct rc_ops){}, &module);
	rc_disk_add(&policy, &disk);
	rc_disk_set(&policy, &disk, plan->options.access, plan->options.transfer, 0, 0);

	reads = (double)US_PER_S / (double)(rc_read_time(&disk, config->read_size) ?: 1);
	forecast->fit_stock = with_sharers(reads * (double)config->read_size / (double)module.rate,
					   forecast->miss_stock);

	/* What a full disk's viewers take for read-ahead cannot hold intervals. */
	room = rc_room(&policy);
	spare = 1 - room * 2 * (double)(module.rate * module.round) / US_PER_S /
		    (double)module.memory;
	forecast->guaranteed = with_sharers(room, 1 - fmax(1 - forecast->miss, 0) * fmax(spare, 0));
	forecast->enforces = plan->options.has_disk && forecast->refused > 0 && forecast->guaranteed;
	/* Unless they are refused, viewers with no guarantee play as they do today. */
	forecast->fit = MAX(forecast->guaranteed, forecast->enforces ? 0 : forecast->fit_stock);
}

static const struct forecast *recommend(const struct plan *plan)
{
	const struct forecast *best = &plan->forecasts[plan->count - 1], *next = plan->forecasts;

	if (plan->options.memory)
		while (next->memory != plan->options.memory)
			next++;
	else
		while (next->miss > best->miss + WORTHWHILE || next->refused > best->refused ||
		       next->fit < MIN(best->fit, HEADROOM * plan->traffic.peak_viewers))
			next++;
	return next;
}

static struct sim_config configure(const struct plan *plan)
{
	struct sim_config config = sim_defaults();

	config.module.round = plan->options.round ?: config.module.round;
	config.module.buffer = plan->options.buffer;
	config.module.rate = plan->traffic.typical_rate;
	config.module.admission = REELCACHE_ADMISSION_OBSERVE;
	config.access = 0;
	config.transfer = REELCACHE_TRANSFER_MAX;
	return config;
}

/*
 * Only the module is run on the disk that was described. Without it, viewers who
 * stall would bunch up, and their hits would pass for a saving.
 */
static const struct sim_result *add_module_run(struct batch *batch, struct sim_config config,
					       const struct plan_options *options)
{
	if (options->has_disk) {
		config.module.admission = REELCACHE_ADMISSION_ENFORCE;
		config.access = options->access;
		config.transfer = options->transfer;
	}
	return add_run(batch, &config, SIM_REELCACHE);
}

void plan_forecast(struct plan *plan)
{
	const struct sim_result *stock[PLAN_BUDGETS] = {}, *module[PLAN_BUDGETS] = {};
	struct batch batch = { .lock = PTHREAD_MUTEX_INITIALIZER };
	struct sim_config config = configure(plan);
	size_t count;

	plan->distinct_bytes = distinct_bytes(&plan->traffic.workload);
	choose_budgets(plan);
	choose_effort(plan, &batch, &config);
	count = plan->count;
	for (size_t i = 0; i < count; i++) {
		config.module.memory = plan->forecasts[i].memory;
		config.ram = plan->options.ram ?: config.module.memory;
		module[i] = add_module_run(&batch, config, &plan->options);
		stock[i] = i && plan->options.ram ? stock[0] : add_run(&batch, &config, SIM_LRU);
	}
	run_all(&batch);

	for (size_t i = 0; i < count; i++) {
		struct forecast *forecast = &plan->forecasts[i];
		const struct sim_counts *counts = &module[i]->counts;

		forecast->miss_stock = whole_miss(plan, forecast, sim_miss_ratio(&stock[i]->counts));
		forecast->miss = !counts->served_bytes ? forecast->miss_stock :
				 whole_miss(plan, forecast, sim_miss_ratio(counts));
		forecast->refused = (double)counts->misfits / (double)(counts->viewers ?: 1);
		count_room(plan, &config, forecast);
	}
	plan->chosen = recommend(plan);
	free(batch.workload.viewings);
}
