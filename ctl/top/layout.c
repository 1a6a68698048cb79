// SPDX-License-Identifier: GPL-2.0
/* What top puts on each line. A small window does without the lesser lines and columns. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/path.h"
#include "base/units.h"
#include "cli/field.h"
#include "sysinfo/sysfs.h"
#include "top/bar.h"

#define LABEL_WIDTH	8
/* Of what follows a gauge. */
#define CAPTION_WIDTH	38
#define GAUGE_WIDTH_MIN	12
#define NAME_WIDTH_MAX	48
/* A narrower window has only the titles' names and bars. */
#define FIGURES_FROM	64
/* A lower one has no such line. */
#define MEMORY_KEY_FROM	16
#define FOOTER_FROM	5
/* The disks get this part of the lines. */
#define DISK_PARTS	6

struct page {
	const struct top *top;
	const struct message *state;
	struct top_window *window;
	struct line line;
	int row;
};

static bool has_lines(const struct page *page, int count)
{
	return !page->window->height || page->window->height >= count;
}

static void end_line(struct page *page)
{
	if (has_lines(page, page->row + 1))
		page->window->put(page->row++, &page->line);
	page->line.used = 0;
}

static uint64_t figure(const struct page *page, int attr)
{
	return message_number(page->state, attr);
}

/* In five columns at most, as "1023K" or "1.5G". */
static struct amount brief(uint64_t bytes)
{
	const char *unit = "BKMGTPE";
	double number = (double)bytes;
	struct amount amount;

	for (; number >= 1024; unit++)
		number /= 1024;
	snprintf(amount.text, sizeof(amount.text), "%.*f%c", bytes >= 1024 && number < 10, number,
		 *unit);
	return bytes ? amount : (struct amount){ "0" };
}

static struct amount percent(uint64_t ratio)
{
	struct amount amount;

	snprintf(amount.text, sizeof(amount.text), "%.0f%%",
		 100.0 * (double)ratio / REELCACHE_RATIO_ONE);
	return amount;
}

static struct amount hits(uint64_t served_bytes, uint64_t disk_bytes)
{
	return served_bytes ? percent(hit_ratio(served_bytes, disk_bytes)) : (struct amount){ "-" };
}

static void add_label(struct page *page, const char *label)
{
	line_add(&page->line, STYLE_STRONG, "%-*s", LABEL_WIDTH, label);
}

static void lay_out_settings(struct page *page)
{
	const struct top *top = page->top;

	line_add(&page->line, STYLE_STRONG, "reelcache");
	line_add(&page->line, STYLE_PLAIN, "  admission %s  round %s  room for %" PRIu64 " more",
		 field_name(KIND_ADMISSION, figure(page, REELCACHE_A_ADMISSION)) ?: "unknown",
		 units_rounded(QUANTITY_TIME, figure(page, REELCACHE_A_ROUND_US)).text,
		 figure(page, REELCACHE_A_ROOM));
	if (page->window->height)
		line_add(&page->line, STYLE_PLAIN, "  every %s",
			 units_rounded(QUANTITY_TIME, top_interval_us(top)).text);
	end_line(page);
}

static const struct {
	int attr;
	const char *heading;
} failures[] = {
	{ REELCACHE_A_REFUSED_DISK, "refused: disk" },
	{ REELCACHE_A_REFUSED_MEMORY, "memory" },
	{ REELCACHE_A_REFUSED_LIMIT, "limit" },
	{ REELCACHE_A_DEADLINES_MISSED, "missed" },
};

static void lay_out_counter_headings(struct page *page)
{
	line_add(&page->line, STYLE_FAINT, "%*s%9s%10s%11s  ", LABEL_WIDTH, "", "hit ratio",
		 "served", "from disk");
	for (size_t i = 0; i < ARRAY_SIZE(failures); i++)
		line_add(&page->line, STYLE_FAINT, "  %s", failures[i].heading);
	end_line(page);
}

static uint64_t counter(const struct page *page, int attr, bool recent)
{
	return recent ? top_rise(page->top, attr) : figure(page, attr);
}

static void lay_out_counters(struct page *page, bool recent)
{
	uint64_t served = counter(page, REELCACHE_A_SERVED_BYTES, recent);
	uint64_t fetched = counter(page, REELCACHE_A_DISK_BYTES, recent);
	double seconds = recent ? (double)(page->top->elapsed_us ?: 1) / US_PER_S : 1;
	const char *unit = recent ? "/s" : "  ";

	add_label(page, recent ? "now" : "in all");
	line_add(&page->line, STYLE_STRONG, "%9s", hits(served, fetched).text);
	line_add(&page->line, STYLE_PLAIN, "%8s%s%9s%s  ",
		 brief((uint64_t)((double)served / seconds)).text, unit,
		 brief((uint64_t)((double)fetched / seconds)).text, unit);
	for (size_t i = 0; i < ARRAY_SIZE(failures); i++) {
		uint64_t count = counter(page, failures[i].attr, recent);

		line_add(&page->line, recent && count ? STYLE_ALARM : STYLE_PLAIN, " %*" PRIu64,
			 (int)strlen(failures[i].heading) + 1, count);
	}
	end_line(page);
}

/* The live view keeps the line, so that nothing moves at the second refresh. */
static void lay_out_recent(struct page *page)
{
	if (page->top->before.length) {
		lay_out_counters(page, true);
	} else if (page->window->height) {
		add_label(page, "now");
		end_line(page);
	}
}

static void lay_out_totals(struct page *page)
{
	lay_out_counters(page, false);
}

static void lay_out_viewers(struct page *page)
{
	static const struct {
		enum mark mark;
		int attr;
	} states[] = {
		{ MARK_BYDISK, REELCACHE_A_STREAMS_BYDISK },
		{ MARK_PREPARE, REELCACHE_A_STREAMS_PREPARE },
		{ MARK_BYCACHE, REELCACHE_A_STREAMS_BYCACHE },
		{ MARK_BEST_EFFORT, REELCACHE_A_STREAMS_BEST_EFFORT },
	};

	add_label(page, "viewers");
	for (size_t i = 0; i < ARRAY_SIZE(states); i++) {
		bar_add_key(&page->line, states[i].mark);
		line_add(&page->line, STYLE_STRONG, " %" PRIu64 "  ", figure(page, states[i].attr));
	}
	end_line(page);
}

static int gauge_width(const struct page *page)
{
	int width = page->line.width - LABEL_WIDTH - CAPTION_WIDTH;

	return width > GAUGE_WIDTH_MIN ? width : GAUGE_WIDTH_MIN;
}

static void lay_out_memory(struct page *page)
{
	bool is_auto = message_find(page->state, REELCACHE_A_MEMORY_AUTO);
	uint64_t budget = figure(page, is_auto ? REELCACHE_A_MEMORY_LIMIT : REELCACHE_A_MEMORY);
	uint64_t limit = budget, left;
	struct portion portions[] = {
		{ MARK_READAHEAD, figure(page, REELCACHE_A_READAHEAD) },
		{ MARK_INTERVAL, figure(page, REELCACHE_A_INTERVALS) },
		{ MARK_PIN, figure(page, REELCACHE_A_PINNED) },
		{ MARK_TRAIL, figure(page, REELCACHE_A_SPARE) },
		{ MARK_EMPTY, UINT64_MAX },
		{ MARK_PRESSURE, budget },
	};
	struct portion shown[ARRAY_SIZE(portions)];
	const size_t uses = ARRAY_SIZE(portions) - 2;

	/* Spare memory may be reserved or pinned as well, so the sum can pass the limit. */
	attr_number(message_find(page->state, REELCACHE_A_MEMORY_LIMIT), &limit);
	left = limit;
	memcpy(shown, portions, sizeof(shown));
	for (size_t i = 0; i <= uses; i++) {
		shown[i].amount = shown[i].amount < left ? shown[i].amount : left;
		left -= shown[i].amount;
	}

	add_label(page, "memory");
	bar_add_gauge(&page->line, gauge_width(page), budget, shown, ARRAY_SIZE(shown));
	line_add(&page->line, STYLE_PLAIN, " %s held of %s",
		 brief(figure(page, REELCACHE_A_HELD)).text, brief(budget).text);
	if (is_auto)
		line_add(&page->line, STYLE_PLAIN, " usable (auto)");
	if (limit < budget)
		line_add(&page->line, STYLE_ALARM, ", lowered to %s", brief(limit).text);
	end_line(page);

	if (!has_lines(page, MEMORY_KEY_FROM))
		return;
	add_label(page, "");
	for (size_t i = 0; i < uses; i++) {
		bar_add_key(&page->line, portions[i].mark);
		line_add(&page->line, STYLE_STRONG, " %s  ", brief(portions[i].amount).text);
	}
	end_line(page);
}

static uint64_t busy_us(const struct message *disk)
{
	return message_number(disk, REELCACHE_A_DISK_LOAD_US) +
	       message_number(disk, REELCACHE_A_DISK_OTHER_US);
}

static void lay_out_disk(struct page *page, const struct message *disk)
{
	uint64_t missed = message_number(disk, REELCACHE_A_DISK_DEADLINES_MISSED);
	uint64_t room = message_number(disk, REELCACHE_A_DISK_ROOM);
	uint64_t round_us = figure(page, REELCACHE_A_ROUND_US);
	const struct portion portions[] = {
		{ MARK_LOAD, message_number(disk, REELCACHE_A_DISK_LOAD_US) },
		{ MARK_OTHERS, message_number(disk, REELCACHE_A_DISK_OTHER_US) },
	};
	struct line *line = &page->line;

	line_add_name(line, device_name(message_number(disk, REELCACHE_A_DISK_DEV)), LABEL_WIDTH);
	line_fill(line, STYLE_PLAIN, ' ', LABEL_WIDTH);
	bar_add_gauge(line, gauge_width(page), round_us, portions, ARRAY_SIZE(portions));
	line_add(line, room ? STYLE_PLAIN : STYLE_ALARM, " %s, feeds %" PRIu64 ", room %" PRIu64,
		 percent(ratio_of(busy_us(disk), round_us)).text,
		 message_number(disk, REELCACHE_A_DISK_STREAMS), room);
	if (missed)
		line_add(line, STYLE_ALARM, ", missed %" PRIu64, missed);
	end_line(page);
}

static int busiest_first(const void *left, const void *right)
{
	uint64_t a = busy_us(left), b = busy_us(right);

	return (a < b) - (a > b);
}

/* They keep their order for as long as all fit. */
static void lay_out_disks(struct page *page)
{
	const struct messages *all = &page->top->now.disks;
	size_t shown = all->count, lines = page->window->height / DISK_PARTS;
	struct message *disks;

	if (!shown)
		return;
	disks = memcpy(must(calloc(shown, sizeof(*disks))), all->items, shown * sizeof(*disks));
	if (lines && shown > lines) {
		qsort(disks, shown, sizeof(*disks), busiest_first);
		shown = lines > 1 ? lines - 1 : 1;
	}
	for (size_t i = 0; i < shown; i++)
		lay_out_disk(page, &disks[i]);
	if (shown < all->count && shown < lines) {
		line_add(&page->line, STYLE_FAINT, "%*sand %zu more disks, none of them busier",
			 LABEL_WIDTH, "", all->count - shown);
		end_line(page);
	}
	free(disks);
}

static int name_width(const struct page *page)
{
	int width = page->line.width / 3;

	return width < NAME_WIDTH_MAX ? width : NAME_WIDTH_MAX;
}

static void lay_out_title_headings(struct page *page)
{
	struct line *line = &page->line;

	line_add(line, STYLE_HEADING, "%-*.*s ", name_width(page), name_width(page), "TITLE");
	if (line->width >= FIGURES_FROM)
		line_add(line, STYLE_HEADING, "%4s %5s %4s ", "VIEW", "HELD", "HIT");
	line_add(line, STYLE_HEADING, "START");
	line_fill(line, STYLE_HEADING, ' ', line->width - (int)strlen("END"));
	line_add(line, STYLE_HEADING, "END");
	end_line(page);
}

/* Below its watch, with as many directories as fit. Only those tell one run from another. */
static const char *name_of(const struct page *page, const struct top_title *title)
{
	const struct messages *watches = &page->top->now.watches;
	const char *name = title->path, *slash;

	for (size_t i = 0; name == title->path && i < watches->count; i++) {
		const char *dir = attr_string(message_find(&watches->items[i],
							   REELCACHE_A_WATCH_PATH));

		if (dir && path_within(name, dir) && *path_below(name, dir))
			name = path_below(name, dir) + 1;
	}
	while (!title->is_run && (slash = strchr(name, '/')) &&
	       line_name_width(name) > name_width(page))
		name = slash + 1;
	return name;
}

static void lay_out_title(struct page *page, const struct top_title *title)
{
	struct line *line = &page->line;

	line_add_name(line, name_of(page, title), name_width(page));
	line_fill(line, STYLE_PLAIN, ' ', name_width(page) + 1);
	if (line->width >= FIGURES_FROM)
		line_add(line, STYLE_PLAIN, "%4zu %5s %4s ", title->nr_viewers,
			 brief(title->held).text, hits(title->served_bytes, title->disk_bytes).text);
	bar_add_title(line, line->width - line->used, title);
	end_line(page);
}

static void lay_out_titles(struct page *page, int end_row)
{
	struct top_window *window = page->window;
	size_t count = page->top->nr_titles;

	window->page = window->height ? (size_t)(end_row - page->row) : count;
	if (window->page >= count)
		window->first = 0;
	else if (window->first > count - window->page)
		window->first = count - window->page;

	for (size_t i = window->first; i < count && i - window->first < window->page; i++)
		lay_out_title(page, &page->top->titles[i]);
	if (!count) {
		line_add(&page->line, STYLE_PLAIN, "%s", page->top->now.watches.count ?
			 "no title is being played or held" :
			 "nothing is watched; start with 'reelctl watch DIR'");
		end_line(page);
	}
	while (page->row < end_row)
		end_line(page);
}

static void lay_out_footer(struct page *page)
{
	const struct top_window *window = page->window;
	const struct top *top = page->top;
	uint64_t age = (top->time - top->listed) / 1000 / US_PER_S;

	line_add(&page->line, STYLE_STRONG, "q");
	line_add(&page->line, STYLE_PLAIN, " quits");
	if (top->nr_titles > window->page)
		line_add(&page->line, STYLE_PLAIN, "  arrows scroll: %zu-%zu of %zu",
			 window->first + 1, window->first + window->page, top->nr_titles);
	if (age)
		line_add(&page->line, STYLE_PLAIN, "  listed %" PRIu64 " s ago", age);
	end_line(page);
}

void top_lay_out(const struct top *top, struct top_window *window)
{
	/* Each is left out of a window with fewer lines than this. */
	static const struct {
		void (*lay_out)(struct page *page);
		int height;
	} parts[] = {
		{ lay_out_settings, 18 },
		{ lay_out_counter_headings, 12 },
		{ lay_out_recent, 12 },
		{ lay_out_totals, 14 },
		{ lay_out_viewers, 8 },
		{ lay_out_memory, 4 },
		{ lay_out_disks, DISK_PARTS },
		{ lay_out_title_headings, 10 },
	};
	struct page *page = must(calloc(1, sizeof(*page)));
	bool has_footer = window->height >= FOOTER_FROM;

	page->top = top;
	page->state = &top->now.state;
	page->window = window;
	page->line.width = window->width < LINE_WIDTH_MAX ? window->width : LINE_WIDTH_MAX;

	for (size_t i = 0; i < ARRAY_SIZE(parts); i++)
		if (has_lines(page, parts[i].height))
			parts[i].lay_out(page);
	lay_out_titles(page, window->height - has_footer);
	if (has_footer)
		lay_out_footer(page);
	free(page);
}
