/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the netlink commands share, to check a request and to build a reply. A message is
 * filled under reel_lock: reel_reply() and reel_dump() take it around their callback.
 */
#ifndef _REELCACHE_NETLINK_MESSAGE_H
#define _REELCACHE_NETLINK_MESSAGE_H

#include "disk.h"
#include "family.h"

/* A message has at most PATH_MAX bytes of strings, and REEL_NUMBERS_SIZE of all else. */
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

static inline void update_u64(u64 *value, const struct nlattr *attr)
{
	if (attr)
		*value = nla_get_u64(attr);
}

int reel_parse_path(struct genl_info *info, int type, const char **path);
int reel_parse_dev(struct genl_info *info, const struct nlattr *attr, dev_t *dev);
int reel_check_round(struct genl_info *info, const struct nlattr *round);

/* A message that is being built. Once an attribute has not fitted, no more are added. */
struct reel_message {
	struct sk_buff *skb;
	void *header;
	bool full;
};

struct reel_message reel_message_begin(struct sk_buff *skb, u32 port, u32 seq, int flags, u8 cmd);
int reel_message_end(struct reel_message *m);

static inline void put_u32(struct reel_message *m, int type, u32 value)
{
	m->full = m->full || nla_put_u32(m->skb, type, value);
}

static inline void put_u64(struct reel_message *m, int type, u64 value)
{
	/* Every set of attributes has its padding at the same number. */
	m->full = m->full || nla_put_u64_64bit(m->skb, type, value, REELCACHE_A_PAD);
}

static inline void put_string(struct reel_message *m, int type, const char *value)
{
	m->full = m->full || nla_put_string(m->skb, type, value);
}

static inline void put_flag(struct reel_message *m, int type, bool set)
{
	m->full = m->full || (set && nla_put_flag(m->skb, type));
}

static inline void put_dev(struct reel_message *m, int type, const struct reel_disk *disk)
{
	put_u32(m, type, new_encode_dev(disk->dev));
}

/* Puts the first object from *@cursor on, and moves the cursor past it. False if there is none. */
typedef bool reel_put_next_fn(struct reel_message *m, u64 *cursor);

/* Returns the first node from *@cursor on, or NULL, and moves the cursor past it. */
static inline struct rc_node *next_by_id(const struct rc_tree *tree, u64 *cursor)
{
	struct rc_node *node = rc_tree_ceil(tree, *cursor);

	if (node)
		*cursor = node->key + 1;
	return node;
}

int reel_reply(struct genl_info *info, void (*put)(struct reel_message *m, dev_t dev), dev_t dev);
int reel_dump(struct sk_buff *skb, struct netlink_callback *cb, u8 cmd, reel_put_next_fn *put_next);

#endif /* _REELCACHE_NETLINK_MESSAGE_H */
