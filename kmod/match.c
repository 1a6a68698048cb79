// SPDX-License-Identifier: GPL-2.0
/* Which files are titles, which programs are viewers, and what a title is called. */
#include <linux/cgroup.h>
#include <linux/cred.h>
#include <linux/ctype.h>
#include <linux/jhash.h>
#include <linux/string.h>

#include "reelcache.h"

/* A file that lies deeper below its watch is not a title. */
#define DEPTH_MAX	256

static struct reel_extensions default_extensions = {
	.count = ARRAY_SIZE(((const char *[]){ REELCACHE_DEFAULT_EXTENSIONS })),
	.names = { REELCACHE_DEFAULT_EXTENSIONS },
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

static bool has_extension(const char *name, const char (*names)[REELCACHE_EXTENSION_LEN + 1],
			  unsigned int count)
{
	const char *dot = strrchr(name, '.');
	unsigned int i;

	/* This runs at every open on the filesystem. A name is letters and digits. */
	for (i = 0; dot && i < count; i++)
		if (_tolower(dot[1]) == _tolower(names[i][0]) && !strcasecmp(dot + 1, names[i]))
			return true;
	return false;
}

bool reel_is_general(const char *name)
{
	static const char names[][REELCACHE_EXTENSION_LEN + 1] = { REELCACHE_GENERAL_EXTENSIONS };

	return has_extension(name, names, ARRAY_SIZE(names));
}

/*
 * A rename may change the name under us. It stays terminated and is freed by
 * RCU, so the worst is a wrong answer about a file that is changing its name.
 */
static bool is_of_sort(const struct dentry *dentry, unsigned int sorts)
{
	const struct reel_extensions *titles = rcu_dereference(reel_extensions);
	const char *name = READ_ONCE(dentry->d_name.name);

	return ((sorts & REEL_TITLES) && has_extension(name, titles->names, titles->count)) ||
	       ((sorts & REEL_GENERAL) && reel_is_general(name));
}

/*
 * Whether @dentry names a file of one of @sorts, and under which watch. Under
 * reel_lock or reel_watch_srcu, or in an event handler.
 */
bool reel_locate_as(const struct dentry *dentry, unsigned int sorts, struct reel_place *place)
{
	*place = (struct reel_place){};

	rcu_read_lock();
	if (is_of_sort(dentry, sorts)) {
		while (!place->watch && !IS_ROOT(dentry) && place->depth++ < DEPTH_MAX) {
			dentry = READ_ONCE(dentry->d_parent);
			place->watch = reel_watch_at(d_inode_rcu(dentry));
		}
	}
	rcu_read_unlock();
	return place->watch;
}

/* The same for an open file. One that nfsd has opened may have no name at all. */
static bool locate_file(struct file *file, struct reel_place *place)
{
	struct reel_key key = { .inode = file_inode(file) };
	struct reel_title *title;

	if (!IS_ROOT(file->f_path.dentry))
		return reel_locate(file->f_path.dentry, place);

	spin_lock(&reel_lock);
	title = reel_title_find(&key);
	*place = (struct reel_place){ .watch = title ? title->watch : NULL };
	spin_unlock(&reel_lock);
	return place->watch;
}

static void describe(struct reel_identity *identity, struct inode *inode, u32 stem)
{
	struct timespec64 mtime = compat_mtime(inode);

	identity->key.inode = inode;
	identity->key.stem = stem;
	identity->id = (struct reel_file_id){
		.ino = inode->i_ino,
		.dev = inode->i_sb->s_dev,
		.generation = inode->i_generation,
		.stem = stem,
	};
	identity->size = i_size_read(inode);
	identity->mtime = (u64)mtime.tv_sec * NSEC_PER_SEC + mtime.tv_nsec;
}

/* Returns the flags of which the directory needs one for this to be right, or 0. */
static u32 identify_by_name(struct dentry *dentry, struct reel_identity *identity)
{
	struct inode *inode = d_inode(dentry);
	struct rc_segment_name segment;
	const char *name;
	u32 stem;

	/* This keeps the name, the parent and so its inode. */
	spin_lock(&dentry->d_lock);
	name = dentry->d_name.name;
	if (reel_reads_unopened(inode) && rc_parse_segment(name, i_size_read(inode), &segment)) {
		stem = jhash(name, segment.start, 0);
		stem = jhash(name + segment.end, strlen(name + segment.end), stem);
		describe(identity, d_inode(dentry->d_parent), stem ?: 1);
	} else {
		segment = (struct rc_segment_name){};
		describe(identity, inode, 0);
	}
	spin_unlock(&dentry->d_lock);
	identity->number = segment.number;
	return segment.needs;
}

/* A run stays one while it is a title, though its init segment has left the cache. */
static bool is_proven(struct dentry *dentry, const struct reel_key *key, u32 needs)
{
	bool proven;

	spin_lock(&reel_lock);
	proven = reel_title_find(key);
	spin_unlock(&reel_lock);

	rcu_read_lock();
	proven = proven || reel_has_sibling(READ_ONCE(dentry->d_parent), needs);
	rcu_read_unlock();
	return proven;
}

/* Which title the regular file at @dentry would belong to. It may take reel_lock. */
void reel_identify(struct dentry *dentry, struct reel_identity *identity)
{
	u32 needs = identify_by_name(dentry, identity);

	if (needs && !is_proven(dentry, &identity->key, needs)) {
		describe(identity, d_inode(dentry), 0);
		identity->number = 0;
	}
}

/* Overlayfs reads with the credentials of whoever mounted it. */
kuid_t reel_reader_uid(const struct file *file)
{
	return compat_is_backing(file) ? current_real_cred()->fsuid : current_fsuid();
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
bool reel_is_viewer(const struct reel_watch *watch, kuid_t uid, bool *named)
{
	const struct reel_audience *audience;
	bool match;

	rcu_read_lock();
	audience = rcu_dereference(watch->audience);
	*named = reel_is_named(audience);
	match = (!uid_valid(audience->uid) || uid_eq(audience->uid, uid)) &&
		(!audience->cgroup[0] || in_cgroup(audience->cgroup));
	rcu_read_unlock();
	return match;
}

/* Whether the current task reads @file as a viewer of a title, and whether it may be refused. */
bool reel_is_viewing(struct file *file, struct reel_place *place, bool *refusable)
{
	/* Backup tools read so, and servers do not. */
	const unsigned int backup = O_DIRECT | O_NOATIME;
	bool named;

	if (!(file->f_mode & FMODE_READ) || (file->f_flags & backup) == backup ||
	    IS_DAX(file_inode(file)) || !locate_file(file, place) ||
	    !reel_is_viewer(place->watch, reel_reader_uid(file), &named))
		return false;

	/* nfsd would turn a refusal into a warning and an I/O error. */
	*refusable = named && !(file->f_mode & FMODE_WRITE) && !(current->flags & PF_KTHREAD);
	return true;
}

static const char *last_components(const char *path, unsigned int count)
{
	const char *tail = path + strlen(path);

	while (count && tail > path)
		if (*--tail == '/')
			count--;
	return tail;
}

/* Puts "*" in place of a segment's number. */
static void name_run(char *path, struct dentry *dentry)
{
	char *name = (char *)kbasename(path);
	struct rc_segment_name segment;
	struct reel_identity identity;

	reel_identify(dentry, &identity);
	if (!identity.key.stem || !rc_parse_segment(name, 0, &segment))
		return;
	name[segment.start] = '*';
	memmove(name + segment.start + 1, name + segment.end, strlen(name + segment.end) + 1);
}

/*
 * The file's path as the administrator sees it, though the viewer may be in a
 * container. Returns a string for reel_free(), or NULL.
 */
char *reel_file_path(struct dentry *dentry, const struct reel_place *place)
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

/* The same for the file's title. */
char *reel_path(struct dentry *dentry, const struct reel_place *place)
{
	char *path = reel_file_path(dentry, place);

	if (path)
		name_run(path, dentry);
	return path;
}
