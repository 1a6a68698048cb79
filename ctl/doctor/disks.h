/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the checks of disks share with that of refusals: other readers, and how to limit
 * them. No lock is needed.
 */
#ifndef REELCTL_DOCTOR_DISKS_H
#define REELCTL_DOCTOR_DISKS_H

#include "doctor/finding.h"
#include "doctor/survey.h"

bool others_take_much(uint64_t other_us, uint64_t round_us);

/* A finding that @dev is as @why says, with a limit on other readers for its remedy. */
void advise_limit(const struct watch *watch, dev_t dev, enum result result, const char *why);

#endif
