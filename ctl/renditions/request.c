// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/report.h"
#include "base/units.h"
#include "renditions/bytes.h"
#include "renditions/encoder.h"
#include "renditions/request.h"

const char *const way_names[NR_WAYS] = { "cache", "shared", "metadata", "full" };

static bool is_name_at_fault(int error)
{
	return error == -ENOENT || error == -ENOTDIR || error == -EISDIR || error == -EXDEV ||
	       error == -ELOOP || error == -ENAMETOOLONG || error == -EACCES || error == -ENXIO;
}

int request_open(struct request *request, const char *cache, const char *file, const char *rate)
{
	const char *dir = request->cache.settings.source;
	struct index *index = &request->cache.index;
	int error;

	*request = (struct request){ .source.fd = -1, .segment = -1 };
	if (cache_open(&request->cache, cache))
		return EXIT_INPUT;
	if (parse_rate(rate, &request->rate)) {
		request->not_found = true;
		return EXIT_INPUT;
	}
	if (access(dir, X_OK))
		return bad_input("the source directory %s: %s", dir, strerror(errno));
	error = source_open(&request->source, dir, file);
	if (!error)
		return source_describe(&request->source, index, encoder_has_recipe(index));
	request->not_found = is_name_at_fault(error);
	return source_refuse(dir, file, error);
}

void request_close(struct request *request)
{
	close(request->segment);
	source_close(&request->source);
	cache_close(&request->cache);
}

void request_print_playlist(const struct request *request)
{
	const struct source *source = &request->source;
	uint64_t segment_us = request->cache.settings.segment_us;
	uint64_t count = source_segments(source, segment_us);

	/* The last segment may be longer, but rounds to no more than this. */
	printf("#EXTM3U\n#EXT-X-VERSION:3\n#EXT-X-PLAYLIST-TYPE:VOD\n#EXT-X-INDEPENDENT-SEGMENTS\n"
	       "#EXT-X-TARGETDURATION:%" PRIu64 "\n#EXT-X-MEDIA-SEQUENCE:0\n",
	       segment_us / US_PER_S);
	for (uint64_t i = 0; i < count; i++) {
		uint64_t us = source_segment_us(source, segment_us, i);

		printf("#EXTINF:%" PRIu64 ".%06" PRIu64 ",\n%" PRIu64 ".ts\n", us / US_PER_S,
		       us % US_PER_S, i);
	}
	puts("#EXT-X-ENDLIST");
}

static uint64_t saved(uint64_t full, uint64_t spent)
{
	return full > spent ? full - spent : 0;
}

void request_tally(struct request *request, const struct rc_measure *full)
{
	index_run(&request->cache.index, "INSERT INTO tally VALUES (?1, 1, ?2, ?3, ?4, ?5, ?6) "
		  "ON CONFLICT DO UPDATE SET requests = requests + 1, bytes = bytes + ?2, "
		  "cpu_us = cpu_us + ?3, cpu_saved_us = cpu_saved_us + ?4, "
		  "source_bytes = source_bytes + ?5, source_saved_bytes = source_saved_bytes + ?6",
		  T(way_names[request->way]), N(bytes_size(request->segment)), N(request->cpu_us),
		  N(saved(full->cost, request->cpu_us)), N(request->source_bytes),
		  N(saved(full->source, request->source_bytes)));
}

bool request_take_whole(struct request *request, struct blocks *blocks, struct entry *entry)
{
	if (!entry || entry->block.form != RC_WHOLE)
		return false;
	request->segment = blocks_open(blocks, entry, PART_SEGMENT);
	request->kept = request->segment >= 0;
	request->way = WAY_CACHE;
	if (request->kept)
		request_tally(request, &entry->block.measure);
	else
		blocks_drop(blocks, entry);
	return request->kept;
}
