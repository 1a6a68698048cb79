/* SPDX-License-Identifier: GPL-2.0 */
/* The verbs of 'reelctl popularity'. Each int is an exit status. */
#ifndef REELCTL_POPULARITY_POPULARITY_H
#define REELCTL_POPULARITY_POPULARITY_H

#include "client/message.h"
#include "popularity/source.h"

struct conf;

/* A row of the module's table. */
struct kept_row {
	struct message message;
	const char *path;
	uint64_t rank, popularity;
};

struct kept_rows {
	struct kept_row *rows;
	size_t count;
	const char *comment;	/* a line to save above the header, or NULL */
};

/* Gets them in falling order of the attribute @rank. They are to be freed in any case. */
int popularity_fetch(struct kept_rows *kept, int rank);
void popularity_free(struct kept_rows *kept);

int popularity_load(const struct source *source, bool dry_run);
int popularity_save(const char *file);

/*
 * Makes the request that loads the table of @conf, and asks the module nothing. With
 * @may_be_stale, a table that matches no file gives a warning and no request.
 */
int popularity_prepare(const struct conf *conf, bool may_be_stale, struct nl_msg **request);

/* Loads a saved table as it is, with the rows of files that are not there just now. */
int popularity_restore(const struct source *source, size_t *count);

/* Replaces @file, whole or not at all, with a saved table. A row's message may be empty. */
int popularity_write(const char *file, const struct kept_rows *kept);

#endif
