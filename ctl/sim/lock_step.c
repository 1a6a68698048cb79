// SPDX-License-Identifier: GPL-2.0
/*
 * Steps that are longer than a round. All viewers move at the same instant, each to
 * where it would be by then, so the intervals between them are the true ones. The
 * policy keeps its real round, rates and budget. Those who came during the step are
 * then judged in their order.
 *
 * A baseline needs none of this: it reads larger blocks, each at its true time.
 */
#include "sim/engine.h"
#include "track/track.h"

/* Each takes up to half a minute. */
#define READS_MAX	10000000
#define STEPS_MAX	5000000
/* The policy sets memory aside for the bursts of a viewer who is silent for up to 30 s. */
#define AUTO_STEP_MIN	(31 * RC_SECOND)
#define AUTO_STEP_MAX	(3600 * RC_SECOND)
#define PAGE		4096

u64 choose_step(const struct sim_workload *workload, const struct sim_config *config)
{
	u64 round = config->module.round, step = config->step;
	double reads = 0, time = 0;

	for (size_t i = 0; step == SIM_STEP_AUTO && i < workload->nr_viewings; i++) {
		const struct sim_viewing *viewing = &workload->viewings[i];
		u64 rate = workload->titles[viewing->title].rate ?: config->module.rate;

		if (!config->until || viewing->time < config->until) {
			reads += (double)viewing->bytes / (double)config->read_size;
			time += (double)viewing->bytes / (double)rate * RC_SECOND;
		}
	}
	if (step == SIM_STEP_AUTO) {
		if (reads + time / (double)round <= READS_MAX)
			return SIM_STEP_EXACT;
		if (2 * time / (double)round <= READS_MAX)
			return round;
		step = MIN(MAX(time / STEPS_MAX, AUTO_STEP_MIN), AUTO_STEP_MAX);
	}
	return step > round ? roundup(step, round) : step;
}

u64 lock_step_due(const struct sim *sim)
{
	u64 time = sim->playing.count ? sim->now : host_next_work(sim);

	if (sim->arrivals < sim->workload->nr_viewings)
		time = MIN(time, sim->workload->viewings[sim->arrivals].time);
	time = MAX(time, sim->now + 1);
	return roundup(time, sim->step);
}

/* Its stream would lapse within seconds, which no tick in lock step could see. */
static void end_stream(struct sim *sim, struct viewer *viewer)
{
	struct rc_node *node;

	while ((node = rc_tree_first(&viewer->handle.streams))) {
		rc_stream_end(&sim->policy, rc_stream_of(node, match));
		rc_rebalance(&sim->policy);
	}
}

/*
 * A leader reads all of its step just before its follower does. What it leaves
 * unheld would really have had to last in the page cache for the time between them.
 */
static void age(struct sim *sim, struct viewer *viewer, u64 time, u64 end, u64 lifetime)
{
	u64 gap = rc_excess(viewer->file->leader_time, time);

	if (gap > lifetime && gap < sim->step)
		cache_drop(&sim->cache, &viewer->file->pages, (struct rc_range){ viewer->pos, end });
}

/* How long a page has lasted in the page cache, by the last step. */
static u64 page_lifetime(struct sim *sim)
{
	u64 room = rc_excess(sim->cache.capacity, sim->cache.held), churn = sim->cache.unheld;

	sim->cache.unheld = 0;
	return room < churn ? mul_u64_u64_div_u64(sim->step, room, churn) : sim->step;
}

static void advance(struct sim *sim, struct viewer *viewer, u64 lifetime)
{
	const struct sim_viewing *viewing = viewer->viewing;
	u64 time = viewer->origin + sim->now - viewing->time + viewing->buffer_ms * 1000ULL;
	u64 end = sim_offset_at(viewer->file->spec, time);
	bool stays;

	end = end < viewer->end ? viewer->pos + rc_excess(end, viewer->pos) / PAGE * PAGE :
				  viewer->end;
	age(sim, viewer, time, end, lifetime);
	stays = viewer_read(sim, viewer, end);
	if (viewer->admitted)
		viewer->file->leader_time = time;
	if (stays)
		return;
	end_stream(sim, viewer);
	viewer_leave(sim, viewer);
}

/* From the front, so that nobody overtakes. */
static void advance_all(struct sim *sim, struct file *file, u64 lifetime)
{
	struct rc_node *node, *behind;

	file->leader_time = 0;
	for (node = rc_tree_last(&file->viewers); node; node = behind) {
		behind = rc_tree_prev(node);
		advance(sim, container_of(node, struct viewer, in_file), lifetime);
	}
}

void lock_step(struct sim *sim)
{
	const struct sim_workload *workload = sim->workload;
	u64 lifetime = page_lifetime(sim);
	struct rc_node *node, *next;

	host_poll(sim);
	for (node = rc_tree_first(&sim->playing); node; node = next) {
		next = rc_tree_next(node);
		advance_all(sim, container_of(node, struct file, playing), lifetime);
	}
	/* Followers who no longer need the disk give up their shares before newcomers ask. */
	for (u32 i = 0; i < sim->config->disks; i++)
		drive_catch_up(sim, &sim->drives[i]);
	while (sim->arrivals < workload->nr_viewings &&
	       workload->viewings[sim->arrivals].time <= sim->now) {
		struct viewer *viewer = viewer_arrive(sim);

		if (viewer)
			advance(sim, viewer, lifetime);
	}
	host_tick(sim);
	for (u32 i = 0; i < sim->config->disks; i++)
		drive_catch_up(sim, &sim->drives[i]);
}
