/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A filesystem with a few mirrored titles, which any thread may open, rename or
 * delete, and which may be unmounted between their visits. Any failure exits.
 */
#ifndef SELFTESTS_SHELF_H
#define SELFTESTS_SHELF_H

#include <limits.h>
#include <pthread.h>
#include <stdatomic.h>

#include "mirror.h"

#define SHELF_SLOTS	3

/* The directories that titles move between. */
enum shelf_dir {
	SHELF_FILMS,		/* "films" */
	SHELF_SERIES,		/* "films/series", or at times "attic/series" */
	SHELF_ATTIC,		/* "attic" */
	SHELF_DIRS
};

struct shelf_name {
	enum shelf_dir dir;
	char text[32];
};

struct shelf_slot {
	pthread_mutex_t lock;
	struct mirror *mirror;
	struct shelf_name name;
	int shared;		/* a reader's descriptor for others to use, or -1 */
};

struct shelf {
	const char *device;
	const char *root;
	pthread_rwlock_t mounted;
	atomic_bool closing;	/* visitors should leave */
	atomic_uint names;
	int dirs[SHELF_DIRS];
	struct shelf_slot slots[SHELF_SLOTS];
};

enum shelf_move {
	SHELF_RENAME,		/* within the directories that are watched */
	SHELF_MOVE_OUT,		/* to the attic, until it is next renamed */
	SHELF_MOVE_DIR,		/* the series, to the attic or back */
	SHELF_LINK,		/* the first name is then removed */
	SHELF_REPLACE,		/* a new file is renamed over it */
	SHELF_DELETE,		/* a new file then takes the slot */
};

struct shelf_file {
	int fd;
	bool shared;		/* others may be moving its file position */
	struct mirror *mirror;
};

/* Mounts @device, which must have none of the directories yet. */
void shelf_init(struct shelf *shelf, const char *device, const char *root);
void shelf_remount(struct shelf *shelf);

/* Where a slot's title is now, unless its directory is in the attic. */
void shelf_path(struct shelf *shelf, unsigned int slot, char path[PATH_MAX]);

/* All that follows is for a visitor, between these two. */
void shelf_enter(struct shelf *shelf);
void shelf_leave(struct shelf *shelf);

void shelf_fill(struct shelf *shelf, struct dice *dice);
void shelf_empty(struct shelf *shelf);
void shelf_move(struct shelf *shelf, enum shelf_move move, struct dice *dice);
/* Opens a random title. Returns false if the module refused. */
bool shelf_open(struct shelf *shelf, struct shelf_file *file, int flags, struct dice *dice);
void shelf_close(struct shelf_file *file);

#endif /* SELFTESTS_SHELF_H */
