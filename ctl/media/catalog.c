// SPDX-License-Identifier: GPL-2.0
#include <dirent.h>
#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/report.h"
#include "base/text.h"
#include "base/util.h"
#include "media/catalog.h"

static char *(*const loose_forms[])(const char *name) = { text_composed, text_caseless };

void nodes_add(struct nodes *nodes, struct node *node)
{
	append(nodes->items, nodes->count, node);
}

static struct node *new_node(struct catalog *catalog, struct node *dir, const char *name,
			     bool is_dir)
{
	const char *above = dir && dir->parent ? dir->path : "";
	size_t path_bytes = strlen(above) + 1 + strlen(name) + 1;
	struct node *node = map_alloc(&catalog->names, sizeof(*node) + path_bytes);
	char *last = stpcpy(stpcpy(node->path, above), "/");

	stpcpy(last, name);
	node->name = last;
	node->parent = dir;
	node->is_dir = is_dir;
	nodes_add(&catalog->all, node);
	*map_put(&catalog->names, (uintptr_t)dir, name) = node;
	return node;
}

static struct node *top(struct catalog *catalog)
{
	return catalog->all.count ? catalog->all.items[0] : new_node(catalog, NULL, "", true);
}

/* A symbolic link gives what it leads to. */
static struct node *child(struct catalog *catalog, struct node *dir, const char *name)
{
	struct node *node = map_get(&catalog->names, (uintptr_t)dir, name);
	char *path, *target = NULL;
	struct stat info;

	if (node || !dir->is_dir)
		return node;
	if (!*name || !strcmp(name, "."))
		return dir;
	if (!strcmp(name, ".."))
		return dir->parent ?: dir;

	path = must_format("%s/%s", dir->path, name);
	if (lstat(path, &info))
		info.st_mode = 0;
	if (S_ISREG(info.st_mode) || S_ISDIR(info.st_mode))
		node = new_node(catalog, dir, name, S_ISDIR(info.st_mode));
	else if (S_ISLNK(info.st_mode))
		target = realpath(path, NULL);
	if (target) {
		node = catalog_get(catalog, NULL, target);
		*map_put(&catalog->names, (uintptr_t)dir, name) = node;
	}
	free(target);
	free(path);
	return node;
}

static int compare_names(const void *first, const void *second)
{
	const struct node *const *a = first, *const *b = second;

	return strcmp((*a)->name, (*b)->name);
}

static void add_entry(struct catalog *catalog, struct node *dir, const struct dirent *entry)
{
	const char *name = entry->d_name;
	struct node *node;

	if (!strcmp(name, ".") || !strcmp(name, "..") ||
	    strlen(dir->path) + 1 + strlen(name) >= PATH_MAX)
		return;
	if (entry->d_type == DT_REG || entry->d_type == DT_DIR)
		node = map_get(&catalog->names, (uintptr_t)dir, name) ?:
		       new_node(catalog, dir, name, entry->d_type == DT_DIR);
	else
		node = entry->d_type == DT_UNKNOWN ? child(catalog, dir, name) : NULL;
	if (node && node->parent == dir && !strcmp(node->name, name))
		nodes_add(&dir->children, node);
}

const struct nodes *catalog_list(struct catalog *catalog, struct node *dir)
{
	struct nodes *children = &dir->children;
	const struct dirent *entry;
	DIR *stream;

	if (dir->listed || !dir->is_dir)
		return children;
	dir->listed = true;
	stream = opendir(dir->path);
	while (stream && (errno = 0, entry = readdir(stream)))
		add_entry(catalog, dir, entry);
	if (errno && strcmp(dir->name, "lost+found") != 0)
		report_warning("cannot list '%s': %s; titles in it may go unmatched", dir->path,
			       strerror(errno));
	if (stream)
		closedir(stream);
	if (children->items)
		qsort(children->items, children->count, sizeof(struct node *), compare_names);
	return children;
}

static void add_loose_names(struct catalog *catalog, struct node *dir)
{
	const struct nodes *children = catalog_list(catalog, dir);

	dir->has_loose_names = true;
	for (size_t form = 0; form < ARRAY_SIZE(loose_forms); form++) {
		for (size_t i = 0; i < children->count; i++) {
			char *key = loose_forms[form](children->items[i]->name);
			void **place = map_put(&catalog->loose_names[form], (uintptr_t)dir, key);
			struct found *found = *place ?: map_alloc(&catalog->names, sizeof(*found));

			*(found->node ? &found->rival : &found->node) = children->items[i];
			*place = found;
			free(key);
		}
	}
}

static struct found loose_child(struct catalog *catalog, struct node *dir, const char *name)
{
	const struct found *found = NULL;

	if (!dir->has_loose_names)
		add_loose_names(catalog, dir);
	for (size_t form = 0; !found && form < ARRAY_SIZE(loose_forms); form++) {
		char *key = loose_forms[form](name);

		found = map_get(&catalog->loose_names[form], (uintptr_t)dir, key);
		free(key);
	}
	return found ? *found : (struct found){};
}

static struct found follow(struct catalog *catalog, struct node *dir, const char *path, bool loose)
{
	struct found found = { .node = *path == '/' ? top(catalog) : dir };
	char *copy = must(strdup(path)), *rest = copy;

	while (found.node && !found.rival && rest) {
		const char *name = strsep(&rest, "/");

		dir = found.node;
		found.node = child(catalog, dir, name);
		if (!found.node && loose)
			found = loose_child(catalog, dir, name);
	}
	free(copy);
	return found;
}

struct node *catalog_get(struct catalog *catalog, struct node *dir, const char *path)
{
	return follow(catalog, dir, path, false).node;
}

struct found catalog_find(struct catalog *catalog, struct node *dir, const char *path)
{
	return follow(catalog, dir, path, true);
}

bool catalog_is_media(const struct catalog *catalog, const struct node *node)
{
	return !node->is_dir && extensions_match(&catalog->extensions, node->name);
}

void catalog_free(struct catalog *catalog)
{
	for (size_t i = 0; i < catalog->all.count; i++) {
		struct node *node = catalog->all.items[i];

		free(node->children.items);
		free(node->parts.items);
		free(node->users.items);
	}
	free(catalog->all.items);
	map_free(&catalog->names);
	for (size_t form = 0; form < ARRAY_SIZE(loose_forms); form++)
		map_free(&catalog->loose_names[form]);
}
