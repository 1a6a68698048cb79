// SPDX-License-Identifier: GPL-2.0
/*
 * doctor on refusals. The module counts them by cause since it was loaded, so a
 * remedy makes a problem only while the next newcomer would be refused too.
 */
#include <inttypes.h>
#include <stdlib.h>

#include "base/units.h"
#include "cli/field.h"
#include "doctor/budget.h"
#include "doctor/checks.h"
#include "doctor/disks.h"
#include "policy.h"
#include "sysinfo/device.h"

/* A change is a remedy if it makes room for this part of the viewers more. */
#define REMEDY_PARTS	8
/* A newcomer may wait for an eighth of a round. */
#define ROUND_US_MAX	(2 * RC_ROUND_USUAL)

/* A disk that may have been the cause. */
struct suspect {
	const struct survey *survey;
	const struct watch *watch;
	dev_t dev;
	char *name;
	char *symptom;
	enum result result;
	size_t fed;
};

/* Its room is for the assumed rate, and its titles may need more. */
static bool is_full(const struct survey *survey, const struct message *disk)
{
	uint64_t load_us = message_number(disk, REELCACHE_A_DISK_LOAD_US);
	uint64_t fed = message_number(disk, REELCACHE_A_DISK_STREAMS);

	if (!fed)
		return !message_number(disk, REELCACHE_A_DISK_ROOM);
	return load_us + load_us / fed + message_number(disk, REELCACHE_A_DISK_OTHER_US) >
	       figure(survey, REELCACHE_A_ROUND_US) || !message_number(disk, REELCACHE_A_DISK_ROOM);
}

static bool blame_model(const struct suspect *suspect)
{
	if (message_find(&suspect->watch->disk, REELCACHE_A_DISK_CONFIGURED))
		return false;
	finding(suspect->result, suspect->name, "%s: its model is only assumed", suspect->symptom);
	finding_advice("it may be faster than that; measure it while it is idle");
	finding_command("reelctl calibrate %s", suspect->watch->word);
	return true;
}

static bool blame_rates(const struct suspect *suspect)
{
	const struct survey *survey = suspect->survey;
	bool found = false;

	for (size_t i = 0; i < survey->nr_watches; i++) {
		const struct watch *watch = &survey->watches[i];

		if (!watch->titles.assumed ||
		    message_number(&watch->attrs, REELCACHE_A_WATCH_DISK) != suspect->dev)
			continue;
		finding(suspect->result, suspect->name,
			"%s: %" PRIu64 " titles under %s are reserved an assumed %s",
			suspect->symptom, watch->titles.assumed, watch->path,
			units_rounded(QUANTITY_BIT_RATE, figure(survey, REELCACHE_A_RATE)).text);
		finding_advice("if their real rates are lower, more viewers fit");
		finding_command("reelctl scan %s", watch->word);
		found = true;
	}
	return found;
}

static bool blame_others(const struct suspect *suspect)
{
	uint64_t round_us = figure(suspect->survey, REELCACHE_A_ROUND_US);
	uint64_t other_us = message_number(&suspect->watch->disk, REELCACHE_A_DISK_OTHER_US);
	char *why;

	if (!others_take_much(other_us, round_us))
		return false;
	why = must_format("has less room for newcomers, as %s of each round goes to other readers",
			  units_rounded(QUANTITY_RATIO, ratio_of(other_us, round_us)).text);
	advise_limit(suspect->watch, suspect->dev, suspect->result, why);
	free(why);
	return true;
}

/* A longer round needs more read-ahead, for which there has to be memory. */
static bool blame_round(const struct suspect *suspect)
{
	const struct survey *survey = suspect->survey;
	const struct message *disk = &suspect->watch->disk;
	struct budget budget = budget_now(survey);
	size_t now = budget_disk_carries(survey, disk, budget.round_us), most = now;
	uint64_t round_us = budget.round_us, best_us = 0;

	while (budget.round_us && (budget.round_us *= 2) <= ROUND_US_MAX) {
		size_t carried = budget_disk_carries(survey, disk, budget.round_us);
		struct wants wants = { .newcomers = carried - suspect->fed };

		if (carried <= suspect->fed)
			continue;
		wants.newcomers = budget_carries(survey, &budget, &wants);
		carried = suspect->fed + wants.newcomers;
		if (wants.newcomers && carried > most + most / REMEDY_PARTS) {
			most = carried;
			best_us = budget.round_us;
		}
	}
	if (!best_us)
		return false;
	finding(suspect->result, suspect->name, "%s: much of a round of %s goes in access time",
		suspect->symptom, units_rounded(QUANTITY_TIME, round_us).text);
	finding_advice("with a longer round it would feed %zu viewers in place of %zu", most, now);
	finding_command("reelctl set round %s", units_exact(QUANTITY_TIME, best_us).text);
	return true;
}

/* Each interval that is cached frees a share. */
static bool blame_gaps(const struct suspect *suspect)
{
	struct wants wants = budget_gaps(suspect->survey, suspect->dev);
	char *symptom = must_format("%s, of whom %zu follow another", suspect->symptom,
				    wants.nr_gaps);
	bool found = budget_advise(suspect->survey, &wants, suspect->fed / REMEDY_PARTS,
				   suspect->result, symptom);

	free(symptom);
	free(wants.gaps);
	return found;
}

static void explain_disk(const struct survey *survey, const struct watch *watch)
{
	bool full = is_full(survey, &watch->disk), found = false;
	struct suspect suspect = {
		.survey = survey,
		.watch = watch,
		.dev = message_number(&watch->disk, REELCACHE_A_DISK_DEV),
		.result = full ? RESULT_PROBLEM : RESULT_OK,
		.fed = message_number(&watch->disk, REELCACHE_A_DISK_STREAMS),
	};

	suspect.name = must_format("%s", device_name(suspect.dev));
	suspect.symptom = must_format("%s %s %zu viewers", suspect.name,
				      full ? "is full with" : "was full, and now feeds", suspect.fed);
	found |= blame_model(&suspect);
	found |= blame_rates(&suspect);
	found |= blame_others(&suspect);
	found |= blame_round(&suspect);
	found |= blame_gaps(&suspect);
	if (!found) {
		finding(RESULT_OK, suspect.name, "%s; no setting would have it carry many more",
			suspect.symptom);
		finding_advice("move some popular titles to another disk, or to a faster one");
	}
	free(suspect.symptom);
	free(suspect.name);
}

/* The count is for all disks together, so it goes by which of them are full now. */
static void explain_disks(const struct survey *survey)
{
	const struct watch *last = NULL;
	struct device_set seen = {};
	bool found = false;

	for (size_t i = 0; i < survey->nr_watches; i++) {
		const struct watch *watch = &survey->watches[i];

		if (!watch->disk.length ||
		    !device_set_add(&seen, message_number(&watch->disk, REELCACHE_A_DISK_DEV)))
			continue;
		last = watch;
		if (is_full(survey, &watch->disk)) {
			explain_disk(survey, watch);
			found = true;
		}
	}
	if (!found && last && seen.count == 1) {
		explain_disk(survey, last);
	} else if (!found) {
		finding(RESULT_OK, NULL, "every disk has room now, so which was full is not known");
		finding_advice("run doctor at a busy time; this names the disk of each refusal");
		finding_command("reelctl monitor");
	}
	free(seen.devs);
}

static void explain_memory(const struct survey *survey)
{
	struct budget budget = budget_now(survey);
	struct wants wants = { .newcomers = 1 };
	bool full = !figure(survey, REELCACHE_A_ROOM) || !budget_carries(survey, &budget, &wants);
	uint64_t rates, room = 0;
	size_t fed = budget_fed(survey, 0, &rates);

	if (!full) {
		finding(RESULT_OK, NULL, "the budget was full, and has room now");
		finding_advice("run doctor at a busy time, to learn what takes the memory");
		return;
	}

	/* A fast disk has room for thousands, so the aim is at most twice the viewers. */
	for (size_t i = 0; i < survey->snapshot.disks.count; i++)
		room += message_number(&survey->snapshot.disks.items[i], REELCACHE_A_DISK_ROOM);
	if (!room) {
		finding(RESULT_OK, NULL, "the budget was full, but now the disks are");
		return;
	}
	wants.newcomers = room < fed ? room : fed ?: 1;
	if (budget_advise(survey, &wants, fed / REMEDY_PARTS, RESULT_PROBLEM,
			  "there is no memory for a newcomer's read-ahead"))
		return;
	finding(RESULT_OK, NULL,
		"the budget is full, with no room for the %zu more viewers that the disks could feed; no setting would change that by much",
		wants.newcomers);
	budget_advise_ram(survey, &wants);
}

/* One user gets half of the streams and of the open files. */
static void explain_limits(const struct survey *survey)
{
	uint64_t titles = figure(survey, REELCACHE_A_TITLES);
	size_t streams = survey->streams.count;
	bool full = titles >= REELCACHE_MAX_TITLES || streams >= REELCACHE_MAX_STREAMS / 2;

	finding(full ? RESULT_PROBLEM : RESULT_OK, NULL,
		"a limit of the module was reached: it now follows %" PRIu64 " of %d titles and %zu of %d streams, and takes %d open files; one user gets half of the last two",
		titles, REELCACHE_MAX_TITLES, streams, REELCACHE_MAX_STREAMS, REELCACHE_MAX_FILES);
	finding_advice("the limits are fixed; look for a program that keeps many titles open, such as a scanner or nginx with a large open_file_cache; this names the limit at each refusal");
	finding_command("reelctl monitor");
}

void check_refusals(const struct survey *survey)
{
	uint64_t disk = figure(survey, REELCACHE_A_REFUSED_DISK);
	uint64_t memory = figure(survey, REELCACHE_A_REFUSED_MEMORY);
	uint64_t limit = figure(survey, REELCACHE_A_REFUSED_LIMIT);

	if (!disk && !memory && !limit) {
		if (figure(survey, REELCACHE_A_ADMITTED))
			finding(RESULT_OK, NULL, "every newcomer has fitted");
		return;
	}
	finding(RESULT_OK, NULL,
		"newcomers who did not fit since loading: %" PRIu64 " for want of disk time, %" PRIu64 " of memory and %" PRIu64 " at a limit; %" PRIu64 " of them were turned away",
		disk, memory, limit,
		figure(survey, REELCACHE_A_REFUSED_OPEN) + figure(survey, REELCACHE_A_REFUSED_LATE));
	if (disk)
		explain_disks(survey);
	if (memory)
		explain_memory(survey);
	if (limit)
		explain_limits(survey);
}
