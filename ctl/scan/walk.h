/* SPDX-License-Identifier: GPL-2.0 */
/* Finding the titles under a directory. No lock is needed. */
#ifndef REELCTL_SCAN_WALK_H
#define REELCTL_SCAN_WALK_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "client/extensions.h"

/* One file, or a run of segments in the order of play. */
struct title {
	char **paths;
	size_t count;
	bool is_run;
	uint64_t size;
	uint64_t stamp;		/* a hash of each file's size and time of modification */
	int error;		/* of a path that could not be examined */
};

struct library {
	struct title *titles;
	size_t count;
	bool incomplete;	/* some title has an error */
};

/* @dir is absolute. Symbolic links are not followed. */
void library_walk(struct library *library, const char *dir, const struct extensions *extensions);
void library_free(struct library *library);

/* Whether a file of it differs from what the walk saw. */
bool title_has_changed(const struct title *title);

#endif
