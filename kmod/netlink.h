/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The table of netlink commands: who may send them, which attributes each takes, and
 * its handler. include/uapi/linux/reelcache.h describes the protocol. It needs no lock.
 */
#ifndef _REELCACHE_NETLINK_H
#define _REELCACHE_NETLINK_H

int reel_netlink_init(void);

#endif /* _REELCACHE_NETLINK_H */
