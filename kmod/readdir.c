// SPDX-License-Identifier: GPL-2.0
#include <linux/anon_inodes.h>
#include <linux/delay.h>
#include <linux/file.h>
#include <linux/sched/mm.h>

#include "part.h"
#include "readdir.h"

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

/* A name for which this returns false comes again in the next batch. */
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
 * XFS may return before the end, so a call that has made progress is followed by another.
 * Btrfs would relock the directory for that extra call, but it marks the end with INT_MAX
 * or LLONG_MAX. The other filesystems stop at those positions only at the end.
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
 * f_inode alone, so they are given an anonymous file. It raises no event and
 * changes no time of access.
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
 * Gives @visit the names in a segment set's directory. Returns -EAGAIN where reel_lookup()
 * would, or if others want the directory's lock. It may have given some names by then.
 */
int reel_readdir(struct reel_title *title, reel_name_fn *visit, void *data)
{
	struct walk walk = {
		.context.actor = take_name,
		.title = title,
		.visit = visit,
		.data = data,
	};
	struct dentry *dir = reel_part_get_directory(title);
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
