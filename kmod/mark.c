// SPDX-License-Identifier: GPL-2.0
#include <linux/wait.h>

#include "mark.h"

static atomic_t nr_marks;
static DECLARE_WAIT_QUEUE_HEAD(marks_gone);

int reel_group_create(struct fsnotify_group **group, const struct fsnotify_ops *ops)
{
	/* An object may get a new mark while its old one is on the way out. */
	*group = fsnotify_alloc_group(ops, FSNOTIFY_GROUP_DUPS | FSNOTIFY_GROUP_NOFS);
	return PTR_ERR_OR_ZERO(*group);
}

/* From here on the owner is freed by fsnotify_put_mark(), through free_mark(). */
void reel_mark_init(struct fsnotify_mark *mark, struct fsnotify_group *group, u32 mask)
{
	atomic_inc(&nr_marks);
	fsnotify_init_mark(mark, group);
	mark->mask = mask;
}

/* Detaches the mark if it is attached. This may be an inode's last iput(). */
void reel_mark_drop(struct fsnotify_mark *mark)
{
	fsnotify_destroy_mark(mark, mark->group);
	fsnotify_put_mark(mark);
}

/* Every free_mark() ends with this. */
void reel_mark_freed(void)
{
	if (atomic_dec_and_test(&nr_marks))
		wake_up(&marks_gone);
}

void reel_marks_wait(void)
{
	wait_event(marks_gone, !atomic_read(&nr_marks));
	fsnotify_wait_marks_destroyed();
}
