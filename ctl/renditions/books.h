/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The policy's view of the cache, for the length of one transaction. Whatever the
 * policy displaces is removed from the disk at once, as that makes room for the
 * index to be written.
 */
#ifndef REELCTL_RENDITIONS_BOOKS_H
#define REELCTL_RENDITIONS_BOOKS_H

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

struct books {
	struct cache *cache;
	struct rc_store store;
	uint64_t now;
	struct entry **entries;		/* by rendition and number */
	size_t count;
};

/* Begins with no block. */
void books_init(struct books *books, struct cache *cache);
void books_free(struct books *books);

/* Either of these is called once. The first returns NULL if the index has no such block. */
struct entry *books_load_one(struct books *books, struct block_id id);
void books_load_all(struct books *books);

struct entry *books_find(const struct books *books, struct block_id id);

/* Needs all blocks. */
void books_enforce_budget(struct books *books);

/* Removes whatever @entry has on disk. */
void books_drop(struct books *books, struct entry *entry);

/* Returns a descriptor for that part of a block, or -1 if it is missing or not as it was made. */
int books_open(const struct books *books, const struct entry *entry, enum part part);

void books_save(const struct books *books);

/* Removes the renditions of one source, or with an id of 0 of all. */
void books_forget(struct cache *cache, uint64_t source);

/* Lets old references fade, and forgets what has none left. */
void books_fade(struct cache *cache, uint64_t now);

#endif
