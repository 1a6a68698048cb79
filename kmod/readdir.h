/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Reading the names in a segment set's directory with no reference to its mount.
 * Call it from a kernel thread, without reel_lock. It may wait for the disk.
 */
#ifndef _REELCACHE_READDIR_H
#define _REELCACHE_READDIR_H

#include "title.h"

/* @name is not terminated. An error ends the listing. */
typedef int reel_name_fn(void *data, const char *name, int len);

int reel_readdir(struct reel_title *title, reel_name_fn *visit, void *data);

#endif /* _REELCACHE_READDIR_H */
