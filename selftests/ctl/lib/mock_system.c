// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "base/util.h"
#include "mock_system.h"

static const struct {
	const char *dir, *number;
	const char *members[3];
} devices[] = {
	{ "sda", "8:0", {} },
	{ "sda/sda1", "8:1", {} },
	{ "sda/sda2", "8:2", {} },
	{ "sdb", "8:16", {} },
	{ "sdb/sdb1", "8:17", {} },
	{ "nvme0n1", "259:0", {} },
	{ "nvme0n1/nvme0n1p1", "259:300", {} },
	{ "md0", "9:0", { "sda/sda2", "sdb/sdb1" } },
	{ "md0/md0p1", "259:1", {} },
	{ "md1", "9:1", { "sdb/sdb1" } },
	{ "dm-0", "253:0", { "sda/sda1" } },
	{ "dm-1", "253:1", { "sda/sda1", "sda/sda2" } },
	{ "dm-2", "253:2", { "sda/sda1", "sdb/sdb1" } },
	{ "dm-3", "253:3", { "dm-0" } },
	{ "dm-4", "253:4", { "md0" } },
	{ "dm-5", "253:5", {} },
	{ "dm-6", "253:6", { "dm-2" } },
	{ "dm-7", "253:7", { "dm-7" } },
};

static char root[PATH_MAX];

const char *system_directory(const char *relative)
{
	static char path[PATH_MAX];
	char *partial = must_format("%s/", relative);

	for (char *slash = partial; (slash = strchr(slash, '/')); *slash++ = '/') {
		*slash = '\0';
		mkdir(partial, 0700);
	}
	free(partial);
	if (!realpath(relative, path))
		err(1, "%s", relative);
	return path;
}

static FILE *append_to(const char *dir, const char *name)
{
	char *path = must_format("%s/%s", system_directory(dir), name);
	FILE *file = fopen(path, "a");

	if (!file)
		err(1, "%s", path);
	free(path);
	return file;
}

static void link_device(const char *dir, const char *name, const char *device)
{
	char *target = must_format("%s/sys/devices/%s", root, device);
	char *path = must_format("%s/%s", system_directory(dir), name);

	if (symlink(target, path))
		err(1, "%s", path);
	free(path);
	free(target);
}

static void add_device(const char *device, const char *number, const char *const *members)
{
	char *dir = must_format("sys/devices/%s", device);
	char *members_dir = must_format("%s/slaves", dir);
	FILE *file = append_to(dir, "dev");

	fprintf(file, "%s\n", number);
	fclose(file);
	if (strchr(device, '/'))
		fclose(append_to(dir, "partition"));
	if (!strncmp(device, "dm-", 3))
		fclose(append_to(dir, "dm"));

	link_device("sys/dev/block", number, device);
	link_device("sys/class/block", basename(device), device);
	system_directory(members_dir);
	for (; *members; members++)
		link_device(members_dir, basename(*members), *members);
	free(members_dir);
	free(dir);
}

void system_create(void)
{
	char scratch[] = "/tmp/reelctl-test-XXXXXX";

	if (!mkdtemp(scratch) || !realpath(scratch, root) || chdir(root))
		err(1, "%s", scratch);
	path_system_root = root;
	for (size_t i = 0; i < ARRAY_SIZE(devices); i++)
		add_device(devices[i].dir, devices[i].number, devices[i].members);
}

static int remove_entry(const char *path, const struct stat *info, int type, struct FTW *walk)
{
	(void)info;
	(void)type;
	(void)walk;
	return remove(path);
}

void system_remove(void)
{
	nftw(root, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
}

static void write_line(FILE *file, const char *line)
{
	for (; *line; line++)
		if (*line == '@')
			fputs(root, file);
		else
			fputc(*line, file);
	fputc('\n', file);
	fclose(file);
}

void system_mount(const char *line)
{
	write_line(append_to("proc/self", "mountinfo"), line);
}

void system_write(const char *relative, const char *line)
{
	const char *name = basename(relative);
	char *dir = must(strndup(relative, name - relative));

	unlink(relative);
	write_line(append_to(dir, name), line);
	free(dir);
}

/* Whatever /tmp is on, a file "PATH:NAME" stands for an extended attribute. */
ssize_t getxattr(const char *path, const char *name, void *value, size_t size)
{
	char *file = must_format("%s:%s", path, name);
	char *text = path_read_line(file);
	ssize_t length = text ? (ssize_t)strnlen(text, size) : -1;

	if (text)
		memcpy(value, text, length);
	free(text);
	free(file);
	return length;
}
