// SPDX-License-Identifier: GPL-2.0
/*
 * Getting at a title's files with none of them open. Reclaim can take a mark
 * away and would then wait for us, so it is kept out of filesystems meanwhile.
 */
#include <linux/anon_inodes.h>
#include <linux/delay.h>
#include <linux/file.h>
#include <linux/namei.h>
#include <linux/sched/mm.h>

#include "reelcache.h"

/* A listing lets go of the directory's lock after so many names. */
#define BATCH_NAMES	2048
/* It fails after so many, since a corrupt index can lead in a circle. */
#define NAMES_MAX	(64 * REELCACHE_MAX_SEGMENTS)
/* Between batches, a writer has this long to finish. */
#define LOCK_TRIES	20
#define LOCK_MS		5

struct walk {
	struct dir_context context;
	struct reel_title *title;
	reel_name_fn *visit;
	void *data;
	u32 names;			/* calls of the actor */
	bool paused;			/* at the end of a batch */
	int err;
};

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
 * not in memory. The directory's lock is only tried, since its users can keep it
 * at will. Returns -EAGAIN for either, and if it would have to read but may not.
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

/* A name that is turned down comes again in the next batch. */
static bool take_name(struct dir_context *context, const char *name, int len, loff_t pos, u64 ino,
		      unsigned int type)
{
	struct walk *walk = container_of(context, struct walk, context);

	if (++walk->names > NAMES_MAX)
		walk->err = -E2BIG;
	if (!(walk->names % BATCH_NAMES))
		walk->paused = true;
	if (walk->err || walk->paused)
		return false;
	walk->err = walk->visit(walk->data, name, len);
	return !walk->err;
}

/* Gives up if the title is retired, or if an unmount or a freeze is waiting for us. */
static bool lock_directory(struct reel_title *title, struct inode *dir)
{
	unsigned int tries;

	for (tries = 0; tries < LOCK_TRIES; tries++) {
		if (!READ_ONCE(title->watch) || rwsem_is_contended(&dir->i_sb->s_umount))
			break;
		if (inode_trylock_shared(dir))
			return true;
		msleep(LOCK_MS);
	}
	return false;
}

/*
 * XFS may return before the end, so a call that has moved on is followed by another.
 * That would cost Btrfs the lock once more, but it marks the end with one of these
 * positions, and the others stop at them for no other reason.
 */
static bool is_at_end(const struct walk *walk, loff_t before)
{
	loff_t pos = walk->context.pos;

	return !walk->paused && (pos == before || pos == INT_MAX || pos == LLONG_MAX);
}

/*
 * We only try the directory's lock, but a filesystem may drop it and wait for it
 * again: Btrfs to have it exclusively, and ext4 between blocks that have no index.
 * An unmount can thus be kept waiting by whoever takes the lock just then.
 */
static int read_names(struct inode *dir, struct file *file, struct walk *walk)
{
	loff_t pos;
	int err;

	do {
		if (!lock_directory(walk->title, dir))
			return -EAGAIN;
		pos = walk->context.pos;
		walk->paused = false;
		err = IS_DEADDIR(dir) ? -ENOENT : dir->i_fop->iterate_shared(file, &walk->context);
		inode_unlock_shared(dir);
		cond_resched();
	} while (!walk->err && !err && !is_at_end(walk, pos));
	return walk->err ?: err;
}

/*
 * A real open needs a mount, and a reference to one would make umount fail or
 * return early. The filesystems that can be watched read a directory through
 * f_inode alone, so an anonymous file is lent to them. It raises no event and
 * changes no time of access. Only for a kernel thread.
 */
static int iterate(struct inode *dir, struct walk *walk)
{
	static const struct file_operations no_operations;
	const struct file_operations *operations = dir->i_fop;
	struct inode *own;
	struct file *file;
	int err;

	file = anon_inode_getfile("[" KBUILD_MODNAME "]", &no_operations, NULL, O_RDONLY);
	if (IS_ERR(file))
		return PTR_ERR(file);
	own = file->f_inode;
	file->f_inode = dir;
	/* An anonymous file gets neither of these. */
	file->f_flags |= O_LARGEFILE;
	file_ra_state_init(&file->f_ra, dir->i_mapping);

	err = operations->open ? operations->open(dir, file) : 0;
	if (!err) {
		err = read_names(dir, file, walk);
		if (operations->release)
			operations->release(dir, file);
	}

	file->f_inode = own;
	/* The last put could outlast the module, and with it @no_operations. */
	file->f_op = own->i_fop;
	fput(file);
	return err;
}

/*
 * Gives @visit the names in a run's directory. Returns -EAGAIN where reel_lookup()
 * would, or if it gives way to others, and may have given some names by then.
 */
int reel_part_iterate(struct reel_title *title, reel_name_fn *visit, void *data)
{
	struct walk walk = {
		.context.actor = take_name,
		.title = title,
		.visit = visit,
		.data = data,
	};
	struct dentry *dir = get_directory(title);
	struct super_block *sb;
	unsigned int flags;
	int err = -EAGAIN;

	if (!dir)
		return err;
	sb = dir->d_sb;
	flags = memalloc_nofs_save();
	/* Btrfs waits for the directory's lock to open it. This makes a wait unlikely. */
	if (sb->s_writers.frozen == SB_UNFROZEN && !inode_is_locked(d_inode(dir)))
		err = iterate(d_inode(dir), &walk);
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
