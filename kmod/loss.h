/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Dropping the hold on a folio that leaves its file. Truncation, a hole, a direct write,
 * deduplication and the deletion of a segment all end so. Some of them raise no fsnotify
 * event, and none says which pages went, so this listens to the page cache's tracepoint.
 */
#ifndef _REELCACHE_LOSS_H
#define _REELCACHE_LOSS_H

struct reel_title;

bool reel_loss_is_pending(struct reel_title *title);
int reel_loss_init(void);
void reel_loss_exit(void);

#endif /* _REELCACHE_LOSS_H */
