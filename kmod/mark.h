/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Counted fsnotify marks. fsnotify frees a mark late, through our free_mark(), and
 * only after every handler that could have seen it has returned. So once no mark
 * is left, fsnotify is done with the module. Call these without reel_lock.
 */
#ifndef _REELCACHE_MARK_H
#define _REELCACHE_MARK_H

#include "compat.h"

int reel_group_create(struct fsnotify_group **group, const struct fsnotify_ops *ops);
void reel_mark_init(struct fsnotify_mark *mark, struct fsnotify_group *group, u32 mask);
void reel_mark_drop(struct fsnotify_mark *mark);
void reel_mark_freed(void);
void reel_marks_wait(void);

#endif /* _REELCACHE_MARK_H */
