/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A cache's directory:
 *
 *	index.db, index.db-journal
 *	segments/ID/N.ts, N.meta	block N of the rendition ID
 *	work/				see work.h
 *
 * A file under segments/ is whole before it has a name there. It gets its name
 * before the index has it, and loses that before the index does, all while the
 * index is locked. So the index may list a file that is gone, and that is a miss.
 *
 * Many processes use one cache at once. The index's write lock, which cache_begin()
 * takes and cache_commit() drops, covers the index and the names under segments/.
 */
#ifndef REELCTL_RENDITIONS_CACHE_H
#define REELCTL_RENDITIONS_CACHE_H

#include "renditions/settings.h"

struct cache {
	char *path;
	int dir, segments, work;	/* the last two are -1 if there is no room to make them */
	struct index index;
	struct settings settings;
	bool dry_run;			/* nothing is removed or committed */
};

struct block_id {
	uint64_t rendition, number;
};

enum part {
	PART_SEGMENT,
	PART_METADATA,
	NR_PARTS,
};

struct name {
	char text[64];
};

/* These return an exit status. Close a cache even if it did not open. */
int cache_init(const char *path, char **args);
int cache_open(struct cache *cache, const char *path);
int cache_check_source(const struct cache *cache);
void cache_close(struct cache *cache);

/* Locks the index and reads the settings again. */
void cache_begin(struct cache *cache);

/* As index_end(). */
const char *cache_commit(struct cache *cache);

/* Below segments/. */
struct name part_name(struct block_id id, enum part part);

/* Returns a descriptor, or -1 unless there is such a file, of @size bytes. */
int part_open(const struct cache *cache, struct block_id id, enum part part, uint64_t size);

/* Links the file @work of work/ into place, but never over another. Returns 0 or -errno. */
int part_publish(const struct cache *cache, struct block_id id, enum part part, const char *work);

/* Undoes that, if it was done. */
void part_withdraw(const struct cache *cache, struct block_id id, enum part part, const char *work);

/* Only for a file that the index lists. If it stays, the transaction fails. */
void part_remove(struct cache *cache, struct block_id id, enum part part);

/* Microseconds since the epoch. */
uint64_t wall_clock_us(void);

#endif
