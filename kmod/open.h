/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A file that a viewer has opened: whether the open is refused, and making the file's
 * title and handle at its first read. Call these under reel_watch_srcu or in an event
 * handler, and without reel_lock. They never wait for I/O.
 */
#ifndef _REELCACHE_OPEN_H
#define _REELCACHE_OPEN_H

#include <linux/fs.h>

int reel_open_admit(struct file *file);
bool reel_open_handle(struct file *file, u64 end, bool at_start);

#endif /* _REELCACHE_OPEN_H */
