// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <unistd.h>

#include "base/util.h"
#include "renditions/books.h"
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

	remove_parts(container_of(store, struct books, store)->cache, entry->id, block->form,
		     block->measure.meta_size, form);
	entry->changed = true;
}

void books_init(struct books *books, struct cache *cache)
{
	const struct settings *settings = &cache->settings;

	*books = (struct books){
		.cache = cache,
		.now = wall_clock_us(),
		.store = {
			.scheme = settings->scheme,
			.opening = rc_pyramid_segment_of(settings->opening_us / settings->segment_us),
			.displace = displace,
		},
	};
}

void books_free(struct books *books)
{
	for (size_t i = books->count; i--;) {
		struct entry *entry = books->entries[i];

		if (!i || books->entries[i - 1]->block.rendition != entry->block.rendition)
			free(entry->block.rendition);
		free(entry);
	}
	free(books->entries);
}

static void take_row(struct books *books, sqlite3_stmt *row)
{
	struct entry *last = books->count ? books->entries[books->count - 1] : NULL;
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
	append(books->entries, books->count, entry);

	/* As when the policy has been changed to one that keeps no metadata. */
	if (!rc_block_restore(&books->store, block)) {
		displace(&books->store, block, RC_ABSENT);
		block->form = RC_ABSENT;
		block->measure = (struct rc_measure){};
		rc_block_restore(&books->store, block);
	}
}

struct entry *books_load_one(struct books *books, struct block_id id)
{
	for_each_row(row, &books->cache->index, SELECT_BLOCKS "WHERE rendition = ? AND number = ?",
		     N(id.rendition), N(id.number))
		take_row(books, row);
	return books_find(books, id);
}

void books_load_all(struct books *books)
{
	for_each_row(row, &books->cache->index, SELECT_BLOCKS "ORDER BY rendition, number")
		take_row(books, row);
}

struct entry *books_find(const struct books *books, struct block_id id)
{
	for (size_t i = 0; i < books->count; i++)
		if (books->entries[i]->id.rendition == id.rendition &&
		    books->entries[i]->id.number == id.number)
			return books->entries[i];
	return NULL;
}

void books_enforce_budget(struct books *books)
{
	if (!books->cache->index.error)
		rc_store_set_budget(&books->store, books->cache->settings.budget, books->now);
}

void books_drop(struct books *books, struct entry *entry)
{
	displace(&books->store, &entry->block, RC_ABSENT);
	rc_block_drop(&books->store, &entry->block);
}

int books_open(const struct books *books, const struct entry *entry, enum part part)
{
	const struct rc_measure *measure = &entry->block.measure;
	int fd;

	if (part == PART_SEGMENT)
		return part_open(books->cache, entry->id, part, measure->size - measure->meta_size);
	fd = part_open(books->cache, entry->id, part, measure->meta_size);
	if (fd >= 0 && bytes_crc(fd) != entry->meta_crc) {
		close(fd);
		return -1;
	}
	return fd;
}

void books_save(const struct books *books)
{
	struct index *index = &books->cache->index;

	for (size_t i = 0; i < books->count; i++) {
		const struct entry *entry = books->entries[i];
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

void books_forget(struct cache *cache, uint64_t source)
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

void books_fade(struct cache *cache, uint64_t now)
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
