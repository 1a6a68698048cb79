/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Copies of filesystems' operation tables, with some entries replaced by hooks.
 *
 * Open files and mappings point into them, and may outlive the module. So a copy
 * is never freed. An unload puts the filesystem's own entries back, and the next
 * load finds the copy and uses it again. The layout here is shared between
 * releases: whoever changes it must change WRAP_NAME.
 */
#ifndef _REELCACHE_WRAP_H
#define _REELCACHE_WRAP_H

#include <linux/fs.h>
#include <linux/mm.h>

#define WRAP_NAME	KBUILD_MODNAME "-tables-1"

enum reel_ops_kind {
	REEL_FILE_OPS,
	REEL_VM_OPS,
};

union reel_ops {
	struct file_operations file;
	struct vm_operations_struct vm;
};

struct reel_wrapper {
	struct list_head link;
	enum reel_ops_kind kind;
	union reel_ops real;
	union reel_ops hooked;
};

/* Returns @ops itself if that is a copy already, or if there is no memory. It never sleeps. */
const void *reel_wrap(enum reel_ops_kind kind, const void *ops);
/* Takes the hooks. An entry that is NULL stays the filesystem's. */
int reel_wrap_init(const struct file_operations *file, const struct vm_operations_struct *vm);
/* No hook is called afresh once this has returned, but some may still be running. */
void reel_wrap_exit(void);

/* The filesystem's own table, given the copy that a hook was called through. */
static inline const union reel_ops *reel_unwrap(const void *hooked)
{
	return &container_of((const union reel_ops *)hooked, struct reel_wrapper, hooked)->real;
}

#endif /* _REELCACHE_WRAP_H */
