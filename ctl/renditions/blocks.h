/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The policy's view of the cache, for the length of one transaction. Whatever the policy
 * displaces is removed from the disk at once, as that makes room for the index to be
 * written. The caller holds the index's write lock throughout, from cache_begin() to
 * cache_commit().
 */
#ifndef REELCTL_RENDITIONS_BLOCKS_H
#define REELCTL_RENDITIONS_BLOCKS_H

#include "rendition_policy/store.h"
#include "renditions/cache.h"

/* A block with a meta_size has its metadata on disk, and when whole counts that in its size. */
struct entry {
	struct rc_block block;
	struct block_id id;
	uint32_t meta_crc;
	bool changed;

	/* As it was loaded. */
	enum rc_form was;
	uint64_t had_bytes;
};

struct blocks {
	struct cache *cache;
	struct rc_store store;
	uint64_t now;
	struct entry **entries;		/* by rendition and number */
	size_t count;
};

/* Begins with no block. */
void blocks_init(struct blocks *blocks, struct cache *cache);
void blocks_free(struct blocks *blocks);

/* Either of these is called once. The first returns NULL if the index has no such block. */
struct entry *blocks_load_one(struct blocks *blocks, struct block_id id);
void blocks_load_all(struct blocks *blocks);

struct entry *blocks_find(const struct blocks *blocks, struct block_id id);

/* Needs all blocks. */
void blocks_enforce_budget(struct blocks *blocks);

/* Removes whatever @entry has on disk. */
void blocks_drop(struct blocks *blocks, struct entry *entry);

/* Returns a descriptor for that part of a block, or -1 if it is missing or not as it was made. */
int blocks_open(const struct blocks *blocks, const struct entry *entry, enum part part);

void blocks_save(const struct blocks *blocks);

/* Removes the renditions of one source, or with an id of 0 of all. */
void blocks_forget(struct cache *cache, uint64_t source);

/* Halves the references when that is due, and forgets what has none left. */
void blocks_age(struct cache *cache, uint64_t now);

#endif
