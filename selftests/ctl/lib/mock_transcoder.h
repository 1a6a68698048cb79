/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A host for the store of renditions. It keeps its own note of what it was told to hold. No
 * lock is needed.
 */
#ifndef SELFTESTS_MOCK_TRANSCODER_H
#define SELFTESTS_MOCK_TRANSCODER_H

#include "rendition_policy/store.h"

#define NR_RENDITIONS	12
#define NR_BLOCKS	127

struct transcoder {
	struct rc_store store;
	struct rc_rendition renditions[NR_RENDITIONS];
	struct rc_block blocks[NR_RENDITIONS][NR_BLOCKS];
	enum rc_form files[NR_RENDITIONS][NR_BLOCKS];
	u64 now;
	u64 demoted, evicted;		/* blocks */
	/* If set, it sees each displacement before it happens. */
	void (*on_displace)(struct transcoder *t, const struct rc_block *block, enum rc_form form);
	void *context;
};

/* These are for free(). */
struct transcoder *transcoder_create(enum rc_scheme scheme, u32 opening, u64 budget);
/* A new process, with only what @old would have saved. NULL if a block is refused. */
struct transcoder *transcoder_restart(const struct transcoder *old, u64 budget);

/* Requests a block for a viewer who stays for @stay, and encodes it unless it is whole. */
void transcoder_serve(struct transcoder *t, u32 rendition, u32 index,
		      const struct rc_measure *measure, u64 stay);

#endif
