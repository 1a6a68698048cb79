// SPDX-License-Identifier: GPL-2.0
/* Caches that read a block when it is asked for, and know nothing of viewers. */
#include <stdlib.h>

#include "base/util.h"
#include "sim/engine.h"

static u64 block_id(const struct sim *sim, const struct file *file, u64 offset)
{
	return (u64)(file - sim->files) << 32 | offset / block_size(sim, file);
}

static int by_block_and_turn(const void *first, const void *second)
{
	const struct reference *a = first, *b = second;

	return (a->block > b->block) - (a->block < b->block) ?: a->turn > b->turn ? 1 : -1;
}

/* Turns a recording into a forecast. */
void future_link(struct future *future)
{
	struct reference *sorted = future->references;

	future->next_uses = must(calloc(future->count + 1, sizeof(*future->next_uses)));
	if (!sorted)
		return;
	qsort(sorted, future->count, sizeof(*sorted), by_block_and_turn);
	for (size_t i = 0; i < future->count; i++) {
		bool again = i + 1 < future->count && sorted[i + 1].block == sorted[i].block;

		future->next_uses[sorted[i].turn] = again ? sorted[i + 1].turn : U64_MAX;
	}
	free(sorted);
	future->references = NULL;
	future->count = 0;
}

/* Belady's cache need not keep what it has just read, which makes it a bound for any other. */
static void keep_by_next_use(struct sim *sim, struct file *file, struct rc_range range, u64 ready)
{
	u64 block = block_size(sim, file), start = range.start / block * block, missing;
	struct future *future = sim->future;
	struct cache *cache = &sim->cache;

	if (!future->next_uses) {
		struct reference reference = { block_id(sim, file, start), future->count };

		append(future->references, future->count, reference);
		return;
	}
	missing = cache_look(&file->pages, range).missing;
	cache->next_use = future->next_uses[future->count++];
	cache_touch(cache, &file->pages, (struct rc_range){ start, start + block });
	if (cache->next_use != U64_MAX)
		cache_fill(cache, &file->pages, range, ready);
	cache_trim(cache, 0);
	sim->counts.replaced_bytes += rc_excess(missing, cache_look(&file->pages, range).missing);
}

static void keep_on_demand(struct sim *sim, struct file *file, struct rc_range range,
			   struct lookup found)
{
	struct cache *cache = &sim->cache;

	cache_touch(cache, &file->pages, range);
	if (!found.missing)
		return;
	cache_trim(cache, found.missing);
	cache_fill(cache, &file->pages, range, found.ready);
	cache_trim(cache, 0);
	sim->counts.replaced_bytes += found.missing;
}

/* @range is within one block. */
struct lookup baseline_read(struct sim *sim, struct file *file, struct rc_range range)
{
	struct lookup found = cache_look(&file->pages, range);

	if (found.missing) {
		u64 ready = drive_read(sim, drive_of(sim, file), found.missing,
				       howmany(found.missing, sim->config->read_size));

		found.ready = MAX(found.ready, ready);
	}
	if (sim->future)
		keep_by_next_use(sim, file, range, found.ready);
	else if (sim->config->policy != SIM_NONE)
		keep_on_demand(sim, file, range, found);
	return found;
}
