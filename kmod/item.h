/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Items: what the policy knows of a path, such as its popularity and its quota. An item
 * keeps no inode, so it outlasts its file. One that the policy has needs reel_lock. The
 * functions here need none.
 */
#ifndef _REELCACHE_ITEM_H
#define _REELCACHE_ITEM_H

#include "core.h"

struct reel_item {
	struct rc_item pol;
	char *path;			/* allocated apart, so that the rest fits in 512 bytes */
	char *series;			/* as a table gave it, or NULL */
};

#define to_reel_item(p)		container_of(p, struct reel_item, pol)

void reel_row_init(struct rc_row *row, const char *path, const char *series);
struct reel_item *reel_item_alloc(const char *path, const char *series, gfp_t gfp);
void reel_item_free(struct reel_item *item);
void reel_item_gone(struct rc_policy *p, struct rc_item *pol);
void reel_item_init(void);
void reel_item_exit(void);

#endif /* _REELCACHE_ITEM_H */
