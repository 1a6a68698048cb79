// SPDX-License-Identifier: GPL-2.0
/*
 * Getting at a title's files with none of them open. Reclaim can take a mark
 * away and would then wait for us, so it is kept out of filesystems meanwhile.
 */
#include <linux/anon_inodes.h>
#include <linux/file.h>
#include <linux/namei.h>
#include <linux/sched/mm.h>

#include "reelcache.h"

/* Keeps the title's inode, unless that is going. */
static bool lock_inode(struct reel_title *title)
{
	if (!down_read_trylock(&title->inode_sem))
		return false;
	if (!title->inode_gone)
		return true;
	up_read(&title->inode_sem);
	return false;
}

/* The superblock is freed by RCU, and may be as soon as we no longer count. */
void reel_unlock_super(struct super_block *sb)
{
	rcu_read_lock();
	up_read(&sb->s_umount);
	rcu_read_unlock();
}

/*
 * Returns a run's directory, with s_umount held: an unmount then waits for us,
 * where a reference to the mount would make it fail. Thawing waits too, so we
 * must never be the last user of what was deleted before a freeze.
 */
static struct dentry *get_directory(struct reel_title *title)
{
	struct inode *inode = title->key.inode;
	struct dentry *dir = NULL;

	if (!lock_inode(title))
		return NULL;
	if (down_read_trylock(&inode->i_sb->s_umount)) {
		if (!IS_DEADDIR(inode))
			dir = d_find_any_alias(inode);
		if (!dir)
			reel_unlock_super(inode->i_sb);
	}
	up_read(&title->inode_sem);
	return dir;
}

static struct dentry *if_positive(struct dentry *dentry)
{
	/* Pairs with the store that types a new file's dentry, after its inode is set. */
	if (IS_ERR(dentry) || !d_flags_negative(smp_load_acquire(&dentry->d_flags)))
		return dentry;
	dput(dentry);
	return ERR_PTR(-ENOENT);
}

/*
 * Returns a dentry that has an inode, or an error.
 *
 * With s_umount held we must not wait for a thaw, as XFS may for an inode that is
 * not in memory, nor for the directory's lock, which its users can keep at will.
 * Returns -EAGAIN then, and if it would have to read but may not.
 */
struct dentry *reel_lookup(struct dentry *dir, const char *name, size_t len, bool may_read)
{
	struct qstr qname = QSTR_INIT(name, len);
	struct dentry *dentry = try_lookup_noperm(&qname, dir);

	if (dentry)
		return if_positive(dentry);
	if (!may_read || dir->d_sb->s_writers.frozen != SB_UNFROZEN ||
	    !inode_trylock_shared(d_inode(dir)))
		return ERR_PTR(-EAGAIN);
	dentry = lookup_noperm(&qname, dir);
	inode_unlock_shared(d_inode(dir));
	return dentry == ERR_PTR(-ENOMEM) ? ERR_PTR(-EAGAIN) : if_positive(dentry);
}

/*
 * Gets the regular file @name in a run's directory; the caller fills in the span.
 * Returns -ENOENT if there is none, and -EAGAIN if it cannot be told just now.
 */
int reel_part_lookup(struct reel_title *title, const char *name, bool may_read,
		     struct reel_part *part)
{
	struct dentry *dir = get_directory(title), *dentry;
	struct super_block *sb;

	if (!dir)
		return -EAGAIN;
	sb = dir->d_sb;
	part->flags = memalloc_nofs_save();
	dentry = reel_lookup(dir, name, strlen(name), may_read);
	dput(dir);
	if (!IS_ERR(dentry) && reel_reads_unopened(d_inode(dentry))) {
		part->dentry = dentry;
		part->mapping = d_inode(dentry)->i_mapping;
		return 0;
	}

	if (!IS_ERR(dentry))
		dput(dentry);
	memalloc_nofs_restore(part->flags);
	reel_unlock_super(sb);
	return dentry == ERR_PTR(-EAGAIN) ? -EAGAIN : -ENOENT;
}

static int read_names(struct inode *dir, struct file *file, struct dir_context *context)
{
	loff_t pos;
	int err;

	if (!inode_trylock_shared(dir))
		return -EAGAIN;
	/* One call need not reach the end. */
	do {
		pos = context->pos;
		err = IS_DEADDIR(dir) ? -ENOENT : dir->i_fop->iterate_shared(file, context);
	} while (!err && context->pos != pos);
	inode_unlock_shared(dir);
	return err;
}

/*
 * A real open needs a mount, and a reference to one would make umount fail or
 * return early. The filesystems that can be watched read a directory through
 * f_inode alone, so an anonymous file is lent to them. It raises no event and
 * changes no time of access. Only for a kernel thread.
 */
static int iterate(struct inode *dir, struct dir_context *context)
{
	static const struct file_operations no_operations;
	const struct file_operations *operations = dir->i_fop;
	struct inode *own;
	struct file *file;
	int err;

	file = anon_inode_getfile("[" KBUILD_MODNAME "]", &no_operations, NULL,
				  O_RDONLY | O_LARGEFILE);
	if (IS_ERR(file))
		return PTR_ERR(file);
	own = file->f_inode;
	file->f_inode = dir;

	err = operations->open ? operations->open(dir, file) : 0;
	if (!err) {
		err = read_names(dir, file, context);
		if (operations->release)
			operations->release(dir, file);
	}

	file->f_inode = own;
	/* A deferred put could outlast the module, and with it @no_operations. */
	__fput_sync(file);
	return err;
}

/* Gives @context the names in a run's directory. It fails where reel_lookup() would. */
int reel_part_iterate(struct reel_title *title, struct dir_context *context)
{
	struct dentry *dir = get_directory(title);
	struct super_block *sb;
	unsigned int flags;
	int err = -EAGAIN;

	if (!dir)
		return err;
	sb = dir->d_sb;
	flags = memalloc_nofs_save();
	/* Btrfs waits for the directory's lock when it opens one. */
	if (sb->s_writers.frozen == SB_UNFROZEN && !inode_is_locked(d_inode(dir)))
		err = iterate(d_inode(dir), context);
	dput(dir);
	memalloc_nofs_restore(flags);
	reel_unlock_super(sb);
	return err;
}

/*
 * Gets the file that has @offset of the title. This may wait for the disk. If it
 * fails, the span still ends past @offset, where it is worth trying again.
 */
int reel_part_get(struct reel_title *title, u64 offset, struct reel_part *part)
{
	if (title->run)
		return reel_run_get(title->run, offset, part);
	*part = reel_whole_file(NULL);
	if (!lock_inode(title))
		return -ENOENT;
	part->mapping = title->key.inode->i_mapping;
	part->flags = memalloc_nofs_save();
	return 0;
}

void reel_part_put(struct reel_title *title, struct reel_part *part)
{
	if (part->dentry) {
		struct super_block *sb = part->dentry->d_sb;

		dput(part->dentry);
		reel_unlock_super(sb);
	} else {
		up_read(&title->inode_sem);
	}
	memalloc_nofs_restore(part->flags);
}
