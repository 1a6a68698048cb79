// SPDX-License-Identifier: GPL-2.0
/*
 * Each title is entered under a few keys, from its very name to the bare letters
 * of it. A row is looked up from the strictest to the loosest, and the first key
 * that anything has decides, so no row costs more than a few look-ups.
 */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "base/util.h"
#include "media/naming.h"
#include "media/runs.h"
#include "popularity/titles.h"
#include "popularity/titles_fit.h"

#define FORMS_MAX	3

enum key {
	KEY_FILE,	/* with its extension */
	KEY_EXACT,
	KEY_LETTERS,
	KEY_BARE,	/* without its tags, or its year */
	KEY_EPISODE,	/* a show with a season's number, and perhaps an episode's */
	KEY_NODE,	/* a path that a row gave */
	KEY_SHOW,	/* gives a struct show, and not a choice */
};

/* A title, and what a name of it stands for. */
struct entry {
	struct node *title;
	struct node *show;	/* the directory, if the name is that of a show or a season */
};

/* The keys of a show's name, which are worked out once for all its episodes. */
struct show {
	const char *exact;
	const char *letters[FORMS_MAX];	/* whole; without any tags; without any year */
	size_t count;
};

static char *key_of(enum key key, const char *name)
{
	if (key == KEY_NODE)
		return must(strdup(name));
	if (key == KEY_FILE)
		return text_caseless(name);
	return key == KEY_EXACT ? text_composed(name) : text_letters(name);
}

static struct choice *look_up(const struct titles *titles, enum key key, const char *name)
{
	char *text = key_of(key, name);
	struct choice *choice = map_get(&titles->choices, key, text);

	free(text);
	return choice;
}

/* One title may come to one key by several of its names. */
static void add_episode(struct titles *titles, struct choice *show, struct node *title)
{
	struct nodes *episodes = &show->episodes;

	if (!episodes->count)
		append(titles->shows, titles->show_count, show);
	if (!episodes->count || episodes->items[episodes->count - 1] != title)
		nodes_add(episodes, title);
}

static void enter_key(struct titles *titles, enum key key, const char *text, struct entry entry)
{
	struct node *owner = entry.show ?: entry.title;
	struct choice *choice;
	void **place;

	if (!*text)
		return;
	place = map_put(&titles->choices, key, text);
	choice = *place ?: map_alloc(&titles->choices, sizeof(*choice));
	choice->owner = choice->owner ?: owner;
	*place = choice;
	if (choice->owner != owner)
		choice->rival = choice->rival ?: owner;
	else if (entry.show)
		add_episode(titles, choice, entry.title);
}

static void enter(struct titles *titles, enum key key, const char *name, struct entry entry)
{
	char *text = key_of(key, name);

	enter_key(titles, key, text, entry);
	free(text);
}

/* Of the first @length bytes of @name. */
static char *letters_of(const char *name, size_t length)
{
	char *part = must(strndup(name, length)), *letters = text_letters(part);

	free(part);
	return letters;
}

/* Fills @forms as struct show has them, to be freed, and returns their number. */
static size_t forms_of(const char *name, char *forms[FORMS_MAX])
{
	size_t untagged = naming_without_tags(name), count = 0;
	size_t undated = naming_year_start(name, untagged);

	forms[count++] = text_letters(name);
	if (name[untagged])
		forms[count++] = letters_of(name, untagged);
	if (undated < untagged)
		forms[count++] = letters_of(name, undated);
	return count;
}

/* Moves @text into memory that lasts as long as the keys. */
static const char *keep(struct titles *titles, char *text)
{
	char *kept = map_alloc(&titles->choices, strlen(text) + 1);

	stpcpy(kept, text);
	free(text);
	return kept;
}

static const struct show *show_called(struct titles *titles, const char *name)
{
	void **place = map_put(&titles->choices, KEY_SHOW, name);
	struct show *show = *place;
	char *forms[FORMS_MAX];

	if (show)
		return show;
	show = map_alloc(&titles->choices, sizeof(*show));
	show->exact = keep(titles, key_of(KEY_EXACT, name));
	show->count = forms_of(name, forms);
	for (size_t i = 0; i < show->count; i++)
		show->letters[i] = keep(titles, forms[i]);
	*place = show;
	return show;
}

/* Both are letters already, and are joined as text_letters() would. */
static void enter_joined(struct titles *titles, enum key key, const char *first,
			 const char *second, struct entry entry)
{
	char *text = must(malloc(strlen(first) + 1 + strlen(second) + 1));
	char *end = stpcpy(text, first);

	if (*first && isdigit((unsigned char)end[-1]) && isdigit((unsigned char)*second))
		*end++ = ' ';
	stpcpy(end, second);
	enter_key(titles, key, text, entry);
	free(text);
}

/* In letters, as "Season 2" is. */
static char *episode_suffix(long season, long episode)
{
	return episode == NOT_GIVEN ? must_format("season%ld", season) :
				      must_format("season%ldepisode%ld", season, episode);
}

static void enter_in_show(struct titles *titles, const struct show *show, const char *name,
			  const struct episode *episode, struct entry group)
{
	char *season = episode_suffix(episode->season, NOT_GIVEN);
	char *number = episode_suffix(episode->season, episode->number);
	char *own = letters_of(name + episode->end, naming_without_tags(name + episode->end));
	struct entry one = { .title = group.title };

	for (size_t i = 0; i < show->count; i++) {
		enter_key(titles, i ? KEY_BARE : KEY_LETTERS, show->letters[i], group);
		enter_joined(titles, KEY_EPISODE, show->letters[i], season, group);
		enter_joined(titles, KEY_EPISODE, show->letters[i], number, one);
		/* Tautulli has "Show - Name of the episode". */
		if (*own)
			enter_joined(titles, KEY_BARE, show->letters[i], own, one);
	}
	free(own);
	free(number);
	free(season);
}

/* A show goes by what is before the episode's number, and by its directory if it has one. */
static void enter_episode(struct titles *titles, struct node *title, const char *name,
			  const struct episode *episode, struct node *dir)
{
	bool in_season = dir->parent && naming_is_season(dir->name);
	struct entry group = { title, in_season ? dir->parent : dir };
	char *prefix = must(strndup(name, episode->start));
	const struct show *by_file = show_called(titles, prefix);
	const struct show *by_dir = show_called(titles, group.show->name);
	const char *file_says = by_file->letters[by_file->count - 1];
	const char *dir_says = by_dir->letters[by_dir->count - 1];

	/* Under the directory's name it has all its episodes, however their files are called. */
	if (*file_says && (by_file->count > 1 || strcmp(file_says, dir_says) != 0))
		enter_in_show(titles, by_file, name, episode, group);
	if (in_season || !strncmp(dir_says, file_says, strlen(file_says))) {
		enter_key(titles, KEY_EXACT, by_dir->exact, group);
		enter_in_show(titles, by_dir, name, episode, group);
	}
	free(prefix);
}

/* @name is that of a file or a directory in @dir. */
static void enter_name(struct titles *titles, struct node *title, const char *name,
		       struct node *dir)
{
	struct entry entry = { .title = title };
	struct episode episode;
	char *forms[FORMS_MAX];
	size_t count = forms_of(name, forms);

	enter(titles, KEY_EXACT, name, entry);
	for (size_t i = 0; i < count; i++) {
		enter_key(titles, i ? KEY_BARE : KEY_LETTERS, forms[i], entry);
		free(forms[i]);
	}
	if (naming_episode(name, &episode))
		enter_episode(titles, title, name, &episode, dir);
}

static char *stem_of(const struct node *file)
{
	return must(strndup(file->name, strrchr(file->name, '.') - file->name));
}

/* Such as a bin, or what macOS leaves beside each file. A title may begin with "...". */
static bool is_hidden(const struct node *node)
{
	return node->name[0] == '.' && (node->is_dir ? node->name[1] != '.' : node->name[1] == '_');
}

/* Its directory, and those above, have been surveyed. */
static bool is_title(const struct titles *titles, const struct node *node)
{
	return !is_hidden(node) && !node->users.count && (!node->first || node->first == node) &&
	       (runs_is_playlist(node) || catalog_is_media(titles->catalog, node));
}

static bool is_episode(const struct node *node)
{
	struct episode episode;

	return naming_episode(node->name, &episode);
}

/* A show's directory does not stand for a trailer that is in it. */
static bool has_episodes(const struct titles *titles, const struct node *dir)
{
	for (size_t i = 0; !is_episode(dir) && i < dir->children.count; i++) {
		const struct node *node = dir->children.items[i];

		if (node->is_dir ? naming_is_season(node->name) :
				   is_title(titles, node) && is_episode(node))
			return true;
	}
	return false;
}

/* Whether a file is called as its directory is. */
static bool is_namesake(const struct node *file)
{
	char *stem = stem_of(file);
	bool alike = titles_alike(stem, file->parent->name);

	free(stem);
	return alike;
}

/*
 * The titles that a film's directory may stand for: its namesakes, which leaves out
 * the extras; or else itself if it has several playlists; or else all that is in it.
 */
static struct nodes films_in(const struct titles *titles, struct node *dir)
{
	struct nodes all = {}, namesakes = {};
	size_t playlists = 0;

	for (size_t i = 0; i < dir->children.count; i++)
		playlists += runs_is_playlist(dir->children.items[i]) &&
			     is_title(titles, dir->children.items[i]);
	for (size_t i = 0; i < dir->children.count; i++) {
		struct node *file = dir->children.items[i];

		/* A run that no playlist begins with is a later part of one. */
		if (is_title(titles, file) && !(playlists && file->first))
			nodes_add(&all, file);
	}
	for (size_t i = 0; all.count > 1 && i < all.count; i++)
		if (is_namesake(all.items[i]))
			nodes_add(&namesakes, all.items[i]);
	if (playlists > 1 && !namesakes.count)
		nodes_add(&namesakes, dir);
	if (!namesakes.count)
		return all;
	free(all.items);
	return namesakes;
}

void titles_add(struct titles *titles, struct node *dir)
{
	struct nodes films;

	if (dir->indexed)
		return;
	dir->indexed = true;
	runs_survey(titles->catalog, dir);

	for (size_t i = 0; i < dir->children.count; i++) {
		struct node *node = dir->children.items[i];
		char *stem;

		if (node->is_dir && !is_hidden(node))
			titles_add(titles, node);
		if (!is_title(titles, node))
			continue;
		stem = stem_of(node);
		nodes_add(&titles->files, node);
		enter_name(titles, node, stem, dir);
		free(stem);
	}
	if (dir->is_root || has_episodes(titles, dir))
		return;

	/* Two are enough to make the directory's name ambiguous. */
	films = films_in(titles, dir);
	for (size_t i = 0; i < films.count && i < 2; i++)
		enter_name(titles, films.items[i], dir->name, dir->parent);
	free(films.items);
}

/* Of a show's directory: the episodes in it and in its seasons. */
static void enter_episodes(struct titles *titles, struct node *dir, struct node *show)
{
	runs_survey(titles->catalog, dir);
	for (size_t i = 0; i < dir->children.count; i++) {
		struct node *node = dir->children.items[i];
		struct nodes films = {};

		if (node->is_dir && naming_is_season(node->name)) {
			enter_episodes(titles, node, show);
		} else if (node->is_dir && is_episode(node)) {
			runs_survey(titles->catalog, node);
			films = films_in(titles, node);
		} else if (is_title(titles, node) && is_episode(node)) {
			nodes_add(&films, node);
		}
		if (films.count == 1)
			enter(titles, KEY_NODE, show->path, (struct entry){ *films.items, show });
		free(films.items);
	}
}

static void enter_directory(struct titles *titles, struct node *dir)
{
	struct nodes films;

	enter_episodes(titles, dir, dir);
	if (look_up(titles, KEY_NODE, dir->path))
		return;
	films = films_in(titles, dir);
	/* One rendition of a title has a playlist, though its master's is the title. */
	for (size_t i = 0; !films.count && i < dir->children.count; i++)
		if (runs_is_playlist(dir->children.items[i]))
			nodes_add(&films, dir);
	for (size_t i = 0; i < films.count; i++)
		enter(titles, KEY_NODE, dir->path, (struct entry){ .title = films.items[i] });
	free(films.items);
}

struct choice *titles_of_node(struct titles *titles, struct node *node)
{
	if (!node->examined && node->is_dir)
		enter_directory(titles, node);
	else if (!node->examined)
		enter(titles, KEY_NODE, node->path, (struct entry){ .title = node });
	node->examined = true;
	return map_get(&titles->choices, KEY_NODE, node->path);
}

static struct choice *look_up_joined(const struct titles *titles, enum key key, const char *name,
				     const char *suffix)
{
	char *text = *suffix ? must_format("%s %s", name, suffix) : NULL;
	struct choice *choice = look_up(titles, key, text ?: name);

	free(text);
	return choice;
}

/* Whether something has that very name, and nothing has it with a year. */
static bool is_undated(const struct titles *titles, const char *name)
{
	return look_up(titles, KEY_LETTERS, name) && !look_up(titles, KEY_BARE, name);
}

/* The show may have a year that the files lack. */
static struct choice *find_in_show(const struct titles *titles, const char *show, long season,
				   long episode)
{
	char *suffix = episode_suffix(season, episode);
	struct choice *choice = look_up_joined(titles, KEY_EPISODE, show, suffix);
	char *bare = choice ? NULL : must(strndup(show, naming_without_year(show)));

	if (bare && is_undated(titles, bare))
		choice = look_up_joined(titles, KEY_EPISODE, bare, suffix);
	free(bare);
	free(suffix);
	return choice;
}

/* By the numbers of a season and an episode, in the name or in other columns. */
static struct choice *find_by_numbers(const struct titles *titles, struct query *query)
{
	const struct row *row = query->row;
	const char *series = row->demand.series;
	struct choice *choice = NULL, *named;
	struct episode episode;

	if (naming_episode(row->name, &episode)) {
		char *show = must(strndup(row->name, episode.start));

		choice = find_in_show(titles, show, episode.season, episode.number);
		if (!choice && series)
			choice = find_in_show(titles, series, episode.season, episode.number);
		/* As "Show - Name of the episode (S1 E3)". */
		named = choice ? NULL : look_up(titles, KEY_BARE, show);
		if (named && !named->episodes.count && is_episode(named->owner))
			choice = named;
		free(show);
	} else if (row->season != NOT_GIVEN) {
		/* A title within a series, with no number of its own, is not the whole season. */
		if (series && row->episode != NOT_GIVEN)
			choice = find_in_show(titles, series, row->season, row->episode);
		/* Nor is it another show that has its name. */
		if (!choice && (!series || query_names_series(query)))
			choice = find_in_show(titles, row->name, row->season, row->episode);
	}
	return choice;
}

static struct choice *look_up_loosely(const struct titles *titles, const char *name,
				      const char *suffix)
{
	return look_up_joined(titles, KEY_LETTERS, name, suffix) ?:
	       look_up_joined(titles, KEY_BARE, name, suffix);
}

/* Returns NULL if the row's other columns rule it out. */
static struct choice *if_fitting(const struct titles *titles, struct query *query,
				 struct choice *choice)
{
	const struct node *rival = choice ? choice->rival : NULL;

	if (!choice || titles_fit(query, choice->owner, choice->episodes.count))
		return choice;
	return rival && titles_fit(query, rival, rival->is_dir && has_episodes(titles, rival)) ?
	       choice : NULL;
}

static struct choice *find_by_columns(const struct titles *titles, struct query *query)
{
	struct choice *choice = find_by_numbers(titles, query);
	const struct row *row = query->row;

	if (!choice && row->demand.series)
		choice = look_up_loosely(titles, row->demand.series, row->name);
	if (!choice && row->year != NOT_GIVEN) {
		char *year = must_format("%ld", row->year);

		choice = if_fitting(titles, query, look_up_loosely(titles, row->name, year));
		free(year);
	}
	return choice;
}

static struct choice *find_by_letters(const struct titles *titles, const char *name)
{
	struct choice *choice = look_up_loosely(titles, name, "") ?:
				look_up(titles, KEY_EPISODE, name);
	size_t length = naming_without_year(name);
	char *bare;

	if (choice || name[naming_without_tags(name)] || !name[length])
		return choice;
	/* "Heat (1995)" is "Heat", but not "Heat (1986)". */
	bare = must(strndup(name, length));
	choice = is_undated(titles, bare) ? look_up(titles, KEY_LETTERS, bare) : NULL;
	free(bare);
	return choice;
}

/* Few tables have extensions, so these keys are made only for one that does. */
static struct choice *find_file(struct titles *titles, const char *name)
{
	if (!extensions_match(&titles->catalog->extensions, name) && !runs_names_playlist(name))
		return NULL;
	for (size_t i = 0; i < titles->files.count; i++) {
		struct node *file = titles->files.items[i];

		enter(titles, KEY_FILE, file->name, (struct entry){ .title = file });
	}
	free(titles->files.items);
	titles->files = (struct nodes){};
	return look_up(titles, KEY_FILE, name);
}

static struct choice *find_choice(struct titles *titles, struct query *query)
{
	struct choice *choice = find_by_columns(titles, query), *exact;
	const struct row *row = query->row;

	if (choice && !choice->rival)
		return choice;
	exact = look_up(titles, KEY_EXACT, row->name) ?: find_file(titles, row->name);
	exact = if_fitting(titles, query, exact);
	if (choice)
		return exact && !exact->rival && !exact->episodes.count ? exact : choice;
	return exact ?: if_fitting(titles, query, find_by_letters(titles, row->name));
}

struct choice *titles_find(struct titles *titles, const struct row *row)
{
	struct query query = { .row = row };
	struct choice *choice = find_choice(titles, &query);

	query_free(&query);
	return choice;
}

void titles_free(struct titles *titles)
{
	for (size_t i = 0; i < titles->show_count; i++)
		free(titles->shows[i]->episodes.items);
	free(titles->shows);
	free(titles->files.items);
	map_free(&titles->choices);
}
