// SPDX-License-Identifier: GPL-2.0
/* The copies of operation tables, which stay until the machine is restarted. */
#include <linux/kobject.h>
#include <linux/slab.h>
#include <linux/sysfs.h>

#include "compat.h"
#include "wrap.h"

/*
 * Where the next load finds the copies: an empty directory in /sys/kernel. It
 * has its own type, as nothing in it may point into the module.
 */
struct anchor {
	struct kobject kobj;
	struct kobj_type type;
	struct list_head wrappers;
};

/* Guards the list, the hooked entries and the two pointers to hooks. */
static DEFINE_SPINLOCK(wrap_lock);
static struct anchor *anchor;
static const struct file_operations *file_hooks;
static const struct vm_operations_struct *vm_hooks;

/* Other processors are calling through the entry meanwhile. */
#define set_entry(wrapper, ops, hooks, entry) do {				\
	typeof((hooks)->entry) own = (wrapper)->real.ops.entry;			\
										\
	WRITE_ONCE((wrapper)->hooked.ops.entry,					\
		   own && (hooks) && (hooks)->entry ? (hooks)->entry : own);	\
} while (0)

static void set_entries(struct reel_wrapper *wrapper)
{
	if (wrapper->kind == REEL_VM_OPS) {
		set_entry(wrapper, vm, vm_hooks, fault);
		set_entry(wrapper, vm, vm_hooks, map_pages);
		return;
	}
	set_entry(wrapper, file, file_hooks, read_iter);
	set_entry(wrapper, file, file_hooks, splice_read);
	set_entry(wrapper, file, file_hooks, mmap);
#ifdef HAVE_MMAP_PREPARE
	set_entry(wrapper, file, file_hooks, mmap_prepare);
#endif
	/* A filesystem need have no release of its own, but the hook must be told. */
	WRITE_ONCE(wrapper->hooked.file.release,
		   file_hooks ? file_hooks->release : wrapper->real.file.release);
}

static void set_hooks(const struct file_operations *file, const struct vm_operations_struct *vm)
{
	struct reel_wrapper *wrapper;

	spin_lock(&wrap_lock);
	file_hooks = file;
	vm_hooks = vm;
	list_for_each_entry(wrapper, &anchor->wrappers, link)
		set_entries(wrapper);
	spin_unlock(&wrap_lock);
}

static size_t size_of(enum reel_ops_kind kind)
{
	return kind == REEL_VM_OPS ? sizeof(struct vm_operations_struct) :
				     sizeof(struct file_operations);
}

/* By content, since a filesystem's module may have been replaced by another at its address. */
static struct reel_wrapper *find(enum reel_ops_kind kind, const void *ops)
{
	struct reel_wrapper *wrapper;

	list_for_each_entry(wrapper, &anchor->wrappers, link)
		if (ops == &wrapper->hooked ||
		    (wrapper->kind == kind && !memcmp(ops, &wrapper->real, size_of(kind))))
			return wrapper;
	return NULL;
}

static struct reel_wrapper *create(enum reel_ops_kind kind, const void *ops)
{
	struct reel_wrapper *wrapper;

	wrapper = compat_kzalloc_lasting(sizeof(*wrapper), GFP_ATOMIC | __GFP_NOWARN);
	if (!wrapper)
		return NULL;
	wrapper->kind = kind;
	memcpy(&wrapper->real, ops, size_of(kind));
	wrapper->hooked = wrapper->real;
	set_entries(wrapper);
	list_add(&wrapper->link, &anchor->wrappers);
	return wrapper;
}

const void *reel_wrap(enum reel_ops_kind kind, const void *ops)
{
	struct reel_wrapper *wrapper;

	spin_lock(&wrap_lock);
	wrapper = find(kind, ops) ?: create(kind, ops);
	spin_unlock(&wrap_lock);
	return wrapper ? &wrapper->hooked : ops;
}

static struct anchor *find_anchor(void)
{
	struct kernfs_node *node = sysfs_get_dirent(kernel_kobj->sd, WRAP_NAME);
	struct anchor *found = node ? container_of(node->priv, struct anchor, kobj) : NULL;

	sysfs_put(node);
	return found;
}

static void free_anchor(struct kobject *kobj)
{
	kfree(container_of(kobj, struct anchor, kobj));
}

static struct anchor *create_anchor(void)
{
	struct anchor *new = compat_kzalloc_lasting(sizeof(*new), GFP_KERNEL);

	if (!new)
		return NULL;
	INIT_LIST_HEAD(&new->wrappers);
	if (!kobject_init_and_add(&new->kobj, &new->type, kernel_kobj, "%s", WRAP_NAME))
		return new;
	new->type.release = free_anchor;
	kobject_put(&new->kobj);
	return NULL;
}

int __init reel_wrap_init(const struct file_operations *file, const struct vm_operations_struct *vm)
{
	anchor = find_anchor() ?: create_anchor();
	if (!anchor)
		return -ENOMEM;
	set_hooks(file, vm);
	return 0;
}

void reel_wrap_exit(void)
{
	set_hooks(NULL, NULL);
}
