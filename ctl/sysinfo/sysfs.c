// SPDX-License-Identifier: GPL-2.0
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "base/path.h"
#include "base/util.h"
#include "sysinfo/sysfs.h"

char *sysfs_path(dev_t dev, const char *name)
{
	return must_format("%s/sys/dev/block/%u:%u%s",
			   path_system_root, major(dev), minor(dev), name);
}

bool sysfs_has(dev_t dev, const char *name)
{
	char *path = sysfs_path(dev, name);
	bool found = !access(path, F_OK);

	free(path);
	return found;
}

char *device_attribute(dev_t dev, const char *name)
{
	char *dir = sysfs_path(dev, "");
	char *path = must_format("%s/%s", dir, name);
	char *text = path_read_line(path);

	free(path);
	free(dir);
	return text;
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
