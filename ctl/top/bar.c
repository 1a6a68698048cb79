// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "top/bar.h"

#define CROWD_MAX	9

static const struct {
	char letter;
	enum style style;
	const char *word;
} marks[MARK_END] = {
	[MARK_EMPTY] = { '.', STYLE_FAINT, "free" },
	[MARK_READAHEAD] = { '|', STYLE_DISK, "read-ahead" },
	[MARK_LOAD] = { '|', STYLE_DISK, "reserved" },
	[MARK_OTHERS] = { 'o', STYLE_ALARM, "others" },
	[MARK_PRESSURE] = { 'x', STYLE_ALARM, "pressure" },
	[MARK_INTERVAL] = { '=', STYLE_INTERVAL, "interval" },
	[MARK_FILLING] = { '-', STYLE_INTERVAL, "filling" },
	[MARK_TRAIL] = { '~', STYLE_TRAIL, "trail" },
	[MARK_PIN] = { '#', STYLE_PIN, "pin" },
	[MARK_BYDISK] = { 'D', STYLE_BYDISK, "bydisk" },
	[MARK_PREPARE] = { 'P', STYLE_PREPARE, "prepare" },
	[MARK_BYCACHE] = { 'C', STYLE_BYCACHE, "bycache" },
	[MARK_BEST_EFFORT] = { 'B', STYLE_BEST_EFFORT, "best-effort" },
};

/* What lies between the brackets. */
struct bar {
	struct column *columns;
	int count;
	double whole;
};

void bar_add_key(struct line *line, enum mark mark)
{
	line_add(line, marks[mark].style, "%c", marks[mark].letter);
	line_add(line, STYLE_PLAIN, " %s", marks[mark].word);
}

/* One that has no room, or stands for nothing, has no columns to paint. */
static struct bar add_empty(struct line *line, int width, uint64_t whole)
{
	int end = width < line->width - line->used ? line->used + width : line->width;
	struct bar bar = { .whole = (double)whole };

	if (end - line->used < (int)sizeof("[]"))
		return bar;
	line_add(line, STYLE_PLAIN, "[");
	bar.columns = &line->at[line->used];
	bar.count = whole ? end - 1 - line->used : 0;
	line_fill(line, marks[MARK_EMPTY].style, marks[MARK_EMPTY].letter, end - 1);
	line_add(line, STYLE_PLAIN, "]");
	return bar;
}

static double scale(const struct bar *bar, double offset)
{
	return fmin(offset * bar->count / bar->whole, bar->count);
}

static int column_at(const struct bar *bar, double offset)
{
	return (int)fmin(scale(bar, offset), bar->count - 1);
}

static void paint(const struct bar *bar, enum mark mark, int first, int end)
{
	for (int i = first; i < end; i++)
		bar->columns[i] = (struct column){ { marks[mark].letter }, marks[mark].style };
}

void bar_add_gauge(struct line *line, int width, uint64_t whole, const struct portion *portions,
		   size_t count)
{
	struct bar bar = add_empty(line, width, whole);
	double sum = 0;

	for (size_t i = 0; bar.count && i < count; i++) {
		int first = (int)lround(scale(&bar, sum));

		sum += (double)portions[i].amount;
		paint(&bar, portions[i].mark, first, (int)lround(scale(&bar, sum)));
	}
}

/* Half a minute of a film is less than a column, and has to show all the same. */
static void paint_bytes(const struct bar *bar, enum mark mark, uint64_t start, uint64_t length)
{
	if (length)
		paint(bar, mark, column_at(bar, (double)start),
		      column_at(bar, (double)start + (double)(length - 1)) + 1);
}

static enum mark mark_of(const struct viewer *viewer)
{
	switch (viewer->state) {
	case REELCACHE_STATE_BYDISK:
		return MARK_BYDISK;
	case REELCACHE_STATE_PREPARE:
		return MARK_PREPARE;
	case REELCACHE_STATE_BYCACHE:
		return MARK_BYCACHE;
	default:
		return MARK_BEST_EFFORT;
	}
}

/* Viewers in one column are shown by their number, in the style of the foremost. */
static void paint_viewers(const struct bar *bar, const struct top_title *title)
{
	int last = -1, crowd = 0;

	for (size_t i = 0; i < title->nr_viewers; i++) {
		int column = column_at(bar, (double)title->viewers[i].position);

		crowd = column == last ? crowd + 1 : 1;
		last = column;
		paint(bar, mark_of(&title->viewers[i]), column, column + 1);
		if (crowd > 1)
			bar->columns[column].text[0] = crowd > CROWD_MAX ? '+' : '0' + crowd;
	}
}

void bar_add_title(struct line *line, int width, const struct top_title *title)
{
	struct bar bar = add_empty(line, width, title->size);

	if (!bar.count)
		return;
	paint_bytes(&bar, MARK_TRAIL, 0, title->trail);
	for (size_t i = 0; i < title->nr_viewers; i++) {
		const struct viewer *viewer = &title->viewers[i];

		paint_bytes(&bar, mark_of(viewer) == MARK_PREPARE ? MARK_FILLING : MARK_INTERVAL,
			    viewer->position, viewer->interval);
	}
	paint_bytes(&bar, MARK_PIN, 0, title->prefix);
	if (title->pinned > title->prefix && title->index_end > title->index_start)
		paint_bytes(&bar, MARK_PIN, title->index_start,
			    title->index_end - title->index_start);
	paint_viewers(&bar, title);
}
