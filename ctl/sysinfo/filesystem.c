// SPDX-License-Identifier: GPL-2.0
#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>
#include <sys/xattr.h>
#include <unistd.h>

#include <linux/limits.h>

#include "base/path.h"
#include "base/report.h"
#include "base/util.h"
#include "sysinfo/filesystem.h"

#define MOVE_THEM	"move the titles to ext4, XFS or Btrfs"
/* A comma and then an option of overlayfs: any with a value, or one of its flags. */
#define OPTION_START	",@(+([a-z_+])=*|@(default_permissions|volatile|userxattr)?(,*))"

/* The first match counts, and what has no reason can be watched. */
static const struct obstacle obstacles[] = {
	{ .types = "@(ext[234]|xfs|btrfs)" },
	{ "zfs", "which caches in its own ARC and not in the page cache",
	  MOVE_THEM ", or leave them to the ARC and size it with zfs_arc_max" },
	{ "overlay", "whose files are cached in the filesystems of its layers",
	  "watch its lower and upper directories, from outside any container; Linux 6.1 hides reads through the overlay, so there give the server a bind mount" },
	{ "fuse.mergerfs", "which passes each read on to one of its branches",
	  "watch the branches, and name the server by user, as the cgroup is that of mergerfs" },
	{ "@(nfs|nfs4|cifs|smb3|9p|virtiofs|ceph|afs|lustre|vboxsf|fuse.sshfs|fuse.glusterfs)",
	  "whose disks are another machine's, so that no share of them can be reserved here",
	  "run reelcache on the file server, and watch the directory that it exports" },
	{ "@(fuse|fuseblk|fuse.*)", "whose reads a program answers, out of the module's sight",
	  "if that program reads files on a local filesystem, watch those; otherwise " MOVE_THEM },
	{ "ecryptfs", "which keeps a decrypted copy of each page of another filesystem",
	  MOVE_THEM ", on dm-crypt" },
	{ "@(tmpfs|ramfs|rootfs)", "whose files are in RAM already", "they need no watch" },
	{ "*", "on which the module cannot read ahead", MOVE_THEM },
};

const struct obstacle *filesystem_obstacle(const struct mount *mount)
{
	const struct obstacle *obstacle = obstacles;

	while (fnmatch(obstacle->types, mount->type, FNM_EXTMATCH))
		obstacle++;
	return obstacle->reason ? obstacle : NULL;
}

bool filesystem_is_overlay(const struct mount *mount)
{
	return !strcmp(mount->type, "overlay");
}

bool filesystem_is_mergerfs(const struct mount *mount)
{
	return !strcmp(mount->type, "fuse.mergerfs");
}

static void add_layer(struct layers *layers, const char *dir)
{
	if (*dir)
		append(layers->dirs, layers->count, must(strdup(dir)));
}

/* Colons part the directories, and a backslash takes the next character as it is. */
static void add_lower_layers(struct layers *layers, char *list)
{
	char *out = list;

	for (const char *in = list; *in; in++) {
		if (*in == ':') {
			*out = '\0';
			add_layer(layers, list);
			out = list;
			continue;
		}
		if (*in == '\\' && in[1])
			in++;
		*out++ = *in;
	}
	*out = '\0';
	add_layer(layers, list);
}

/* Like strsep(). A directory may have a comma in its name, so only OPTION_START parts them. */
static char *next_option(char **rest)
{
	char *option = *rest, *comma = option;

	while (comma && (comma = strchr(comma, ',')) && fnmatch(OPTION_START, comma, FNM_EXTMATCH))
		comma++;
	if (comma)
		*comma++ = '\0';
	*rest = comma;
	return option;
}

static void add_overlay_layers(struct layers *layers, const struct mount *mount)
{
	char *options = must(strdup(mount->options)), *rest = options, *value;

	while ((value = next_option(&rest))) {
		const char *key = strsep(&value, "=");

		if (!value)
			continue;
		if (!strcmp(key, "lowerdir"))
			add_lower_layers(layers, value);
		else if (!strcmp(key, "upperdir") || !strcmp(key, "lowerdir+") ||
			 !strcmp(key, "datadir+"))
			add_layer(layers, value);
	}
	free(options);
}

/* The mount table has none of its settings, and only an abbreviation of its branches. */
char *filesystem_mergerfs_setting(const struct mount *mount, const char *name)
{
	char *control = path_join(mount->point, ".mergerfs");
	char *key = must_format("user.mergerfs.%s", name);
	char *value = must(calloc(XATTR_SIZE_MAX + 1, 1));

	if (getxattr(control, key, value, XATTR_SIZE_MAX) < 0) {
		free(value);
		value = NULL;
	}
	free(key);
	free(control);
	return value;
}

/* The list is as "/mnt/a=RW:/mnt/b=NC". */
static void add_branches(struct layers *layers, const struct mount *mount)
{
	char *list = filesystem_mergerfs_setting(mount, "branches"), *rest = list, *branch;

	while ((branch = strsep(&rest, ":"))) {
		char *mode = strrchr(branch, '=');

		if (mode)
			*mode = '\0';
		add_layer(layers, branch);
	}
	free(list);
}

struct layers filesystem_layers(const struct mount *mount)
{
	struct layers layers = {};

	if (filesystem_is_overlay(mount))
		add_overlay_layers(&layers, mount);
	else if (filesystem_is_mergerfs(mount))
		add_branches(&layers, mount);
	return layers;
}

void filesystem_free_layers(struct layers *layers)
{
	for (size_t i = 0; i < layers->count; i++)
		free(layers->dirs[i]);
	free(layers->dirs);
}

static void name_layers(const struct mount *mount, const char *dir)
{
	struct layers layers = filesystem_layers(mount);
	char *inner = mounts_inner_path(mount, dir);

	if (!layers.count)
		report("they could not be listed; see the command or the line of fstab that mounted %s",
		       mount->point);
	for (size_t i = 0; i < layers.count; i++) {
		char *path = must_format("%s%s", layers.dirs[i], path_below(inner, "/"));
		char *word = path_quote(path);
		const char *note = "";

		if (*path != '/')
			note = "  # relative to where it was mounted from";
		else if (access(path, F_OK))
			note = "  # not found from here";
		report("  reelctl watch %s%s", word, note);
		free(word);
		free(path);
	}
	free(inner);
	filesystem_free_layers(&layers);
}

static void name_cache_setting(const struct mount *mount)
{
	char *mode = filesystem_mergerfs_setting(mount, "cache.files");

	if (mode && !strcmp(mode, "off"))
		report("keep cache.files=off, so that every read reaches a branch");
	else
		report("mount it with cache.files=off (it is %s now), so that every read reaches a branch and nothing is cached twice",
		       mode ?: "unknown");
	free(mode);
}

void filesystem_explain(const struct mount *mounts, const char *dir)
{
	const struct mount *mount = mounts_find(mounts, dir);
	const struct obstacle *obstacle = mount ? filesystem_obstacle(mount) : NULL;

	if (!obstacle)
		return;

	report("%s is on %s, %s; %s", dir, mount->type, obstacle->reason, obstacle->remedy);
	if (filesystem_is_overlay(mount) || filesystem_is_mergerfs(mount))
		name_layers(mount, dir);
	if (filesystem_is_mergerfs(mount))
		name_cache_setting(mount);
}
