// SPDX-License-Identifier: GPL-2.0
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/escape.h"
#include "base/util.h"
#include "media/runs.h"
#include "segment.h"

#define URI_KEY		"URI=\""
#define MAP_TAG		"#EXT-X-MAP:"
#define MEDIA_TAG	"#EXT-X-MEDIA:"
/* How far above its segments a playlist is looked for, as in "video/720p/seg-1.m4s". */
#define LEVELS		2
#define MANIFEST_MAX	65536

struct segment {
	struct node *node;
	struct rc_segment_name name;
};

static bool has_extension(const char *name, const char *extension)
{
	return !strcasecmp(strrchr(name, '.') ?: "", extension);
}

bool runs_names_playlist(const char *name)
{
	return has_extension(name, ".m3u8") || has_extension(name, ".mpd");
}

bool runs_is_playlist(const struct node *node)
{
	return !node->is_dir && runs_names_playlist(node->name);
}

bool runs_is_played(const struct node *node)
{
	return !runs_is_playlist(node) && !node->is_init;
}

static bool is_called_init(const struct node *node)
{
	return rc_segment_evidence(node->name) == RC_BESIDE_INIT;
}

/* Only a file with such a name costs a system call. */
static bool is_segment(const struct catalog *catalog, const struct node *node, uint32_t evidence,
		       struct rc_segment_name *name)
{
	struct stat info;

	return !node->is_dir && rc_parse_segment(node->name, 0, name) &&
	       rc_segment_is_proven(name, evidence) && catalog_is_media(catalog, node) &&
	       !stat(node->path, &info) && rc_parse_segment(node->name, info.st_size, name);
}

static int compare_patterns(const struct segment *a, const struct segment *b)
{
	return (int)a->name.start - (int)b->name.start ?:
	       strncmp(a->node->name, b->node->name, a->name.start) ?:
	       strcmp(a->node->name + a->name.end, b->node->name + b->name.end);
}

static int compare_segments(const void *first, const void *second)
{
	const struct segment *a = first, *b = second;

	return compare_patterns(a, b) ?:
	       (a->name.number > b->name.number) - (a->name.number < b->name.number);
}

static void find_runs(struct catalog *catalog, const struct nodes *files)
{
	struct segment *segments = NULL, segment;
	uint32_t evidence = 0;
	size_t count = 0;

	for (size_t i = 0; i < files->count; i++)
		if (!files->items[i]->is_dir)
			evidence |= rc_segment_evidence(files->items[i]->name);
	for (size_t i = 0; i < files->count; i++) {
		segment.node = files->items[i];
		if (!is_segment(catalog, segment.node, evidence, &segment.name))
			continue;
		/* "init-0.m4s" and "init-1.m4s" do not play one after the other. */
		if (is_called_init(segment.node))
			segment.node->first = segment.node;
		else
			append(segments, count, segment);
	}
	if (segments)
		qsort(segments, count, sizeof(*segments), compare_segments);
	for (size_t i = 0; i < count; i++) {
		const struct segment *this = &segments[i];
		bool follows = i && !compare_patterns(this, this - 1);

		this->node->first = follows ? this[-1].node->first : this->node;
	}
	free(segments);
}

static void add_part(struct node *playlist, struct node *part)
{
	if (part == playlist || playlist->parts.count == BUNDLE_MAX)
		return;
	nodes_add(&playlist->parts, part);
	if (part->users.count < BUNDLE_MAX)
		nodes_add(&part->users, playlist);
}

/* A playlist may lead below its own directory, but not out of it. */
static struct node *resolve_uri(struct catalog *catalog, struct node *dir, char *uri)
{
	struct node *node, *above;

	uri[strcspn(uri, "\"?\r\n")] = '\0';
	/* What a server's own address stands for is not known, so only the name counts. */
	if (*uri == '/' || strstr(uri, "://"))
		uri = strrchr(uri, '/') + 1;
	node = catalog_get(catalog, dir, uri) ?: catalog_get(catalog, dir, escape_undo_uri(uri));
	for (above = node; above && above != dir; above = above->parent)
		;
	return above && (runs_is_playlist(node) || catalog_is_media(catalog, node)) ? node : NULL;
}

/* A pin is at a title's start, so this stops at the first segment. */
static void read_hls(struct catalog *catalog, struct node *playlist)
{
	FILE *file = fopen(playlist->path, "re");
	char line[PATH_MAX];

	while (file && fgets(line, sizeof(line), file)) {
		bool is_map = !strncmp(line, MAP_TAG, strlen(MAP_TAG));
		char *key = strstr(line, URI_KEY);
		struct node *part = NULL;

		if (*line != '#')
			part = resolve_uri(catalog, playlist->parent, line + strspn(line, " \t"));
		else if (key && (is_map || !strncmp(line, MEDIA_TAG, strlen(MEDIA_TAG))))
			part = resolve_uri(catalog, playlist->parent, key + strlen(URI_KEY));
		if (!part)
			continue;
		/* With byte ranges, one file is both the init segment and the media. */
		part->is_init = is_map;
		add_part(playlist, is_map ? part : runs_first(catalog, part));
		if (!is_map && !runs_is_playlist(part))
			break;
	}
	if (file)
		fclose(file);
}

/* On-demand DASH has one file for each rendition, and names it in full. */
static void read_base_urls(struct catalog *catalog, struct node *manifest)
{
	FILE *file = fopen(manifest->path, "re");
	char *text = must(calloc(MANIFEST_MAX + 1, 1)), *rest = text, *element;

	if (file) {
		text[fread(text, 1, MANIFEST_MAX, file)] = '\0';
		fclose(file);
	}
	while ((element = strsep(&rest, "<"))) {
		char *uri = strncmp(element, "BaseURL", strlen("BaseURL")) ? NULL :
									      strchr(element, '>');
		struct node *part = uri ? resolve_uri(catalog, manifest->parent, uri + 1) : NULL;

		if (part)
			add_part(manifest, runs_first(catalog, part));
	}
	free(text);
}

static bool has_playlist(const struct nodes *files)
{
	for (size_t i = 0; i < files->count; i++)
		if (runs_is_playlist(files->items[i]))
			return true;
	return false;
}

/* Gives @playlist the runs and init segments in @dir, and below it where no other title is. */
static void adopt(struct catalog *catalog, struct node *playlist, struct node *dir, int levels)
{
	const struct nodes *files = catalog_list(catalog, dir);

	runs_survey(catalog, dir);
	for (size_t i = 0; i < files->count; i++) {
		struct node *file = files->items[i];

		if (catalog_is_media(catalog, file) && is_called_init(file))
			file->is_init = true;
		if (file->is_init || file->first == file)
			add_part(playlist, file);
		else if (file->is_dir && levels && !has_playlist(catalog_list(catalog, file)))
			adopt(catalog, playlist, file, levels - 1);
	}
}

void runs_survey(struct catalog *catalog, struct node *dir)
{
	const struct nodes *files = catalog_list(catalog, dir);
	size_t manifests = 0, playlists = 0;
	struct node *manifest = NULL, *playlist = NULL;

	if (dir->surveyed)
		return;
	dir->surveyed = true;
	find_runs(catalog, files);
	for (size_t i = 0; i < files->count; i++) {
		if (!runs_is_playlist(files->items[i]))
			continue;
		if (has_extension(files->items[i]->name, ".mpd")) {
			manifest = files->items[i];
			manifests++;
			read_base_urls(catalog, manifest);
		} else {
			playlist = files->items[i];
			playlists++;
			read_hls(catalog, playlist);
		}
	}
	/* A manifest has templates for names. If it is alone, what lies around it is its own. */
	if (manifests == 1 && !manifest->parts.count)
		adopt(catalog, manifest, dir, LEVELS);
	if (playlists == 1 && !playlist->parts.count)
		adopt(catalog, playlist, dir, 0);
}

struct node *runs_first(struct catalog *catalog, struct node *file)
{
	struct rc_segment_name name;

	if (!file->is_dir && rc_parse_segment(file->name, 0, &name))
		runs_survey(catalog, file->parent);
	return file->first ?: file;
}

static bool include(struct bundle *bundle, struct node *file)
{
	for (size_t i = 0; i < bundle->count; i++)
		if (bundle->files[i] == file)
			return false;
	if (bundle->count == BUNDLE_MAX)
		return false;
	bundle->files[bundle->count++] = file;
	return true;
}

static void include_parts(struct catalog *catalog, struct bundle *bundle, struct node *file)
{
	if (!include(bundle, file) || !runs_is_playlist(file) || !file->parent)
		return;
	runs_survey(catalog, file->parent);
	for (size_t i = 0; i < file->parts.count; i++)
		include_parts(catalog, bundle, file->parts.items[i]);
}

void runs_bundle(struct catalog *catalog, struct node *node, struct bundle *bundle)
{
	struct node *dir = node->is_dir ? node : node->parent;

	bundle->count = 0;
	if (!node->is_dir && !node->first && !runs_is_playlist(node)) {
		include(bundle, node);
		return;
	}
	for (int level = 0; dir && level <= LEVELS; level++) {
		runs_survey(catalog, dir);
		dir = dir->is_root ? NULL : dir->parent;
	}

	if (!node->is_dir)
		include_parts(catalog, bundle, node);
	for (size_t i = 0; i < node->children.count; i++)
		if (runs_is_playlist(node->children.items[i]))
			include_parts(catalog, bundle, node->children.items[i]);
	for (size_t i = 0; node->first && !node->is_init && i < node->users.count; i++)
		include_parts(catalog, bundle, node->users.items[i]);

	/* A master playlist is read first, but its other renditions were not asked for. */
	for (size_t i = 0; i < bundle->count; i++) {
		const struct node *file = bundle->files[i];

		for (size_t j = 0; runs_is_playlist(file) && j < file->users.count; j++)
			include(bundle, file->users.items[j]);
	}
}
