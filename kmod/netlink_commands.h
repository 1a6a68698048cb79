/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The handlers of the netlink commands, a file to a subject. netlink.c has checked the
 * sender and the attributes' types. They are called with no lock held, and side by side.
 */
#ifndef _REELCACHE_NETLINK_COMMANDS_H
#define _REELCACHE_NETLINK_COMMANDS_H

#include "netlink_message.h"

/* netlink_settings.c */
int reel_cmd_set(struct sk_buff *request, struct genl_info *info);
/* Under reel_lock. */
void reel_put_settings(struct reel_message *m);

/* netlink_status.c */
int reel_cmd_get(struct sk_buff *request, struct genl_info *info);

/* netlink_watch.c */
int reel_cmd_watch_add(struct sk_buff *request, struct genl_info *info);
int reel_cmd_watch_del(struct sk_buff *request, struct genl_info *info);
int reel_dump_watches(struct sk_buff *skb, struct netlink_callback *cb);
/* Under reel_lock. */
u32 reel_count_named_watches(void);

/* netlink_disk.c */
int reel_cmd_disk_set(struct sk_buff *request, struct genl_info *info);
int reel_cmd_disk_get(struct sk_buff *request, struct genl_info *info);
int reel_dump_disks(struct sk_buff *skb, struct netlink_callback *cb);

/* netlink_title.c */
extern const struct nla_policy reel_burst_policy[REELCACHE_A_BURST_MAX + 1];
int reel_cmd_profile_set(struct sk_buff *request, struct genl_info *info);
int reel_dump_titles(struct sk_buff *skb, struct netlink_callback *cb);

/* netlink_stream.c */
int reel_dump_streams(struct sk_buff *skb, struct netlink_callback *cb);
/* The policy calls this, under reel_lock. */
void reel_netlink_event(struct rc_policy *p, const struct rc_event *event);

/* netlink_popularity.c */
extern const struct nla_policy reel_row_policy[REELCACHE_A_ROW_RESUME_US + 1];
/* Where the table in force came from, or empty. Under reel_lock. */
extern char reel_table_source[REELCACHE_SOURCE_LEN + 1];

int reel_cmd_popularity_set(struct sk_buff *request, struct genl_info *info);
int reel_dump_rows(struct sk_buff *skb, struct netlink_callback *cb);

#endif /* _REELCACHE_NETLINK_COMMANDS_H */
