// SPDX-License-Identifier: GPL-2.0
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/report.h"
#include "cli/field.h"
#include "renditions/encoder.h"
#include "renditions/request.h"
#include "renditions/verbs.h"

static void print_contents(struct index *index)
{
	for_each_row(row, index, "SELECT sum(form = ?1), sum(size * (form = ?1)), sum(form = ?2), "
		     "sum(meta_size * (form = ?2)) FROM block", N(RC_WHOLE), N(RC_METADATA)) {
		print_heading("contents");
		print_number("used_bytes", "used", KIND_SIZE,
			     row_number(row, 1) + row_number(row, 3));
		print_number("whole", "whole segments", KIND_COUNT, row_number(row, 0));
		print_number("whole_bytes", "their size", KIND_SIZE, row_number(row, 1));
		print_number("metadata_only", "metadata only", KIND_COUNT, row_number(row, 2));
		print_number("metadata_only_bytes", "its size", KIND_SIZE, row_number(row, 3));
	}
}

static void print_tally(struct index *index)
{
	static const char *const labels[NR_WAYS] = {
		"from the cache", "from another's encode", "from metadata", "encoded in full",
	};

	print_heading("requests");
	for (int way = 0; way < NR_WAYS; way++) {
		char *key = must_format("served_%s", way_names[way]);

		print_number(key, labels[way], KIND_COUNT,
			     index_run(index, "SELECT requests FROM tally WHERE way = ?",
				       T(way_names[way])));
		free(key);
	}
	for_each_row(row, index, "SELECT sum(bytes), sum(cpu_us), sum(cpu_saved_us), "
		     "sum(source_bytes), sum(source_saved_bytes) FROM tally") {
		print_number("served_bytes", "served", KIND_SIZE, row_number(row, 0));
		print_number("cpu_us", "CPU used", KIND_TIME, row_number(row, 1));
		print_number("cpu_saved_us", "CPU saved", KIND_TIME, row_number(row, 2));
		print_number("source_bytes", "source read", KIND_SIZE, row_number(row, 3));
		print_number("source_saved_bytes", "source reads saved", KIND_SIZE,
			     row_number(row, 4));
	}
}

/* As "0-6, 9"; in JSON, every number. */
static void print_segments(struct index *index, const char *key, const char *label,
			   uint64_t rendition, enum rc_form form)
{
	struct json_object *numbers = must(json_object_new_array());
	const char *gap = "";
	char *text = NULL;
	size_t size;
	FILE *stream = must(open_memstream(&text, &size));

	for_each_row(row, index, "SELECT min(number), max(number) FROM (SELECT number, number - "
		     "row_number() OVER (ORDER BY number) AS run FROM block "
		     "WHERE rendition = ? AND form = ?) GROUP BY run ORDER BY 1",
		     N(rendition), N(form)) {
		uint64_t first = row_number(row, 0), last = row_number(row, 1);

		fprintf(stream, "%s%" PRIu64, gap, first);
		if (last != first)
			fprintf(stream, "-%" PRIu64, last);
		gap = ", ";
		for (; first <= last; first++)
			json_object_array_add(numbers, must(json_object_new_uint64(first)));
	}
	fclose(stream);
	print_cell(&(struct cell){ key, label, size ? text : NULL, numbers, 0 });
	free(text);
}

static void print_renditions(struct cache *cache)
{
	struct index *index = &cache->index;

	print_array("renditions");
	for_each_row(row, index, "SELECT rendition.id, name, rate, duration_us, max(refs) "
		     "FROM block JOIN rendition ON rendition.id = rendition "
		     "JOIN source ON source.id = source GROUP BY rendition.id HAVING max(form) != ? "
		     "ORDER BY name, rate", N(RC_ABSENT)) {
		const struct source source = { .duration_us = row_number(row, 3) };
		uint64_t id = row_number(row, 0);

		print_begin(LAYOUT_BLOCK);
		print_string("file", "rendition", row_text(row, 1));
		print_number("rate_bytes_per_s", "rate", KIND_BIT_RATE, row_number(row, 2) / 8);
		print_number("id", "id", KIND_COUNT, id);
		print_number("references", "references", KIND_COUNT, row_number(row, 4));
		print_number("segments", "segments", KIND_COUNT,
			     source_segments(&source, cache->settings.segment_us));
		print_segments(index, "whole", "whole", id, RC_WHOLE);
		print_segments(index, "metadata_only", "metadata only", id, RC_METADATA);
		print_end();
	}
}

int renditions_status(const char *path, char **args)
{
	struct encoder encoder;
	struct cache cache;
	int status = cache_open(&cache, path);

	(void)args;
	if (!status) {
		index_snapshot(&cache.index);
		encoder_load(&encoder, &cache.index);
		print_begin(LAYOUT_BLOCK);
		print_string("cache", "cache", cache.path);
		settings_print(&cache.settings);
		print_string("encoder", "encoder", encoder.version);
		print_contents(&cache.index);
		print_tally(&cache.index);
		print_renditions(&cache);
		status = cache.index.error ? bad_input("%s", cache.index.error) : print_end();
	}
	cache_close(&cache);
	return status;
}
