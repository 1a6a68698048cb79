/* SPDX-License-Identifier: GPL-2.0 */
/* The generic netlink family: netlink.c takes requests, report.c answers. */
#ifndef _REELCACHE_NETLINK_H
#define _REELCACHE_NETLINK_H

#include <net/genetlink.h>

#include "reelcache.h"

/* Any one message has a path or all the extensions, and at most this besides. */
#define REEL_NUMBERS_SIZE	SZ_1K
#define REEL_MESSAGE_SIZE	(PATH_MAX + REEL_NUMBERS_SIZE)

extern struct genl_family reel_family;

int reel_netlink_permit(const struct sk_buff *request, struct netlink_ext_ack *extack);
int reel_netlink_init(void);
void reel_netlink_exit(void);

int reel_report_status(struct sk_buff *request, struct genl_info *info);
int reel_report_disk(struct genl_info *info, dev_t dev);
int reel_dump_start(struct netlink_callback *cb);
int reel_dump_watches(struct sk_buff *skb, struct netlink_callback *cb);
int reel_dump_disks(struct sk_buff *skb, struct netlink_callback *cb);
int reel_dump_titles(struct sk_buff *skb, struct netlink_callback *cb);
int reel_dump_streams(struct sk_buff *skb, struct netlink_callback *cb);

void reel_report_start(void);
void reel_report_stop(void);

/* All under reel_lock. */
bool reel_has_listeners(void);
void reel_report_event(struct rc_policy *p, const struct rc_event *event);
void reel_report_refusal(struct reel_disk *disk, const char *path, enum reelcache_cause cause,
			 enum reelcache_outcome outcome);

#endif /* _REELCACHE_NETLINK_H */
