// SPDX-License-Identifier: GPL-2.0
/* doctor's checks of the filesystems beside the watches, and of those stacked on them. */
#include <errno.h>
#include <fnmatch.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <libmount.h>

#include "base/path.h"
#include "base/util.h"
#include "config/watch.h"
#include "doctor/checks.h"
#include "sysinfo/filesystem.h"

/* mergerfs has a check of its own, and the rest of these hold no library. */
#define FUSE_TYPES	"@(fuse|fuseblk|fuse.!(mergerfs|gvfsd-fuse|lxcfs|portal|snapfuse))"

/* Where exportfs keeps what is exported, with every option spelled out. */
#define EXPORTS		"/var/lib/nfs/etab"

#define RELEASE(major, minor)	((major) << 16 | (minor))

/* Whether a watch lies within @dir, or @dir within a watch if that is asked by @around. */
static bool has_watch(const struct survey *survey, const char *dir, bool around)
{
	for (size_t i = 0; i < survey->nr_watches; i++) {
		const char *path = survey->watches[i].path;

		if (around ? path_within(dir, path) : path_within(path, dir))
			return true;
	}
	return false;
}

static bool is_covered(const struct survey *survey, const char *dir)
{
	return has_watch(survey, dir, false) || survey_watch_over(survey, dir);
}

static void advise_watching(const struct survey *survey, const char *dir)
{
	const struct mount *mount = mounts_find(survey->mounts, dir);
	const struct obstacle *obstacle = mount ? filesystem_obstacle(mount) : NULL;
	char *word;

	if (obstacle) {
		finding_advice("it is on %s, %s; if it holds titles, %s", mount->type,
			       obstacle->reason, obstacle->remedy);
		return;
	}
	word = path_quote(dir);
	finding_advice("if it holds titles, watch it, and name the server's user or cgroup");
	finding_command("reelctl watch %s", word);
	free(word);
}

void check_mounts(const struct survey *survey)
{
	for (const struct mount *mount = survey->mounts; mount; mount = mount->next) {
		if (!has_watch(survey, mount->point, true) ||
		    has_watch(survey, mount->point, false) ||
		    !mounts_is_visible(survey->mounts, mount))
			continue;
		finding(RESULT_PROBLEM, mount->point,
			"%s is a mount point (%s), which the watch above it does not cross",
			mount->point, mount->type);
		advise_watching(survey, mount->point);
	}
}

/* One finding stands for all, as a ZFS pool may have hundreds of mounts. */
static void check_unwatchable(const struct survey *survey, const char *types, const char *name)
{
	const struct mount *first = NULL;
	unsigned int count = 0;

	for (const struct mount *mount = survey->mounts; mount; mount = mount->next) {
		if (fnmatch(types, mount->type, FNM_EXTMATCH) ||
		    !mounts_is_visible(survey->mounts, mount))
			continue;
		first = first ?: mount;
		count++;
	}
	if (!first)
		return;
	finding(RESULT_UNCHECKED, first->point,
		"the module does nothing for any titles on %s, which is mounted on %s (%u in all)",
		name, first->point, count);
	advise_watching(survey, first->point);
}

void check_zfs(const struct survey *survey)
{
	check_unwatchable(survey, "zfs", "ZFS");
}

void check_fuse(const struct survey *survey)
{
	check_unwatchable(survey, FUSE_TYPES, "FUSE");
}

static void check_file_cache(const struct mount *pool)
{
	char *mode = filesystem_mergerfs_setting(pool, "cache.files");
	bool off = mode && !strcmp(mode, "off");

	if (!mode)
		finding(RESULT_UNCHECKED, pool->point,
			"mergerfs on %s does not tell whether it caches files", pool->point);
	else
		finding(off ? RESULT_OK : RESULT_PROBLEM, pool->point,
			"mergerfs on %s has cache.files=%s, so %s", pool->point, mode,
			off ? "every read reaches a branch" :
			      "titles may be cached twice, and reads of its copy are not seen");
	if (!off)
		finding_advice("mount it with cache.files=off");
	free(mode);
}

/* A pool with no watch on any branch may have no titles. */
static void check_pool(const struct survey *survey, const struct mount *pool)
{
	struct layers branches = filesystem_layers(pool);
	bool watched = false;

	if (!branches.count)
		finding(RESULT_UNCHECKED, pool->point, "mergerfs on %s does not tell its branches",
			pool->point);
	for (size_t i = 0; i < branches.count; i++)
		watched |= is_covered(survey, branches.dirs[i]);
	if (watched)
		check_file_cache(pool);

	for (size_t i = 0; i < branches.count; i++) {
		if (is_covered(survey, branches.dirs[i]))
			continue;
		finding(watched ? RESULT_PROBLEM : RESULT_UNCHECKED, branches.dirs[i],
			"%s is a branch of %s, and has no watch", branches.dirs[i], pool->point);
		advise_watching(survey, branches.dirs[i]);
	}
	filesystem_free_layers(&branches);
}

void check_mergerfs(const struct survey *survey)
{
	for (const struct mount *mount = survey->mounts; mount; mount = mount->next)
		if (filesystem_is_mergerfs(mount) && !strcmp(mount->root, "/") &&
		    mounts_is_visible(survey->mounts, mount))
			check_pool(survey, mount);
}

/* Whether a canonical @dir has titles of @watch, even if by way of a bind mount. */
static bool shares_titles(const struct survey *survey, const struct watch *watch, const char *dir)
{
	const struct mount *mount = mounts_find(survey->mounts, dir);
	char *ours, *theirs;
	bool shares;

	if (!mount || !watch->mount || mount->dev != watch->mount->dev)
		return false;
	ours = mounts_inner_path(watch->mount, watch->path);
	theirs = mounts_inner_path(mount, dir);
	shares = path_within(ours, theirs) || path_within(theirs, ours);
	free(theirs);
	free(ours);
	return shares;
}

static const struct watch *watch_sharing(const struct survey *survey, const char *dir)
{
	for (size_t i = 0; i < survey->nr_watches; i++)
		if (shares_titles(survey, &survey->watches[i], dir))
			return &survey->watches[i];
	return NULL;
}

/* Returns 0 if it cannot be told. */
static unsigned long kernel_release(void)
{
	char *path = must_format("%s/proc/sys/kernel/osrelease", path_system_root);
	char *text = path_read_line(path), *end = NULL;
	unsigned long major = text ? strtoul(text, &end, 10) : 0;
	unsigned long minor = major && *end == '.' ? strtoul(end + 1, NULL, 10) : 0;

	free(text);
	free(path);
	return RELEASE(major, minor);
}

static void judge_overlay(const struct mount *overlay, const struct watch *watch)
{
	unsigned long release = kernel_release();
	bool hidden = release && release <= RELEASE(6, 1);

	if (release >= RELEASE(6, 12)) {
		finding(RESULT_OK, overlay->point,
			"this kernel shows the module reads of %s through the overlay on %s",
			watch->path, overlay->point);
		return;
	}
	finding(hidden ? RESULT_PROBLEM : RESULT_UNCHECKED, overlay->point,
		"this kernel %s reads of %s through the overlay on %s from the module",
		hidden ? "hides" : "may hide", watch->path, overlay->point);
	finding_advice("give the server the titles by a bind mount (a container's volume), or use Linux 6.12");
}

/* A container's layers are given by way of symbolic links. */
static const struct watch *watch_on_layer(const struct survey *survey, const char *layer)
{
	char dir[PATH_MAX];

	return *layer == '/' && realpath(layer, dir) ? watch_sharing(survey, dir) : NULL;
}

void check_overlays(const struct survey *survey)
{
	for (const struct mount *mount = survey->mounts; mount; mount = mount->next) {
		const struct watch *watch = NULL;
		struct layers layers;

		if (!filesystem_is_overlay(mount))
			continue;
		layers = filesystem_layers(mount);
		for (size_t i = 0; i < layers.count && !watch; i++)
			watch = watch_on_layer(survey, layers.dirs[i]);
		if (watch)
			judge_overlay(mount, watch);
		filesystem_free_layers(&layers);
	}
}

static const struct watch *watch_exported(const struct survey *survey, const char *dir,
					  bool crossmnt)
{
	const struct watch *watch = watch_sharing(survey, dir);

	for (const struct mount *mount = survey->mounts; mount && !watch; mount = mount->next)
		if (crossmnt && path_within(mount->point, dir))
			watch = watch_sharing(survey, mount->point);
	return watch;
}

/* @line is as "client(ro,nocrossmnt,no_subtree_check,acl)". */
static void check_export(const struct survey *survey, const char *dir, char *line)
{
	const char *client = strsep(&line, "(");
	const struct watch *watch;

	if (!line || *dir != '/')
		return;
	watch = watch_exported(survey, dir, strstr(line, ",crossmnt"));
	if (!watch)
		return;

	if (!strstr(line, ",subtree_check")) {
		finding(RESULT_PROBLEM, dir,
			"%s is exported to %s without subtree_check, so the module can miss titles that nobody local has opened",
			dir, client);
		finding_advice("give it subtree_check in /etc/exports, run 'exportfs -ra', and have the clients mount it again");
	} else if (watch_is_named(&watch->attrs)) {
		finding(RESULT_UNCHECKED, dir,
			"%s is exported to %s with subtree_check, but the watch on %s names a server, which its clients may not match",
			dir, client, watch->path);
		finding_advice("name no cgroup, and no user but the one that the clients are mapped to");
	} else {
		finding(RESULT_OK, dir, "%s is exported to %s with subtree_check", dir, client);
	}
}

static bool serves_nfs(const struct survey *survey)
{
	for (const struct mount *mount = survey->mounts; mount; mount = mount->next)
		if (!strcmp(mount->type, "nfsd"))
			return true;
	return false;
}

void check_exports(const struct survey *survey)
{
	char *path = must_format("%s" EXPORTS, path_system_root), *line = NULL;
	FILE *file = fopen(path, "re");
	int error = errno;
	size_t size = 0;

	free(path);
	if (!file) {
		if (error != ENOENT || serves_nfs(survey))
			finding(RESULT_UNCHECKED, NULL,
				"NFS exports need subtree_check, and " EXPORTS " cannot be read: %s",
				strerror(error));
		return;
	}
	while (getline(&line, &size, file) > 0) {
		/* A line begins with a directory, escaped as in the mount table, and a tab. */
		char *rest = line, *dir = mnt_unmangle(strsep(&rest, "\t"));

		if (dir)
			check_export(survey, dir, rest);
		free(dir);
	}
	free(line);
	fclose(file);
}
