// SPDX-License-Identifier: GPL-2.0
#include <linux/blkdev.h>
#include <linux/delay.h>
#include <linux/fdtable.h>
#include <linux/magic.h>
#include <linux/sched/signal.h>
#include <linux/uio.h>

#include "hook.h"
#include "identify.h"
#include "read.h"
#include "stall.h"
#include "watch.h"
#include "wrap.h"

#define DRAIN_POLL_MS	10

/* What a read costs is the rise in its task's I/O count, and in the clock. */
static struct reel_cost meter(void)
{
	return (struct reel_cost){ .bytes = current->ioac.read_bytes, .jiffies = jiffies };
}

static struct reel_cost cost_since(struct reel_cost start)
{
	struct reel_cost now = meter();

	return (struct reel_cost){ now.bytes - start.bytes, now.jiffies - start.jiffies };
}

static const struct file_operations *real_fops(const struct file *file)
{
	return &reel_unwrap(READ_ONCE(file->f_op))->file;
}

/* Every read comes through here. Only one that leaves its lease goes any further. */
static __always_inline void note_read(struct file *file, u64 pos, size_t len, struct reel_cost cost)
{
	struct rc_range range = { pos, pos + len };

	if (!reel_lease_use(file, range, 0, cost))
		reel_read_note(file, range, cost);
}

/* Notes a read in advance, as the file may be gone afterwards. reel_lease_charge() follows. */
static void announce_read(struct file *file, u64 pos, size_t len)
{
	u64 size = i_size_read(file_inode(file));

	if (pos < size)
		note_read(file, pos, min_t(u64, len, size - pos), (struct reel_cost){});
}

static ssize_t read_buffered(struct kiocb *iocb, struct iov_iter *to)
{
	struct reel_cost start = meter();
	struct file *file = iocb->ki_filp;
	loff_t pos = iocb->ki_pos;
	ssize_t ret;

	ret = real_fops(file)->read_iter(iocb, to);
	if (ret > 0)
		note_read(file, pos, ret, cost_since(start));
	return ret;
}

/*
 * A viewer's direct read takes from the page cache what is there already. That is
 * as current as the disk: a direct write takes its range out of the page cache.
 * A misaligned direct read has to fail, whether its data is cached or not.
 */
static bool may_use_cache(struct kiocb *iocb, struct iov_iter *to)
{
	struct super_block *sb = file_inode(iocb->ki_filp)->i_sb;
	u32 block = sb->s_bdev ? bdev_logical_block_size(sb->s_bdev) : sb->s_blocksize;

	return !(iocb->ki_flags & IOCB_HIPRI) &&
	       IS_ALIGNED(iocb->ki_pos | iov_iter_alignment(to), block) &&
	       reel_read_is_cached(iocb->ki_filp, iocb->ki_pos, iov_iter_count(to),
				   is_sync_kiocb(iocb) && !(iocb->ki_flags & IOCB_NOWAIT));
}

static noinline ssize_t read_direct(struct kiocb *iocb, struct iov_iter *to)
{
	struct file *file = iocb->ki_filp;
	struct reel_cost start;
	bool cached;
	ssize_t ret;

	announce_read(file, iocb->ki_pos, iov_iter_count(to));
	cached = may_use_cache(iocb, to);
	if (cached)
		iocb->ki_flags &= ~IOCB_DIRECT;

	start = meter();
	ret = real_fops(file)->read_iter(iocb, to);
	/* A queued read may be over by now, and both @iocb and @file freed. */
	if (cached && ret != -EIOCBQUEUED)
		iocb->ki_flags |= IOCB_DIRECT;
	reel_lease_charge(file, cost_since(start));
	return ret;
}

static ssize_t hook_read_iter(struct kiocb *iocb, struct iov_iter *to)
{
	size_t len = iov_iter_count(to);
	unsigned int phase;
	ssize_t ret = 0;

	phase = reel_enter_hook();
	if (!iocb->ki_pos && len)
		ret = reel_read_start(iocb->ki_filp, len);
	if (!ret && len && (iocb->ki_flags & IOCB_DIRECT))
		ret = read_direct(iocb, to);
	else if (!ret)
		ret = read_buffered(iocb, to);
	reel_leave_hook(phase);
	return ret;
}

static ssize_t hook_splice_read(struct file *file, loff_t *ppos, struct pipe_inode_info *pipe,
				size_t len, unsigned int flags)
{
	struct reel_cost start = meter();
	loff_t pos = *ppos;
	unsigned int phase;
	ssize_t ret = 0;

	phase = reel_enter_hook();
	if (!pos && len)
		ret = reel_read_start(file, len);
	if (!ret)
		ret = real_fops(file)->splice_read(file, ppos, pipe, len, flags);
	if (ret > 0)
		note_read(file, pos, ret, cost_since(start));
	reel_leave_hook(phase);
	return ret;
}

/* Only a viewer's mapping is hooked, as Coda copies the table of a file that it maps. */
static void hook_mapping(struct file *file, const struct vm_operations_struct **ops)
{
	if (*ops && reel_read_is_followed(file))
		*ops = reel_wrap(REEL_VM_OPS, *ops);
}

static int hook_mmap(struct file *file, struct vm_area_struct *vma)
{
	unsigned int phase;
	int err;

	phase = reel_enter_hook();
	err = real_fops(file)->mmap(file, vma);
	if (!err && vma->vm_file == file)
		hook_mapping(file, &vma->vm_ops);
	reel_leave_hook(phase);
	return err;
}

#ifdef HAVE_MMAP_PREPARE
static int hook_mmap_prepare(struct vm_area_desc *desc)
{
	unsigned int phase;
	int err;

	phase = reel_enter_hook();
	err = real_fops(desc->file)->mmap_prepare(desc);
	if (!err && desc->vm_file == desc->file)
		hook_mapping(desc->file, &desc->vm_ops);
	reel_leave_hook(phase);
	return err;
}
#endif

static int hook_release(struct inode *inode, struct file *file)
{
	const struct file_operations *real = real_fops(file);
	unsigned int phase;
	int err;

	phase = reel_enter_hook();
	reel_read_close(file);
	err = real->release ? real->release(inode, file) : 0;
	reel_leave_hook(phase);
	return err;
}

/* A fault is never refused: that would kill the server with SIGBUS. */
static vm_fault_t hook_fault(struct vm_fault *vmf)
{
	const struct vm_operations_struct *real = &reel_unwrap(vmf->vma->vm_ops)->vm;
	struct file *file = vmf->vma->vm_file;
	struct reel_cost start;
	unsigned int phase;
	vm_fault_t ret;

	phase = reel_enter_hook();
	if (!(vmf->flags & (FAULT_FLAG_WRITE | FAULT_FLAG_TRIED)))
		announce_read(file, (u64)vmf->pgoff << PAGE_SHIFT, PAGE_SIZE);
	start = meter();
	/* This may drop the lock on the mapping, which can then be unmapped. */
	ret = real->fault(vmf);
	reel_lease_charge(file, cost_since(start));
	reel_leave_hook(phase);
	return ret;
}

/* This may not sleep. What needs a decision is left unmapped, and so goes to hook_fault(). */
static vm_fault_t hook_map_pages(struct vm_fault *vmf, pgoff_t first, pgoff_t last)
{
	struct rc_range range = { (u64)vmf->pgoff << PAGE_SHIFT, ((u64)last + 1) << PAGE_SHIFT };
	struct file *file = vmf->vma->vm_file;
	unsigned int phase;
	vm_fault_t ret = 0;

	phase = reel_enter_hook();
	if (reel_lease_use(file, range, RC_OVERLAP, (struct reel_cost){}) ||
	    !reel_read_is_followed(file))
		ret = reel_unwrap(vmf->vma->vm_ops)->vm.map_pages(vmf, first, last);
	reel_leave_hook(phase);
	return ret;
}

static const struct file_operations file_hooks = {
	.read_iter = hook_read_iter,
	.splice_read = COMPAT_SPLICE_HOOK(hook_splice_read),
	.mmap = hook_mmap,
#ifdef HAVE_MMAP_PREPARE
	.mmap_prepare = hook_mmap_prepare,
#endif
	.release = hook_release,
};

static const struct vm_operations_struct vm_hooks = {
	.fault = hook_fault,
	.map_pages = hook_map_pages,
};

/* xfs_fsr's ioctl knows an XFS file by its f_op, and opens it for writing. */
static bool may_hook(const struct file *file)
{
	const struct inode *inode = file_inode(file);

	return (file->f_mode & FMODE_READ) && S_ISREG(inode->i_mode) && !IS_DAX(inode) &&
	       !((file->f_mode & FMODE_WRITE) && inode->i_sb->s_magic == XFS_SUPER_MAGIC);
}

/* Hooks a file if it is a title or a general file. Others may be using it already. */
void reel_hook_file(struct file *file)
{
	const struct file_operations *ops = READ_ONCE(file->f_op);
	const struct dentry *dentry = file->f_path.dentry;
	struct reel_location where;

	/* One that nfsd has opened may have no name to go by. */
	if (may_hook(file) &&
	    (IS_ROOT(dentry) || reel_locate_as(dentry, REEL_TITLES | REEL_GENERAL, &where)))
		cmpxchg(&file->f_op, ops, reel_wrap(REEL_FILE_OPS, ops));
}

static int hook_descriptor(const void *unused, struct file *file, unsigned int fd)
{
	/* Pipes, sockets and the like have no parent either. */
	if (!IS_ROOT(file->f_path.dentry))
		reel_hook_file(file);
	return 0;
}

/* Hooks the files that are open already, after a change to the watches or the extensions. */
void reel_hook_open_files(void)
{
	int index = srcu_read_lock(&reel_watch_srcu);
	struct task_struct *process, *task;

	atomic_inc(&reel_moves);
	rcu_read_lock();
	for_each_process_thread(process, task) {
		task_lock(task);
		if (task == process || task->files != READ_ONCE(process->files))
			iterate_fd(task->files, 0, hook_descriptor, NULL);
		task_unlock(task);
	}
	rcu_read_unlock();
	srcu_read_unlock(&reel_watch_srcu, index);
}

int __init reel_hook_init(void)
{
	return reel_wrap_init(&file_hooks, &vm_hooks);
}

/*
 * Returns when no task is in a hook, or will ever be again. A task does not sleep of its own
 * accord between fetching a hook's address and reel_enter_hook(), nor between
 * reel_leave_hook() and returning, so Tasks RCU covers those two ends.
 */
void reel_hook_exit(void)
{
	reel_wrap_exit();
	synchronize_rcu_tasks();
	while (reel_tasks_in_hooks(0) || reel_tasks_in_hooks(1))
		msleep(DRAIN_POLL_MS);
	synchronize_rcu_tasks();
}
