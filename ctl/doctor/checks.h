/* SPDX-License-Identifier: GPL-2.0 */
/*
 * doctor's checks. To add one, write a function that reports its findings, declare it here,
 * and name it in the table in checks.c. No lock is needed.
 */
#ifndef REELCTL_DOCTOR_CHECKS_H
#define REELCTL_DOCTOR_CHECKS_H

#include "doctor/finding.h"
#include "doctor/survey.h"

void checks_run(const struct survey *survey);

void check_watches(const struct survey *survey);
void check_admission(const struct survey *survey);
void check_rates(const struct survey *survey);
void check_direct_reads(const struct survey *survey);
void check_mappings(const struct survey *survey);

void check_mounts(const struct survey *survey);
void check_zfs(const struct survey *survey);
void check_fuse(const struct survey *survey);
void check_mergerfs(const struct survey *survey);
void check_overlays(const struct survey *survey);
void check_exports(const struct survey *survey);

void check_models(const struct survey *survey);
void check_schedulers(const struct survey *survey);
void check_read_ahead(const struct survey *survey);
void check_other_readers(const struct survey *survey);
void check_deadlines(const struct survey *survey);

void check_users(const struct survey *survey);
void check_hit_ratio(const struct survey *survey);
void check_refusals(const struct survey *survey);

#endif
