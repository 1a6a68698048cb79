// SPDX-License-Identifier: GPL-2.0
#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/report.h"
#include "base/util.h"
#include "cli/field.h"
#include "renditions/blocks.h"
#include "renditions/source.h"
#include "renditions/verbs.h"
#include "renditions/work.h"

struct pruning {
	struct cache cache;
	struct blocks blocks;
	uint64_t *stale;	/* ids of sources */
	size_t stale_count;
};

/* A mount point is empty while its disk is away, and its titles are not gone. */
static bool has_entries(const char *path)
{
	DIR *dir = opendir(path);
	int count = 0;

	if (!dir)
		return false;
	while (count <= 2 && readdir(dir))
		count++;
	closedir(dir);
	return count > 2;
}

/* It reads the source's disk, so it does not hold the index meanwhile. */
static void find_stale_sources(struct pruning *p, const char *dir)
{
	uint64_t id = 0, last;

	if (!has_entries(dir)) {
		report_warning("%s is empty or cannot be read, so its titles are not checked", dir);
		return;
	}
	do {
		char *name = NULL, *stamp = NULL, *content = NULL;
		struct source source;
		int error;

		last = id;
		for_each_row(row, &p->cache.index, "SELECT id, name, stamp, content FROM source "
			     "WHERE id > ? ORDER BY id LIMIT 1", N(last)) {
			id = row_number(row, 0);
			name = must_format("%s", row_text(row, 1));
			stamp = must_format("%s", row_text(row, 2));
			content = must_format("%s", row_text(row, 3));
		}
		if (!name)
			break;
		error = source_open(&source, dir, name);
		if (error ? error == -ENOENT : !source_is(&source, stamp, content))
			append(p->stale, p->stale_count, id);
		source_close(&source);
		free(content);
		free(stamp);
		free(name);
	} while (id != last);
}

static bool is_stale(struct pruning *p, uint64_t rendition)
{
	uint64_t source = index_run(&p->cache.index, "SELECT source FROM rendition WHERE id = ?",
				    N(rendition));

	for (size_t i = 0; i < p->stale_count; i++)
		if (p->stale[i] == source)
			return true;
	return false;
}

static bool is_lost(const struct blocks *blocks, const struct entry *entry)
{
	int fd = blocks_open(blocks, entry,
			     entry->block.form == RC_WHOLE ? PART_SEGMENT : PART_METADATA);

	close(fd);
	return fd < 0;
}

static void drop_unusable(struct pruning *p, bool all_stale)
{
	struct blocks *blocks = &p->blocks;
	bool stale = false;

	for (size_t i = 0; i < blocks->count; i++) {
		struct entry *entry = blocks->entries[i];

		if (!i || entry->id.rendition != blocks->entries[i - 1]->id.rendition)
			stale = all_stale || is_stale(p, entry->id.rendition);
		if (entry->block.form != RC_ABSENT && (stale || is_lost(blocks, entry)))
			blocks_drop(blocks, entry);
	}
}

static int print_outcome(const struct blocks *blocks)
{
	uint64_t before = 0, demoted = 0, evicted = 0, after = rc_store_used(&blocks->store);

	for (size_t i = 0; i < blocks->count; i++) {
		const struct entry *entry = blocks->entries[i];

		before += entry->had_bytes;
		demoted += entry->was == RC_WHOLE && entry->block.form == RC_METADATA;
		evicted += entry->was != RC_ABSENT && entry->block.form == RC_ABSENT;
	}
	print_begin(LAYOUT_BLOCK);
	print_string("cache", blocks->cache->dry_run ? "would prune" : "pruned",
		     blocks->cache->path);
	print_flag("applied", NULL, !blocks->cache->dry_run);
	print_number("budget_bytes", "budget", KIND_SIZE, blocks->cache->settings.budget);
	print_number("used_bytes", "used", KIND_SIZE, after);
	print_number("freed_bytes", "freed", KIND_SIZE, before - after);
	print_number("demoted", "segments demoted to metadata", KIND_COUNT, demoted);
	print_number("evicted", "segments evicted", KIND_COUNT, evicted);
	return print_end();
}

static int prune(struct pruning *p, char **args)
{
	struct cache *cache = &p->cache;
	struct settings old = cache->settings;
	bool all_stale;
	int status;

	if (settings_parse(&old, args))
		return EXIT_INPUT;
	find_stale_sources(p, old.source);
	work_sweep(cache);

	cache_begin(cache);
	old = cache->settings;
	if (settings_parse(&cache->settings, args) ||
	    (strcmp(old.source, cache->settings.source) != 0 && cache_check_source(cache)))
		return EXIT_INPUT;
	all_stale = !settings_encode_alike(&old, &cache->settings);
	blocks_init(&p->blocks, cache);
	blocks_load_all(&p->blocks);
	drop_unusable(p, all_stale);
	blocks_enforce_budget(&p->blocks);

	blocks_save(&p->blocks);
	settings_save(&cache->settings, &cache->index);
	for (size_t i = 0; i < p->stale_count; i++)
		blocks_forget(cache, p->stale[i]);
	if (all_stale)
		blocks_forget(cache, 0);
	status = cache_commit(cache) ? bad_input("%s", cache->index.error) :
				       print_outcome(&p->blocks);
	blocks_free(&p->blocks);
	return status;
}

int renditions_prune(const char *path, char **args, bool dry_run)
{
	struct pruning p = {};
	int status = cache_open(&p.cache, path);

	p.cache.dry_run = dry_run;
	if (!status)
		status = prune(&p, args);
	cache_close(&p.cache);
	free(p.stale);
	return status;
}
