/* SPDX-License-Identifier: GPL-2.0 */
/*
 * From a dentry to its watch, its title and its path. Call these without reel_lock,
 * unless they say otherwise. A struct reel_location is valid only within the section
 * of reel_watch_srcu, or the event handler, that found it.
 */
#ifndef _REELCACHE_IDENTIFY_H
#define _REELCACHE_IDENTIFY_H

#include "title.h"

/* Types of file, by their extensions. */
#define REEL_TITLES	BIT(0)
#define REEL_GENERAL	BIT(1)		/* playlists, subtitles and artwork */

struct reel_extensions {
	struct rcu_head rcu;
	unsigned int count;
	char names[REELCACHE_MAX_EXTENSIONS][REELCACHE_EXTENSION_LEN + 1];
};

/* Where a dentry lies. */
struct reel_location {
	struct reel_watch *watch;
	unsigned int depth;		/* components below the watch's root */
};

/* A struct reel_key in terms that outlast the inode's stay in memory. */
struct reel_file_id {
	u64 ino;
	u32 dev, generation;
	u32 stem;
	u32 handle[5];			/* tells Btrfs's subvolumes apart; it has this many words */
};

/* Which title a file belongs to, and enough to tell whether that has changed. */
struct reel_identity {
	struct reel_key key;		/* with no reference to the inode */
	struct reel_file_id id;
	u64 size, mtime;		/* of that inode */
	u64 number;			/* of a segment */
};

/* The extensions of titles. They are read under RCU, and replaced under reel_lock. */
extern struct reel_extensions __rcu *reel_extensions;
void reel_set_extensions(struct reel_extensions *extensions);

/* These two may be called under reel_lock as well. */
bool reel_is_general(const char *name);
bool reel_locate_as(const struct dentry *dentry, unsigned int types, struct reel_location *where);

static inline bool reel_locate(const struct dentry *dentry, struct reel_location *where)
{
	return reel_locate_as(dentry, REEL_TITLES, where);
}

bool reel_locate_file(struct file *file, struct reel_location *where);
void reel_identify(struct dentry *dentry, struct reel_identity *identity);
char *reel_file_path(struct dentry *dentry, const struct reel_location *where);
char *reel_title_path(struct dentry *dentry, const struct reel_location *where);

#endif /* _REELCACHE_IDENTIFY_H */
