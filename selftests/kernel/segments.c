// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <errno.h>
#include <stdio.h>
#include <sys/param.h>
#include <sys/stat.h>

#include "segments.h"

const char *run_path(struct run *run, unsigned int index)
{
	snprintf(run->path, sizeof(run->path), "%s/%s%0*u%s", run->dir, run->prefix, run->width,
		 run->first + index, run->suffix);
	return run->path;
}

void run_write(struct run *run, unsigned int index, int64_t size)
{
	char draft[sizeof(run->path)];

	stage_require(index < SEGMENTS_MAX, "a segment past SEGMENTS_MAX");
	snprintf(draft, sizeof(draft), "%s/draft.tmp", run->dir);
	run->contents[index] = ++run->writes;
	make_title(draft, run->contents[index], size);
	if (rename(draft, run_path(run, index)))
		err(1, "%s", run->path);
	run->count = MAX(run->count, index + 1);
}

void run_create(struct run *run, unsigned int count)
{
	if (mkdir(run->dir, 0755) && errno != EEXIST)
		err(1, "%s", run->dir);
	while (run->count < count)
		run_write(run, run->count, SEGMENT_SIZE);
}

static bool is_resident(struct run *run, unsigned int from, unsigned int to)
{
	for (; from < to; from++) {
		struct stat st;

		if (stat(run_path(run, from), &st))
			err(1, "%s", run->path);
		if (resident_bytes(run->path, 0, 0) < st.st_size)
			return false;
	}
	return true;
}

int64_t run_held(struct run *run, unsigned int from, unsigned int to)
{
	int64_t held = 0;

	drop_caches();
	for (; from < to; from++)
		held += resident_bytes(run_path(run, from), 0, 0);
	return held;
}

bool run_is_held(struct run *run, unsigned int from, unsigned int to)
{
	return wait_until(is_resident(run, from, to) && (drop_caches(), is_resident(run, from, to)),
			  STAGE_WAIT_MS);
}

void run_aim(const struct run_viewer *v, struct viewer *file)
{
	*file = (struct viewer){
		.title = v->run->contents[v->next],
		.method = v->method,
		.chunk = v->chunk,
		.uid = UID_SERVER,
	};
	snprintf(file->path, sizeof(file->path), "%s", run_path(v->run, v->next));
}

int run_fetch(struct run_viewer *v, unsigned int count)
{
	for (; count; count--, v->next++) {
		struct viewer file;
		int error;

		run_aim(v, &file);
		error = viewer_open(&file) ?: viewer_read_to(&file, INT64_MAX);
		viewer_close(&file);
		if (error)
			return error;
	}
	return 0;
}
