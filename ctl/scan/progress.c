// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include "scan/progress.h"

void progress_init(struct progress *progress, const struct library *library)
{
	*progress = (struct progress){ .library = library };
	for (size_t i = 0; i < library->count; i++)
		progress->total_bytes += library->titles[i].size;
}

void progress_draw(void *context, uint64_t done_bytes)
{
	struct progress *progress = context;
	const struct title *title = &progress->library->titles[progress->current];
	uint64_t done = progress->done_bytes + (done_bytes < title->size ? done_bytes : title->size);

	progress_show("%3d%%  %zu of %zu  %s", (int)(done * 100 / (progress->total_bytes ?: 1)),
		      progress->current + 1, progress->library->count,
		      strrchr(title->paths[0], '/') + 1);
}

void progress_advance(struct progress *progress)
{
	progress->done_bytes += progress->library->titles[progress->current++].size;
}
