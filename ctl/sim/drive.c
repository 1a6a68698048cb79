// SPDX-License-Identifier: GPL-2.0
/*
 * A disk serves reads in the order that they come. Its spindles share them evenly,
 * which makes a stripe faster for many reads and no faster for one. The module's
 * worker gives it fetches as deep as the policy says, urgent ones first.
 */
#include <stdlib.h>

#include "base/util.h"
#include "sim/engine.h"

/* The disk has the next fetch while the worker learns of the last. */
#define ISSUED_MIN	2
#define NOT_URGENT	(1ULL << 63)

struct job {
	struct rc_node node;		/* drive->pending or drive->issued */
	struct rc_fetch fetch;
	struct file *file;
	u64 title_id;			/* the title may be gone before the job is done */
	u64 done;
};

u64 spindle_time(const struct sim_config *config, u64 bytes, u64 reads)
{
	u64 time = reads * config->access + mul_u64_u64_div_u64(bytes, RC_SECOND, config->transfer);

	return config->iops ? MAX(time, reads * RC_SECOND / config->iops) : time;
}

/* Returns when the data has arrived. */
u64 drive_read(struct sim *sim, struct drive *drive, u64 bytes, u64 reads)
{
	u64 alone = spindle_time(sim->config, bytes, reads), shared = alone / sim->config->stripe;

	sim->counts.disk_bytes += bytes;
	sim->counts.disk_reads += reads;
	sim->counts.disk_time += shared;
	drive->idle_time = MAX(drive->idle_time, sim->now) + shared;
	return MAX(drive->idle_time, sim->now + alone);
}

static bool take_job(struct sim *sim, struct drive *drive, struct job *job)
{
	*job = (struct job){};
	if (!rc_next_fetch(&sim->policy, &drive->pol, &job->fetch, sim->now))
		return false;
	job->file = file_of_title(job->fetch.title);
	job->title_id = job->fetch.title->by_id.key;
	return true;
}

static bool has_title(const struct job *job)
{
	return job->file->title && job->file->title->by_id.key == job->title_id;
}

static void issue(struct sim *sim, struct drive *drive, struct job *job)
{
	struct rc_range range = job->fetch.range;
	struct pages *pages = &job->file->pages;
	bool waking = job->fetch.purpose == RC_TO_WAKE;
	struct lookup found;

	if (!has_title(job))
		return;
	if (waking) {
		range.start = cache_resident(&sim->cache, pages, range);
		range.end = MIN(range.end, range.start + PAGE);
	}
	found = cache_look(pages, range);
	if (found.missing) {
		job->done = drive_read(sim, drive, found.missing, 1);
		cache_fill(&sim->cache, pages, range, sim->lock_step ? sim->now : job->done);
	}
	job->done = MAX(job->done, found.ready);
	if (job->fetch.purpose == RC_FOR_PIN) {
		sim->counts.pin_disk_bytes += found.missing;
		sim->counts.replaced_bytes += range.end - range.start;
	}
	if (!waking)
		cache_hold(&sim->cache, pages, range);
	cache_trim(&sim->cache, 0);
}

static void finish(struct sim *sim, struct job *job)
{
	if (!has_title(job))
		job->fetch.title = NULL;
	rc_fetch_done(&sim->policy, &job->fetch, sim->now);
}

static struct job *first_job(const struct rc_tree *jobs)
{
	return rc_entry(rc_tree_first(jobs), struct job, node);
}

static void free_job(struct job *job)
{
	rc_tree_remove(&job->node);
	free(job);
}

static void work(struct sim *sim, struct timer *timer)
{
	struct drive *drive = container_of(timer, struct drive, timer);
	struct job *job = first_job(&drive->issued), taken;
	u64 depth, due;

	if (job) {
		finish(sim, job);
		drive->issued_time -= job->fetch.time;
		free_job(job);
	}
	while (take_job(sim, drive, &taken)) {
		job = must(malloc(sizeof(*job)));
		*job = taken;
		rc_tree_set(&drive->pending, &job->node,
			    ++sim->serial | (job->fetch.urgent ? 0 : NOT_URGENT));
	}
	depth = rc_disk_depth(&sim->policy, &drive->pol, sim->now);
	while ((drive->issued.count < ISSUED_MIN * sim->config->stripe ||
		drive->issued_time < depth) && (job = first_job(&drive->pending))) {
		rc_tree_set(&drive->issued, &job->node, ++sim->serial);
		drive->issued_time += job->fetch.time;
		issue(sim, drive, job);
	}

	job = first_job(&drive->issued);
	due = job ? job->done : rc_disk_due(&drive->pol);
	if (due == U64_MAX)
		rc_tree_remove(&timer->node);
	else
		timer_set(sim, timer, due);
}

void drive_wake(struct rc_policy *policy, struct rc_disk *disk)
{
	struct drive *drive = container_of(disk, struct drive, pol);
	struct sim *sim = sim_of(policy);

	if (!sim->lock_step && !drive->issued.count)
		timer_set(sim, &drive->timer, sim->now);
}

/* In lock step: does all that is due at once, and fills pins in the time that is left. */
void drive_catch_up(struct sim *sim, struct drive *drive)
{
	struct job job;

	while (take_job(sim, drive, &job)) {
		issue(sim, drive, &job);
		finish(sim, &job);
		if (job.fetch.purpose == RC_FOR_PIN && drive->idle_time > sim->now + sim->step)
			break;
	}
}

static u64 usual_rate(const struct sim *sim)
{
	u64 sum = 0, count = 0;

	for (size_t i = 0; sim->config->scanned && i < sim->workload->nr_titles; i++) {
		sum += sim->workload->titles[i].rate;
		count += is_media(&sim->files[i]);
	}
	return count ? sum / count : sim->config->module.rate;
}

/*
 * The policy takes a stripe of d spindles for one disk, d times as fast. The
 * fullest of them has ceil(streams / d), so what a round leaves over on each is of
 * no use. That is made a part of the access time.
 */
void drive_attach(struct sim *sim, struct drive *drive)
{
	const struct sim_config *config = sim->config;
	u64 round = config->module.round, bytes = usual_rate(sim) * round / RC_SECOND;
	u64 share = MAX(spindle_time(config, bytes, 1), 1), access = config->access;

	if (config->stripe > 1 && share <= round)
		access += round / (round / share) - share;
	rc_disk_set(&sim->policy, &drive->pol, access / config->stripe,
		    MIN(config->transfer * config->stripe, REELCACHE_TRANSFER_MAX),
		    config->iops * config->stripe, sim->now);
	rc_disk_add(&sim->policy, &drive->pol);
	drive->timer.fire = work;
}

void drive_detach(struct drive *drive)
{
	struct job *job;

	while ((job = first_job(&drive->pending) ?: first_job(&drive->issued)))
		free_job(job);
}
