/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Reads that no lease covers, and so need a decision from the policy. These run in a hook,
 * in the reader's own task, perhaps within a page fault. Call them without reel_lock.
 * They never wait for I/O, but may sleep briefly for memory or a mutex, even under IOCB_NOWAIT.
 */
#ifndef _REELCACHE_READ_H
#define _REELCACHE_READ_H

#include "handle.h"

int reel_read_start(struct file *file, size_t len);
void reel_read_note(struct file *file, struct rc_range range, struct reel_cost cost);
bool reel_read_is_cached(struct file *file, u64 pos, size_t len, bool may_wait);

/* These two never sleep. */
bool reel_read_is_followed(struct file *file);
void reel_read_close(struct file *file);

#endif /* _REELCACHE_READ_H */
