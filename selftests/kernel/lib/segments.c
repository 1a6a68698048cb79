// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <errno.h>
#include <stdio.h>
#include <sys/param.h>
#include <sys/stat.h>

#include "segments.h"

const char *segment_path(struct segment_set *set, unsigned int index)
{
	snprintf(set->path, sizeof(set->path), "%s/%s%0*u%s", set->dir, set->prefix, set->width,
		 set->first + index, set->suffix);
	return set->path;
}

void segment_write(struct segment_set *set, unsigned int index, int64_t size)
{
	char draft[sizeof(set->path)];

	fixture_require(index < SEGMENTS_MAX, "a segment past SEGMENTS_MAX");
	snprintf(draft, sizeof(draft), "%s/draft.tmp", set->dir);
	set->contents[index] = ++set->writes;
	make_title(draft, set->contents[index], size);
	if (rename(draft, segment_path(set, index)))
		err(1, "%s", set->path);
	set->count = MAX(set->count, index + 1);
}

void segments_create(struct segment_set *set, unsigned int count)
{
	if (mkdir(set->dir, 0755) && errno != EEXIST)
		err(1, "%s", set->dir);
	while (set->count < count)
		segment_write(set, set->count, SEGMENT_SIZE);
}

static bool is_resident(struct segment_set *set, unsigned int from, unsigned int to)
{
	for (; from < to; from++) {
		struct stat st;

		if (stat(segment_path(set, from), &st))
			err(1, "%s", set->path);
		if (resident_bytes(set->path, 0, 0) < st.st_size)
			return false;
	}
	return true;
}

int64_t segments_held(struct segment_set *set, unsigned int from, unsigned int to)
{
	int64_t held = 0;

	drop_caches();
	for (; from < to; from++)
		held += resident_bytes(segment_path(set, from), 0, 0);
	return held;
}

bool segments_are_held(struct segment_set *set, unsigned int from, unsigned int to)
{
	return wait_until(is_resident(set, from, to) && (drop_caches(), is_resident(set, from, to)),
			  FIXTURE_WAIT_MS);
}

void segment_aim(const struct segment_viewer *v, struct viewer *file)
{
	*file = (struct viewer){
		.title = v->set->contents[v->next],
		.method = v->method,
		.chunk = v->chunk,
		.uid = UID_SERVER,
	};
	snprintf(file->path, sizeof(file->path), "%s", segment_path(v->set, v->next));
}

int segments_fetch(struct segment_viewer *v, unsigned int count)
{
	for (; count; count--, v->next++) {
		struct viewer file;
		int error;

		segment_aim(v, &file);
		error = viewer_open(&file) ?: viewer_read_to(&file, INT64_MAX);
		viewer_close(&file);
		if (error)
			return error;
	}
	return 0;
}
