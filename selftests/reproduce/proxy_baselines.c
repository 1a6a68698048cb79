// SPDX-License-Identifier: GPL-2.0
/* What the papers compare with: caches of whole files, in one space. */
#include <stdlib.h>
#include <sys/queue.h>

#include "base/util.h"
#include "proxy.h"

struct file {
	u64 size;
	u64 requests;
	u64 used;		/* the number of its last request */
	bool held;

	TAILQ_ENTRY(file) link;
};

TAILQ_HEAD(file_list, file);

struct cache {
	struct proxy *proxy;
	struct file *files, **ranking;
	struct file_list recent;
	u64 bytes;
};

static void use_lru(struct cache *c, struct file *file, u64 now)
{
	if (file->size > c->proxy->size)
		return;
	if (file->held) {
		TAILQ_REMOVE(&c->recent, file, link);
	} else {
		file->held = true;
		c->bytes += file->size;
		proxy_load(c->proxy, now, file->size);
	}
	TAILQ_INSERT_TAIL(&c->recent, file, link);

	while (c->bytes > c->proxy->size && (file = TAILQ_FIRST(&c->recent))) {
		TAILQ_REMOVE(&c->recent, file, link);
		file->held = false;
		c->bytes -= file->size;
	}
}

/* Of two that are asked for as often, a held one stays, or else the more recent. */
static int by_frequency(const void *left, const void *right)
{
	const struct file *a = *(struct file *const *)left, *b = *(struct file *const *)right;

	if (a->requests != b->requests)
		return a->requests > b->requests ? -1 : 1;
	return b->held - a->held ?: (a->used < b->used) - (a->used > b->used);
}

static void end_lfu_period(struct cache *c, u64 now)
{
	size_t count = c->proxy->workload->nr_titles;
	u64 room = c->proxy->size;

	qsort(c->ranking, count, sizeof(*c->ranking), by_frequency);
	for (size_t i = 0; i < count; i++) {
		struct file *file = c->ranking[i];
		bool keep = (file->requests || file->held) && file->size <= room;

		if (keep && !file->held)
			proxy_load(c->proxy, now, file->size);
		if (keep)
			room -= file->size;
		file->held = keep;
		if (c->proxy->policy == PROXY_LFU)
			file->requests = 0;
	}
}

void proxy_run_baseline(struct proxy *proxy)
{
	const struct sim_workload *w = proxy->workload;
	struct cache c = {
		.proxy = proxy,
		.files = must(calloc(w->nr_titles, sizeof(*c.files))),
		.ranking = must(calloc(w->nr_titles, sizeof(*c.ranking))),
	};
	u64 period_end = proxy->period;

	TAILQ_INIT(&c.recent);
	for (size_t i = 0; i < w->nr_titles; i++) {
		c.files[i].size = w->titles[i].size;
		c.ranking[i] = &c.files[i];
	}
	for (size_t i = 0; i < w->nr_viewings; i++) {
		const struct sim_viewing *viewing = &w->viewings[i];
		struct file *file = &c.files[viewing->title];

		for (; proxy->policy != PROXY_LRU && period_end <= viewing->time;
		     period_end += proxy->period)
			end_lfu_period(&c, period_end);
		proxy_serve(proxy, viewing, file->held ? file->size : 0);
		file->requests++;
		file->used = i + 1;
		if (proxy->policy == PROXY_LRU)
			use_lru(&c, file, viewing->time);
	}
	free(c.files);
	free(c.ranking);
}
