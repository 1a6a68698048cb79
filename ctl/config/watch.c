// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <limits.h>
#include <pwd.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/path.h"
#include "base/report.h"
#include "cli/field.h"
#include "cli/keyword.h"
#include "config/watch.h"
#include "sysinfo/device.h"

static const struct field watch_fields[] = {
	{ "path", "watch", KIND_STRING, REELCACHE_A_WATCH_PATH },
	{ "id", NULL, KIND_COUNT, REELCACHE_A_WATCH_ID },
	{ "uid", "user", KIND_USER, REELCACHE_A_WATCH_UID },
	{ "cgroup", "cgroup", KIND_STRING, REELCACHE_A_WATCH_CGROUP },
	{ "disk", "disk", KIND_DISK, REELCACHE_A_WATCH_DISK },
	{ "device", NULL, KIND_DEVICE, REELCACHE_A_WATCH_DISK },
	{ "direct_reads", "direct reads", KIND_COUNT, REELCACHE_A_WATCH_DIRECT_READS },
	{}
};

bool watch_is_named(const struct message *watch)
{
	return message_find(watch, REELCACHE_A_WATCH_UID) ||
	       message_find(watch, REELCACHE_A_WATCH_CGROUP);
}

bool watch_cgroup_exists(const char *cgroup)
{
	char *path = must_format("%s" CGROUP_MOUNT "%s", path_system_root, cgroup);
	bool found = !access(path, F_OK);

	free(path);
	return found;
}

int watch_print(const struct message *watch, void *unused)
{
	(void)unused;
	print_begin(LAYOUT_BLOCK);
	print_fields(watch_fields, watch);
	if (!watch_is_named(watch))
		print_string(NULL, "viewers", "anyone, and never refused");
	return print_end();
}

static int put_user(struct nl_msg *request, const char *name)
{
	const struct passwd *user = getpwnam(name);
	unsigned long long uid;

	if (!user && (!*name || name[strspn(name, "0123456789")]))
		return bad_input("there is no user '%s'; give the name or UID that the server runs as",
				 name);
	uid = user ? user->pw_uid : strtoull(name, NULL, 10);
	/* The kernel keeps the last UID for "none". */
	if (uid >= UINT32_MAX)
		return bad_input("user '%s' is out of range; give 0 to %u", name, UINT32_MAX - 1);
	nla_put_u32(request, REELCACHE_A_WATCH_UID, uid);
	return 0;
}

static int put_cgroup(struct nl_msg *request, const char *given)
{
	char *path = path_join("/", given);
	const char *cgroup = path, *last = strrchr(path, '/');
	int status = 0;

	if (*given == '/' && path_within(path, CGROUP_MOUNT))
		cgroup = path[strlen(CGROUP_MOUNT)] ? path + strlen(CGROUP_MOUNT) : "/";

	if (!*given || strstr(path, "/../") || !strcmp(last, "/..") || strchr(path, '\n'))
		status = bad_input("cgroup '%s' is not valid; give a path such as /system.slice/nginx.service",
				   given);
	else if (strlen(cgroup) > REELCACHE_CGROUP_LEN)
		status = bad_input("the cgroup's path is too long; give one of up to %d bytes",
				   REELCACHE_CGROUP_LEN);
	else
		nla_put_string(request, REELCACHE_A_WATCH_CGROUP, cgroup);
	free(path);
	return status;
}

static const struct keyword keywords[] = {
	{ "user", .put = put_user },
	{ "cgroup", .put = put_cgroup },
	{}
};

static void warn_of_mounts_below(const struct mount *mounts, const char *dir)
{
	for (const struct mount *mount = mounts; mount; mount = mount->next)
		if (path_within(mount->point, dir) && strcmp(mount->point, dir) != 0 &&
		    mounts_is_visible(mounts, mount))
			report_warning("%s is a mount point (%s), which this watch does not cross; watch it too if it holds titles",
				       mount->point, mount->type);
}

/* @dir has room for PATH_MAX bytes. */
static int resolve_directory(const char *given, char *dir)
{
	struct stat info;

	if (!realpath(given, dir) || stat(dir, &info))
		return bad_input("cannot watch '%s': %s; give a directory that you can reach, in quotes if it has a blank",
				 given, strerror(errno));
	if (!S_ISDIR(info.st_mode))
		return bad_input("'%s' is not a directory; give the one that holds the titles",
				 given);
	return 0;
}

int watch_parse(char **args, struct nl_msg *request)
{
	const char *cgroup;
	char dir[PATH_MAX];

	if (resolve_directory(args[0], dir) || command_keywords(keywords, args + 1, request))
		return EXIT_INPUT;
	nla_put_string(request, REELCACHE_A_WATCH_PATH, dir);
	/* A service has a cgroup only while it runs. */
	cgroup = request_string(request, REELCACHE_A_WATCH_CGROUP);
	if (cgroup && !watch_cgroup_exists(cgroup))
		nla_put_flag(request, REELCACHE_A_WATCH_CGROUP_LATER);
	return 0;
}

void watch_locate(struct nl_msg *request, const struct mount *mounts)
{
	const char *dir = request_string(request, REELCACHE_A_WATCH_PATH);
	struct device_set members = device_members_under(mounts, dir);
	dev_t disk = device_disk_under(mounts, dir);

	/* With no disk in sight, the module finds one or says what it can watch. */
	if (disk)
		nla_put_u32(request, REELCACHE_A_WATCH_DISK, disk);
	if (members.count)
		nla_put_u32(request, REELCACHE_A_WATCH_DISK_KIND, device_kind(&members));
	free(members.devs);
}

void watch_warn(struct nl_msg *request, const struct mount *mounts)
{
	const char *cgroup = request_string(request, REELCACHE_A_WATCH_CGROUP);

	if (cgroup && !watch_cgroup_exists(cgroup))
		report_warning("there is no cgroup %s now; if the server is running, compare /proc/PID/cgroup",
			       cgroup);
	warn_of_mounts_below(mounts, request_string(request, REELCACHE_A_WATCH_PATH));
}
