// SPDX-License-Identifier: GPL-2.0
#include <linux/namei.h>
#include <linux/sched/mm.h>

#include "part.h"

/* Keeps the title's inode, unless that is being freed. */
static bool lock_inode(struct reel_title *title)
{
	if (!down_read_trylock(&title->inode_sem))
		return false;
	if (!title->inode_gone)
		return true;
	up_read(&title->inode_sem);
	return false;
}

/*
 * Returns a segment set's directory with s_umount held, or NULL. An unmount then waits
 * for the caller, whereas a reference to the mount would make it fail. A thaw waits too,
 * so the caller must never be the last user of a file that was deleted before a freeze.
 */
struct dentry *reel_part_get_directory(struct reel_title *title)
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
 * Returns a dentry that has an inode, or an error. That is -EAGAIN if the name is not
 * cached, and
 *  - @may_read is false, or
 *  - the filesystem is frozen: XFS may wait for the thaw, which waits for s_umount, or
 *  - the directory is locked: any user of the directory can keep it so at will.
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
 * Gets a segment's file. The caller fills in the span. Returns -ENOENT if there
 * is no such file, and -EAGAIN if that cannot be told just now.
 */
int reel_part_get_segment(struct reel_title *title, struct reel_number number, bool may_read,
			  struct reel_part *part)
{
	struct dentry *dir, *dentry;
	char name[NAME_MAX + 1];
	struct super_block *sb;

	if (!reel_segment_name(title->segment_set, number, name, sizeof(name)))
		return -ENOENT;
	dir = reel_part_get_directory(title);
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

static int get_segment_at(struct reel_title *title, u64 offset, bool may_read,
			  struct reel_part *part)
{
	struct reel_segment_set *set = title->segment_set;
	struct reel_number number = {};
	bool found;
	u32 index;

	spin_lock(&reel_lock);
	index = reel_segment_at_offset(set, offset);
	found = index < set->count;
	if (found)
		number = reel_segment_number(set, index);
	part->span = found ? reel_segment_span(set, index) : (struct rc_range){ offset, U64_MAX };
	spin_unlock(&reel_lock);
	return found ? reel_part_get_segment(title, number, may_read, part) : -ENOENT;
}

/*
 * Gets the file that has @offset of the title. Even if this fails, the span ends past
 * @offset, at the next place that is worth trying.
 */
int reel_part_get(struct reel_title *title, u64 offset, bool may_read, struct reel_part *part)
{
	if (title->segment_set)
		return get_segment_at(title, offset, may_read, part);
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
