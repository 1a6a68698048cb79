// SPDX-License-Identifier: GPL-2.0
#include <linux/ctype.h>
#include <linux/exportfs.h>
#include <linux/jhash.h>
#include <linux/string.h>

#include "accounting.h"
#include "identify.h"
#include "policy/segment.h"
#include "siblings.h"
#include "watch.h"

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

	/* NULL comes only from unloading, which needs no lock. */
	old = rcu_replace_pointer(reel_extensions, extensions ?: &default_extensions,
				  !extensions || lockdep_is_held(&reel_lock));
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
static bool is_of_type(const struct dentry *dentry, unsigned int types)
{
	const struct reel_extensions *titles = rcu_dereference(reel_extensions);
	const char *name = READ_ONCE(dentry->d_name.name);

	return ((types & REEL_TITLES) && has_extension(name, titles->names, titles->count)) ||
	       ((types & REEL_GENERAL) && reel_is_general(name));
}

/* Whether @dentry names a file of one of @types, and under which watch. */
bool reel_locate_as(const struct dentry *dentry, unsigned int types, struct reel_location *where)
{
	*where = (struct reel_location){};

	rcu_read_lock();
	if (is_of_type(dentry, types)) {
		while (!where->watch && !IS_ROOT(dentry) && where->depth++ < DEPTH_MAX) {
			dentry = READ_ONCE(dentry->d_parent);
			where->watch = reel_watch_at(d_inode_rcu(dentry));
		}
	}
	rcu_read_unlock();
	return where->watch;
}

/* reel_locate() for an open file. One that nfsd has opened may have no name at all. */
bool reel_locate_file(struct file *file, struct reel_location *where)
{
	struct reel_key key = { .inode = file_inode(file) };
	struct reel_title *title;

	if (!IS_ROOT(file->f_path.dentry))
		return reel_locate(file->f_path.dentry, where);

	spin_lock(&reel_lock);
	title = reel_title_find(&key);
	*where = (struct reel_location){ .watch = title ? title->watch : NULL };
	spin_unlock(&reel_lock);
	return where->watch;
}

static void describe(struct reel_identity *identity, struct inode *inode, u32 stem)
{
	const struct export_operations *export = inode->i_sb->s_export_op;
	struct timespec64 mtime = compat_mtime(inode);
	int words = ARRAY_SIZE(identity->id.handle);

	identity->key.inode = inode;
	identity->key.stem = stem;
	identity->id = (struct reel_file_id){
		.ino = inode->i_ino,
		.dev = inode->i_sb->s_dev,
		.generation = inode->i_generation,
		.stem = stem,
	};
	/* No filesystem that can be watched sleeps in this. */
	if (export && export->encode_fh)
		export->encode_fh(inode, identity->id.handle, &words, NULL);
	identity->size = i_size_read(inode);
	identity->mtime = (u64)mtime.tv_sec * NSEC_PER_SEC + mtime.tv_nsec;
}

/* Returns 0, or the RC_BESIDE_ flags of which the directory needs one to confirm the result. */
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

/* A set that is a title needs no more proof, though its init segment may have left the cache. */
static bool is_proven(struct dentry *dentry, const struct reel_key *key, u32 needs)
{
	bool proven;

	rcu_read_lock();
	proven = reel_title_exists(key) || reel_has_sibling(READ_ONCE(dentry->d_parent), needs);
	rcu_read_unlock();
	return proven;
}

/* Finds which title the regular file at @dentry would belong to. */
void reel_identify(struct dentry *dentry, struct reel_identity *identity)
{
	u32 needs = identify_by_name(dentry, identity);

	if (needs && !is_proven(dentry, &identity->key, needs)) {
		describe(identity, d_inode(dentry), 0);
		identity->number = 0;
	}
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
static void name_segment_set(char *path, struct dentry *dentry)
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
char *reel_file_path(struct dentry *dentry, const struct reel_location *where)
{
	const char *root = strcmp(where->watch->path, "/") ? where->watch->path : "";
	char *buffer = kmalloc(PATH_MAX, REEL_GFP), *path = NULL;
	const char *tail;
	size_t size;

	if (!buffer)
		return NULL;
	tail = dentry_path_raw(dentry, buffer, PATH_MAX);
	if (!IS_ERR(tail)) {
		tail = last_components(tail, where->depth);
		size = min_t(size_t, strlen(root) + strlen(tail) + 1, PATH_MAX);
		path = reel_alloc(size, REEL_GFP);
		if (path)
			scnprintf(path, size, "%s%s", root, tail);
	}
	kfree(buffer);
	return path;
}

/* The same for the file's title. A segment set's has "*" for the number. */
char *reel_title_path(struct dentry *dentry, const struct reel_location *where)
{
	char *path = reel_file_path(dentry, where);

	if (path)
		name_segment_set(path, dentry);
	return path;
}
