// SPDX-License-Identifier: GPL-2.0
/* What top knows, and how often it asks. */
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "base/units.h"
#include "base/util.h"
#include "client/module.h"
#include "top/top.h"

/* A disk is read once a round, so in less time than that the hit ratio would swing. */
#define INTERVAL_US_MIN	(2ULL * US_PER_S)
#define INTERVAL_US_MAX	(10ULL * US_PER_S)
/* Listing the titles and their viewers gets this part of a processor, at most. */
#define LISTING_PARTS	50

static uint64_t number(const struct nlattr *attr)
{
	uint64_t value;

	return attr_number(attr, &value) ? value : 0;
}

/* To search for each attribute in turn would be most of a long listing's cost. */
static int note_title(const struct message *message, void *context)
{
	struct nlattr *attrs[REELCACHE_A_TITLE_MAX + 1];
	struct top *top = context;
	struct top_title title;

	if (nla_parse(attrs, REELCACHE_A_TITLE_MAX, message->attrs, message->length, NULL))
		return 0;
	title = (struct top_title){
		.path = must(strdup(attr_string(attrs[REELCACHE_A_TITLE_PATH]) ?: "")),
		.id = number(attrs[REELCACHE_A_TITLE_ID]),
		.size = number(attrs[REELCACHE_A_TITLE_SIZE]),
		.held = number(attrs[REELCACHE_A_TITLE_HELD]),
		.trail = number(attrs[REELCACHE_A_TITLE_TRAIL]),
		.pinned = number(attrs[REELCACHE_A_TITLE_PINNED]),
		.prefix = number(attrs[REELCACHE_A_TITLE_PREFIX]),
		.index_start = number(attrs[REELCACHE_A_TITLE_INDEX_START]),
		.index_end = number(attrs[REELCACHE_A_TITLE_INDEX_END]),
		.served_bytes = number(attrs[REELCACHE_A_TITLE_SERVED_BYTES]),
		.disk_bytes = number(attrs[REELCACHE_A_TITLE_DISK_BYTES]),
		.is_run = attrs[REELCACHE_A_TITLE_SEGMENTS],
	};

	/* A file that has taken the place of one that is playing has its path too. */
	if (number(attrs[REELCACHE_A_TITLE_STREAMS]))
		title.viewers = stream_list_of_title(&top->streams, title.path, &title.nr_viewers);
	append(top->titles, top->nr_titles, title);
	return 0;
}

/* What is held changes all the time, and would have the rows jump about. */
static int busiest_first(const void *left, const void *right)
{
	const struct top_title *a = left, *b = right;

	if (a->nr_viewers != b->nr_viewers)
		return a->nr_viewers > b->nr_viewers ? -1 : 1;
	if (a->pinned != b->pinned)
		return a->pinned > b->pinned ? -1 : 1;
	return (a->id > b->id) - (a->id < b->id);
}

static void free_titles(struct top *top)
{
	while (top->nr_titles)
		free(top->titles[--top->nr_titles].path);
	free(top->titles);
	top->titles = NULL;
	stream_list_free(&top->streams);
}

/* The kernel fills a dump in the reader's time, so this counts the module's work too. */
static uint64_t cpu_ns(void)
{
	return (uint64_t)clock() * (1000000000 / CLOCKS_PER_SEC);
}

static int list_titles(struct top *top)
{
	uint64_t began = cpu_ns();
	int status;

	free_titles(top);
	status = stream_list_take(&top->streams) ?:
		 module_dump(REELCACHE_CMD_TITLE_GET, note_title, top);
	if (top->nr_titles)
		qsort(top->titles, top->nr_titles, sizeof(*top->titles), busiest_first);
	top->listed = top->time;
	top->next_listing = top->time + (cpu_ns() - began) * LISTING_PARTS;
	return status;
}

int top_refresh(struct top *top)
{
	uint64_t time = now_ns();

	top->elapsed_us = (time - top->time) / 1000;
	top->time = time;
	message_keep(&top->before, &top->now.state);
	snapshot_free(&top->now);
	return snapshot_take(&top->now) ?: time < top->next_listing ? 0 : list_titles(top);
}

void top_free(struct top *top)
{
	free_titles(top);
	snapshot_free(&top->now);
	message_free(&top->before);
	top->next_listing = 0;
}

uint64_t top_interval_us(const struct top *top)
{
	uint64_t round_us = message_number(&top->now.state, REELCACHE_A_ROUND_US);

	if (top->interval_us)
		return top->interval_us;
	if (round_us < INTERVAL_US_MIN)
		return INTERVAL_US_MIN;
	return round_us < INTERVAL_US_MAX ? round_us : INTERVAL_US_MAX;
}

uint64_t top_rise(const struct top *top, int attr)
{
	uint64_t now = message_number(&top->now.state, attr);
	uint64_t before = message_number(&top->before, attr);

	return now > before ? now - before : 0;
}
