// SPDX-License-Identifier: GPL-2.0
/*
 * The module's own retention policies, with all of the budget for pins and with
 * openings as long as any title. Viewers are no streams here: the policy is only
 * told what they have played, as they start and as each period ends.
 */
#include <stdlib.h>

#include "base/util.h"
#include "pins/pins.h"
#include "proxy.h"

struct entry {
	struct rc_title title;
	struct rc_item item;
	struct rc_handle handle;	/* keeps the title from being forgotten */
	struct rc_profile profile;
};

struct play {
	const struct sim_viewing *viewing;
	u64 counted;
};

struct host {
	struct proxy *proxy;
	struct rc_policy policy;
	struct rc_disk origin;
	struct entry *entries;
	struct play *plays;
	size_t nr_plays;
	size_t next_new;		/* new titles come in the order in which they appear */
};

/* The host asks for work after each event anyway. */
static void wake_disk(struct rc_policy *p __attribute__((unused)),
		      struct rc_disk *disk __attribute__((unused)))
{
}

static const struct rc_ops ops = { .wake_disk = wake_disk };

static void settle(struct host *h, u64 now)
{
	struct rc_fetch fetch;

	while (rc_tick(&h->policy, now))
		;
	rc_disk_mark_awake(&h->policy, &h->origin, now);
	while (rc_next_fetch(&h->policy, &h->origin, &fetch, now)) {
		proxy_load(h->proxy, now, fetch.range.end - fetch.range.start);
		rc_fetch_done(&h->policy, &fetch, now);
	}
}

static struct entry *get_entry(struct host *h, size_t index, u64 now)
{
	const struct sim_title *title = &h->proxy->workload->titles[index];
	struct entry *entry = &h->entries[index];
	struct rc_policy *p = &h->policy;
	struct rc_row row = {
		.key = index + 1,
		.kind = title->rate || h->proxy->shared ? RC_MEDIA : RC_GENERAL,
		.series = title->series,
		.pin_time = RC_UNSET,
		.resume_time = RC_UNSET,
	};

	if (entry->title.disk)
		return entry;
	rc_title_add(p, &entry->title, &h->origin, title->size, now);
	rc_open(&entry->handle, &entry->title, false);
	if (title->rate) {
		entry->profile = (struct rc_profile){ .mean = title->rate, .peak = title->rate };
		rc_title_describe(p, &entry->title, &entry->profile);
	}
	rc_item_add(p, &entry->item, &row,
		    h->proxy->prefetch && row.series ? rc_series_estimate(p, &row) : 0);
	rc_item_bind(p, &entry->item, &entry->title);
	return entry;
}

static void note_play(struct host *h, struct play *play, u64 pos)
{
	struct rc_stream stream = {
		.title = &h->entries[play->viewing->title].title,
		.pos = pos,
		.counted = play->counted,
		.sample.valid = true,
		.played = true,
		.from_start = true,
	};

	rc_note_play(&h->policy, &stream);
	play->counted = pos;
}

static void note_plays(struct host *h, u64 now)
{
	size_t kept = 0;

	for (struct play *play = h->plays; play < h->plays + h->nr_plays; play++) {
		const struct sim_viewing *v = play->viewing;
		u64 pos = sim_offset_at(&h->proxy->workload->titles[v->title], now - v->time);

		note_play(h, play, rc_min(rc_max(pos, 1), v->bytes));
		if (pos < v->bytes)
			h->plays[kept++] = *play;
	}
	h->nr_plays = kept;
}

static u64 next_episode_time(struct host *h)
{
	const struct sim_workload *w = h->proxy->workload;

	for (; h->proxy->prefetch && h->next_new < w->nr_titles; h->next_new++)
		if (w->titles[h->next_new].appears && w->titles[h->next_new].series)
			return w->titles[h->next_new].appears;
	return U64_MAX;
}

static void pass_time(struct host *h, u64 until)
{
	const struct rc_catalog *catalog = &h->policy.catalog;

	for (;;) {
		u64 episode = next_episode_time(h);
		u64 now = rc_min(episode, rc_min(catalog->period_end, catalog->plan_time));

		if (now > until)
			return;
		if (now == catalog->period_end)
			note_plays(h, now);
		if (now == episode)
			get_entry(h, h->next_new++, now);
		settle(h, now);
	}
}

static void request(struct host *h, const struct sim_viewing *viewing)
{
	struct entry *entry = get_entry(h, viewing->title, viewing->time);
	struct play play = { .viewing = viewing };

	proxy_serve(h->proxy, viewing, entry->title.pin.ready);
	h->policy.now = viewing->time;
	if (entry->item.kind == RC_GENERAL) {
		rc_item_request(&h->policy, &entry->item, entry->title.size, viewing->time);
	} else if (!entry->title.profile) {
		note_play(h, &play, viewing->bytes);
	} else {
		note_play(h, &play, 1);
		h->plays[h->nr_plays++] = play;
	}
	if (h->origin.unfilled.count)
		settle(h, viewing->time);
}

void proxy_run_pins(struct proxy *proxy)
{
	static const enum reelcache_retention retentions[] = {
		[PROXY_PREFIX] = REELCACHE_RETENTION_PREFIX,
		[PROXY_WINDOW] = REELCACHE_RETENTION_WINDOW,
		[PROXY_LRUMIN] = REELCACHE_RETENTION_LRUMIN,
	};
	const struct sim_workload *w = proxy->workload;
	struct rc_config config = sim_defaults().module;
	struct host h = {
		.proxy = proxy,
		.entries = must(calloc(w->nr_titles, sizeof(*h.entries))),
		.plays = must(calloc(w->nr_viewings + 1, sizeof(*h.plays))),
	};

	config.memory = proxy->size;
	config.pin_share = REELCACHE_RATIO_ONE;
	config.retention = retentions[proxy->policy];
	config.period = proxy->period;
	config.opening = REELCACHE_PLAY_US_MAX;
	rc_init(&h.policy, &ops, &config);
	rc_disk_assume(&h.policy, &h.origin, REELCACHE_DISK_NVME, 0);
	rc_disk_add(&h.policy, &h.origin);

	for (size_t i = 0; i < w->nr_viewings; i++) {
		pass_time(&h, w->viewings[i].time);
		request(&h, &w->viewings[i]);
	}
	free(h.entries);
	free(h.plays);
}
