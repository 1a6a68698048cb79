/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What other settings would do for the viewers of the moment. It is an estimate from the
 * module's reports, by the sums of kmod/policy/base/budget.c. No lock is needed.
 */
#ifndef REELCTL_DOCTOR_BUDGET_H
#define REELCTL_DOCTOR_BUDGET_H

#include "doctor/finding.h"
#include "doctor/survey.h"

struct budget {
	uint64_t limit, split, pin_share, round_us;
};

/* The memory that is wanted beside what is reserved already. */
struct wants {
	uint64_t *gaps;		/* uncached intervals, smallest first */
	size_t nr_gaps;
	size_t newcomers;	/* who share nothing */
};

static inline uint64_t figure(const struct survey *survey, int attr)
{
	return message_number(&survey->state, attr);
}

struct budget budget_now(const struct survey *survey);

/* The viewers with a share of @disk, or of any for 0, and the sum of their rates. */
size_t budget_fed(const struct survey *survey, dev_t disk, uint64_t *rates);

/* The intervals behind which viewers read @disk, or any for 0. The caller frees the gaps. */
struct wants budget_gaps(const struct survey *survey, dev_t disk);

/* How many of the gaps, or of the newcomers, would fit. */
size_t budget_carries(const struct survey *survey, const struct budget *budget,
		      const struct wants *wants);

/* How many viewers like its present ones a disk could feed in all. */
size_t budget_disk_carries(const struct survey *survey, const struct message *disk,
			   uint64_t round_us);

/*
 * Makes a finding with @result for each change of settings by which at least
 * @worthwhile more of @wants would fit. Its message begins with @symptom. Returns
 * whether there was any.
 */
bool budget_advise(const struct survey *survey, const struct wants *wants, size_t worthwhile,
		   enum result result, const char *symptom);

/* Adds to the last finding what all of @wants would take. */
void budget_advise_ram(const struct survey *survey, const struct wants *wants);

#endif
