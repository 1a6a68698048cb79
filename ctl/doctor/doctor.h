/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What doctor's checks share. To add one, write a function that reports its
 * findings, declare it here, and name it in the table in doctor.c.
 */
#ifndef REELCTL_DOCTOR_DOCTOR_H
#define REELCTL_DOCTOR_DOCTOR_H

#include "base/util.h"
#include "client/snapshot.h"
#include "sysinfo/mounts.h"

/* The titles that the module follows under one watch, and where their rates come from. */
struct census {
	uint64_t all, assumed, untold;
};

struct watch {
	struct message attrs;
	const char *path;
	char *word;			/* @path, quoted for a shell */
	const struct mount *mount;	/* NULL if @path cannot be found from here */
	struct message disk;		/* empty if the module did not list it */
	struct census titles;
};

/* The module and the machine, as they were when doctor began. */
struct survey {
	struct snapshot snapshot;	/* owns all the messages */
	struct message state;
	struct watch *watches;
	size_t nr_watches;
	struct mount *mounts;
	struct audience audience;
	bool has_titles, has_audience;	/* false if they could not be listed */
};

enum result {
	RESULT_OK,
	RESULT_PROBLEM,
	RESULT_UNCHECKED,

	RESULT_END
};

/* @subject is the path, disk or process that it is about, or NULL. */
__printf(3, 4) void finding(enum result result, const char *subject, const char *format, ...);

/* These add to the last finding: what to do in words, and as a shell command. */
__printf(1, 2) void finding_advice(const char *format, ...);
__printf(1, 2) void finding_command(const char *format, ...);

/* The innermost watch that covers a canonical path, or NULL. */
const struct watch *survey_watch_over(const struct survey *survey, const char *path);

/* By its extension. */
bool survey_is_media(const struct survey *survey, const char *path);

bool others_take_much(uint64_t other_us, uint64_t round_us);

/* A finding that @dev is as @why says, with a limit on other readers for its remedy. */
void advise_limit(const struct watch *watch, dev_t dev, enum result result, const char *why);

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
