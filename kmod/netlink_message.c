// SPDX-License-Identifier: GPL-2.0
#include "netlink_message.h"

int reel_parse_path(struct genl_info *info, int type, const char **path)
{
	struct nlattr *attr = info->attrs[type];

	*path = attr ? nla_data(attr) : "";
	return **path == '/' ? 0 : refuse(info, attr, "the request needs an absolute path");
}

int reel_parse_dev(struct genl_info *info, const struct nlattr *attr, dev_t *dev)
{
	*dev = attr ? new_decode_dev(nla_get_u32(attr)) : 0;
	return *dev ? 0 : refuse(info, attr, "the request needs a device, which cannot be 0:0");
}

int reel_check_round(struct genl_info *info, const struct nlattr *round)
{
	if (outside(round, REELCACHE_ROUND_US_MIN, REELCACHE_ROUND_US_MAX))
		return refuse(info, round, "a round must last from 100 ms to 60 s");
	return 0;
}

struct reel_message reel_message_begin(struct sk_buff *skb, u32 port, u32 seq, int flags, u8 cmd)
{
	struct reel_message m = { .skb = skb };

	m.header = genlmsg_put(skb, port, seq, &reel_family, flags, cmd);
	m.full = !m.header;
	return m;
}

int reel_message_end(struct reel_message *m)
{
	if (m->full) {
		genlmsg_cancel(m->skb, m->header);
		return -EMSGSIZE;
	}
	genlmsg_end(m->skb, m->header);
	return 0;
}

int reel_reply(struct genl_info *info, void (*put)(struct reel_message *m, dev_t dev), dev_t dev)
{
	struct sk_buff *skb = genlmsg_new(REEL_MESSAGE_SIZE, GFP_KERNEL);
	struct reel_message m;

	if (!skb)
		return -ENOMEM;
	m = reel_message_begin(skb, info->snd_portid, info->snd_seq, 0, info->genlhdr->cmd);
	spin_lock(&reel_lock);
	put(&m, dev);
	spin_unlock(&reel_lock);
	if (reel_message_end(&m)) {
		nlmsg_free(skb);
		return -EMSGSIZE;
	}
	return genlmsg_reply(skb, info);
}

int reel_dump(struct sk_buff *skb, struct netlink_callback *cb, u8 cmd, reel_put_next_fn *put_next)
{
	u64 *resume = (u64 *)cb->ctx;

	for (;;) {
		struct reel_message m = reel_message_begin(skb, NETLINK_CB(cb->skb).portid,
							   cb->nlh->nlmsg_seq, NLM_F_MULTI, cmd);
		u64 cursor = *resume;

		spin_lock(&reel_lock);
		if (!put_next(&m, &cursor))
			m.full = true;
		spin_unlock(&reel_lock);
		if (reel_message_end(&m))
			return skb->len;
		*resume = cursor;
	}
}
