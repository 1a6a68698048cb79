/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A request for a segment or a playlist. Each int is an exit status. These take the index's
 * lock themselves, but for those that are called within a transaction.
 */
#ifndef REELCTL_RENDITIONS_REQUEST_H
#define REELCTL_RENDITIONS_REQUEST_H

#include "renditions/blocks.h"
#include "renditions/source.h"

enum way {
	WAY_CACHE,
	WAY_SHARED,		/* from the encode of a request that came just before */
	WAY_METADATA,
	WAY_FULL,
	NR_WAYS,
};

extern const char *const way_names[NR_WAYS];

struct request {
	struct cache cache;
	struct source source;
	uint64_t rate;
	struct block_id id;	/* of rendition 0 if the index could not take it */
	bool not_found;		/* what made it fail */

	int segment;		/* the result */
	enum way way;
	bool kept;		/* it is under segments/ */
	bool is_short;		/* of pictures, though the source gave no error */
	uint64_t cpu_us, source_bytes;
};

/* Close it even if it did not open. */
int request_open(struct request *request, const char *cache, const char *file, const char *rate);
void request_close(struct request *request);

void request_print_playlist(const struct request *request);

/* Within a transaction: takes the segment if @entry is whole, and drops @entry if that is lost. */
bool request_take_whole(struct request *request, struct blocks *blocks, struct entry *entry);

/* Within a transaction. @full is what encoding it from nothing takes. */
void request_tally(struct request *request, const struct rc_measure *full);

/* lookup.c: sets the segment of @request, from the cache or by way of request_produce(). */
int request_segment(struct request *request, const char *number);

/* produce.c: for a segment that is not whole in the cache. */
int request_produce(struct request *request);

#endif
