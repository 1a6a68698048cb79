/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The generic netlink family's registration, and whether anyone may be sent its
 * events. netlink.c has the commands. Registering and unregistering take reel_lock.
 */
#ifndef _REELCACHE_FAMILY_H
#define _REELCACHE_FAMILY_H

#include <net/genetlink.h>

extern struct genl_family reel_family;

int reel_family_register(const struct genl_ops *ops, unsigned int count);
void reel_family_unregister(void);

/* Under reel_lock. */
bool reel_has_listeners(void);
void reel_family_send(struct sk_buff *skb);

#endif /* _REELCACHE_FAMILY_H */
