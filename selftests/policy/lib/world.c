// SPDX-License-Identifier: GPL-2.0
/* The mock host's callbacks, page cache, disks and viewers. */
#include <stdlib.h>
#include <string.h>

#include "world.h"

void *zalloc(size_t size)
{
	void *object = calloc(1, size);

	if (!object)
		abort();
	return object;
}

static void trace(struct world *w, u64 value)
{
	w->trace = (w->trace ^ value) * 0x100000001b3ULL;
}

static void on_event(struct rc_policy *p, const struct rc_event *event)
{
	struct world *w = container_of(p, struct world, policy);

	w->nr_events[event->type]++;
	w->last_event = *event;
	trace(w, event->type);
	trace(w, event->pos);
	trace(w, event->cause);
	if (event->stream)
		trace(w, event->stream->by_id.key << 8 | event->stream->state);
}

static void on_wake_disk(struct rc_policy *p, struct rc_disk *disk)
{
	trace(container_of(p, struct world, policy), disk->node.key);
}

static void on_stream_gone(struct rc_policy *p, struct rc_stream *stream)
{
	trace(container_of(p, struct world, policy), stream->by_id.key);
	free(stream);
}

static void on_title_gone(struct rc_policy *p, struct rc_title *pol)
{
	struct title *title = container_of(pol, struct title, pol);

	trace(container_of(p, struct world, policy), pol->by_id.key);
	memset(title->held, 0, sizeof(title->held));
	title->live = false;
}

static void on_item_gone(struct rc_policy *p, struct rc_item *item)
{
	trace(container_of(p, struct world, policy), item->by_key.key);
	free(item);
}

static const struct rc_ops ops = {
	.event = on_event,
	.wake_disk = on_wake_disk,
	.stream_gone = on_stream_gone,
	.title_gone = on_title_gone,
	.item_gone = on_item_gone,
};

struct world *world_create(u64 memory, unsigned int shares)
{
	struct rc_config config = rc_defaults(memory);
	struct world *w = zalloc(sizeof(*w));

	config.round = ROUND;
	config.auto_round = false;
	config.rate = RATE;
	config.admission = REELCACHE_ADMISSION_ENFORCE;
	config.pin_share = 0;
	config.opening = 8 * RC_SECOND;
	rc_init(&w->policy, &ops, &config);
	for (unsigned int i = 0; i < NR_DISKS; i++) {
		world_set_shares(w, i, shares);
		rc_disk_add(&w->policy, &w->disks[i]);
	}
	for (unsigned int i = 0; i < NR_TITLES; i++) {
		w->titles[i].disk = &w->disks[0];
		w->titles[i].size = TITLE_SIZE;
		w->titles[i].row.key = i;
		library_name(&w->titles[i], "/media/title.mp4", NULL);
	}
	return w;
}

void world_destroy(struct world *w)
{
	for (unsigned int i = 0; i < NR_TITLES; i++)
		world_remove(w, &w->titles[i]);
	library_load(w, NULL, 0);
	free(w);
}

void world_set_shares(struct world *w, unsigned int disk, unsigned int shares)
{
	u64 access = shares ? ROUND / shares : 2 * ROUND;

	rc_disk_set(&w->policy, &w->disks[disk], access, REELCACHE_TRANSFER_MAX, 0, w->now);
}

void world_set_memory(struct world *w, u64 memory)
{
	CONFIGURE(w, memory, memory);
}

void world_set_split(struct world *w, u32 split)
{
	CONFIGURE(w, split, split);
}

void world_set_admission(struct world *w, enum reelcache_admission admission)
{
	CONFIGURE(w, admission, admission);
}

void world_resize(struct world *w, struct title *title, u64 size)
{
	title->size = size;
	if (title->live)
		rc_title_resize(&w->policy, &title->pol, size, w->now);
}

void world_describe(struct world *w, struct title *title, const struct rc_profile *profile)
{
	title->profile = profile;
	if (title->live)
		rc_title_describe(&w->policy, &title->pol, profile);
}

void world_add(struct world *w, struct title *title)
{
	if (title->live)
		return;
	memset(&title->pol, 0, sizeof(title->pol));
	rc_title_add(&w->policy, &title->pol, title->disk, title->size, w->now);
	rc_title_describe(&w->policy, &title->pol, title->profile);
	title->pol.is_segment_set = title->segment;
	title->live = true;
}

void world_remove(struct world *w, struct title *title)
{
	for (unsigned int i = 0; i < NR_VIEWERS; i++)
		if (w->viewers[i].title == title)
			viewer_close(w, &w->viewers[i]);
	if (title->live)
		rc_title_remove(&w->policy, &title->pol, w->now);
}

/* Returns how many bytes of the range were not in RAM. */
static u64 touch(struct title *title, struct rc_range range, bool hold)
{
	u64 missing = 0;

	if (range.start >= range.end)
		return 0;
	for (u64 block = range.start / BLOCK; block * BLOCK < range.end; block++) {
		missing += title->held[block] ? 0 : BLOCK;
		title->held[block] |= hold;
	}
	return missing;
}

void world_append(struct world *w, struct title *title, u64 bytes)
{
	struct rc_range added = { title->size, title->size + bytes };

	title->size = added.end;
	if (title->live && rc_title_append(&w->policy, &title->pol, added.end, true, w->now))
		touch(title, added, true);
}

static void release(struct title *title)
{
	u64 offset = 0, end;
	bool wanted[TITLE_BLOCKS] = { 0 };

	for (; offset < TITLE_BLOCKS * BLOCK; offset = end)
		if (rc_wanted(&title->pol, offset, &end))
			for (u64 block = offset / BLOCK; block * BLOCK < end; block++)
				wanted[block] = true;
	for (unsigned int block = 0; block < TITLE_BLOCKS; block++)
		title->held[block] &= wanted[block];
}

static void release_changed(struct world *w)
{
	struct rc_title *pol;

	while ((pol = rc_next_changed(&w->policy)))
		release(container_of(pol, struct title, pol));
}

u64 world_load(const struct rc_fetch *fetch)
{
	return touch(container_of(fetch->title, struct title, pol), fetch->range, true);
}

void world_serve(struct world *w)
{
	struct rc_fetch fetch;

	while (rc_tick(&w->policy, w->now) || library_bind(w))
		;
	release_changed(w);
	for (unsigned int i = 0; i < NR_DISKS; i++) {
		while (rc_next_fetch(&w->policy, &w->disks[i], &fetch, w->now)) {
			if (fetch.purpose == RC_TO_WAKE)
				w->nr_wakes++;
			else
				w->fetched += world_load(&fetch);
			w->nr_fetches++;
			trace(w, fetch.range.start ^ fetch.range.end << 32);
			rc_fetch_done(&w->policy, &fetch, w->now);
		}
	}
	release_changed(w);
}

static void play(struct world *w, struct viewer *v)
{
	if (!v->burst) {
		viewer_read(w, v, v->chunk);
		return;
	}
	while (v->chunk && v->pos <= v->shown + v->buffer && !v->refused && !v->finished)
		player_fetch(w, v, v->burst);
	v->shown += v->chunk;
}

void world_run(struct world *w, unsigned int ms)
{
	for (u64 end = w->now + ms * MS; w->now < end;) {
		w->now += TICK;
		for (unsigned int i = 0; i < w->nr_viewers; i++)
			play(w, &w->viewers[i]);
		world_serve(w);
	}
}

u64 world_held(const struct title *title)
{
	u64 bytes = 0;

	for (unsigned int block = 0; block < TITLE_BLOCKS; block++)
		bytes += title->held[block] ? BLOCK : 0;
	return bytes;
}

bool viewer_open(struct world *w, struct viewer *v)
{
	struct title *title = v->title;
	struct rc_title *pol = title->live ? &title->pol : NULL;
	struct rc_arrival arrival = {
		.disk = title->disk,
		.title = pol,
		.profile = title->profile,
		.size = title->size,
		.resident = w->resident,
	};
	enum reelcache_cause cause = REELCACHE_CAUSE_NONE;

	if (!title->segment || v->pos < title->segment)
		cause = rc_may_open(&w->policy, &arrival, w->now);
	if (cause) {
		rc_refuse(&w->policy, title->disk, pol, cause, REELCACHE_OUTCOME_OPEN);
		v->refused = true;
		return false;
	}
	world_add(w, title);
	memset(&v->handle, 0, sizeof(v->handle));
	rc_open(&v->handle, &title->pol, true);
	return true;
}

void viewer_close(struct world *w, struct viewer *v)
{
	if (v->handle.title)
		rc_close(&w->policy, &v->handle, w->now);
}

static void report_read(struct world *w, struct viewer *v, struct rc_read *read)
{
	u64 segment = v->title->segment;

	read->resident = w->resident;
	read->segment.start = segment ? read->range.start / segment * segment : 0;
	read->segment.end = read->segment.start + segment;
	if (!rc_follow(&w->policy, &v->handle, read, w->now))
		rc_begin(&w->policy, &v->handle, zalloc(sizeof(struct rc_stream)), read, w->now);
	if (!w->skipping)
		touch(v->title, read->adopt, true);
	v->lease = read->lease;
	release_changed(w);
}

void viewer_read(struct world *w, struct viewer *v, u64 bytes)
{
	struct rc_read read = { .range = { v->pos, v->pos + bytes }, .waited = v->waits };
	struct rc_read first = { 0 };
	u64 missing;

	if (!v->handle.title || !bytes)
		return;
	if (!v->pos && !v->handle.used)
		report_read(w, v, &first);
	v->refused = first.refused;
	v->finished = v->pos >= v->title->size;
	if (v->refused || v->finished) {
		viewer_close(w, v);
		return;
	}
	if (read.range.end > v->title->size)
		read.range.end = v->title->size;

	missing = touch(v->title, read.range, false);
	v->missed += v->pos ? missing : 0;
	v->pos = read.range.end;
	w->fetched += missing;
	w->served += read.range.end - read.range.start;
	read.missed = missing;
	report_read(w, v, &read);
}

struct viewer *viewer_start(struct world *w, unsigned int title)
{
	struct viewer *v = &w->viewers[w->nr_viewers++];

	v->title = &w->titles[title];
	v->chunk = CHUNK;
	if (viewer_open(w, v))
		viewer_read(w, v, CHUNK);
	w->resident = 0;
	world_serve(w);
	return v;
}

void player_fetch(struct world *w, struct viewer *v, u64 bytes)
{
	u64 end = v->pos + bytes, size = v->read_size ?: CHUNK;

	if (!viewer_open(w, v))
		return;
	while (v->handle.title && v->pos < end) {
		viewer_read(w, v, end - v->pos < size ? end - v->pos : size);
		world_serve(w);
	}
	viewer_close(w, v);
}

struct viewer *player_start(struct world *w, unsigned int title, u64 burst, u64 buffer)
{
	struct viewer *v = &w->viewers[w->nr_viewers++];

	v->title = &w->titles[title];
	v->chunk = CHUNK;
	v->burst = burst;
	v->buffer = buffer;
	play(w, v);
	return v;
}

void viewer_seek(struct viewer *v, u64 pos)
{
	v->pos = pos;
	v->shown = pos;
}

struct rc_stream *viewer_stream(struct viewer *v)
{
	struct rc_tree *trees[] = {
		&v->handle.streams, &v->title->pol.detached, &v->title->pol.paused,
	};

	for (size_t i = 0; i < sizeof(trees) / sizeof(*trees); i++) {
		struct rc_node *node = rc_tree_floor(trees[i], v->pos);

		if (node && node->key == v->pos)
			return container_of(node, struct rc_stream, match);
	}
	return NULL;
}

enum reelcache_state viewer_state(struct viewer *v)
{
	struct rc_stream *s = viewer_stream(v);

	return s ? s->state : REELCACHE_STATE_ENDED;
}
