// SPDX-License-Identifier: GPL-2.0
/* Requests: who may make them, what they may hold, and carrying them out. */
#include <linux/cgroup.h>
#include <linux/ctype.h>
#include <linux/module.h>
#include <net/sock.h>

#include "netlink.h"

/* The family is open to every namespace only so that it can say why it refuses. */
int reel_netlink_permit(const struct sk_buff *request, struct netlink_ext_ack *extack)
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

/* Refuses a request for one of its attributes, with a literal message. */
#define refuse(info, attr, message) ({				\
	NL_SET_ERR_MSG_ATTR((info)->extack, attr, message);	\
	-EINVAL;						\
})

static bool outside(const struct nlattr *attr, u64 min, u64 max)
{
	return attr && (nla_get_u64(attr) < min || nla_get_u64(attr) > max);
}

static void update_u64(u64 *value, const struct nlattr *attr)
{
	if (attr)
		*value = nla_get_u64(attr);
}

/* The message is read after we return, and not every kernel can format one. */
static int refuse_budget(struct genl_info *info)
{
	static char message[80];

	mutex_lock(&reel_setup_lock);
	snprintf(message, sizeof(message), "the largest budget that this machine can give is %lluM",
		 reel_memory_max() >> 20);
	mutex_unlock(&reel_setup_lock);
	info->extack->_msg = message;
	return -EINVAL;
}

static int check_settings(struct genl_info *info)
{
	struct nlattr *memory = info->attrs[REELCACHE_A_MEMORY];
	struct nlattr *round = info->attrs[REELCACHE_A_ROUND_US];
	struct nlattr *rate = info->attrs[REELCACHE_A_RATE];
	struct nlattr *split = info->attrs[REELCACHE_A_SPLIT];

	if (outside(memory, REELCACHE_MEMORY_MIN, U64_MAX))
		return refuse(info, memory, "the budget must be at least 1 MiB");
	if (outside(memory, 0, reel_memory_max()))
		return refuse_budget(info);
	if (outside(round, REELCACHE_ROUND_US_MIN, REELCACHE_ROUND_US_MAX))
		return refuse(info, round, "a round must last from 100 ms to 60 s");
	if (outside(rate, REELCACHE_RATE_MIN, REELCACHE_RATE_MAX))
		return refuse(info, rate, "the rate must be from 1000 B/s to 1 GiB/s");
	if (split && nla_get_u32(split) > REELCACHE_RATIO_ONE &&
	    nla_get_u32(split) != REELCACHE_SPLIT_DYNAMIC)
		return refuse(info, split, "the split must be dynamic or a ratio from 0 to 1");
	return 0;
}

static bool is_extension(const char *name)
{
	do {
		if (!isascii(*name) || !isalnum(*name))
			return false;
	} while (*++name);
	return true;
}

static int parse_extensions(struct genl_info *info, struct reel_extensions *extensions)
{
	struct nlattr *attr;
	int left;

	nlmsg_for_each_attr(attr, info->nlhdr, GENL_HDRLEN, left) {
		if (nla_type(attr) != REELCACHE_A_EXTENSION)
			continue;
		if (extensions->count == REELCACHE_MAX_EXTENSIONS)
			return refuse(info, attr, "the limit is "
				      __stringify(REELCACHE_MAX_EXTENSIONS) " extensions");
		if (!is_extension(nla_data(attr)))
			return refuse(info, attr, "an extension must be letters and digits");
		nla_strscpy(extensions->names[extensions->count++], attr,
			    sizeof(extensions->names[0]));
	}
	return 0;
}

static int set_extensions(struct genl_info *info)
{
	struct reel_extensions *extensions = kzalloc(sizeof(*extensions), GFP_KERNEL);
	int err = extensions ? parse_extensions(info, extensions) : -ENOMEM;

	if (err)
		kfree(extensions);
	else
		reel_set_extensions(extensions);
	return err;
}

static int set(struct sk_buff *request, struct genl_info *info)
{
	struct nlattr **attrs = info->attrs;
	struct rc_config config;
	int err = check_settings(info);

	/* This is the last thing that can fail. */
	if (!err && attrs[REELCACHE_A_EXTENSION])
		err = set_extensions(info);
	if (err)
		return err;

	spin_lock(&reel_lock);
	config = reel_policy.config;
	update_u64(&config.memory, attrs[REELCACHE_A_MEMORY]);
	update_u64(&config.round, attrs[REELCACHE_A_ROUND_US]);
	update_u64(&config.rate, attrs[REELCACHE_A_RATE]);
	if (attrs[REELCACHE_A_ADMISSION])
		config.admission = nla_get_u32(attrs[REELCACHE_A_ADMISSION]);
	if (attrs[REELCACHE_A_SPLIT])
		config.split = nla_get_u32(attrs[REELCACHE_A_SPLIT]);
	rc_configure(&reel_policy, &config, reel_now());
	spin_unlock(&reel_lock);

	reel_pressure_poll();
	reel_release_spent(false);
	return 0;
}

static int parse_dev(struct genl_info *info, const struct nlattr *attr, dev_t *dev)
{
	*dev = attr ? new_decode_dev(nla_get_u32(attr)) : 0;
	return *dev ? 0 : refuse(info, attr, "the request needs a device, which cannot be 0:0");
}

static int parse_path(struct genl_info *info, const char **path)
{
	struct nlattr *attr = info->attrs[REELCACHE_A_WATCH_PATH];

	*path = attr ? nla_data(attr) : "";
	return **path == '/' ? 0 : refuse(info, attr, "the request needs an absolute path");
}

/* Stores the cgroup's own spelling of its path, which a task's is compared with. */
static int parse_cgroup(struct genl_info *info, const struct nlattr *attr,
			struct reel_audience *audience)
{
#ifdef CONFIG_CGROUPS
	const char *name = nla_data(attr);
	struct cgroup *cgroup = *name == '/' ? cgroup_get_from_path(name) : NULL;
	int len;

	if (!IS_ERR_OR_NULL(cgroup)) {
		len = cgroup_path(cgroup, audience->cgroup, sizeof(audience->cgroup));
		cgroup_put(cgroup);
		if (len > 0 && len <= REELCACHE_CGROUP_LEN)
			return 0;
	}
#endif
	return refuse(info, attr, "there is no such cgroup in the cgroup2 hierarchy");
}

static int parse_audience(struct genl_info *info, struct reel_audience *audience)
{
	struct nlattr *uid = info->attrs[REELCACHE_A_WATCH_UID];
	struct nlattr *cgroup = info->attrs[REELCACHE_A_WATCH_CGROUP];

	audience->uid = uid ? make_kuid(&init_user_ns, nla_get_u32(uid)) : INVALID_UID;
	if (uid && !uid_valid(audience->uid))
		return refuse(info, uid, "that is not a user ID");
	return cgroup ? parse_cgroup(info, cgroup, audience) : 0;
}

static int watch_add(struct sk_buff *request, struct genl_info *info)
{
	struct nlattr *disk = info->attrs[REELCACHE_A_WATCH_DISK];
	struct reel_audience audience = {};
	const char *path;
	dev_t dev = 0;

	return parse_path(info, &path) ?:
	       parse_audience(info, &audience) ?:
	       (disk ? parse_dev(info, disk, &dev) : 0) ?:
	       reel_watch_add(path, &audience, dev, info->extack);
}

static int watch_del(struct sk_buff *request, struct genl_info *info)
{
	const char *path;

	return parse_path(info, &path) ?: reel_watch_del(path, info->extack);
}

static int disk_set(struct sk_buff *request, struct genl_info *info)
{
	struct nlattr *access = info->attrs[REELCACHE_A_DISK_ACCESS_US];
	struct nlattr *transfer = info->attrs[REELCACHE_A_DISK_TRANSFER];
	struct reel_disk *disk;
	dev_t dev;
	int err;

	err = parse_dev(info, info->attrs[REELCACHE_A_DISK_DEV], &dev);
	if (err)
		return err;
	if (!access && !transfer)
		return refuse(info, NULL, "the request needs an access time or a transfer rate");
	if (outside(access, 0, REELCACHE_ACCESS_US_MAX))
		return refuse(info, access, "the access time must be at most 10 s");
	if (outside(transfer, REELCACHE_TRANSFER_MIN, REELCACHE_TRANSFER_MAX))
		return refuse(info, transfer, "the transfer rate must be from 1 KiB/s to 1 TiB/s");

	mutex_lock(&reel_setup_lock);
	disk = reel_disk_claim(dev, info->extack);
	if (!IS_ERR(disk)) {
		spin_lock(&reel_lock);
		disk->configured = true;
		rc_disk_set(&reel_policy, &disk->pol,
			    access ? nla_get_u64(access) : disk->pol.access,
			    transfer ? nla_get_u64(transfer) : disk->pol.transfer, reel_now());
		spin_unlock(&reel_lock);
	}
	mutex_unlock(&reel_setup_lock);
	return PTR_ERR_OR_ZERO(disk);
}

static int disk_get(struct sk_buff *request, struct genl_info *info)
{
	dev_t dev;

	return parse_dev(info, info->attrs[REELCACHE_A_DISK_DEV], &dev) ?:
	       reel_report_disk(info, dev);
}

static int (* const handlers[])(struct sk_buff *request, struct genl_info *info) = {
	[REELCACHE_CMD_GET] = reel_report_status,
	[REELCACHE_CMD_SET] = set,
	[REELCACHE_CMD_WATCH_ADD] = watch_add,
	[REELCACHE_CMD_WATCH_DEL] = watch_del,
	[REELCACHE_CMD_DISK_SET] = disk_set,
	[REELCACHE_CMD_DISK_GET] = disk_get,
};

/* Every request comes through here, so none skips the check or fails in silence. */
static int serve(struct sk_buff *request, struct genl_info *info)
{
	int err = reel_netlink_permit(request, info->extack) ?:
		  handlers[info->genlhdr->cmd](request, info);

	if (err == -ENOMEM)
		NL_SET_ERR_MSG(info->extack, "the kernel is out of memory");
	else if (err && !info->extack->_msg)
		NL_SET_ERR_MSG(info->extack, "the kernel could not carry out the request");
	return err;
}

#define PAD_POLICY	{ .type = NLA_BINARY, .len = 0 }
#define PATH_POLICY	{ .type = NLA_NUL_STRING, .len = PATH_MAX - 1 }

static const struct nla_policy set_policy[] = {
	[REELCACHE_A_PAD] = PAD_POLICY,
	[REELCACHE_A_MEMORY] = { .type = NLA_U64 },
	[REELCACHE_A_ROUND_US] = { .type = NLA_U64 },
	[REELCACHE_A_RATE] = { .type = NLA_U64 },
	[REELCACHE_A_ADMISSION] = NLA_POLICY_MAX(NLA_U32, REELCACHE_ADMISSION_ENFORCE),
	[REELCACHE_A_SPLIT] = { .type = NLA_U32 },
	[REELCACHE_A_EXTENSION] = { .type = NLA_NUL_STRING, .len = REELCACHE_EXTENSION_LEN },
};

static const struct nla_policy watch_add_policy[] = {
	[REELCACHE_A_WATCH_PATH] = PATH_POLICY,
	[REELCACHE_A_WATCH_UID] = { .type = NLA_U32 },
	[REELCACHE_A_WATCH_CGROUP] = { .type = NLA_NUL_STRING, .len = REELCACHE_CGROUP_LEN },
	[REELCACHE_A_WATCH_DISK] = { .type = NLA_U32 },
};

static const struct nla_policy watch_del_policy[] = {
	[REELCACHE_A_WATCH_PATH] = PATH_POLICY,
};

static const struct nla_policy disk_set_policy[] = {
	[REELCACHE_A_DISK_PAD] = PAD_POLICY,
	[REELCACHE_A_DISK_DEV] = { .type = NLA_U32 },
	[REELCACHE_A_DISK_ACCESS_US] = { .type = NLA_U64 },
	[REELCACHE_A_DISK_TRANSFER] = { .type = NLA_U64 },
};

static const struct nla_policy disk_get_policy[] = {
	[REELCACHE_A_DISK_DEV] = { .type = NLA_U32 },
};

static const struct nla_policy empty_policy[2];

#define TAKES(attrs)	.policy = (attrs), .maxattr = ARRAY_SIZE(attrs) - 1
#define DUMPS(fn)	.start = reel_dump_start, .dumpit = (fn)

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
};

/* Root in a user namespace may join its own network's group, where nothing is sent. */
static const struct genl_multicast_group groups[] = {
	{ .name = REELCACHE_MCGRP_EVENTS, .flags = GENL_MCAST_CAP_SYS_ADMIN },
};

struct genl_family reel_family __ro_after_init = {
	.name = REELCACHE_GENL_NAME,
	.version = REELCACHE_GENL_VERSION,
	.module = THIS_MODULE,
	.netnsok = true,
	/* A request that waits for one disk must not hold up those about others. */
	.parallel_ops = true,
	.ops = ops,
	.n_ops = ARRAY_SIZE(ops),
	.mcgrps = groups,
	.n_mcgrps = ARRAY_SIZE(groups),
};

/*
 * Anyone may join a group whose number is not in use, and stays in it when a
 * family gets that number. Unregistering a family empties its groups, so this
 * one goes through the number that ours is about to get.
 */
static int __init empty_next_group(void)
{
	static struct genl_family usher = {
		.name = REELCACHE_GENL_NAME "-init",
		.module = THIS_MODULE,
		.mcgrps = groups,
		.n_mcgrps = ARRAY_SIZE(groups),
	};

	return genl_register_family(&usher) ?: genl_unregister_family(&usher);
}

int __init reel_netlink_init(void)
{
	int err = empty_next_group() ?: genl_register_family(&reel_family);

	if (!err)
		reel_report_start();
	return err;
}

void reel_netlink_exit(void)
{
	/* Once it is unregistered, the group's number may go to another family. */
	reel_report_stop();
	genl_unregister_family(&reel_family);
}
