/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A media library for the stress test: a filesystem with a few titles, each checked
 * against a file model. Any thread may open, rename or delete them, or remount the
 * filesystem.
 *
 * A thread holds @mounted for reading from library_enter() to library_leave(), and a
 * remount takes it for writing. A slot's lock nests inside it. Any failure exits.
 */
#ifndef SELFTESTS_LIBRARY_H
#define SELFTESTS_LIBRARY_H

#include <limits.h>
#include <pthread.h>
#include <stdatomic.h>

#include "file_model.h"

#define LIBRARY_SLOTS	3

/* The directories that titles move between. */
enum library_dir {
	LIBRARY_FILMS,		/* "films" */
	LIBRARY_SERIES,		/* "films/series", or at times "unwatched/series" */
	LIBRARY_UNWATCHED,	/* "unwatched" */
	LIBRARY_DIRS
};

struct library_name {
	enum library_dir dir;
	char text[32];
};

struct library_slot {
	pthread_mutex_t lock;
	struct file_model *model;
	struct library_name name;
	int shared;		/* a reader's descriptor for others to use, or -1 */
};

struct library_fs {
	const char *type;
	const char *mkfs;	/* the command, or NULL for a disk that comes with one */
	int64_t space_slack;	/* by how much its trees may grow for good */
	bool shares_blocks;	/* between files */
	bool splices_directly;	/* with none of its own code between the hook and the page cache */
};

extern const struct library_fs library_ext4, library_xfs, library_btrfs;

struct library {
	const struct library_fs *fs;
	const char *device;
	dev_t dev;
	const char *root;
	int64_t space;		/* free before it was filled */
	pthread_rwlock_t mounted;
	atomic_bool closing;	/* a remount waits for library_leave() */
	atomic_uint names;
	int dirs[LIBRARY_DIRS];
	struct library_slot slots[LIBRARY_SLOTS];
};

enum library_move {
	LIBRARY_RENAME,		/* within the directories that are watched */
	LIBRARY_MOVE_OUT,	/* to the unwatched directory, until it is next renamed */
	LIBRARY_MOVE_DIR,	/* the series, to the unwatched directory or back */
	LIBRARY_LINK,		/* the first name is then removed */
	LIBRARY_REPLACE,	/* a new file is renamed over it */
	LIBRARY_DELETE,		/* a new file then takes the slot */
};

struct library_file {
	int fd;
	bool shared;		/* others may be moving its file position */
	struct file_model *model;
};

/* Makes the filesystem and mounts it. It must have none of the directories yet. */
void library_init(struct library *library, const struct library_fs *fs, const char *device,
		  const char *root);
void library_remount(struct library *library);

/* Where a slot's title is now, unless the series directory has been moved out. */
void library_path(struct library *library, unsigned int slot, char path[PATH_MAX]);

/* These keep it mounted. Call all that follows only between the two. */
void library_enter(struct library *library);
void library_leave(struct library *library);

void library_fill(struct library *library, struct rng *rng);
void library_empty(struct library *library);
/* Whether the space that library_empty() should free has come back. */
bool library_is_empty(struct library *library);
void library_move(struct library *library, enum library_move move, struct rng *rng);
/* Opens a random title. Returns false if the module refused. */
bool library_open(struct library *library, struct library_file *file, int flags, struct rng *rng);
void library_close(struct library_file *file);

#endif /* SELFTESTS_LIBRARY_H */
