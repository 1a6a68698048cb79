// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "base/util.h"
#include "media/naming.h"
#include "popularity/titles_fit.h"

static char *bare_letters(const char *name, size_t length)
{
	char *part = must(strndup(name, length)), *letters;

	part[naming_without_year(part)] = '\0';
	letters = text_letters(part);
	free(part);
	return letters;
}

bool titles_alike(const char *name, size_t length, const char *other)
{
	char *one = bare_letters(name, length), *two = bare_letters(other, strlen(other));
	bool alike = !strcmp(one, two);

	free(two);
	free(one);
	return alike;
}

/* As "Show - Name of the episode" does. */
static bool begins_with(const char *title, const char *show, size_t length)
{
	char *whole = text_letters(title), *start = bare_letters(show, length);
	bool begins = *start && !strncmp(whole, start, strlen(start));

	free(start);
	free(whole);
	return begins;
}

/* The series may be any label if the title itself tells the show. */
static bool names_show(const struct row *row, const char *show, size_t length)
{
	return !row->demand.series || titles_alike(show, length, row->demand.series) ||
	       begins_with(row->name, show, length);
}

static bool is_in_season(const struct node *node)
{
	return node->parent && node->parent->parent && naming_is_season(node->parent->name);
}

/* The file or its directory, whichever is named or placed as an episode, or else NULL. */
static const struct node *episode_of(const struct node *title)
{
	struct episode episode;

	for (int up = 0; up < 2 && title->parent; up++, title = title->parent)
		if (naming_episode(title->name, &episode) || is_in_season(title))
			return title;
	return NULL;
}

static bool fits_episode(const struct row *row, const struct node *node)
{
	const struct node *show = is_in_season(node) ? node->parent->parent : node->parent;
	struct episode episode;

	return (naming_episode(node->name, &episode) && names_show(row, node->name, episode.start)) ||
	       names_show(row, show->name, strlen(show->name));
}

/* Nothing marks it as an episode, so it takes its whole name or the series to tell. */
static bool fits_unnumbered(const struct row *row, const struct node *title)
{
	const char *series = row->demand.series;
	const struct node *dir = title->parent;

	if (!title->is_dir && !strcasecmp(row->name, title->name))
		return true;
	if (!series || titles_alike(series, strlen(series), row->name))
		return false;
	return begins_with(row->name, series, strlen(series)) ||
	       (dir && titles_alike(series, strlen(series), dir->name));
}

/* The year that follows @title in the name of @node, or 0. */
static long year_after(const char *title, const struct node *node)
{
	const char *name = node ? node->name : "";
	size_t untagged = naming_without_tags(name), length = naming_year_start(name, untagged);

	if (length == untagged || !titles_alike(name, length, title))
		return 0;
	return strtol(name + length + strcspn(name + length, DIGITS), NULL, 10);
}

/* An episode's year is not its show's, and a year in the title has the last word. */
static bool fits_year(const struct row *row, const struct node *node)
{
	long own, dir;

	if (row->year <= 0 || row->in_show ||
	    naming_without_year(row->name) < naming_without_tags(row->name))
		return true;
	own = year_after(row->name, node);
	dir = year_after(row->name, node->parent);
	return own == row->year || dir == row->year || (!own && !dir);
}

bool titles_fit(const struct row *row, const struct node *node, bool is_show)
{
	const struct node *episode;

	if (!fits_year(row, node))
		return false;
	/* The show is there, but not that part of it. */
	if (is_show)
		return row->season == NOT_GIVEN && row->episode == NOT_GIVEN;
	if (!row->in_show && !row->demand.series)
		return true;
	episode = episode_of(node);
	if (episode)
		return fits_episode(row, episode);
	/* A series alone may be a franchise of films. */
	return !row->in_show || fits_unnumbered(row, node);
}
