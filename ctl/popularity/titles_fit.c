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

/* Whether the first @length bytes of @name come to the @bare letters. */
static bool has_letters(const char *name, size_t length, const char *bare)
{
	char *letters = bare_letters(name, length);
	bool alike = !strcmp(letters, bare);

	free(letters);
	return alike;
}

bool titles_alike(const char *name, const char *other)
{
	char *bare = bare_letters(other, strlen(other));
	bool alike = has_letters(name, strlen(name), bare);

	free(bare);
	return alike;
}

static const char *bare_name(struct query *query)
{
	if (!query->bare_name)
		query->bare_name = bare_letters(query->row->name, strlen(query->row->name));
	return query->bare_name;
}

/* The row must have a series. */
static const char *bare_series(struct query *query)
{
	const char *series = query->row->demand.series;

	if (!query->bare_series)
		query->bare_series = bare_letters(series, strlen(series));
	return query->bare_series;
}

bool query_names_series(struct query *query)
{
	return !strcmp(bare_name(query), bare_series(query));
}

void query_free(struct query *query)
{
	free(query->letters);
	free(query->bare_name);
	free(query->bare_series);
}

/* As "Show - Name of the episode" does. @show is in bare letters. */
static bool begins_with(struct query *query, const char *show)
{
	if (!query->letters)
		query->letters = text_letters(query->row->name);
	return *show && !strncmp(query->letters, show, strlen(show));
}

/* The series may be any label if the title itself tells the show. */
static bool names_show(struct query *query, const char *name, size_t length)
{
	bool names;
	char *show;

	if (!query->row->demand.series)
		return true;
	show = bare_letters(name, length);
	names = !strcmp(show, bare_series(query)) || begins_with(query, show);
	free(show);
	return names;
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

static bool fits_episode(struct query *query, const struct node *node)
{
	const struct node *show = is_in_season(node) ? node->parent->parent : node->parent;
	struct episode episode;

	return (naming_episode(node->name, &episode) &&
		names_show(query, node->name, episode.start)) ||
	       names_show(query, show->name, strlen(show->name));
}

/* Nothing marks it as an episode, so it takes its whole name or the series to tell. */
static bool fits_unnumbered(struct query *query, const struct node *title)
{
	const struct row *row = query->row;
	const struct node *dir = title->parent;

	if (!title->is_dir && !strcasecmp(row->name, title->name))
		return true;
	if (!row->demand.series || query_names_series(query))
		return false;
	return begins_with(query, bare_series(query)) ||
	       (dir && has_letters(dir->name, strlen(dir->name), bare_series(query)));
}

/* The year that follows the row's title in the name of @node, or 0. */
static long year_after(struct query *query, const struct node *node)
{
	const char *name = node ? node->name : "";
	size_t untagged = naming_without_tags(name), length = naming_year_start(name, untagged);

	if (length == untagged || !has_letters(name, length, bare_name(query)))
		return 0;
	return strtol(name + length + strcspn(name + length, DIGITS), NULL, 10);
}

/* An episode's year is not its show's, and a year in the title has the last word. */
static bool fits_year(struct query *query, const struct node *node)
{
	const struct row *row = query->row;
	long own, dir;

	if (row->year <= 0 || row->in_show ||
	    naming_without_year(row->name) < naming_without_tags(row->name))
		return true;
	own = year_after(query, node);
	dir = year_after(query, node->parent);
	return own == row->year || dir == row->year || (!own && !dir);
}

bool titles_fit(struct query *query, const struct node *node, bool is_show)
{
	const struct row *row = query->row;
	const struct node *episode;

	if (!fits_year(query, node))
		return false;
	/* The show is there, but not that part of it. */
	if (is_show)
		return row->season == NOT_GIVEN && row->episode == NOT_GIVEN;
	if (!row->in_show && !row->demand.series)
		return true;
	episode = episode_of(node);
	if (episode)
		return fits_episode(query, episode);
	/* A series alone may be a franchise of films. */
	return !row->in_show || fits_unnumbered(query, node);
}
