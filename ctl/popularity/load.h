/* SPDX-License-Identifier: GPL-2.0 */
/*
 * From a popularity table in a file to the module's. Each int is an exit status. No lock is
 * needed.
 */
#ifndef REELCTL_POPULARITY_LOAD_H
#define REELCTL_POPULARITY_LOAD_H

#include "client/message.h"
#include "popularity/source.h"

int popularity_load(const struct source *source, bool dry_run);

/*
 * Makes the request that loads a table, and asks the module nothing: it goes by the
 * extensions in @settings, and by the directories in @watches, which ends with NULL. With
 * @may_be_stale, a table that matches no file gives a warning and no request.
 */
int popularity_prepare(const struct source *source, const struct message *settings,
		       const char *const *watches, bool may_be_stale, struct nl_msg **request);

/* Loads a saved table as it is, with the rows of files that are not there just now. */
int popularity_restore(const struct source *source, size_t *count);

#endif
