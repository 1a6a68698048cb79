/* SPDX-License-Identifier: GPL-2.0 */
/* The generic netlink family: netlink.c and table.c take requests, report.c answers. */
#ifndef _REELCACHE_NETLINK_H
#define _REELCACHE_NETLINK_H

#include <net/genetlink.h>

#include "reelcache.h"

/* Any one message has at most PATH_MAX of paths, extensions or source, and this besides. */
#define REEL_NUMBERS_SIZE	SZ_1K
#define REEL_MESSAGE_SIZE	(PATH_MAX + REEL_NUMBERS_SIZE)

static_assert(REELCACHE_MAX_EXTENSIONS * (NLA_HDRLEN + REELCACHE_EXTENSION_LEN + 1) +
	      REELCACHE_SOURCE_LEN < PATH_MAX);

#define PAD_POLICY	{ .type = NLA_BINARY, .len = 0 }
#define PATH_POLICY	{ .type = NLA_NUL_STRING, .len = PATH_MAX - 1 }

/* Refuses a request for one of its attributes, with a literal message. */
#define refuse(info, attr, message) ({				\
	NL_SET_ERR_MSG_ATTR((info)->extack, attr, message);	\
	-EINVAL;						\
})

static inline bool outside(const struct nlattr *attr, u64 min, u64 max)
{
	return attr && (nla_get_u64(attr) < min || nla_get_u64(attr) > max);
}

extern struct genl_family reel_family;
extern const struct nla_policy reel_table_policy[REELCACHE_A_TABLE_MAX + 1];
/* Of the table that is in force, or empty. Under reel_lock. */
extern char reel_table_source[REELCACHE_SOURCE_LEN + 1];

int reel_netlink_permit(const struct sk_buff *request, struct netlink_ext_ack *extack);
int reel_netlink_init(void);
void reel_netlink_exit(void);
int reel_table_set(struct sk_buff *request, struct genl_info *info);

int reel_report_status(struct sk_buff *request, struct genl_info *info);
int reel_report_disk(struct genl_info *info, dev_t dev);
int reel_dump_start(struct netlink_callback *cb);
int reel_dump_watches(struct sk_buff *skb, struct netlink_callback *cb);
int reel_dump_disks(struct sk_buff *skb, struct netlink_callback *cb);
int reel_dump_titles(struct sk_buff *skb, struct netlink_callback *cb);
int reel_dump_streams(struct sk_buff *skb, struct netlink_callback *cb);
int reel_dump_rows(struct sk_buff *skb, struct netlink_callback *cb);

void reel_report_start(void);
void reel_report_stop(void);

/* All under reel_lock. */
bool reel_has_listeners(void);
void reel_report_event(struct rc_policy *p, const struct rc_event *event);
void reel_report_refusal(struct reel_disk *disk, const char *path, enum reelcache_cause cause,
			 enum reelcache_outcome outcome);

#endif /* _REELCACHE_NETLINK_H */
