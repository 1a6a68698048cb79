/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What doctor's checks look at: the module and the machine, as they were when it began. No
 * lock is needed.
 */
#ifndef REELCTL_DOCTOR_SURVEY_H
#define REELCTL_DOCTOR_SURVEY_H

#include "client/snapshot.h"
#include "sysinfo/mounts.h"

/* The titles that the module follows under one watch, and where their rates come from. */
struct title_counts {
	uint64_t all, assumed, untold;
};

struct watch {
	struct message attrs;
	const char *path;
	char *word;			/* @path, quoted for a shell */
	const struct mount *mount;	/* NULL if @path cannot be found from here */
	struct message disk;		/* empty if the module did not list it */
	struct title_counts titles;
};

struct survey {
	struct snapshot snapshot;	/* owns all the messages */
	struct message state;
	struct watch *watches;
	size_t nr_watches;
	struct mount *mounts;
	struct stream_list streams;
	bool has_titles, has_streams;	/* false if they could not be listed */
};

/* Returns an exit status. @survey is to be freed in any case. */
int survey_take(struct survey *survey);
void survey_free(struct survey *survey);

/* The innermost watch that covers a canonical path, or NULL. */
const struct watch *survey_watch_over(const struct survey *survey, const char *path);

/* By its extension. */
bool survey_is_media(const struct survey *survey, const char *path);

#endif
