// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>

#include "mock_transcoder.h"

static void displace(struct rc_store *store, struct rc_block *block, enum rc_form form)
{
	struct transcoder *t = container_of(store, struct transcoder, store);

	if (t->on_displace)
		t->on_displace(t, block, form);
	t->files[block->rendition - t->renditions][block->index] = form;
	t->demoted += form == RC_METADATA;
	t->evicted += form == RC_ABSENT;
}

static struct transcoder *allocate(enum rc_scheme scheme, u32 opening)
{
	struct transcoder *t = calloc(1, sizeof(*t));

	if (!t)
		abort();
	t->store.scheme = scheme;
	t->store.opening = opening;
	t->store.displace = displace;
	for (u32 r = 0; r < NR_RENDITIONS; r++)
		for (u32 i = 0; i < NR_BLOCKS; i++)
			t->blocks[r][i] = (struct rc_block){ &t->renditions[r], .index = i };
	return t;
}

struct transcoder *transcoder_create(enum rc_scheme scheme, u32 opening, u64 budget)
{
	struct transcoder *t = allocate(scheme, opening);

	rc_store_set_budget(&t->store, budget, t->now);
	return t;
}

struct transcoder *transcoder_restart(const struct transcoder *old, u64 budget)
{
	struct transcoder *t = allocate(old->store.scheme, old->store.opening);

	t->now = old->now;
	for (u32 r = 0; r < NR_RENDITIONS; r++) {
		t->renditions[r].played_until = old->renditions[r].played_until;
		for (u32 i = 0; i < NR_BLOCKS; i++) {
			const struct rc_block *saved = &old->blocks[r][i];
			struct rc_block *block = &t->blocks[r][i];

			block->references = saved->references;
			block->form = saved->form;
			block->used = saved->used;
			block->measure = saved->measure;
			t->files[r][i] = old->files[r][i];
			if (!rc_block_restore(&t->store, block)) {
				free(t);
				return NULL;
			}
		}
	}
	rc_store_set_budget(&t->store, budget, t->now);
	return t;
}

void transcoder_serve(struct transcoder *t, u32 rendition, u32 index,
		      const struct rc_measure *measure, u64 stay)
{
	struct rc_block *block = &t->blocks[rendition][index];

	if (rc_block_request(&t->store, block, t->now, t->now + stay) != RC_WHOLE)
		t->files[rendition][index] = rc_block_offer(&t->store, block, measure, t->now);
}
