// SPDX-License-Identifier: GPL-2.0
/* Encodes a segment that the cache lacks, and offers it to the policy. */
#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "base/report.h"
#include "base/units.h"
#include "renditions/bytes.h"
#include "renditions/encoder.h"
#include "renditions/request.h"
#include "renditions/work.h"

struct production {
	struct request *request;
	struct work work;
	struct name analysis;
	struct order order;
	int metadata;		/* newly made and packed, or -1 */
};

static void warn_unkept(const struct request *request, const char *cause)
{
	report_warning("segment %" PRIu64 " of '%s' is not kept in %s: %s", request->id.number,
		       request->source.name, request->cache.path, cause);
}

static void warn_of_metadata(const struct request *request, const char *cause)
{
	report_warning("segment %" PRIu64 " of '%s' is encoded in full, as its metadata failed: %s",
		       request->id.number, request->source.name, cause);
}

static int load_metadata(struct request *request, struct blocks *blocks, struct entry *entry)
{
	int packed = blocks_open(blocks, entry, PART_METADATA);
	int analysis = packed < 0 ? -1 : bytes_unpack(packed);

	close(packed);
	if (analysis < 0) {
		warn_of_metadata(request, "the file is missing or damaged");
		blocks_drop(blocks, entry);
	}
	return analysis;
}

/* Another request may have been through since the first look. */
static void plan(struct production *p)
{
	struct request *request = p->request;
	struct entry *entry;
	struct blocks blocks;

	cache_begin(&request->cache);
	blocks_init(&blocks, &request->cache);
	/* Only whether metadata is wanted depends on the other blocks. */
	if (request->cache.settings.scheme == RC_META_TAILED)
		blocks_load_all(&blocks);
	else
		blocks_load_one(&blocks, request->id);
	entry = blocks_find(&blocks, request->id);
	if (entry && !request_take_whole(request, &blocks, entry)) {
		if (entry->block.form == RC_METADATA)
			p->order.load = load_metadata(request, &blocks, entry);
		if (p->order.load < 0 && rc_block_wants_metadata(&blocks.store, &entry->block))
			p->order.save = p->analysis.text;
	}
	blocks_save(&blocks);
	blocks_free(&blocks);
	cache_commit(&request->cache);
}

static int make_segment(struct request *request, struct order *order)
{
	struct child child;
	int status = 0;

	/* A full disk is no reason to fail either, and only analysis data goes there. */
	while (!encoder_run(&child, order) && (order->load >= 0 || order->save)) {
		if (order->load >= 0)
			warn_of_metadata(request, child.failure);
		close(order->load);
		order->load = -1;
		order->save = NULL;
		child_free(&child);
	}
	if (child.failure) {
		status = bad_input("cannot encode segment %" PRIu64 " of '%s': %s",
				   request->id.number, request->source.name, child.failure);
	} else if (source_has_changed(&request->source)) {
		status = bad_input("'%s' changed while it was read; ask again once it is complete",
				   request->source.name);
	} else {
		request->segment = child.output;
		child.output = -1;
		request->way = order->load < 0 ? WAY_FULL : WAY_METADATA;
		request->is_short = encoder_lacks_pictures(&child, order);
		request->cpu_us = child.cpu_us;
		request->source_bytes = encoder_source_bytes(&child);
	}
	child_free(&child);
	return status;
}

static void pack_analysis(struct production *p)
{
	int fd = openat(p->request->cache.work, p->order.save, O_RDONLY | O_NOFOLLOW | O_CLOEXEC);
	clock_t start = clock();

	if (fd < 0)
		return;
	p->metadata = bytes_pack(fd);
	p->request->cpu_us += (uint64_t)(clock() - start) * US_PER_S / CLOCKS_PER_SEC;
	close(fd);
}

/* What a full encode came to. Its metadata is written out if that is worth having. */
static struct rc_measure measure_full(struct production *p)
{
	const struct request *request = p->request;
	struct rc_measure measure = {
		.length = source_segment_us(&request->source, p->order.settings->segment_us,
					    request->id.number),
		.source = request->source_bytes,
		.size = bytes_size(request->segment),
		.cost = request->cpu_us,
	};

	if (p->order.save)
		pack_analysis(p);
	if (p->metadata >= 0 && rc_metadata_pays(&measure, bytes_size(p->metadata)) &&
	    !work_write(&p->work, PART_METADATA, p->metadata))
		rc_measure_add_metadata(&measure, bytes_size(p->metadata));
	return measure;
}

static int publish(struct production *p, enum part part)
{
	return part_publish(&p->request->cache, p->request->id, part,
			    work_name(&p->work, (enum work_file)part).text);
}

/* Returns 0, or -errno if what the policy took could not be given its place. */
static int offer(struct production *p, struct blocks *blocks, struct entry *entry,
		 struct rc_measure measure)
{
	struct request *request = p->request;
	struct rc_block *block = &entry->block;
	bool reuses = request->way == WAY_METADATA && block->form == RC_METADATA;
	enum rc_form form;
	int error = 0;

	if (request->way == WAY_FULL) {
		entry->meta_crc = measure.meta_size ? bytes_crc(p->metadata) : 0;
	} else {
		measure = block->measure;
		measure.meta_size = reuses ? measure.meta_size : 0;
		measure.meta_cost = request->cpu_us;
		measure.size = bytes_size(request->segment) + measure.meta_size;
	}
	if (!reuses)
		blocks_drop(blocks, entry);
	form = rc_block_offer(&blocks->store, block, &measure, blocks->now);
	entry->changed = true;

	if (form != RC_ABSENT && measure.meta_size && !reuses)
		error = publish(p, PART_METADATA);
	if (form == RC_WHOLE && !error)
		error = publish(p, PART_SEGMENT);
	if (error)
		rc_block_drop(&blocks->store, block);
	if (block->form == RC_ABSENT && reuses)
		part_remove(&request->cache, request->id, PART_METADATA);
	request->kept = block->form == RC_WHOLE;
	return error;
}

/* Returns whether the index lists all that was published. */
static bool keep(struct production *p)
{
	struct request *request = p->request;
	struct cache *cache = &request->cache;
	int error = work_write(&p->work, PART_SEGMENT, request->segment);
	struct rc_measure measure = {};
	struct entry *entry;
	struct blocks blocks;
	const char *failure;

	if (request->way == WAY_FULL)
		measure = measure_full(p);
	cache_begin(cache);
	blocks_init(&blocks, cache);
	blocks_load_all(&blocks);
	blocks_enforce_budget(&blocks);
	/* There is none if its rendition has been forgotten meanwhile. */
	entry = blocks_find(&blocks, request->id);
	if (entry && !error && !cache->index.error)
		error = offer(p, &blocks, entry, measure);
	request_tally(request, entry && request->way != WAY_FULL ? &entry->block.measure : &measure);
	blocks_save(&blocks);
	blocks_free(&blocks);

	failure = cache_commit(cache) ?: error ? strerror(-error) : NULL;
	if (failure) {
		warn_unkept(request, failure);
		request->kept = false;
	}
	return !failure;
}

static void share(struct request *request, int segment)
{
	const struct rc_measure unknown = {};
	struct entry *entry;
	struct blocks blocks;

	request->segment = segment;
	request->way = WAY_SHARED;
	cache_begin(&request->cache);
	blocks_init(&blocks, &request->cache);
	entry = blocks_load_one(&blocks, request->id);
	request->kept = entry && entry->block.form == RC_WHOLE;
	request_tally(request, entry ? &entry->block.measure : &unknown);
	blocks_free(&blocks);
	cache_commit(&request->cache);
}

int request_produce(struct request *request)
{
	/* Those under which its rendition was found, whatever they have become since. */
	const struct settings settings = request->cache.settings;
	struct production p = {
		.request = request,
		.order = {
			.settings = &settings, .source = &request->source, .rate = request->rate,
			.number = request->id.number, .load = -1, .directory = request->cache.work,
		},
		.metadata = -1,
	};
	bool committed = false;
	int error, status = 0;

	if (!request->id.rendition)
		return make_segment(request, &p.order);
	work_sweep(&request->cache);
	error = work_claim(&p.work, &request->cache, request->id);
	if (error) {
		warn_unkept(request, strerror(-error));
		return make_segment(request, &p.order);
	}
	if (p.work.done) {
		share(request, p.work.fd);
		return 0;
	}

	p.analysis = work_name(&p.work, WORK_ANALYSIS);
	plan(&p);
	if (!request->kept) {
		status = make_segment(request, &p.order);
		if (request->is_short)
			warn_unkept(request, "its picture ends early");
		else if (!status)
			committed = keep(&p);
	}
	work_finish(&p.work, committed);
	close(p.order.load);
	close(p.metadata);
	return status;
}
