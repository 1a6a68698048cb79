// SPDX-License-Identifier: GPL-2.0
/* watch and unwatch. */
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/path.h"
#include "base/report.h"
#include "base/util.h"
#include "client/change.h"
#include "cmd/commands.h"
#include "config/watch.h"
#include "sysinfo/filesystem.h"

static int add_watch(struct nl_msg *request)
{
	struct mount *mounts = mounts_read();
	int status;

	watch_locate(request, mounts);
	status = change_apply(request);
	if (status)
		filesystem_explain(mounts, request_string(request, REELCACHE_A_WATCH_PATH));
	else
		watch_warn(request, mounts);
	mounts_free(mounts);
	return status;
}

static int run_watch(char **args)
{
	struct nl_msg *request = module_request(REELCACHE_CMD_WATCH_ADD);
	int status = watch_parse(args, request) ?: add_watch(request);

	nlmsg_free(request);
	return status;
}

const struct command watch_command = {
	.name = "watch",
	.arguments = "DIR [user NAME|UID] [cgroup PATH]",
	.summary = "follow the viewers of the titles under a directory",
	.help = "Follows the viewers of the titles under DIR, on ext2, ext3, ext4, XFS or Btrfs.\n"
		"A watch does not cross mount points. Watching DIR again replaces its user and\n"
		"cgroup. For overlayfs and mergerfs, watch the directories that they join.\n\n"
		"  user NAME|UID  the user that the media server runs as\n"
		"  cgroup PATH    its cgroup, as /a/b, a/b or /sys/fs/cgroup/a/b\n\n"
		"Only a program that matches all that is given is a viewer. With neither, anyone\n"
		"may be a viewer, and nobody is refused.\n",
	.run = run_watch,
};

/* A directory that was removed is still watched under its old name. */
static char *last_known_path(const char *given)
{
	char *path = realpath(given, NULL);
	char cwd[PATH_MAX] = "/";

	if (path)
		return path;
	if (!*given || (*given != '/' && !getcwd(cwd, sizeof(cwd))))
		return NULL;
	return path_join(cwd, given);
}

static int run_unwatch(char **args)
{
	struct nl_msg *request;
	char *dir;
	int status;

	if (args[1])
		return bad_input("unwatch takes one directory; leave out '%s'", args[1]);

	dir = last_known_path(args[0]);
	if (!dir || strlen(dir) >= PATH_MAX) {
		free(dir);
		return bad_input("cannot resolve '%s'; give the path that 'reelctl status' shows",
				 args[0]);
	}

	request = module_request(REELCACHE_CMD_WATCH_DEL);
	nla_put_string(request, REELCACHE_A_WATCH_PATH, dir);
	status = module_send(request, NULL, NULL);
	nlmsg_free(request);
	free(dir);
	return status;
}

const struct command unwatch_command = {
	.name = "unwatch",
	.arguments = "DIR",
	.summary = "stop that, and free what was held",
	.help = "Stops watching DIR, which need not exist any more, and frees all that was held\n"
		"for it. Its viewers read on as they would without the module.\n",
	.run = run_unwatch,
};
