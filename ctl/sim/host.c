// SPDX-License-Identifier: GPL-2.0
/* The module's kernel side: it tells the policy of reads and time, and holds what that wants. */
#include <stdlib.h>

#include "base/units.h"
#include "base/util.h"
#include "sim/engine.h"

/* The most of an interval that the module looks for in the page cache. */
#define PROBE_MAX	(64 * MIB)
#define TICKS_PER_ROUND	4

static void on_event(struct rc_policy *policy, const struct rc_event *event)
{
	sim_of(policy)->counts.misfits += event->type == REELCACHE_EVENT_REFUSED;
}

static void on_stream_gone(struct rc_policy *policy, struct rc_stream *stream)
{
	(void)policy;
	free(stream);
}

static const struct rc_ops ops = {
	.event = on_event,
	.wake_disk = drive_wake,
	.stream_gone = on_stream_gone,
	.title_gone = file_title_gone,
	.item_gone = library_item_gone,
};

/* How much of the interval that a newcomer would have is in RAM. */
static u64 probe(struct sim *sim, struct file *file)
{
	struct rc_range interval = { 0, file->title ? rc_leader_pos(file->title, 0) : 0 };

	return interval.end > PROBE_MAX ? 0 : cache_resident(&sim->cache, &file->pages, interval);
}

bool host_may_open(struct sim *sim, struct file *file)
{
	struct rc_arrival arrival = {
		.disk = &drive_of(sim, file)->pol,
		.title = file->title,
		.profile = file_profile(sim, file),
		.size = file->spec->size,
		.resident = probe(sim, file),
	};
	enum reelcache_cause cause = rc_may_open(&sim->policy, &arrival, sim->now);

	if (cause)
		rc_refuse(&sim->policy, arrival.disk, file->title, cause, REELCACHE_OUTCOME_OPEN);
	return !cause;
}

void host_close(struct sim *sim, struct viewer *viewer)
{
	if (viewer->handle.title)
		rc_close(&sim->policy, &viewer->handle, sim->now);
	viewer->handle = (struct rc_handle){};
}

/* Looks at the state of RAM. */
void host_poll(struct sim *sim)
{
	const struct cache *cache = &sim->cache;
	const struct rc_ram ram = {
		.total = cache->capacity,
		.free = rc_excess(cache->capacity, cache->bytes),
		.cache = cache->bytes,
		.held = cache->held,
	};

	sim->crowded = rc_is_crowded(&ram, sim->policy.usage.readahead / 2);
}

/* Lets go of what the policy does not want within @range. */
static void sweep(struct sim *sim, struct file *file, struct rc_range range)
{
	struct rc_range held = range;
	u64 end;

	for (; cache_find_hold(&file->pages, &held); held = (struct rc_range){ end, range.end }) {
		if (rc_wanted(file->title, held.start, &end))
			continue;
		end = MIN(end, held.end);
		held.end = end;
		cache_release(&sim->cache, &file->pages, held);
		if (sim->crowded && rc_may_evict(&sim->policy, file->title, held.start))
			cache_drop(&sim->cache, &file->pages, held);
	}
}

static void tell(struct sim *sim, struct viewer *viewer, struct rc_read *read)
{
	struct file *file = viewer->file;

	if (!viewer->handle.title) {
		file_add_title(sim, file);
		rc_open(&viewer->handle, file->title, true);
	}
	if (!rc_follow(&sim->policy, &viewer->handle, read, sim->now)) {
		read->resident = read->range.start ? 0 : probe(sim, file);
		rc_begin(&sim->policy, &viewer->handle, must(calloc(1, sizeof(struct rc_stream))),
			 read, sim->now);
	}
	cache_hold(&sim->cache, &file->pages, read->adopt);
}

/* Before a viewer's first read. Returns false if that is refused. */
bool host_may_read(struct sim *sim, struct viewer *viewer)
{
	struct rc_read read = {};

	if (!viewer->pos)
		tell(sim, viewer, &read);
	return !read.refused;
}

/* Returns whether the read was an admitted viewer's. */
static bool follow(struct sim *sim, struct viewer *viewer, struct rc_range range,
		   struct lookup found)
{
	struct rc_read read = {
		.range = range,
		.waited = sim->lock_step ? 0 : rc_excess(found.ready, sim->now),
		.missed = found.missing,
	};

	tell(sim, viewer, &read);
	library_learn(sim, viewer->file);
	return read.guaranteed;
}

/* The policy adds these up by the round, so of a step's it is told a round's part. */
static void note_misses(struct sim *sim, struct drive *drive, u64 bytes, u64 reads)
{
	u64 each = sim->lock_step ? sim->step : 1;

	if (!reads)
		return;
	drive->misses += reads * (sim->lock_step ? sim->policy.config.round : 1);
	for (; drive->misses >= each; drive->misses -= each)
		rc_disk_note_miss(&drive->pol, bytes / reads);
}

static bool is_admitted(struct viewer *viewer)
{
	struct rc_stream *stream = rc_entry(rc_tree_first(&viewer->handle.streams),
					    struct rc_stream, match);

	return stream && stream->state != REELCACHE_STATE_BEST_EFFORT;
}

/* In lock step, an admitted viewer's misses stand for the rounds that would have fed it. */
static u64 count_reads(struct sim *sim, struct viewer *viewer, u64 bytes)
{
	u64 size = sim->config->read_size;

	if (sim->lock_step && is_admitted(viewer)) {
		size = MAX(viewer->file->spec->rate * sim->policy.config.round / RC_SECOND, 1);
		return (bytes + size / 2) / size;
	}
	return howmany(bytes, size);
}

struct lookup host_read(struct sim *sim, struct viewer *viewer, struct rc_range range)
{
	struct file *file = viewer->file;
	struct drive *drive = drive_of(sim, file);
	struct lookup found = cache_look(&file->pages, range);
	u64 reads = 0;

	cache_touch(&sim->cache, &file->pages, range);
	if (found.missing) {
		u64 ready;

		reads = count_reads(sim, viewer, found.missing);
		ready = drive_read(sim, drive, found.missing, reads);
		cache_fill(&sim->cache, &file->pages, range, sim->lock_step ? sim->now : ready);
		found.ready = MAX(found.ready, ready);
	}
	if (!is_media(file) || !follow(sim, viewer, range, found)) {
		note_misses(sim, drive, found.missing, reads);
	} else if (sim->lock_step) {
		/* The rounds would have held it, and brought it in time if they fit the disk. */
		cache_hold(&sim->cache, &file->pages, range);
		if (drive->pol.load <= sim->policy.config.round)
			found.ready = sim->now;
	}
	if (file->title)
		sweep(sim, file, range);
	cache_trim(&sim->cache, 0);
	return found;
}

/* Lets time pass for the policy. */
void host_tick(struct sim *sim)
{
	struct rc_policy *policy = &sim->policy;
	u64 ram = sim->cache.capacity, budget = MIN(policy->config.memory, ram);
	struct rc_title *title;

	rc_set_ceiling(policy, MAX(budget, rc_excess(ram, rc_memory_floor(ram))), sim->now);
	while (rc_tick(policy, sim->now) || library_update(sim))
		;
	host_poll(sim);
	while ((title = rc_next_changed(policy)))
		sweep(sim, file_of_title(title), (struct rc_range){ 0, U64_MAX });
	cache_trim(&sim->cache, 0);
}

static u64 first_key(const struct rc_tree *tree)
{
	const struct rc_node *first = rc_tree_first(tree);

	return first ? first->key : U64_MAX;
}

/* When host_tick() next has something to do, if nobody arrives. */
u64 host_next_work(const struct sim *sim)
{
	const struct rc_policy *policy = &sim->policy;
	u64 time = MIN(policy->catalog.plan_time, first_key(&sim->upcoming));

	if (policy->streams.count || policy->spare_bytes || policy->changed.count)
		return sim->now;
	return policy->catalog.active ? MIN(time, policy->catalog.period_end) : time;
}

static u64 next_tick(const struct sim *sim)
{
	return sim->now + sim->policy.config.round / TICKS_PER_ROUND;
}

static void on_tick(struct sim *sim, struct timer *timer)
{
	u64 due;

	host_tick(sim);
	due = host_next_work(sim);
	timer_set(sim, timer, MAX(due, next_tick(sim)));
}

/* Before any event, which may end a long sleep. */
void host_kick(struct sim *sim)
{
	if (sim->tick.node.key <= next_tick(sim))
		return;
	host_tick(sim);
	timer_set(sim, &sim->tick, next_tick(sim));
}

void host_load(struct sim *sim)
{
	struct rc_config config = sim->config->module;

	if (sim->config->policy == SIM_INTERVAL) {
		config.admission = REELCACHE_ADMISSION_OFF;
		config.pin_share = 0;
		config.learning = false;
	}
	/* A step is read at once, and is no download for that. */
	if (sim->step)
		config.buffer = (config.buffer ?: RC_BUFFER_TIME) + sim->step;
	rc_init(&sim->policy, &ops, &config);
	for (u32 i = 0; i < sim->config->disks; i++)
		drive_attach(sim, &sim->drives[i]);
	library_open(sim);
	sim->tick.fire = on_tick;
	on_tick(sim, &sim->tick);
}

/* All viewers must have left. */
void host_unload(struct sim *sim)
{
	library_close(sim);
	for (struct file *file = sim->files; file < sim->files + sim->workload->nr_titles; file++) {
		if (file->title)
			rc_title_remove(&sim->policy, file->title, sim->now);
		free(file->profile);
	}
	for (u32 i = 0; i < sim->config->disks; i++)
		drive_detach(&sim->drives[i]);
}
