// SPDX-License-Identifier: GPL-2.0
#include <dirent.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "device.h"
#include "path.h"
#include "util.h"

/* Far more device-mapper layers than anyone stacks. */
#define MAX_DEPTH	16

dev_t device_parse(const char *text)
{
	char *end;
	unsigned long number = strtoul(text, &end, 10);

	return *end == ':' ? makedev(number, strtoul(end + 1, NULL, 10)) : 0;
}

static char *sysfs_path(dev_t dev, const char *name)
{
	return must_format("%s/sys/dev/block/%u:%u%s",
			   path_system_root, major(dev), minor(dev), name);
}

static bool sysfs_has(dev_t dev, const char *name)
{
	char *path = sysfs_path(dev, name);
	bool found = !access(path, F_OK);

	free(path);
	return found;
}

/* Frees @path. */
static dev_t read_device(char *path)
{
	FILE *file = fopen(path, "re");
	char text[32];
	dev_t dev = 0;

	free(path);
	if (!file)
		return 0;
	if (fgets(text, sizeof(text), file))
		dev = device_parse(text);
	fclose(file);
	return dev;
}

static dev_t disk_at_depth(dev_t dev, int depth)
{
	const struct dirent *entry;
	dev_t disk = 0;
	DIR *members;
	char *path;

	if (sysfs_has(dev, "/partition"))
		dev = read_device(sysfs_path(dev, "/../dev")) ?: dev;
	if (depth == MAX_DEPTH || !sysfs_has(dev, "/dm"))
		return dev;

	path = sysfs_path(dev, "/slaves");
	members = opendir(path);
	while (members && disk != dev && (entry = readdir(members))) {
		dev_t member;

		if (entry->d_name[0] == '.')
			continue;
		member = read_device(must_format("%s/%s/dev", path, entry->d_name));
		if (member)
			member = disk_at_depth(member, depth + 1);
		disk = member && (!disk || disk == member) ? member : dev;
	}
	if (members)
		closedir(members);
	free(path);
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

dev_t device_disk_under(const struct mount *mounts, const char *path)
{
	const struct mount *mount = mounts_find(mounts, path);
	struct stat info;

	if (!mount)
		return stat(path, &info) ? 0 : device_disk(info.st_dev);
	/* Btrfs numbers its filesystems apart from the devices that they are on. */
	if (!strcmp(mount->type, "btrfs"))
		return device_disk(source_device(mount->source));
	return device_disk(mount->dev);
}

const char *device_name(dev_t dev)
{
	static char name[NAME_MAX + 1];
	static dev_t named;
	char *path, *target;

	/* A long list names the same disk over and over. */
	if (*name && dev == named)
		return name;

	path = sysfs_path(dev, "");
	target = realpath(path, NULL);
	snprintf(name, sizeof(name), "%s", basename(target ?: path));
	named = dev;
	free(target);
	free(path);
	return name;
}
