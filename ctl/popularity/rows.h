/* SPDX-License-Identifier: GPL-2.0 */
/* A sorted copy of the module's popularity table. No lock is needed. */
#ifndef REELCTL_POPULARITY_ROWS_H
#define REELCTL_POPULARITY_ROWS_H

#include <linux/reelcache.h>

#include "client/message.h"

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

#endif
