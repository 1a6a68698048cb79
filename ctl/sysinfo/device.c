// SPDX-License-Identifier: GPL-2.0
#include <dirent.h>
#include <glob.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include "base/path.h"
#include "base/util.h"
#include "sysinfo/device.h"

/* Far more device-mapper layers than anyone stacks. */
#define MAX_DEPTH	16

struct btrfs {
	char *dir;	/* in sysfs */
	struct device_set pool;
};

dev_t device_parse(const char *text)
{
	char *end;
	unsigned long number = strtoul(text, &end, 10);

	return *end == ':' ? makedev(number, strtoul(end + 1, NULL, 10)) : 0;
}

/* Frees @path. */
static dev_t read_device(char *path)
{
	char *text = path_read_line(path);
	dev_t dev = text ? device_parse(text) : 0;

	free(text);
	free(path);
	return dev;
}

static bool set_has(const struct device_set *set, dev_t dev)
{
	for (size_t i = 0; i < set->count; i++)
		if (set->devs[i] == dev)
			return true;
	return false;
}

bool device_set_add(struct device_set *set, dev_t dev)
{
	if (set_has(set, dev))
		return false;
	append(set->devs, set->count, dev);
	return true;
}

/* The devices that a directory in sysfs links to. Frees @path. */
static struct device_set read_devices(char *path)
{
	struct device_set set = {};
	const struct dirent *entry;
	DIR *dir = opendir(path);

	while (dir && (entry = readdir(dir))) {
		dev_t dev;

		if (entry->d_name[0] == '.')
			continue;
		dev = read_device(must_format("%s/%s/dev", path, entry->d_name));
		if (dev)
			device_set_add(&set, dev);
	}
	if (dir)
		closedir(dir);
	free(path);
	return set;
}

static dev_t whole_device(dev_t dev)
{
	return sysfs_has(dev, "/partition") ? read_device(sysfs_path(dev, "/../dev")) ?: dev : dev;
}

static dev_t disk_at_depth(dev_t dev, int depth)
{
	struct device_set below;
	dev_t disk = 0;

	dev = whole_device(dev);
	if (depth == MAX_DEPTH || !sysfs_has(dev, "/dm"))
		return dev;

	below = read_devices(sysfs_path(dev, "/slaves"));
	for (size_t i = 0; i < below.count && disk != dev; i++) {
		dev_t member = disk_at_depth(below.devs[i], depth + 1);

		disk = !disk || disk == member ? member : dev;
	}
	free(below.devs);
	return disk ?: dev;
}

dev_t device_disk(dev_t dev)
{
	return major(dev) ? disk_at_depth(dev, 0) : 0;
}

static dev_t source_device(const char *source)
{
	char *node = must_format("%s%s", path_system_root, source);
	struct stat info;
	bool found = !stat(node, &info) && S_ISBLK(info.st_mode);

	free(node);
	if (found)
		return info.st_rdev;
	/* A service with a private /dev has no nodes for disks. */
	return read_device(must_format("%s/sys/class/block/%s/dev",
				       path_system_root, basename(source)));
}

/* Btrfs numbers its filesystems apart from the devices that they are on. */
static bool is_btrfs(const struct mount *mount)
{
	return mount && !strcmp(mount->type, "btrfs");
}

static dev_t mounted_device(const struct mount *mount, const char *path)
{
	struct stat info;

	if (!mount)
		return stat(path, &info) ? 0 : info.st_dev;
	return is_btrfs(mount) ? source_device(mount->source) : mount->dev;
}

dev_t device_disk_under(const struct mount *mounts, const char *path)
{
	return device_disk(mounted_device(mounts_find(mounts, path), path));
}

static void add_members(struct device_set *members, dev_t dev, int depth)
{
	struct device_set below = {};

	dev = whole_device(dev);
	/* A multipath device has a queue of its own, and bypasses those of its paths. */
	if (depth < MAX_DEPTH && !sysfs_has(dev, "/mq"))
		below = read_devices(sysfs_path(dev, "/slaves"));
	if (!below.count)
		device_set_add(members, dev);
	for (size_t i = 0; i < below.count; i++)
		add_members(members, below.devs[i], depth + 1);
	free(below.devs);
}

/* The Btrfs that has @source. It is all zeros if there is none. */
static struct btrfs find_btrfs(dev_t source)
{
	char *pattern = must_format("%s/sys/fs/btrfs/*", path_system_root);
	struct btrfs btrfs = {};
	glob_t found = {};

	glob(pattern, 0, NULL, &found);
	for (size_t i = 0; i < found.gl_pathc && !btrfs.dir; i++) {
		struct device_set pool = read_devices(must_format("%s/devices", found.gl_pathv[i]));

		if (set_has(&pool, source))
			btrfs = (struct btrfs){ must(strdup(found.gl_pathv[i])), pool };
		else
			free(pool.devs);
	}
	globfree(&found);
	free(pattern);
	return btrfs;
}

static void free_btrfs(struct btrfs *btrfs)
{
	free(btrfs->pool.devs);
	free(btrfs->dir);
}

static void add_btrfs_members(struct device_set *members, dev_t source)
{
	struct btrfs btrfs = find_btrfs(source);

	for (size_t i = 0; i < btrfs.pool.count; i++)
		add_members(members, btrfs.pool.devs[i], 0);
	free_btrfs(&btrfs);
}

struct device_set device_members_under(const struct mount *mounts, const char *path)
{
	const struct mount *mount = mounts_find(mounts, path);
	dev_t dev = mounted_device(mount, path);
	struct device_set members = {};

	if (major(dev))
		add_members(&members, dev, 0);
	if (is_btrfs(mount))
		add_btrfs_members(&members, dev);
	return members;
}

char *device_read_ahead_file(const struct mount *mounts, const char *path)
{
	const struct mount *mount = mounts_find(mounts, path);
	dev_t dev = mounted_device(mount, path);
	struct btrfs btrfs;
	char *file;

	if (!major(dev))
		return NULL;
	if (!is_btrfs(mount))
		return must_format("%s/sys/block/%s/queue/read_ahead_kb", path_system_root,
				   device_name(whole_device(dev)));
	btrfs = find_btrfs(dev);
	file = btrfs.dir ? must_format("%s/bdi/read_ahead_kb", btrfs.dir) : NULL;
	free_btrfs(&btrfs);
	return file;
}

enum reelcache_disk_kind device_kind(const struct device_set *members)
{
	enum reelcache_disk_kind kind = REELCACHE_DISK_NVME;

	for (size_t i = 0; i < members->count; i++) {
		char *rotational = device_attribute(members->devs[i], "queue/rotational");
		bool solid = rotational && !strcmp(rotational, "0");

		free(rotational);
		if (!solid)
			return REELCACHE_DISK_ROTATING;
		if (strncmp(device_name(members->devs[i]), "nvme", strlen("nvme")) != 0)
			kind = REELCACHE_DISK_SSD;
	}
	return kind;
}
