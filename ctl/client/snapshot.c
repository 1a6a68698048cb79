// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <string.h>

#include "base/util.h"
#include "client/snapshot.h"

/* The viewers of one title. */
struct party {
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
	struct audience *audience = context;
	struct party *party = map_get(&audience->titles, 0, path);

	if (!party) {
		party = map_alloc(&audience->titles, sizeof(*party) + strlen(path) + 1);
		stpcpy(party->path, path);
		*map_put(&audience->titles, 0, path) = party;
	}
	party->count++;
	append(audience->viewers, audience->count, (struct viewer){
		.path = party->path,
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

int audience_take(struct audience *audience)
{
	int status = module_dump(REELCACHE_CMD_STREAM_GET, note_stream, audience);
	struct party *party;

	if (audience->count)
		qsort(audience->viewers, audience->count, sizeof(struct viewer), by_place);
	for (size_t i = 0; i < audience->count; i += party->count) {
		party = map_get(&audience->titles, 0, audience->viewers[i].path);
		party->first = i;
	}
	return status;
}

const struct viewer *audience_of(const struct audience *audience, const char *path, size_t *count)
{
	const struct party *party = map_get(&audience->titles, 0, path);

	*count = party ? party->count : 0;
	return party ? &audience->viewers[party->first] : NULL;
}

void audience_free(struct audience *audience)
{
	free(audience->viewers);
	map_free(&audience->titles);
	*audience = (struct audience){};
}
