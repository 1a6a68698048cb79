// SPDX-License-Identifier: GPL-2.0
#include <linux/cgroup.h>

#include "viewer.h"
#include "watch.h"

/* By name, since a service gets a new cgroup each time that it is started. */
static bool in_cgroup(const char *name)
{
	/* Room for the name and the separator after it; the rest may be cut off. */
	char path[REELCACHE_CGROUP_LEN + 2] = "";
	size_t len = strlen(name);

#ifdef CONFIG_CGROUPS
	cgroup_path(task_dfl_cgroup(current), path, sizeof(path));
#endif
	return !strncmp(path, name, len) && (!path[len] || path[len] == '/' || len == 1);
}

/* Whether the current task is one of the watch's viewers, and whether the watch names them. */
bool reel_is_viewer(const struct reel_watch *watch, kuid_t uid, bool *named)
{
	const struct reel_viewer_filter *filter;
	bool match;

	rcu_read_lock();
	filter = rcu_dereference(watch->filter);
	*named = reel_filter_names_viewers(filter);
	match = (!uid_valid(filter->uid) || uid_eq(filter->uid, uid)) &&
		(!filter->cgroup[0] || in_cgroup(filter->cgroup));
	rcu_read_unlock();
	return match;
}

/* Whether the current task reads @file as a viewer of a title, and whether it may be refused. */
bool reel_is_viewing(struct file *file, struct reel_location *where, bool *refusable)
{
	/* Backup tools read so, and servers do not. */
	const unsigned int backup = O_DIRECT | O_NOATIME;
	bool named;

	if (!(file->f_mode & FMODE_READ) || (file->f_flags & backup) == backup ||
	    IS_DAX(file_inode(file)) || !reel_locate_file(file, where) ||
	    !reel_is_viewer(where->watch, reel_reader_uid(file), &named))
		return false;

	/* nfsd would turn a refusal into a warning and an I/O error. */
	*refusable = named && !(file->f_mode & FMODE_WRITE) && !(current->flags & PF_KTHREAD);
	return true;
}
