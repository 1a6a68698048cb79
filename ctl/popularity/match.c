// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "base/util.h"
#include "media/runs.h"
#include "popularity/match.h"

/* With several roots, a relative path has to be under just one. */
static struct found find_under_roots(struct match *match, const char *path)
{
	struct found found = {};

	if (*path == '/')
		return catalog_find(&match->catalog, NULL, path);
	for (int loose = 0; loose <= 1 && !found.node; loose++) {
		for (size_t i = 0; i < match->roots.count && !found.rival; i++) {
			struct node *root = match->roots.items[i];
			struct found here = {};

			if (loose)
				here = catalog_find(&match->catalog, root, path);
			else
				here.node = catalog_get(&match->catalog, root, path);
			if (!found.node)
				found = here;
			else if (here.node != found.node)
				found.rival = here.node;
		}
	}
	return found;
}

/* A drive, as "M:/", or a share, as "//server/share/", stands for the root. */
static const char *without_drive(const char *path)
{
	const char *share = strncmp(path, "//", 2) ? NULL : strchr(path + 2, '/');

	if (isalpha((unsigned char)path[0]) && path[1] == ':' && path[2] == '/')
		return path + 3;
	return share && strchr(share + 1, '/') ? strchr(share + 1, '/') + 1 : path;
}

static const char *without_prefix(const char *path, const char *prefix)
{
	size_t length = prefix ? strlen(prefix) : 0;

	if (!length || strncmp(path, prefix, length) != 0 ||
	    (!strchr("/\\", prefix[length - 1]) && !strchr("/\\", path[length])))
		return path;
	return path + length + strspn(path + length, "/\\");
}

/* A backslash may be part of a name, so the path is first tried as it is. */
static struct found find_path(struct match *match, const char *given)
{
	const char *path = without_prefix(given, match->prefix);
	struct found found = find_under_roots(match, path);
	char *slashed;

	if (found.node || !strpbrk(path, "\\:"))
		return found;
	slashed = must(strdup(path));
	for (char *at = slashed; (at = strchr(at, '\\'));)
		*at = '/';
	found = find_under_roots(match, without_drive(slashed));
	free(slashed);
	return found;
}

static struct choice *reject(struct verdict *verdict, enum outcome outcome, char *reason)
{
	*verdict = (struct verdict){ .outcome = outcome, .reason = reason };
	return NULL;
}

static struct choice *ambiguous(struct verdict *verdict, const struct node *one,
				const struct node *other)
{
	return reject(verdict, OUTCOME_AMBIGUOUS,
		      must_format("it fits both '%s' and '%s'", one->path, other->path));
}

static struct choice *unmatched(const struct match *match, const struct row *row,
				struct verdict *verdict)
{
	const char *reason = row->is_path ? "there is no such file" : "no file has such a name";

	if (!match->roots.count && *row->name != '/')
		reason = "nothing is watched, and no --root was given";
	return reject(verdict, OUTCOME_UNMATCHED,
		      must_format("%s%s", reason, text_is_utf8(row->name) ? "" :
				  " (unless the table is in Windows-1252, give --encoding)"));
}

static struct choice *choose(struct match *match, const struct row *row, struct verdict *verdict)
{
	struct found found = {};
	struct choice *choice;

	/* A column of titles may have paths too. */
	if (row->is_path || strpbrk(row->name, "/\\") ||
	    extensions_match(&match->catalog.extensions, row->name) ||
	    runs_names_playlist(row->name))
		found = find_path(match, row->name);
	if (found.rival)
		return ambiguous(verdict, found.node, found.rival);

	if (found.node) {
		choice = titles_of_node(&match->titles, runs_first(&match->catalog, found.node));
		if (!choice)
			return reject(verdict, OUTCOME_UNMATCHED,
				      must(strdup("it is a directory with no title of its own")));
	} else {
		for (size_t i = 0; !row->is_path && i < match->roots.count; i++)
			titles_add(&match->titles, match->roots.items[i]);
		choice = row->is_path ? NULL : titles_find(&match->titles, row);
		if (!choice)
			return unmatched(match, row, verdict);
	}
	if (choice->rival)
		return ambiguous(verdict, choice->owner, choice->rival);
	*verdict = (struct verdict){ .outcome = OUTCOME_MATCHED, .path = choice->owner->path };
	return choice;
}

/* A file's own rows take the place of what it gets for being part of a title. */
static void give(struct match *match, struct node *file, const struct demand *demand, double share,
		 bool own)
{
	struct target *target;

	if (!file->target) {
		append(match->targets, match->count,
		       (struct target){ .path = file->path, .demand = NO_DEMAND });
		file->target = match->count;
	}
	target = &match->targets[file->target - 1];
	if (own && !target->has_own_row)
		*target = (struct target){ file->path, NO_DEMAND, true };
	if (own == target->has_own_row)
		demand_add(&target->demand, demand, share);
}

/* Runs share a title's popularity. Every viewer reads the other files, so those get it whole. */
static void give_title(struct match *match, struct node *title, const struct demand *demand,
		       double share, bool alone)
{
	struct demand companion = { demand->popularity, demand->pin_us, NOT_GIVEN, NULL };
	struct bundle bundle;
	size_t runs = 0;

	if (alone && !title->is_dir) {
		give(match, title, demand, share, true);
		return;
	}
	runs_bundle(&match->catalog, title, &bundle);
	for (size_t i = 0; i < bundle.count; i++)
		runs += runs_is_played(bundle.files[i]);
	if (!runs && !title->is_init && !match->bare_playlists++)
		match->first_bare_playlist = title->path;
	for (size_t i = 0; i < bundle.count; i++) {
		struct node *file = bundle.files[i];
		bool own = file == title;

		if (runs_is_played(file))
			give(match, file, demand, own ? share : share / (double)runs, own);
		else
			give(match, file, &companion, share, own);
	}
}

void match_nothing(struct match *match, const struct table *table)
{
	match->verdicts = must(calloc(table->count + 1, sizeof(*match->verdicts)));
	match->rows = table->count;
}

void match_table(struct match *match, const struct table *table)
{
	struct demand *demands = must(calloc(table->count + 1, sizeof(*demands)));
	struct choice **wanted = NULL;
	size_t count = 0;

	match_nothing(match, table);
	match->titles.catalog = &match->catalog;
	for (size_t i = 0; i < table->count; i++) {
		struct choice *choice = choose(match, &table->rows[i], &match->verdicts[i]);

		match->outcomes[match->verdicts[i].outcome]++;
		if (!choice)
			continue;
		if (!choice->demand) {
			choice->demand = &demands[count];
			*choice->demand = NO_DEMAND;
			append(wanted, count, choice);
		}
		demand_add(choice->demand, &table->rows[i].demand, 1);
	}

	/* A saved table has a row for every file that the module had one for, and gains none. */
	for (size_t i = 0; i < count; i++) {
		struct nodes titles = wanted[i]->episodes;

		if (!titles.count)
			titles = (struct nodes){ &wanted[i]->owner, 1 };
		for (size_t j = 0; j < titles.count; j++)
			give_title(match, titles.items[j], &demands[i], 1 / (double)titles.count,
				   table_is_saved(table));
	}
	free(wanted);
	free(demands);
}

void match_verbatim(struct match *match, const struct table *table)
{
	match->targets = must(calloc(table->count + 1, sizeof(*match->targets)));
	for (; match->count < table->count; match->count++) {
		const struct row *row = &table->rows[match->count];

		match->targets[match->count] = (struct target){ row->name, row->demand, true };
	}
}

void match_free(struct match *match)
{
	for (size_t i = 0; i < match->rows; i++)
		free(match->verdicts[i].reason);
	free(match->verdicts);
	free(match->targets);
	free(match->roots.items);
	titles_free(&match->titles);
	catalog_free(&match->catalog);
}
