/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Getting at a title's files while none is open. A part is one such file: the whole
 * title, or one segment. Call these without reel_lock; they may wait for the disk.
 *
 * A part keeps title->inode_sem or s_umount until it is put. Reclaim can take the title's
 * mark away, and would then wait for those locks, so the task has GFP_NOFS meanwhile.
 */
#ifndef _REELCACHE_PART_H
#define _REELCACHE_PART_H

#include "segment_set.h"
#include "title.h"

struct reel_part {
	struct address_space *mapping;
	struct rc_range span;		/* in the title; it starts on a page */

	/* For reel_part_put(). */
	struct dentry *dentry;
	unsigned int flags;
};

/* A part for a caller who keeps the file alive. It is not put. */
static inline struct reel_part reel_whole_file(struct address_space *mapping)
{
	return (struct reel_part){ .mapping = mapping, .span.end = U64_MAX };
}

/* The page of the part's file that has @offset of the title. */
static inline pgoff_t reel_part_index(const struct reel_part *part, u64 offset)
{
	return (offset - part->span.start) >> PAGE_SHIFT;
}

/* Which pages of @part a range of its title covers, if any. */
static inline bool reel_part_pages(const struct reel_part *part, struct rc_range range,
				   pgoff_t *first, pgoff_t *last)
{
	u64 start = max(range.start, part->span.start), end = min(range.end, part->span.end);

	*first = reel_part_index(part, start);
	*last = reel_part_index(part, end - 1);
	return start < end;
}

int reel_part_get(struct reel_title *title, u64 offset, bool may_read, struct reel_part *part);
int reel_part_get_segment(struct reel_title *title, struct reel_number number, bool may_read,
			  struct reel_part *part);
void reel_part_put(struct reel_title *title, struct reel_part *part);
struct dentry *reel_part_get_directory(struct reel_title *title);

/* Under s_umount. */
struct dentry *reel_lookup(struct dentry *dir, const char *name, size_t len, bool may_read);

#endif /* _REELCACHE_PART_H */
