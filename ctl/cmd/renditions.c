// SPDX-License-Identifier: GPL-2.0
/* The work is done in renditions/, by a program of its own: it needs SQLite and zstd. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/path.h"
#include "base/report.h"
#include "base/util.h"
#include "cli/print.h"
#include "cmd/commands.h"

#define PROGRAM "reelctl-renditions"

static int hand_over(char **args, char *mode)
{
	char *path = path_of_helper(PROGRAM), **words = NULL;
	size_t count = 0;

	if (!path)
		return bad_input(PROGRAM " is missing; build it with libsqlite3-dev and "
				 "libzstd-dev, and keep it beside reelctl");
	append(words, count, path);
	append(words, count, print_is_json() ? "json" : "text");
	append(words, count, mode);
	do
		append(words, count, *args);
	while (*args++);
	execv(path, words);

	report("cannot run %s: %s", path, strerror(errno));
	free(words);
	free(path);
	return EXIT_INPUT;
}

static int run_renditions(char **args)
{
	return hand_over(args, "run");
}

static int try_renditions(char **args)
{
	return hand_over(args, "dry-run");
}

const struct command renditions_command = {
	.name = "renditions",
	.arguments = "VERB CACHE [ARGUMENT]...",
	.summary = "encode HLS segments on demand, and cache them",
	.help = "Keeps a directory of transcoded segments within a budget. It needs ffmpeg with\n"
		"libx265, but no module and no root.\n\n"
		"  init CACHE source DIR budget SIZE   sets one up, in a new or empty directory\n"
		"  get CACHE FILE RATE SEGMENT         writes a segment to standard output\n"
		"  playlist CACHE FILE RATE            prints the playlist of those segments\n"
		"  status CACHE                        shows what is kept, and what that saved\n"
		"  prune CACHE [budget SIZE]           brings it within its budget, or a new one\n"
		"  set CACHE KEY VALUE...              changes settings, and prunes\n\n"
		"FILE is relative to DIR, RATE is as 500k or 2M, and segments count from 0. With\n"
		"--json, get tells how it got the segment and does not write it. prune and set\n"
		"take --dry-run. The other settings, for init and set:\n\n"
		"  policy NAME    meta-tailed, no-metadata or lru [no-metadata]\n"
		"  opening TIME   of each rendition, rounded down to 0, 1, 3, 7... segments;\n"
		"                 openings share a tenth of the budget [12s]\n"
		"  segment TIME   from 1s to 30s; a change empties the cache [4s]\n"
		"  preset NAME    libx265's, ultrafast to slower; a change empties it too [medium]\n",
	.run = run_renditions,
	.dry_run = try_renditions,
};
