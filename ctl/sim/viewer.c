// SPDX-License-Identifier: GPL-2.0
/*
 * When each byte is due is fixed at arrival. A viewer makes one read at a time, and
 * one who has fallen behind reads without a rest until it has caught up.
 */
#include <stdlib.h>

#include "base/util.h"
#include "sim/engine.h"

#define MILLISECOND	1000ULL
static u64 due_time(const struct viewer *viewer, u64 offset)
{
	return viewer->viewing->time + sim_time_at(viewer->file->spec, offset) - viewer->origin;
}

/* Where the read ends by which a viewer is judged to have started. */
static u64 first_read_end(const struct sim *sim, const struct viewer *viewer)
{
	u64 size = sim->config->read_size;

	return MIN(viewer->end, viewer->pos - viewer->pos % size + size);
}

/* The next viewing begins. Returns NULL if its open is refused. */
struct viewer *viewer_arrive(struct sim *sim)
{
	const struct sim_viewing *viewing = &sim->workload->viewings[sim->arrivals++];
	struct file *file = &sim->files[viewing->title];
	struct viewer *viewer;

	sim->counts.viewers += is_media(file);
	if (sim->hosted && is_media(file) && !host_may_open(sim, file)) {
		sim->counts.refused++;
		return NULL;
	}
	viewer = must(calloc(1, sizeof(*viewer)));
	viewer->viewing = viewing;
	viewer->file = file;
	viewer->pos = viewing->offset;
	viewer->end = viewing->offset + viewing->bytes;
	viewer->origin = sim_time_at(file->spec, viewing->offset);
	rc_tree_set(&file->viewers, &viewer->in_file, viewer->pos);
	rc_tree_set(&sim->playing, &file->playing, viewing->title);
	return viewer;
}

void viewer_leave(struct sim *sim, struct viewer *viewer)
{
	struct file *file = viewer->file;

	host_close(sim, viewer);
	sim->nr_viewers -= viewer->admitted;
	rc_tree_remove(&viewer->timer.node);
	rc_tree_remove(&viewer->in_file);
	if (!file->viewers.count)
		rc_tree_remove(&file->playing);
	free(viewer);
}

static void read_once(struct sim *sim, struct viewer *viewer, u64 end)
{
	struct rc_range range = { viewer->pos, end };
	struct lookup found = sim->hosted ? host_read(sim, viewer, range) :
					    baseline_read(sim, viewer->file, range);

	sim->counts.served_bytes += end - viewer->pos;
	viewer->missed += found.missing;
	viewer->ready = MAX(viewer->ready, MAX(found.ready, sim->now));
	viewer->pos = end;
}

/* Makes the first read, which goes as far as @end at most. Returns false at a refusal. */
static bool begin(struct sim *sim, struct viewer *viewer, u64 end)
{
	struct rc_range first = { viewer->pos, first_read_end(sim, viewer) };
	bool hit = cache_resident(&sim->cache, &viewer->file->pages, first) == first.end;

	if (sim->hosted && !host_may_read(sim, viewer)) {
		sim->counts.refused++;
		return false;
	}
	read_once(sim, viewer, sim->hosted ? first.end : end);
	viewer->admitted = true;
	sim->nr_viewers++;
	sim->counts.admitted++;
	sim->counts.start_hits += hit;
	/* The queues that steps make are none that a real read would meet. */
	if (!hit)
		sim->counts.start_delay += sim->step ?
			spindle_time(sim->config, first.end - first.start, 1) :
			viewer->ready - sim->now;
	return true;
}

static void count_file(struct sim *sim, struct viewer *viewer)
{
	sim->counts.files++;
	sim->counts.file_hits += !viewer->missed;
	sim->counts.file_bytes += viewer->viewing->bytes;
	sim->counts.file_hit_bytes += viewer->viewing->bytes - viewer->missed;
	if (sim->hosted && viewer->end == viewer->file->spec->size)
		library_request(sim, viewer->file);
}

/* Reads up to @end. Returns false if the viewer has finished or been refused, and so must leave. */
bool viewer_read(struct sim *sim, struct viewer *viewer, u64 end)
{
	u64 due = sim->lock_step ? sim->now : due_time(viewer, viewer->pos);

	if (is_media(viewer->file) && !viewer->admitted && !begin(sim, viewer, end))
		return false;
	if (viewer->pos < end)
		read_once(sim, viewer, end);
	rc_tree_set(&viewer->file->viewers, &viewer->in_file, viewer->pos);

	if (viewer->admitted && !viewer->stalled &&
	    viewer->ready > due + sim->config->patience + sim->step) {
		viewer->stalled = true;
		sim->counts.stalled += viewer->viewing->time >= sim->config->warm_up;
	}
	if (viewer->pos == viewer->end && !is_media(viewer->file))
		count_file(sim, viewer);
	return viewer->pos < viewer->end;
}

/* A request goes out once the buffer has room for all of it, or it is due. */
static u64 next_read_time(struct sim *sim, struct viewer *viewer)
{
	const struct sim_viewing *viewing = viewer->viewing;
	const struct sim_title *spec = viewer->file->spec;
	u64 lead = rc_excess(viewing->buffer_ms, viewing->burst_ms) * MILLISECOND;

	if (viewer->pos < viewer->request_end)
		return sim->now;
	if (viewing->burst_ms) {
		host_close(sim, viewer);
		viewer->request_end = sim_offset_at(spec, sim_time_at(spec, viewer->pos) +
							  viewing->burst_ms * MILLISECOND);
	}
	return rc_excess(due_time(viewer, viewer->pos), lead);
}

static void play(struct sim *sim, struct timer *timer)
{
	struct viewer *viewer = container_of(timer, struct viewer, timer);
	u64 block = block_size(sim, viewer->file), time;

	if (!viewer_read(sim, viewer, MIN(viewer->end, (viewer->pos / block + 1) * block))) {
		viewer_leave(sim, viewer);
		return;
	}
	time = next_read_time(sim, viewer);
	/* The future is that of viewers who keep to their schedules. */
	timer_set(sim, timer, sim->future ? time : MAX(time, viewer->ready));
}

/* The next viewing begins, and goes on by its own timer. */
void viewer_start(struct sim *sim)
{
	struct viewer *viewer = viewer_arrive(sim);

	if (!viewer)
		return;
	viewer->timer.fire = play;
	next_read_time(sim, viewer);
	play(sim, &viewer->timer);
}
