// SPDX-License-Identifier: GPL-2.0
#include <net/sock.h>

#include "handle.h"
#include "netlink.h"
#include "netlink_commands.h"

/* The family is visible in every network namespace only so that it can say why it refuses. */
static int permit(const struct sk_buff *request, struct netlink_ext_ack *extack)
{
	if (!netlink_capable(request, CAP_SYS_ADMIN)) {
		NL_SET_ERR_MSG(extack, "this needs CAP_SYS_ADMIN in the initial user namespace");
		return -EPERM;
	}
	if (!net_eq(sock_net(request->sk), &init_net)) {
		NL_SET_ERR_MSG(extack, "this works only in the initial network namespace");
		return -EPERM;
	}
	return 0;
}

static int (* const handlers[])(struct sk_buff *request, struct genl_info *info) = {
	[REELCACHE_CMD_GET] = reel_cmd_get,
	[REELCACHE_CMD_SET] = reel_cmd_set,
	[REELCACHE_CMD_WATCH_ADD] = reel_cmd_watch_add,
	[REELCACHE_CMD_WATCH_DEL] = reel_cmd_watch_del,
	[REELCACHE_CMD_DISK_SET] = reel_cmd_disk_set,
	[REELCACHE_CMD_DISK_GET] = reel_cmd_disk_get,
	[REELCACHE_CMD_PROFILE_SET] = reel_cmd_profile_set,
	[REELCACHE_CMD_POPULARITY_SET] = reel_cmd_popularity_set,
};

/* Every request comes through here, so none skips the check or fails in silence. */
static int serve(struct sk_buff *request, struct genl_info *info)
{
	int err = permit(request, info->extack) ?:
		  handlers[info->genlhdr->cmd](request, info);

	if (err == -ENOMEM)
		NL_SET_ERR_MSG(info->extack, "the kernel is out of memory");
	else if (err && !info->extack->_msg)
		NL_SET_ERR_MSG(info->extack, "the kernel could not carry out the request");
	return err;
}

/*
 * A dump that has started keeps the module loaded until its socket has read the end, so a
 * refusal has to come before that. Not every kernel gives ->start() an extended ACK to
 * fill in, so we send our own. -EINTR tells netlink not to send another.
 */
static int dump_start(struct netlink_callback *cb)
{
	struct netlink_ext_ack extack = {};
	int err = permit(cb->skb, &extack);

	/* DISK_GET has one policy for both its forms. */
	if (!err && nlmsg_attrlen(cb->nlh, GENL_HDRLEN)) {
		NL_SET_ERR_MSG(&extack, "a dump takes no attribute");
		err = -EINVAL;
	}
	if (err) {
		netlink_ack(cb->skb, (struct nlmsghdr *)cb->nlh, err, &extack);
		return -EINTR;
	}
	cb->min_dump_alloc = REEL_MESSAGE_SIZE;
	reel_lease_poll_all();
	return 0;
}

static const struct nla_policy set_policy[] = {
	[REELCACHE_A_PAD] = PAD_POLICY,
	[REELCACHE_A_MEMORY] = { .type = NLA_U64 },
	[REELCACHE_A_ROUND_US] = { .type = NLA_U64 },
	[REELCACHE_A_RATE] = { .type = NLA_U64 },
	[REELCACHE_A_ADMISSION] = NLA_POLICY_MAX(NLA_U32, REELCACHE_ADMISSION_ENFORCE),
	[REELCACHE_A_SPLIT] = { .type = NLA_U32 },
	[REELCACHE_A_EXTENSION] = { .type = NLA_NUL_STRING, .len = REELCACHE_EXTENSION_LEN },
	[REELCACHE_A_BUFFER_US] = { .type = NLA_U64 },
	[REELCACHE_A_PIN_SHARE] = { .type = NLA_U32 },
	[REELCACHE_A_RETENTION] = NLA_POLICY_MAX(NLA_U32, REELCACHE_RETENTION_LRUMIN),
	[REELCACHE_A_LEARNING] = NLA_POLICY_MAX(NLA_U32, 1),
	[REELCACHE_A_PERIOD_US] = { .type = NLA_U64 },
	[REELCACHE_A_OPENING_US] = { .type = NLA_U64 },
};

static const struct nla_policy watch_add_policy[] = {
	[REELCACHE_A_WATCH_PATH] = PATH_POLICY,
	[REELCACHE_A_WATCH_UID] = { .type = NLA_U32 },
	[REELCACHE_A_WATCH_CGROUP] = { .type = NLA_NUL_STRING, .len = REELCACHE_CGROUP_LEN },
	[REELCACHE_A_WATCH_DISK] = { .type = NLA_U32 },
	[REELCACHE_A_WATCH_DISK_KIND] = NLA_POLICY_MAX(NLA_U32, REELCACHE_DISK_NVME),
	[REELCACHE_A_WATCH_CGROUP_LATER] = { .type = NLA_FLAG },
};

static const struct nla_policy watch_del_policy[] = {
	[REELCACHE_A_WATCH_PATH] = PATH_POLICY,
};

static const struct nla_policy disk_set_policy[] = {
	[REELCACHE_A_DISK_PAD] = PAD_POLICY,
	[REELCACHE_A_DISK_DEV] = { .type = NLA_U32 },
	[REELCACHE_A_DISK_ACCESS_US] = { .type = NLA_U64 },
	[REELCACHE_A_DISK_TRANSFER] = { .type = NLA_U64 },
	[REELCACHE_A_DISK_IOPS] = { .type = NLA_U64 },
	[REELCACHE_A_DISK_ASSUME] = { .type = NLA_FLAG },
};

static const struct nla_policy disk_get_policy[] = {
	[REELCACHE_A_DISK_DEV] = { .type = NLA_U32 },
};

static const struct nla_policy profile_set_policy[] = {
	[REELCACHE_A_PROFILE_PAD] = PAD_POLICY,
	[REELCACHE_A_PROFILE_PATH] = PATH_POLICY,
	[REELCACHE_A_PROFILE_DURATION_US] = { .type = NLA_U64 },
	[REELCACHE_A_PROFILE_MEAN_RATE] = { .type = NLA_U64 },
	[REELCACHE_A_PROFILE_PEAK_RATE] = { .type = NLA_U64 },
	[REELCACHE_A_PROFILE_INDEX_START] = { .type = NLA_U64 },
	[REELCACHE_A_PROFILE_INDEX_END] = { .type = NLA_U64 },
	[REELCACHE_A_PROFILE_BURST] = NLA_POLICY_NESTED(reel_burst_policy),
	[REELCACHE_A_PROFILE_ROUND_US] = { .type = NLA_U64 },
};

static const struct nla_policy table_policy[] = {
	[REELCACHE_A_TABLE_PAD] = PAD_POLICY,
	[REELCACHE_A_TABLE_ROW] = NLA_POLICY_NESTED(reel_row_policy),
	[REELCACHE_A_TABLE_SOURCE] = { .type = NLA_NUL_STRING, .len = REELCACHE_SOURCE_LEN },
};

static const struct nla_policy empty_policy[2];

#define TAKES(attrs)	.policy = (attrs), .maxattr = ARRAY_SIZE(attrs) - 1
#define DUMPS(fn)	.start = dump_start, .dumpit = (fn)

static const struct genl_ops ops[] = {
	{ .cmd = REELCACHE_CMD_GET, .doit = serve, TAKES(empty_policy) },
	{ .cmd = REELCACHE_CMD_SET, .doit = serve, TAKES(set_policy) },
	{ .cmd = REELCACHE_CMD_WATCH_ADD, .doit = serve, TAKES(watch_add_policy) },
	{ .cmd = REELCACHE_CMD_WATCH_DEL, .doit = serve, TAKES(watch_del_policy) },
	{ .cmd = REELCACHE_CMD_WATCH_GET, DUMPS(reel_dump_watches), TAKES(empty_policy) },
	{ .cmd = REELCACHE_CMD_DISK_SET, .doit = serve, TAKES(disk_set_policy) },
	{ .cmd = REELCACHE_CMD_DISK_GET, .doit = serve, DUMPS(reel_dump_disks),
	  TAKES(disk_get_policy) },
	{ .cmd = REELCACHE_CMD_TITLE_GET, DUMPS(reel_dump_titles), TAKES(empty_policy) },
	{ .cmd = REELCACHE_CMD_STREAM_GET, DUMPS(reel_dump_streams), TAKES(empty_policy) },
	{ .cmd = REELCACHE_CMD_PROFILE_SET, .doit = serve, TAKES(profile_set_policy) },
	{ .cmd = REELCACHE_CMD_POPULARITY_SET, .doit = serve, TAKES(table_policy) },
	{ .cmd = REELCACHE_CMD_POPULARITY_GET, DUMPS(reel_dump_rows), TAKES(empty_policy) },
};

int __init reel_netlink_init(void)
{
	return reel_family_register(ops, ARRAY_SIZE(ops));
}
