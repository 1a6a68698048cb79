/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Adding and ending watches. An fsnotify mark on a watch's directory ends the watch when
 * that is removed or unmounted. Call these with no lock held.
 */
#ifndef _REELCACHE_WATCH_SETUP_H
#define _REELCACHE_WATCH_SETUP_H

#include "watch.h"

/* The disk that a watch is said to be on. */
struct reel_device {
	dev_t dev;			/* 0 for the one under the filesystem */
	int kind;			/* negative for the kind that the device reports */
};

int reel_watch_add(const char *name, const struct reel_viewer_filter *filter,
		   struct reel_device device, struct netlink_ext_ack *extack);
int reel_watch_del(const char *name, struct netlink_ext_ack *extack);
void reel_watch_del_all(void);
int reel_watch_init(void);
void reel_watch_exit(void);

#endif /* _REELCACHE_WATCH_SETUP_H */
