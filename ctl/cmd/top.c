// SPDX-License-Identifier: GPL-2.0
/* top: the command, and what it prints when there is no live view. */
#include <locale.h>
#include <stdlib.h>
#include <time.h>

#include "cli/field.h"
#include "cli/keyword.h"
#include "cmd/commands.h"
#include "config/disk.h"
#include "top/top.h"

#define PLAIN_WIDTH	80
/* One object is built in memory, so it has only so many titles. "titles" streams them all. */
#define JSON_TITLES_MAX	1000

enum { KEY_INTERVAL = 1, KEYS };

static const struct keyword keywords[] = {
	{ "interval", .attr = KEY_INTERVAL,
	  .range = { QUANTITY_TIME, US_PER_S / 10, 3600ULL * US_PER_S } },
	{}
};

static const struct field gauges[] = {
	{ "admission", NULL, KIND_ADMISSION, REELCACHE_A_ADMISSION },
	{ "round_us", NULL, KIND_TIME, REELCACHE_A_ROUND_US },
	{ "room", NULL, KIND_COUNT, REELCACHE_A_ROOM },
	{ "memory_bytes", NULL, KIND_SIZE, REELCACHE_A_MEMORY },
	{ "memory_auto", NULL, KIND_FLAG, REELCACHE_A_MEMORY_AUTO },
	{ "buffer_auto", NULL, KIND_FLAG, REELCACHE_A_BUFFER_AUTO },
	{ "memory_limit_bytes", NULL, KIND_SIZE, REELCACHE_A_MEMORY_LIMIT },
	{ "held_bytes", NULL, KIND_SIZE, REELCACHE_A_HELD },
	{ "readahead_bytes", NULL, KIND_SIZE, REELCACHE_A_READAHEAD },
	{ "interval_bytes", NULL, KIND_SIZE, REELCACHE_A_INTERVALS },
	{ "pinned_bytes", NULL, KIND_SIZE, REELCACHE_A_PINNED },
	{ "spare_bytes", NULL, KIND_SIZE, REELCACHE_A_SPARE },
	{}
};

static const struct field counters[] = {
	{ "served_bytes", NULL, KIND_SIZE, REELCACHE_A_SERVED_BYTES },
	{ "disk_bytes", NULL, KIND_SIZE, REELCACHE_A_DISK_BYTES },
	{ "refused_disk", NULL, KIND_COUNT, REELCACHE_A_REFUSED_DISK },
	{ "refused_memory", NULL, KIND_COUNT, REELCACHE_A_REFUSED_MEMORY },
	{ "refused_limit", NULL, KIND_COUNT, REELCACHE_A_REFUSED_LIMIT },
	{ "deadlines_missed", NULL, KIND_COUNT, REELCACHE_A_DEADLINES_MISSED },
	{}
};

static void print_recent(const struct top *top, const char *key, enum kind kind, uint64_t value)
{
	char *recent = must_format("recent_%s", key);

	if (top->before.length)
		print_number(recent, NULL, kind, value);
	else
		print_none(recent, NULL, kind);
	free(recent);
}

static void print_counters(const struct top *top)
{
	const struct message *state = &top->now.state;

	print_number("hit_ratio", NULL, KIND_RATIO,
		     hit_ratio(message_number(state, REELCACHE_A_SERVED_BYTES),
			       message_number(state, REELCACHE_A_DISK_BYTES)));
	print_fields(counters, state);

	print_recent(top, "us", KIND_TIME, top->elapsed_us);
	print_recent(top, "hit_ratio", KIND_RATIO,
		     hit_ratio(top_rise(top, REELCACHE_A_SERVED_BYTES),
			       top_rise(top, REELCACHE_A_DISK_BYTES)));
	for (const struct field *field = counters; field->attr; field++)
		print_recent(top, field->key, field->kind, top_rise(top, field->attr));
}

static void add_member(struct json_object *object, const char *key, struct json_object *value)
{
	if (json_object_object_add(object, key, must(value)))
		must(NULL);
}

static struct json_object *json_viewers(const struct top_title *title)
{
	struct json_object *list = must(json_object_new_array_ext((int)title->nr_viewers ?: 1));

	for (size_t i = 0; i < title->nr_viewers; i++) {
		const struct viewer *viewer = &title->viewers[i];
		struct json_object *item = must(json_object_new_object());
		char *unknown = must_format("unknown-%u", viewer->state);

		add_member(item, "state",
			   json_object_new_string(field_name(KIND_STATE, viewer->state) ?: unknown));
		add_member(item, "position_bytes", json_object_new_uint64(viewer->position));
		add_member(item, "interval_bytes", json_object_new_uint64(viewer->interval));
		if (json_object_array_add(list, item))
			must(NULL);
		free(unknown);
	}
	return list;
}

static void print_title(const struct top_title *title)
{
	print_begin(LAYOUT_BLOCK);
	print_number("id", NULL, KIND_COUNT, title->id);
	print_string("path", NULL, title->path);
	print_number("size_bytes", NULL, KIND_SIZE, title->size);
	print_number("held_bytes", NULL, KIND_SIZE, title->held);
	print_number("trail_bytes", NULL, KIND_SIZE, title->trail);
	print_number("pinned_bytes", NULL, KIND_SIZE, title->pinned);
	print_number("prefix_bytes", NULL, KIND_SIZE, title->prefix);
	print_number("hit_ratio", NULL, KIND_RATIO,
		     hit_ratio(title->served_bytes, title->disk_bytes));
	print_cell(&(struct cell){ .key = "viewers", .json = json_viewers(title) });
	print_end();
}

static int print_json(const struct top *top)
{
	uint64_t round_us = message_number(&top->now.state, REELCACHE_A_ROUND_US);

	print_begin(LAYOUT_BLOCK);
	print_fields(gauges, &top->now.state);
	print_counters(top);
	print_array("disks");
	for (size_t i = 0; i < top->now.disks.count; i++)
		disk_print(&top->now.disks.items[i], &round_us);
	print_array("titles");
	for (size_t i = 0; i < top->nr_titles && i < JSON_TITLES_MAX; i++)
		print_title(&top->titles[i]);
	print_number("titles_left_out", NULL, KIND_COUNT,
		     top->nr_titles > JSON_TITLES_MAX ? top->nr_titles - JSON_TITLES_MAX : 0);
	return print_end();
}

static int print_frame(const struct top *top)
{
	struct top_window window = { .width = PLAIN_WIDTH, .put = line_print };
	uint64_t width;

	if (!units_parse(QUANTITY_COUNT, getenv("COLUMNS") ?: "", &width) && width)
		window.width = width < LINE_WIDTH_MAX ? (int)width : LINE_WIDTH_MAX;
	top_lay_out(top, &window);
	return 0;
}

/* It takes the time to measure an interval only if one was asked for. */
static int print_once(struct top *top)
{
	struct timespec wait = { (time_t)(top->interval_us / US_PER_S),
				 (long)(top->interval_us % US_PER_S * 1000) };
	int status = 0;

	if (top->interval_us) {
		nanosleep(&wait, NULL);
		top->next_listing = 0;
		status = top_refresh(top);
	}
	return status ?: print_is_json() ? print_json(top) : print_frame(top);
}

static int run_top(char **args)
{
	uint64_t numbers[KEYS] = {};
	struct top top = {};
	int status = command_numbers(keywords, args, numbers) ?: top_refresh(&top);

	top.interval_us = numbers[KEY_INTERVAL];
	setlocale(LC_CTYPE, "");
	if (!status)
		status = !print_is_json() && top_has_screen() ? top_show(&top) : print_once(&top);
	top_free(&top);
	return status;
}

const struct command top_command = {
	.name = "top",
	.arguments = "[interval TIME]",
	.summary = "show the titles, their viewers, memory and disks, live",
	.help = "Shows each title as a bar from its start to its end, busiest first, under the\n"
		"hit ratio, the refusals, the use of memory and each disk's load. On a bar:\n\n"
		"  D P C B  a viewer: bydisk, prepare, bycache or best-effort\n"
		"  2-9 +    so many viewers in one place; more than 9\n"
		"  = -      an interval; one that is filling\n"
		"  ~ #      a trail; a pin\n\n"
		"It refreshes once a round, but every 2 to 10 s, or else as 'interval 5s' says.\n"
		"The arrows, Page Up, Page Down, Home and End scroll, and q quits.\n\n"
		"With no terminal, or with --json, it prints once. Given an interval, it first\n"
		"measures for that long.\n",
	.run = run_top,
};
