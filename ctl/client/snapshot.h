/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Copies of what the module reports, for commands that look at it more than once. No lock is
 * needed.
 */
#ifndef REELCTL_CLIENT_SNAPSHOT_H
#define REELCTL_CLIENT_SNAPSHOT_H

#include <sys/types.h>

#include "base/map.h"
#include "client/module.h"

struct messages {
	struct message *items;
	size_t count;
};

/* Its cost does not grow with the titles. */
struct snapshot {
	struct message state;
	struct messages disks, watches;
};

struct viewer {
	const char *path;	/* one pointer for all of a title's viewers */
	uint64_t position, interval, rate, idle_us;
	dev_t disk;
	enum reelcache_state state;
	bool led;		/* an admitted stream is ahead of it */
};

/* The streams. Those of a title stand together, from its start to its end. */
struct stream_list {
	struct viewer *viewers;
	size_t count;
	struct map titles;
};

/* These fill what was empty, and return an exit status. The caller frees it even so. */
int snapshot_take(struct snapshot *snapshot);
int stream_list_take(struct stream_list *streams);

/* Returns the first viewer of a title, and their number in *@count. */
const struct viewer *stream_list_of_title(const struct stream_list *streams, const char *path,
					  size_t *count);

void snapshot_free(struct snapshot *snapshot);
void stream_list_free(struct stream_list *streams);

#endif
