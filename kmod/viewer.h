/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Whether the current task is a viewer. Call these under reel_watch_srcu or in an event
 * handler, and without reel_lock. They do not sleep.
 */
#ifndef _REELCACHE_VIEWER_H
#define _REELCACHE_VIEWER_H

#include <linux/cred.h>

#include "identify.h"

/* Needs no lock. Overlayfs reads with the credentials of whoever mounted it. */
static inline kuid_t reel_reader_uid(const struct file *file)
{
	return compat_is_backing(file) ? current_real_cred()->fsuid : current_fsuid();
}

bool reel_is_viewer(const struct reel_watch *watch, kuid_t uid, bool *named);
bool reel_is_viewing(struct file *file, struct reel_location *where, bool *refusable);

#endif /* _REELCACHE_VIEWER_H */
