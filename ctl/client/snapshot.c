// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <string.h>

#include "base/util.h"
#include "client/snapshot.h"

/* The viewers of one title. */
struct title_streams {
	size_t first, count;
	char path[];
};

static int keep_all(const struct message *message, void *context)
{
	struct messages *list = context;

	append(list->items, list->count, (struct message){});
	return message_note(message, &list->items[list->count - 1]);
}

int snapshot_take(struct snapshot *snapshot)
{
	return module_get(message_note, &snapshot->state) ?:
	       module_dump(REELCACHE_CMD_WATCH_GET, keep_all, &snapshot->watches) ?:
	       module_dump(REELCACHE_CMD_DISK_GET, keep_all, &snapshot->disks);
}

static void free_messages(struct messages *list)
{
	while (list->count)
		message_free(&list->items[--list->count]);
	free(list->items);
	list->items = NULL;
}

void snapshot_free(struct snapshot *snapshot)
{
	message_free(&snapshot->state);
	free_messages(&snapshot->disks);
	free_messages(&snapshot->watches);
}

static int note_stream(const struct message *stream, void *context)
{
	const char *path = attr_string(message_find(stream, REELCACHE_A_STREAM_PATH)) ?: "";
	struct stream_list *streams = context;
	struct title_streams *group = map_get(&streams->titles, 0, path);

	if (!group) {
		group = map_alloc(&streams->titles, sizeof(*group) + strlen(path) + 1);
		stpcpy(group->path, path);
		*map_put(&streams->titles, 0, path) = group;
	}
	group->count++;
	append(streams->viewers, streams->count, (struct viewer){
		.path = group->path,
		.position = message_number(stream, REELCACHE_A_STREAM_POSITION),
		.interval = message_number(stream, REELCACHE_A_STREAM_INTERVAL),
		.rate = message_number(stream, REELCACHE_A_STREAM_RATE),
		.idle_us = message_number(stream, REELCACHE_A_STREAM_IDLE_US),
		.disk = message_number(stream, REELCACHE_A_STREAM_DISK),
		.state = message_number(stream, REELCACHE_A_STREAM_STATE),
		.led = message_find(stream, REELCACHE_A_STREAM_LEADER),
	});
	return 0;
}

/* Of two in one place, the follower is the one whose interval has nothing in it. */
static bool has_caught_up(const struct viewer *viewer)
{
	return viewer->state == REELCACHE_STATE_BYCACHE && !viewer->interval;
}

static int by_place(const void *left, const void *right)
{
	const struct viewer *a = left, *b = right;

	if (a->path != b->path)
		return (uintptr_t)a->path < (uintptr_t)b->path ? -1 : 1;
	if (a->position != b->position)
		return a->position < b->position ? -1 : 1;
	return has_caught_up(b) - has_caught_up(a);
}

int stream_list_take(struct stream_list *streams)
{
	int status = module_dump(REELCACHE_CMD_STREAM_GET, note_stream, streams);
	struct title_streams *group;

	if (streams->count)
		qsort(streams->viewers, streams->count, sizeof(struct viewer), by_place);
	for (size_t i = 0; i < streams->count; i += group->count) {
		group = map_get(&streams->titles, 0, streams->viewers[i].path);
		group->first = i;
	}
	return status;
}

const struct viewer *stream_list_of_title(const struct stream_list *streams, const char *path,
					  size_t *count)
{
	const struct title_streams *group = map_get(&streams->titles, 0, path);

	*count = group ? group->count : 0;
	return group ? &streams->viewers[group->first] : NULL;
}

void stream_list_free(struct stream_list *streams)
{
	free(streams->viewers);
	map_free(&streams->titles);
	*streams = (struct stream_list){};
}
