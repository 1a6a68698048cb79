/* SPDX-License-Identifier: GPL-2.0 */
/* Every difference between kernels. Kbuild probes for the HAVE_ macros. */
#ifndef _REELCACHE_COMPAT_H
#define _REELCACHE_COMPAT_H

#include <linux/version.h>

#if LINUX_VERSION_MAJOR < 6 || (LINUX_VERSION_MAJOR == 6 && LINUX_VERSION_PATCHLEVEL < 1)
#error "reelcache needs Linux 6.1 or later"
#endif

#include <linux/fs.h>
#include <linux/fsnotify_backend.h>
#include <linux/list_lru.h>
#include <linux/pagemap.h>
#include <linux/shrinker.h>
#include <linux/slab.h>

#ifdef HAVE_FOLIO_BATCH_H
#include <linux/folio_batch.h>
#else
#include <linux/pagevec.h>
#endif

#ifndef CONFIG_FANOTIFY_ACCESS_PERMISSIONS
#error "reelcache needs CONFIG_FANOTIFY_ACCESS_PERMISSIONS, to refuse an open"
#endif

#ifndef CONFIG_TASK_IO_ACCOUNTING
#error "reelcache needs CONFIG_TASK_IO_ACCOUNTING, to tell a hit from a miss"
#endif

#ifdef HAVE_EVENTS_ON_REAL_PATH
#error "reelcache cannot find the open file behind fsnotify events in Linux 6.5 and 6.6"
#endif

#ifndef FS_OPEN_PERM
#error "reelcache needs fsnotify to ask for permission to open"
#endif

#if defined(CONFIG_PREEMPTION) && !defined(CONFIG_TASKS_RCU)
#error "reelcache needs CONFIG_TASKS_RCU on a preemptible kernel, to be unloaded safely"
#endif

#ifndef CONFIG_TRACEPOINTS
#error "reelcache needs CONFIG_TRACEPOINTS, to learn that a held page has left its file"
#endif

#ifndef CONFIG_SYSFS
#error "reelcache needs CONFIG_SYSFS, to find what an earlier load has left"
#endif

#if defined(HAVE_MCAST_CAP_FLAG)
#define COMPAT_MCAST_FOR_ADMIN	.flags = GENL_MCAST_CAP_SYS_ADMIN
#elif defined(HAVE_MCAST_CAP_FIELD)
#define COMPAT_MCAST_FOR_ADMIN	.cap_sys_admin = 1
#else
#error "reelcache cannot keep its events to CAP_SYS_ADMIN here: install this kernel's updates"
#endif

#ifndef for_each_alias
#define for_each_alias(alias, inode)	hlist_for_each_entry(alias, &(inode)->i_dentry, d_u.d_alias)
#endif

#ifdef HAVE_D_CHILDREN
#define compat_for_each_child(child, dir)	hlist_for_each_entry(child, &(dir)->d_children, d_sib)
#else
#define compat_for_each_child(child, dir)	list_for_each_entry(child, &(dir)->d_subdirs, d_child)
#endif

#ifndef HAVE_BDEV_ROT
#define bdev_rot(bdev)		(!bdev_nonrot(bdev))
#endif

#ifndef HAVE_LOOKUP_NOPERM
#define try_lookup_noperm(qname, dir)	d_hash_and_lookup(dir, qname)
#define lookup_noperm(qname, dir)	lookup_one_len((qname)->name, dir, (qname)->len)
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

/* For memory that outlasts the module, which allocation profiling must not tag as ours. */
#ifdef alloc_hooks
#define compat_kzalloc_lasting	kzalloc_noprof
#else
#define compat_kzalloc_lasting	kzalloc
#endif

/* Older kernels splice by way of read_iter, which has its own hook. */
#ifdef HAVE_SPLICE_BY_READ
#define COMPAT_SPLICE_HOOK(hook)	PTR_IF(false, hook)
#else
#define COMPAT_SPLICE_HOOK(hook)	hook
#endif

/* Whether it is a file that overlayfs has opened underneath one of its own. */
static inline bool compat_is_backing(const struct file *file)
{
#ifdef FMODE_BACKING
	return file->f_mode & FMODE_BACKING;
#else
	return false;
#endif
}

static inline struct timespec64 compat_mtime(const struct inode *inode)
{
#ifdef HAVE_INODE_GET_MTIME
	return inode_get_mtime(inode);
#else
	return inode->i_mtime;
#endif
}

#ifndef HAVE_MAX_FOLIO_ORDER
static inline unsigned int mapping_min_folio_order(struct address_space *mapping)
{
	return 0;
}

static inline unsigned int mapping_max_folio_order(struct address_space *mapping)
{
	return mapping_large_folio_support(mapping) ? PMD_SHIFT - PAGE_SHIFT : 0;
}
#endif

#if !defined(MIGRATETYPE_MASK) && defined(PAGEBLOCK_MIGRATETYPE_MASK)
#define MIGRATETYPE_MASK	PAGEBLOCK_MIGRATETYPE_MASK
#endif

/* The kernel does not export the function that its own test needs. */
static inline bool compat_folio_is_cma(struct folio *folio)
{
#if defined(CONFIG_CMA) && defined(CONFIG_SPARSEMEM)
	unsigned long pfn = folio_pfn(folio), *flags = section_to_usemap(__pfn_to_section(pfn));
	unsigned long bit = ((pfn & (PAGES_PER_SECTION - 1)) >> pageblock_order) *
			    NR_PAGEBLOCK_BITS;
	int type = (READ_ONCE(flags[bit / BITS_PER_LONG]) >> (bit % BITS_PER_LONG)) &
		   MIGRATETYPE_MASK;

	return is_migrate_cma(type) || type == MIGRATE_ISOLATE;
#else
	return false;
#endif
}

#ifndef HAVE_LIST_LRU_ADD_OBJ
#define list_lru_add_obj	list_lru_add
#endif

/* The parameters of a list_lru_walk_cb. */
#ifdef HAVE_LRU_WALK_LOCK
#define COMPAT_LRU_WALK(item, list, data) \
	struct list_head *item, struct list_lru_one *list, spinlock_t *lock, void *data
#else
#define COMPAT_LRU_WALK(item, list, data) \
	struct list_head *item, struct list_lru_one *list, void *data
#endif

typedef unsigned long compat_shrink_fn(struct shrinker *shrinker, struct shrink_control *sc);

static inline struct shrinker *compat_shrinker_start(compat_shrink_fn *count,
						     compat_shrink_fn *scan, const char *name,
						     unsigned int flags, int seeks)
{
#ifdef HAVE_SHRINKER_ALLOC
	struct shrinker *shrinker = shrinker_alloc(flags, KBUILD_MODNAME "-%s", name);
#else
	struct shrinker *shrinker = kzalloc(sizeof(*shrinker), GFP_KERNEL);
#endif

	if (!shrinker)
		return NULL;
	shrinker->count_objects = count;
	shrinker->scan_objects = scan;
	shrinker->seeks = seeks;
#ifdef HAVE_SHRINKER_ALLOC
	shrinker_register(shrinker);
#else
	shrinker->flags = flags;
	if (register_shrinker(shrinker, KBUILD_MODNAME "-%s", name)) {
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
