/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Whoever encodes block N of the rendition ID locks work/encode-ID-N, and puts
 * the segment there. Those who waited for the lock still have that file open, so
 * they get the segment even if the cache does not keep it. It becomes readable to
 * all only once it is whole.
 *
 * The work files stay until the index is committed. After a kill they are the
 * proof, by their inodes, of which unlisted files under segments/ are ours.
 *
 * The lock is flock() on that file. It is taken before the index's lock, and never
 * under it.
 */
#ifndef REELCTL_RENDITIONS_WORK_H
#define REELCTL_RENDITIONS_WORK_H

#include "renditions/cache.h"

enum work_file {
	WORK_SEGMENT = PART_SEGMENT,
	WORK_METADATA = PART_METADATA,
	WORK_ANALYSIS,		/* as libx265 writes it */
	WORK_ANALYSIS_TEMP,	/* and its name for that until it is done */
	NR_WORK_FILES,
};

struct work {
	const struct cache *cache;
	struct block_id id;
	int fd;
	bool done;		/* by another, so there is only @fd to close */
};

struct name work_name(const struct work *work, enum work_file file);

/* These return 0 or -errno. This one waits for whoever has the block in hand. */
int work_claim(struct work *work, const struct cache *cache, struct block_id id);
int work_write(const struct work *work, enum part part, int from);

/* Takes back what was published, unless that was @committed. */
void work_finish(struct work *work, bool committed);

/* Clears up after those who were killed. */
void work_sweep(const struct cache *cache);

#endif
