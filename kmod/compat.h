/* SPDX-License-Identifier: GPL-2.0 */
/* Every difference between kernels. Kbuild probes for the HAVE_ macros. */
#ifndef _REELCACHE_COMPAT_H
#define _REELCACHE_COMPAT_H

#include <linux/fs.h>
#include <linux/fsnotify_backend.h>
#include <linux/shrinker.h>
#include <linux/slab.h>

#ifndef CONFIG_FANOTIFY_ACCESS_PERMISSIONS
#error "reelcache needs CONFIG_FANOTIFY_ACCESS_PERMISSIONS, to refuse an open"
#endif

#ifndef CONFIG_TASK_IO_ACCOUNTING
#error "reelcache needs CONFIG_TASK_IO_ACCOUNTING, to tell a hit from a miss"
#endif

#ifdef HAVE_EVENTS_ON_REAL_PATH
#error "reelcache cannot find the open file behind this kernel's fsnotify events"
#endif

#ifndef HAVE_FSNOTIFY_PRIO
#define FSNOTIFY_PRIO_CONTENT	FS_PRIO_1
#endif

/* Where the flag is gone, every group behaves so. */
#ifndef FSNOTIFY_GROUP_NOFS
#define FSNOTIFY_GROUP_NOFS	0
#endif

#ifdef HAVE_MARK_OBJECT
#define compat_inode_object(inode)	(inode)
#define compat_sb_object(sb)		(sb)
#else
#define compat_inode_object(inode)	(&(inode)->i_fsnotify_marks)
#define compat_sb_object(sb)		(&(sb)->s_fsnotify_marks)
#endif

static inline int compat_add_mark(struct fsnotify_mark *mark, void *object, unsigned int type)
{
#ifdef HAVE_MARK_FSID
	return fsnotify_add_mark(mark, object, type, 0, NULL);
#else
	return fsnotify_add_mark(mark, object, type, 0);
#endif
}

static inline int compat_mark_inode(struct fsnotify_mark *mark, struct inode *inode)
{
	return compat_add_mark(mark, compat_inode_object(inode), FSNOTIFY_OBJ_TYPE_INODE);
}

static inline int compat_mark_sb(struct fsnotify_mark *mark, struct super_block *sb)
{
	return compat_add_mark(mark, compat_sb_object(sb), FSNOTIFY_OBJ_TYPE_SB);
}

/* Later kernels settle at open whether a file's reads will ask for permission. */
static inline bool compat_reads_ask(const struct file *file)
{
#ifdef FMODE_FSNOTIFY_PERM
	return FMODE_FSNOTIFY_PERM(file->f_mode);
#else
	return true;
#endif
}

typedef unsigned long compat_shrink_fn(struct shrinker *shrinker, struct shrink_control *sc);

static inline struct shrinker *compat_shrinker_start(compat_shrink_fn *count,
						     compat_shrink_fn *scan)
{
#ifdef HAVE_SHRINKER_ALLOC
	struct shrinker *shrinker = shrinker_alloc(0, KBUILD_MODNAME);
#else
	struct shrinker *shrinker = kzalloc(sizeof(*shrinker), GFP_KERNEL);
#endif

	if (!shrinker)
		return NULL;
	shrinker->count_objects = count;
	shrinker->scan_objects = scan;
	/* With no seeks, reclaim calls scan at once and not after a backlog. */
	shrinker->seeks = 0;
#ifdef HAVE_SHRINKER_ALLOC
	shrinker_register(shrinker);
#else
	if (register_shrinker(shrinker, KBUILD_MODNAME)) {
		kfree(shrinker);
		return NULL;
	}
#endif
	return shrinker;
}

static inline void compat_shrinker_stop(struct shrinker *shrinker)
{
#ifdef HAVE_SHRINKER_ALLOC
	shrinker_free(shrinker);
#else
	unregister_shrinker(shrinker);
	kfree(shrinker);
#endif
}

#endif /* _REELCACHE_COMPAT_H */
