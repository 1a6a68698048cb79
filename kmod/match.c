// SPDX-License-Identifier: GPL-2.0
/* Which files are titles, which programs are viewers, and what a title is called. */
#include <linux/cgroup.h>
#include <linux/cred.h>
#include <linux/string.h>

#include "reelcache.h"

/* A file that lies deeper below its watch is not a title. */
#define DEPTH_MAX	256

static struct reel_extensions default_extensions = {
	.count = 20,
	.names = {
		"mp4", "m4v", "mkv", "webm", "avi", "mov", "mpg", "mpeg", "ts", "m2ts",
		"mts", "wmv", "flv", "ogv", "ogg", "vob", "mp3", "m4a", "flac", "opus",
	},
};

struct reel_extensions __rcu *reel_extensions = RCU_INITIALIZER(&default_extensions);

/* Takes over @extensions, which came from kmalloc(). NULL means the defaults. */
void reel_set_extensions(struct reel_extensions *extensions)
{
	struct reel_extensions *old;

	spin_lock(&reel_lock);
	old = rcu_replace_pointer(reel_extensions, extensions ?: &default_extensions,
				  lockdep_is_held(&reel_lock));
	spin_unlock(&reel_lock);
	if (old != &default_extensions)
		kfree_rcu(old, rcu);
}

/*
 * A rename may change the name under us. It stays terminated and is freed by
 * RCU, so the worst is a wrong answer about a file that is changing its name.
 */
static bool has_extension(const struct dentry *dentry)
{
	const struct reel_extensions *extensions = rcu_dereference(reel_extensions);
	const char *dot = strrchr(READ_ONCE(dentry->d_name.name), '.');
	unsigned int i;

	for (i = 0; dot && i < extensions->count; i++)
		if (!strcasecmp(dot + 1, extensions->names[i]))
			return true;
	return false;
}

/* Whether @dentry names a title, and under which watch. For event handlers. */
bool reel_locate(const struct dentry *dentry, struct reel_place *place)
{
	*place = (struct reel_place){};

	rcu_read_lock();
	if (has_extension(dentry)) {
		while (!place->watch && !IS_ROOT(dentry) && place->depth++ < DEPTH_MAX) {
			dentry = READ_ONCE(dentry->d_parent);
			place->watch = reel_watch_at(d_inode_rcu(dentry));
		}
	}
	rcu_read_unlock();
	return place->watch;
}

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

bool reel_is_named(const struct reel_audience *audience)
{
	return uid_valid(audience->uid) || audience->cgroup[0];
}

/* Whether the current task is one of the watch's viewers, and whether by name. */
bool reel_is_viewer(const struct reel_watch *watch, bool *named)
{
	const struct reel_audience *audience;
	bool match;

	rcu_read_lock();
	audience = rcu_dereference(watch->audience);
	*named = reel_is_named(audience);
	match = (!uid_valid(audience->uid) || uid_eq(audience->uid, current_fsuid())) &&
		(!audience->cgroup[0] || in_cgroup(audience->cgroup));
	rcu_read_unlock();
	return match;
}

static const char *last_components(const char *path, unsigned int count)
{
	const char *tail = path + strlen(path);

	while (count && tail > path)
		if (*--tail == '/')
			count--;
	return tail;
}

/*
 * The file's path as the administrator sees it, though the viewer may be in a
 * container. Returns a string for reel_free(), or NULL.
 */
char *reel_path(struct dentry *dentry, const struct reel_place *place)
{
	const char *root = strcmp(place->watch->path, "/") ? place->watch->path : "";
	char *buffer = kmalloc(PATH_MAX, REEL_GFP), *path = NULL;
	const char *tail;
	size_t size;

	if (!buffer)
		return NULL;
	tail = dentry_path_raw(dentry, buffer, PATH_MAX);
	if (!IS_ERR(tail)) {
		tail = last_components(tail, place->depth);
		size = min_t(size_t, strlen(root) + strlen(tail) + 1, PATH_MAX);
		path = reel_alloc(size, REEL_GFP);
		if (path)
			scnprintf(path, size, "%s%s", root, tail);
	}
	kfree(buffer);
	return path;
}
