// SPDX-License-Identifier: GPL-2.0
#include <math.h>
#include <stdlib.h>

#include "base/units.h"
#include "doctor/budget.h"
#include "policy.h"

/* Plans leave up to this part of the intervals free, and advice as much again. */
#define SLACK_PARTS	8
/* Programs are left this part of what is available to them now. */
#define SPARED_PARTS	4
#define USUAL_PIN_SHARE	(REELCACHE_RATIO_ONE / 10)
#define ROUND_US_MIN	(RC_ROUND_USUAL / 4)
#define MEMORY_MAX	(1ULL << 50)

/* A search for remedies. */
struct trial {
	const struct survey *survey;
	const struct wants *wants;
	struct budget now;
	size_t carried, worthwhile;
	enum result result;
	const char *symptom;
	bool found;
};

static bool memory_is_auto(const struct survey *survey)
{
	return message_find(&survey->state, REELCACHE_A_MEMORY_AUTO);
}

struct budget budget_now(const struct survey *survey)
{
	return (struct budget){
		.limit = figure(survey, REELCACHE_A_MEMORY_LIMIT),
		.split = figure(survey, REELCACHE_A_SPLIT),
		.pin_share = figure(survey, REELCACHE_A_PIN_SHARE),
		.round_us = figure(survey, REELCACHE_A_ROUND_US),
	};
}

size_t budget_fed(const struct survey *survey, dev_t disk, uint64_t *rates)
{
	size_t count = 0;

	*rates = 0;
	for (size_t i = 0; i < survey->streams.count; i++) {
		const struct viewer *viewer = &survey->streams.viewers[i];

		if ((!disk || viewer->disk == disk) && (viewer->state == REELCACHE_STATE_BYDISK ||
							viewer->state == REELCACHE_STATE_PREPARE)) {
			*rates += viewer->rate;
			count++;
		}
	}
	return count;
}

static uint64_t typical_rate(const struct survey *survey, dev_t disk)
{
	uint64_t rates;
	size_t count = budget_fed(survey, disk, &rates);

	return count ? rates / count : figure(survey, REELCACHE_A_RATE);
}

static int smallest_first(const void *left, const void *right)
{
	uint64_t a = *(const uint64_t *)left, b = *(const uint64_t *)right;

	return (a > b) - (a < b);
}

struct wants budget_gaps(const struct survey *survey, dev_t disk)
{
	const struct viewer *ahead = NULL;
	struct wants wants = {};

	for (size_t i = survey->streams.count; i--;) {
		const struct viewer *viewer = &survey->streams.viewers[i];

		if (viewer->state == REELCACHE_STATE_BEST_EFFORT)
			continue;
		if (ahead && ahead->path == viewer->path && viewer->led &&
		    viewer->state == REELCACHE_STATE_BYDISK && (!disk || viewer->disk == disk))
			append(wants.gaps, wants.nr_gaps, ahead->position - viewer->position);
		ahead = viewer;
	}
	if (wants.nr_gaps)
		qsort(wants.gaps, wants.nr_gaps, sizeof(*wants.gaps), smallest_first);
	return wants;
}

static double part_of(uint64_t whole, uint64_t ratio)
{
	return (double)whole * (double)ratio / REELCACHE_RATIO_ONE;
}

/* Without bursts, which do not change with the round. */
static double two_rounds(uint64_t rate, uint64_t round_us)
{
	return 2 * (double)rate * (double)round_us / US_PER_S;
}

/* A quota that fills the pins' share grows with it. */
static double pin_claim(const struct survey *survey, const struct budget *budget)
{
	double quota = (double)figure(survey, REELCACHE_A_PIN_QUOTA);
	double share = part_of(budget->limit, budget->pin_share);
	int whole = memory_is_auto(survey) ? REELCACHE_A_MEMORY_LIMIT : REELCACHE_A_MEMORY;
	double present = part_of(figure(survey, whole), figure(survey, REELCACHE_A_PIN_SHARE));

	return quota > present / 2 ? share : fmin(quota, share);
}

size_t budget_carries(const struct survey *survey, const struct budget *budget,
		      const struct wants *wants)
{
	double intervals = (double)figure(survey, REELCACHE_A_INTERVALS);
	double readahead = (double)figure(survey, REELCACHE_A_READAHEAD);
	bool fixed = budget->split != REELCACHE_SPLIT_DYNAMIC;
	double pool = part_of(budget->limit, budget->split), room, each;
	uint64_t rates;
	size_t count = 0;

	budget_fed(survey, 0, &rates);
	readahead += two_rounds(rates, budget->round_us) -
		     two_rounds(rates, figure(survey, REELCACHE_A_ROUND_US));
	room = (double)budget->limit - readahead;

	/* The pins give way to a newcomer, but not to an interval. */
	if (wants->newcomers) {
		room -= fixed ? pool : intervals + fmin(intervals, readahead) / SLACK_PARTS;
		each = fmax(two_rounds(typical_rate(survey, 0), budget->round_us), 1);
		return (size_t)fmax(fmin(room / each, (double)wants->newcomers), 0);
	}
	room -= pin_claim(survey, budget);
	room = fixed ? fmin(room, pool) : room;
	for (; count < wants->nr_gaps; count++) {
		intervals += (double)wants->gaps[count];
		if (intervals + fmin(intervals, readahead) / SLACK_PARTS > room)
			break;
	}
	return count;
}

size_t budget_disk_carries(const struct survey *survey, const struct message *disk,
			   uint64_t round_us)
{
	uint64_t rate = typical_rate(survey, message_number(disk, REELCACHE_A_DISK_DEV));
	double others = (double)message_number(disk, REELCACHE_A_DISK_OTHER_US) /
			(double)(figure(survey, REELCACHE_A_ROUND_US) ?: 1);
	struct rc_disk model = {
		.access = message_number(disk, REELCACHE_A_DISK_ACCESS_US),
		.transfer = message_number(disk, REELCACHE_A_DISK_TRANSFER) ?: 1,
		.iops = message_number(disk, REELCACHE_A_DISK_IOPS),
	};
	uint64_t share = rc_read_time(&model, rate * round_us / US_PER_S) ?: 1;

	return (size_t)(fmax(1 - others, 0) * (double)round_us / (double)share);
}

/* The least budget, in whole MiB and with some to spare, in which @count of @wants fit. */
static uint64_t memory_for(const struct survey *survey, const struct wants *wants, size_t count)
{
	struct budget budget = budget_now(survey);
	uint64_t low = 0, high = MEMORY_MAX;

	while (high - low > MIB / 2) {
		budget.limit = low + (high - low) / 2;
		if (budget_carries(survey, &budget, wants) >= count)
			high = budget.limit;
		else
			low = budget.limit;
	}
	return (high + high / SLACK_PARTS + MIB - 1) / MIB * MIB;
}

static uint64_t memory_to_spare(const struct survey *survey)
{
	uint64_t available = figure(survey, REELCACHE_A_AVAILABLE);
	uint64_t most = figure(survey, REELCACHE_A_HELD) + available - available / SPARED_PARTS;
	uint64_t largest = figure(survey, REELCACHE_A_MEMORY_MAX);

	return (most < largest ? most : largest) / MIB * MIB;
}

/* Makes the finding if @budget is worth it, and returns how many more would fit, or 0. */
static size_t try_budget(struct trial *trial, struct budget budget, const char *cause)
{
	size_t carried = budget_carries(trial->survey, &budget, trial->wants);

	if (carried < trial->carried + trial->worthwhile)
		return 0;
	finding(trial->result, NULL, "%s: %s", trial->symptom, cause);
	trial->found = true;
	return carried - trial->carried;
}

static void advise_gain(const struct trial *trial, const char *change, size_t gain)
{
	finding_advice(trial->wants->newcomers ? "%s would admit %zu more" :
						 "%s would feed %zu more from RAM", change, gain);
}

static void try_pressure(struct trial *trial)
{
	struct budget budget = trial->now;
	char *cause;
	size_t gain;

	budget.limit = figure(trial->survey, REELCACHE_A_MEMORY);
	cause = must_format("memory pressure has lowered the budget from %s to %s",
			    units_rounded(QUANTITY_SIZE, budget.limit).text,
			    units_rounded(QUANTITY_SIZE, trial->now.limit).text);
	gain = try_budget(trial, budget, cause);
	if (gain) {
		advise_gain(trial, "stopping or limiting the programs that took the memory", gain);
		finding_command("ps -eo rss,pid,comm --sort -rss | head");
	}
	free(cause);
}

static void try_split(struct trial *trial)
{
	struct budget budget = trial->now;
	size_t gain;

	budget.split = REELCACHE_SPLIT_DYNAMIC;
	gain = try_budget(trial, budget, trial->wants->newcomers ?
			  "the fixed split keeps idle memory from read-ahead" :
			  "the fixed split keeps idle memory from intervals");
	if (gain) {
		advise_gain(trial, "one pool for both", gain);
		finding_command("reelctl set split dynamic");
	}
}

static void try_pins(struct trial *trial)
{
	struct budget budget = trial->now;
	size_t gain;

	budget.pin_share = USUAL_PIN_SHARE;
	gain = try_budget(trial, budget, "the pins' share takes their memory");
	if (gain) {
		advise_gain(trial, "the default share, with shorter pins,", gain);
		finding_command("reelctl set pin-share %s",
				units_rounded(QUANTITY_RATIO, budget.pin_share).text);
	}
}

/* Each disk has to keep its viewers, and have room for some more. */
static bool disks_allow(const struct survey *survey, uint64_t round_us)
{
	for (size_t i = 0; i < survey->snapshot.disks.count; i++) {
		const struct message *disk = &survey->snapshot.disks.items[i];
		uint64_t fed = message_number(disk, REELCACHE_A_DISK_STREAMS);

		if (fed && budget_disk_carries(survey, disk, round_us) <= fed + fed / SLACK_PARTS)
			return false;
	}
	return true;
}

static void try_round(struct trial *trial)
{
	struct budget budget = trial->now;
	char *cause;
	size_t gain;

	budget.round_us /= 2;
	if (budget.round_us < ROUND_US_MIN || !disks_allow(trial->survey, budget.round_us))
		return;
	cause = must_format("read-ahead for a round of %s takes %s",
			    units_rounded(QUANTITY_TIME, trial->now.round_us).text,
			    units_rounded(QUANTITY_SIZE,
					  figure(trial->survey, REELCACHE_A_READAHEAD)).text);
	gain = try_budget(trial, budget, cause);
	if (gain) {
		advise_gain(trial, "half the round, for which the disks have time,", gain);
		finding_command("reelctl set round %s",
				units_exact(QUANTITY_TIME, budget.round_us).text);
	}
	free(cause);
}

static void try_memory(struct trial *trial)
{
	uint64_t present = figure(trial->survey, REELCACHE_A_MEMORY), needed;
	struct budget budget = trial->now;
	char *cause, *change;
	size_t gain;

	budget.limit = memory_to_spare(trial->survey);
	needed = memory_for(trial->survey, trial->wants,
			    budget_carries(trial->survey, &budget, trial->wants));
	budget.limit = needed < budget.limit ? needed : budget.limit;
	if (trial->now.limit < present || budget.limit <= present)
		return;

	cause = must_format("the budget of %s is too small",
			    units_rounded(QUANTITY_SIZE, present).text);
	change = must_format("%s, which the machine can spare,",
			     units_rounded(QUANTITY_SIZE, budget.limit).text);
	gain = try_budget(trial, budget, cause);
	if (gain) {
		advise_gain(trial, change, gain);
		finding_command("reelctl set memory %s",
				units_exact(QUANTITY_SIZE, budget.limit).text);
	}
	free(change);
	free(cause);
}

bool budget_advise(const struct survey *survey, const struct wants *wants, size_t worthwhile,
		   enum result result, const char *symptom)
{
	struct trial trial = {
		.survey = survey, .wants = wants, .now = budget_now(survey),
		.worthwhile = worthwhile ?: 1, .result = result, .symptom = symptom,
	};

	trial.carried = budget_carries(survey, &trial.now, wants);
	/* Auto has all that is idle already, and is meant to leave programs the rest. */
	if (!memory_is_auto(survey))
		try_pressure(&trial);
	try_split(&trial);
	try_pins(&trial);
	if (!memory_is_auto(survey))
		try_memory(&trial);
	try_round(&trial);
	return trial.found;
}

void budget_advise_ram(const struct survey *survey, const struct wants *wants)
{
	uint64_t needed = memory_for(survey, wants, wants->newcomers ?: wants->nr_gaps);
	uint64_t limit = figure(survey, REELCACHE_A_MEMORY_LIMIT);

	if (needed >= MEMORY_MAX || needed <= limit)
		return;
	if (memory_is_auto(survey))
		finding_advice("%s would hold them all, and 'memory auto' already uses the %s that is idle; add RAM, or limit the programs that have the rest",
			       units_rounded(QUANTITY_SIZE, needed).text,
			       units_rounded(QUANTITY_SIZE, limit).text);
	else
		finding_advice("a budget of %s would hold them all, and this machine can spare %s",
			       units_rounded(QUANTITY_SIZE, needed).text,
			       units_rounded(QUANTITY_SIZE, memory_to_spare(survey)).text);
}
