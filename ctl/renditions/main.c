// SPDX-License-Identifier: GPL-2.0
/*
 * reelctl-renditions json|text run|dry-run VERB [ARGUMENT]...
 *
 * That is how "reelctl renditions" calls it. With no arguments it is a CGI program.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/report.h"
#include "base/util.h"
#include "cli/field.h"
#include "renditions/bytes.h"
#include "renditions/request.h"
#include "renditions/verbs.h"

static bool dry_run;

static int write_segment(const struct request *request)
{
	int error;

	if (print_is_json()) {
		print_begin(LAYOUT_BLOCK);
		print_string("served", NULL, way_names[request->way]);
		print_flag("kept", NULL, request->kept);
		print_number("size_bytes", NULL, KIND_SIZE, bytes_size(request->segment));
		print_number("cpu_us", NULL, KIND_TIME, request->cpu_us);
		print_number("source_bytes", NULL, KIND_SIZE, request->source_bytes);
		return print_end();
	}
	error = bytes_copy(request->segment, STDOUT_FILENO);
	return error ? bad_input("cannot write the segment: %s", strerror(-error)) : 0;
}

static int run_get(const char *path, char **args)
{
	struct request request;
	int status;

	if (!print_is_json() && isatty(STDOUT_FILENO))
		return bad_input("a segment is no text; send it to a file or a pipe");
	status = request_open(&request, path, args[0], args[1]) ?:
		 request_segment(&request, args[2]) ?: write_segment(&request);
	request_close(&request);
	return status;
}

static int run_playlist(const char *path, char **args)
{
	struct request request;
	int status = request_open(&request, path, args[0], args[1]);
	uint64_t segment_us = request.cache.settings.segment_us;

	if (!status && print_is_json()) {
		print_begin(LAYOUT_BLOCK);
		print_number("segments", NULL, KIND_COUNT,
			     source_segments(&request.source, segment_us));
		print_number("segment_us", NULL, KIND_TIME, segment_us);
		print_number("duration_us", NULL, KIND_TIME, request.source.duration_us);
		status = print_end();
	} else if (!status) {
		request_print_playlist(&request);
	}
	request_close(&request);
	return status;
}

static int run_prune(const char *path, char **args)
{
	return renditions_prune(path, args, dry_run);
}

static const struct verb {
	const char *name, *usage;
	int least, most;	/* words after the cache's path */
	int (*run)(const char *path, char **args);
} verbs[] = {
	{ "init", " source DIR budget SIZE [KEY VALUE]...", 0, INT_MAX, cache_init },
	{ "get", " FILE RATE SEGMENT", 3, 3, run_get },
	{ "playlist", " FILE RATE", 2, 2, run_playlist },
	{ "status", "", 0, 0, renditions_status },
	{ "prune", " [budget SIZE]", 0, INT_MAX, run_prune },
	{ "set", " KEY VALUE...", 1, INT_MAX, run_prune },
};

static int dispatch(int count, char **words)
{
	for (const struct verb *verb = verbs; verb < verbs + ARRAY_SIZE(verbs); verb++) {
		if (strcmp(verb->name, words[0]) != 0)
			continue;
		if (count - 2 < verb->least || count - 2 > verb->most)
			return bad_input("use 'reelctl renditions %s CACHE%s'", verb->name,
					 verb->usage);
		if (dry_run && verb->run != run_prune)
			return bad_input("%s has no dry run; leave out '--dry-run'", verb->name);
		return verb->run(words[1], words + 2);
	}
	return bad_input("unknown verb '%s'; use init, get, playlist, status, prune or set",
			 words[0]);
}

int main(int argc, char **argv)
{
	const char *cache = getenv("RENDITIONS_CACHE");
	int status, written;

	/* The server has to get at the segments. */
	umask(022);
	print_init(argc > 1 && !strcmp(argv[1], "json"));
	dry_run = argc > 2 && !strcmp(argv[2], "dry-run");
	if (argc > 3)
		status = dispatch(argc - 3, argv + 3);
	else if (argc == 1 && cache)
		status = renditions_cgi(cache);
	else
		status = bad_input("this is a part of reelctl; see 'reelctl help renditions'");
	written = print_finish();
	return status ?: written;
}
