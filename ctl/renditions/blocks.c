// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <unistd.h>

#include "base/util.h"
#include "renditions/blocks.h"
#include "renditions/bytes.h"

#define SELECT_BLOCKS								\
	"SELECT rendition, number, refs, form, used_us, length_us, source_bytes, size, "	\
	"cost_us, meta_size, meta_cost_us, meta_crc, played_until_us "				\
	"FROM block JOIN rendition ON id = rendition "

static void remove_parts(struct cache *cache, struct block_id id, enum rc_form had,
			 bool has_metadata, enum rc_form form)
{
	if (had == RC_WHOLE)
		part_remove(cache, id, PART_SEGMENT);
	if (had != RC_ABSENT && has_metadata && form == RC_ABSENT)
		part_remove(cache, id, PART_METADATA);
}

static void displace(struct rc_store *store, struct rc_block *block, enum rc_form form)
{
	struct entry *entry = container_of(block, struct entry, block);

	remove_parts(container_of(store, struct blocks, store)->cache, entry->id, block->form,
		     block->measure.meta_size, form);
	entry->changed = true;
}

void blocks_init(struct blocks *blocks, struct cache *cache)
{
	const struct settings *settings = &cache->settings;

	*blocks = (struct blocks){
		.cache = cache,
		.now = wall_clock_us(),
		.store = {
			.scheme = settings->scheme,
			.opening = rc_pyramid_segment_of(settings->opening_us / settings->segment_us),
			.displace = displace,
		},
	};
}

void blocks_free(struct blocks *blocks)
{
	for (size_t i = blocks->count; i--;) {
		struct entry *entry = blocks->entries[i];

		if (!i || blocks->entries[i - 1]->block.rendition != entry->block.rendition)
			free(entry->block.rendition);
		free(entry);
	}
	free(blocks->entries);
}

static void take_row(struct blocks *blocks, sqlite3_stmt *row)
{
	struct entry *last = blocks->count ? blocks->entries[blocks->count - 1] : NULL;
	struct entry *entry = must(calloc(1, sizeof(*entry)));
	struct rc_block *block = &entry->block;

	entry->id = (struct block_id){ row_number(row, 0), row_number(row, 1) };
	*block = (struct rc_block){
		.index = entry->id.number,
		.references = row_number(row, 2),
		.form = row_number(row, 3),
		.used = row_number(row, 4),
		.measure = {
			.length = row_number(row, 5), .source = row_number(row, 6),
			.size = row_number(row, 7), .cost = row_number(row, 8),
			.meta_size = row_number(row, 9), .meta_cost = row_number(row, 10),
		},
	};
	entry->meta_crc = row_number(row, 11);
	entry->was = block->form;
	entry->had_bytes = rc_form_size(&block->measure, block->form);
	if (last && last->id.rendition == entry->id.rendition)
		block->rendition = last->block.rendition;
	else
		block->rendition = must(calloc(1, sizeof(*block->rendition)));
	block->rendition->played_until = row_number(row, 12);
	append(blocks->entries, blocks->count, entry);

	/* As when the policy has been changed to one that keeps no metadata. */
	if (!rc_block_restore(&blocks->store, block)) {
		displace(&blocks->store, block, RC_ABSENT);
		block->form = RC_ABSENT;
		block->measure = (struct rc_measure){};
		rc_block_restore(&blocks->store, block);
	}
}

struct entry *blocks_load_one(struct blocks *blocks, struct block_id id)
{
	for_each_row(row, &blocks->cache->index, SELECT_BLOCKS "WHERE rendition = ? AND number = ?",
		     N(id.rendition), N(id.number))
		take_row(blocks, row);
	return blocks_find(blocks, id);
}

void blocks_load_all(struct blocks *blocks)
{
	for_each_row(row, &blocks->cache->index, SELECT_BLOCKS "ORDER BY rendition, number")
		take_row(blocks, row);
}

struct entry *blocks_find(const struct blocks *blocks, struct block_id id)
{
	for (size_t i = 0; i < blocks->count; i++)
		if (blocks->entries[i]->id.rendition == id.rendition &&
		    blocks->entries[i]->id.number == id.number)
			return blocks->entries[i];
	return NULL;
}

void blocks_enforce_budget(struct blocks *blocks)
{
	if (!blocks->cache->index.error)
		rc_store_set_budget(&blocks->store, blocks->cache->settings.budget, blocks->now);
}

void blocks_drop(struct blocks *blocks, struct entry *entry)
{
	displace(&blocks->store, &entry->block, RC_ABSENT);
	rc_block_drop(&blocks->store, &entry->block);
}

int blocks_open(const struct blocks *blocks, const struct entry *entry, enum part part)
{
	const struct rc_measure *measure = &entry->block.measure;
	int fd;

	if (part == PART_SEGMENT)
		return part_open(blocks->cache, entry->id, part,
				 measure->size - measure->meta_size);
	fd = part_open(blocks->cache, entry->id, part, measure->meta_size);
	if (fd >= 0 && bytes_crc(fd) != entry->meta_crc) {
		close(fd);
		return -1;
	}
	return fd;
}

void blocks_save(const struct blocks *blocks)
{
	struct index *index = &blocks->cache->index;

	for (size_t i = 0; i < blocks->count; i++) {
		const struct entry *entry = blocks->entries[i];
		const struct rc_block *block = &entry->block;
		const struct rc_measure *m = &block->measure;

		if (!entry->changed)
			continue;
		index_run(index, "REPLACE INTO block VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
			  N(entry->id.rendition), N(entry->id.number), N(block->references),
			  N(block->form), N(block->used), N(m->length), N(m->source), N(m->size),
			  N(m->cost), N(m->meta_size), N(m->meta_cost), N(entry->meta_crc));
		index_run(index, "UPDATE rendition SET played_until_us = ? WHERE id = ?",
			  N(block->rendition->played_until), N(entry->id.rendition));
	}
}

void blocks_forget(struct cache *cache, uint64_t source)
{
	struct index *index = &cache->index;

	for_each_row(row, index, "SELECT rendition, number, form, meta_size FROM block "
		     "JOIN rendition ON id = rendition WHERE ? IN (0, source)", N(source))
		remove_parts(cache, (struct block_id){ row_number(row, 0), row_number(row, 1) },
			     row_number(row, 2), row_number(row, 3), RC_ABSENT);
	index_run(index, "DELETE FROM block WHERE rendition IN "
		  "(SELECT id FROM rendition WHERE ? IN (0, source))", N(source));
	index_run(index, "DELETE FROM rendition WHERE ? IN (0, source)", N(source));
	index_run(index, "DELETE FROM source WHERE ? IN (0, id)", N(source));
}

void blocks_age(struct cache *cache, uint64_t now)
{
	struct index *index = &cache->index;

	if (!rc_references_halve(index_run(index, "SELECT faded_us FROM cache"), now))
		return;
	index_run(index, "UPDATE cache SET faded_us = ?", N(now));
	index_run(index, "UPDATE block SET refs = refs / 2");
	index_run(index, "DELETE FROM block WHERE refs = 0 AND form = ?", N(RC_ABSENT));
	index_run(index, "DELETE FROM rendition WHERE id NOT IN (SELECT rendition FROM block)");
	index_run(index, "DELETE FROM source WHERE id NOT IN (SELECT source FROM rendition)");
}
