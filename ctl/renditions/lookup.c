// SPDX-License-Identifier: GPL-2.0
/* Looks a segment up in the cache and counts the reference, before any encode. */
#include <inttypes.h>
#include <string.h>

#include "base/report.h"
#include "renditions/encoder.h"
#include "renditions/request.h"

/* Forgets what another encoder made, or what came from another file of this name. */
static void forget_stale(struct request *request, const struct encoder *encoder)
{
	struct cache *cache = &request->cache;
	struct encoder stored;
	uint64_t source;

	encoder_load(&stored, &cache->index);
	if (strcmp(stored.version, encoder->version) != 0)
		blocks_forget(cache, 0);
	source = index_run(&cache->index, "SELECT id FROM source WHERE name = ? AND content != ?",
			   T(request->source.name), T(request->source.content));
	if (source)
		blocks_forget(cache, source);
}

static uint64_t find_rendition(struct request *request)
{
	return index_run(&request->cache.index, "SELECT rendition.id FROM rendition JOIN source "
			 "ON source.id = source WHERE name = ? AND rate = ?",
			 T(request->source.name), N(request->rate));
}

static struct entry *add_block(struct request *request, struct blocks *blocks)
{
	struct index *index = &request->cache.index;
	struct block_id *id = &request->id;

	if (!id->rendition) {
		index_run(index, "INSERT INTO rendition VALUES (NULL, ?, ?, 0)",
			  N(source_save(&request->source, index)), N(request->rate));
		id->rendition = find_rendition(request);
	}
	index_run(index, "INSERT INTO block (rendition, number) VALUES (?, ?)", N(id->rendition),
		  N(id->number));
	return blocks_load_one(blocks, *id);
}

/* A hit is found before anything is written, so it is served even if the index cannot be. */
static void count_reference(struct request *request, const struct encoder *encoder)
{
	struct cache *cache = &request->cache;
	struct entry *entry;
	struct blocks blocks;

	forget_stale(request, encoder);
	request->id.rendition = find_rendition(request);
	blocks_init(&blocks, cache);
	entry = blocks_load_one(&blocks, request->id) ?: add_block(request, &blocks);
	if (entry) {
		rc_block_request(&blocks.store, &entry->block, blocks.now,
				 rc_played_until(blocks.now, cache->settings.segment_us));
		entry->changed = true;
		request_take_whole(request, &blocks, entry);
	}
	blocks_save(&blocks);
	source_save(&request->source, &cache->index);
	encoder_save(encoder, &cache->index);
	blocks_age(cache, blocks.now);
	blocks_free(&blocks);
}

static int check_number(struct request *request)
{
	uint64_t count = source_segments(&request->source, request->cache.settings.segment_us);

	if (request->id.number < count)
		return 0;
	request->not_found = true;
	return bad_input("'%s' has no segment %" PRIu64 "; give 0 to %" PRIu64,
			 request->source.name, request->id.number, count - 1);
}

int request_segment(struct request *request, const char *number)
{
	struct cache *cache = &request->cache;
	struct encoder encoder;
	const char *error;
	int status;

	request->not_found = parse_segment(number, &request->id.number);
	encoder_load(&encoder, &cache->index);
	if (request->not_found || encoder_identify(&encoder))
		return EXIT_INPUT;

	cache_begin(cache);
	status = check_number(request);
	if (!status)
		count_reference(request, &encoder);
	error = cache_commit(cache);
	if (error) {
		report_warning("this request is not recorded: %s", error);
		if (!request->kept)
			request->id.rendition = 0;
	}
	return status || request->kept ? status : request_produce(request);
}
