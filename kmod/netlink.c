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

static int check_round(struct genl_info *info, const struct nlattr *round)
{
	if (outside(round, REELCACHE_ROUND_US_MIN, REELCACHE_ROUND_US_MAX))
		return refuse(info, round, "a round must last from 100 ms to 60 s");
	return 0;
}

static bool is_auto(const struct nlattr *attr)
{
	return attr && !nla_get_u64(attr);
}

static int check_settings(struct genl_info *info)
{
	struct nlattr *memory = info->attrs[REELCACHE_A_MEMORY];
	struct nlattr *round = info->attrs[REELCACHE_A_ROUND_US];
	struct nlattr *rate = info->attrs[REELCACHE_A_RATE];
	struct nlattr *buffer = info->attrs[REELCACHE_A_BUFFER_US];
	struct nlattr *split = info->attrs[REELCACHE_A_SPLIT];

	if (!is_auto(memory) && outside(memory, REELCACHE_MEMORY_MIN, U64_MAX))
		return refuse(info, memory, "the budget must be at least 1 MiB");
	if (outside(memory, 0, reel_memory_max()))
		return refuse_budget(info);
	if (outside(rate, REELCACHE_RATE_MIN, REELCACHE_RATE_MAX))
		return refuse(info, rate, "the rate must be from 1000 B/s to 1 GiB/s");
	if (!is_auto(buffer) && outside(buffer, REELCACHE_BUFFER_US_MIN, REELCACHE_BUFFER_US_MAX))
		return refuse(info, buffer, "the buffer must be from 1 s to 24 h");
	if (split && nla_get_u32(split) > REELCACHE_RATIO_ONE &&
	    nla_get_u32(split) != REELCACHE_SPLIT_DYNAMIC)
		return refuse(info, split, "the split must be dynamic or a ratio from 0 to 1");
	return round && !is_auto(round) ? check_round(info, round) : 0;
}

static int check_pin_settings(struct genl_info *info)
{
	struct nlattr *share = info->attrs[REELCACHE_A_PIN_SHARE];
	struct nlattr *period = info->attrs[REELCACHE_A_PERIOD_US];
	struct nlattr *opening = info->attrs[REELCACHE_A_OPENING_US];

	if (share && nla_get_u32(share) > REELCACHE_RATIO_ONE)
		return refuse(info, share, "the pins' share must be a ratio from 0 to 1");
	if (outside(period, REELCACHE_PERIOD_US_MIN, REELCACHE_PERIOD_US_MAX) &&
	    nla_get_u64(period))
		return refuse(info, period, "a period must last from 1 s to 168 h");
	if (outside(opening, REELCACHE_OPENING_US_MIN, REELCACHE_PLAY_US_MAX))
		return refuse(info, opening, "an opening must last from 1 s to 24 h");
	return 0;
}

static void update_pin_settings(struct rc_config *config, struct nlattr **attrs)
{
	if (attrs[REELCACHE_A_PIN_SHARE])
		config->pin_share = nla_get_u32(attrs[REELCACHE_A_PIN_SHARE]);
	if (attrs[REELCACHE_A_RETENTION])
		config->retention = nla_get_u32(attrs[REELCACHE_A_RETENTION]);
	if (attrs[REELCACHE_A_LEARNING])
		config->learning = nla_get_u32(attrs[REELCACHE_A_LEARNING]);
	update_u64(&config->period, attrs[REELCACHE_A_PERIOD_US]);
	update_u64(&config->opening, attrs[REELCACHE_A_OPENING_US]);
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
	int err = check_settings(info) ?: check_pin_settings(info);

	/* This is the last thing that can fail. */
	if (!err && attrs[REELCACHE_A_EXTENSION])
		err = set_extensions(info);
	if (err)
		return err;

	spin_lock(&reel_lock);
	config = reel_policy.config;
	if (attrs[REELCACHE_A_MEMORY]) {
		config.memory = nla_get_u64(attrs[REELCACHE_A_MEMORY]) ?: reel_memory_max();
		config.auto_memory = is_auto(attrs[REELCACHE_A_MEMORY]);
	}
	if (attrs[REELCACHE_A_ROUND_US]) {
		config.round = nla_get_u64(attrs[REELCACHE_A_ROUND_US]);
		config.auto_round = !config.round;
	}
	update_u64(&config.rate, attrs[REELCACHE_A_RATE]);
	update_u64(&config.buffer, attrs[REELCACHE_A_BUFFER_US]);
	if (attrs[REELCACHE_A_ADMISSION])
		config.admission = nla_get_u32(attrs[REELCACHE_A_ADMISSION]);
	if (attrs[REELCACHE_A_SPLIT])
		config.split = nla_get_u32(attrs[REELCACHE_A_SPLIT]);
	update_pin_settings(&config, attrs);
	rc_configure(&reel_policy, &config, reel_now());
	spin_unlock(&reel_lock);

	if (attrs[REELCACHE_A_EXTENSION])
		reel_hook_open_files();
	reel_keeper_catch_up();
	return 0;
}

static int parse_dev(struct genl_info *info, const struct nlattr *attr, dev_t *dev)
{
	*dev = attr ? new_decode_dev(nla_get_u32(attr)) : 0;
	return *dev ? 0 : refuse(info, attr, "the request needs a device, which cannot be 0:0");
}

static int parse_path(struct genl_info *info, int type, const char **path)
{
	struct nlattr *attr = info->attrs[type];

	*path = attr ? nla_data(attr) : "";
	return **path == '/' ? 0 : refuse(info, attr, "the request needs an absolute path");
}

/* Whether a cgroup that is made there will spell its path so. */
static bool is_canonical(const char *path)
{
	while (*path == '/') {
		size_t len = strcspn(++path, "/");

		if (len <= 2 && strspn(path, ".") == len)
			return false;
		path += len;
		if (!*path)
			return true;
	}
	return false;
}

/* Stores the cgroup's own spelling of its path, which a task's is compared with. */
static bool find_cgroup(const char *name, struct reel_audience *audience)
{
#ifdef CONFIG_CGROUPS
	struct cgroup *cgroup = *name == '/' ? cgroup_get_from_path(name) : NULL;
	int len;

	if (!IS_ERR_OR_NULL(cgroup)) {
		len = cgroup_path(cgroup, audience->cgroup, sizeof(audience->cgroup));
		cgroup_put(cgroup);
		return len > 0 && len <= REELCACHE_CGROUP_LEN;
	}
#endif
	return false;
}

static int parse_cgroup(struct genl_info *info, const struct nlattr *attr,
			struct reel_audience *audience)
{
	if (find_cgroup(nla_data(attr), audience))
		return 0;
	if (!info->attrs[REELCACHE_A_WATCH_CGROUP_LATER])
		return refuse(info, attr, "there is no such cgroup in the cgroup2 hierarchy");
	if (!is_canonical(nla_data(attr)))
		return refuse(info, attr, "a cgroup that is yet to be made must be written as /a/b");
	if (!find_cgroup("/", audience) || strcmp(audience->cgroup, "/"))
		return refuse(info, attr, "from a cgroup namespace, only a cgroup that exists can be named");
	nla_strscpy(audience->cgroup, attr, sizeof(audience->cgroup));
	return 0;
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
	struct nlattr *kind = info->attrs[REELCACHE_A_WATCH_DISK_KIND];
	struct reel_device device = { .kind = kind ? nla_get_u32(kind) : -1 };
	struct reel_audience audience = {};
	const char *path;

	return parse_path(info, REELCACHE_A_WATCH_PATH, &path) ?:
	       parse_audience(info, &audience) ?:
	       (disk ? parse_dev(info, disk, &device.dev) : 0) ?:
	       reel_watch_add(path, &audience, device, info->extack);
}

static int watch_del(struct sk_buff *request, struct genl_info *info)
{
	const char *path;

	return parse_path(info, REELCACHE_A_WATCH_PATH, &path) ?:
	       reel_watch_del(path, info->extack);
}

static void disk_assume(dev_t dev)
{
	struct reel_disk *disk;

	mutex_lock(&reel_setup_lock);
	spin_lock(&reel_lock);
	disk = reel_disk_find(dev);
	if (disk) {
		disk->configured = false;
		reel_disk_set_kind(disk, disk->kind);
	}
	spin_unlock(&reel_lock);
	mutex_unlock(&reel_setup_lock);
}

static int disk_set(struct sk_buff *request, struct genl_info *info)
{
	struct nlattr *access = info->attrs[REELCACHE_A_DISK_ACCESS_US];
	struct nlattr *transfer = info->attrs[REELCACHE_A_DISK_TRANSFER];
	struct nlattr *iops = info->attrs[REELCACHE_A_DISK_IOPS];
	struct nlattr *assume = info->attrs[REELCACHE_A_DISK_ASSUME];
	struct reel_disk *disk;
	dev_t dev;
	int err;

	err = parse_dev(info, info->attrs[REELCACHE_A_DISK_DEV], &dev);
	if (err)
		return err;
	if (assume) {
		if (access || transfer || iops)
			return refuse(info, assume, "a model that is assumed takes no figures");
		disk_assume(dev);
		return 0;
	}
	if (!access && !transfer && !iops)
		return refuse(info, NULL, "the request needs an access time, a transfer rate or IOPS");
	if (outside(iops, 0, REELCACHE_IOPS_MAX))
		return refuse(info, iops, "the limit on reads must be at most a million a second");
	if (outside(access, 0, REELCACHE_ACCESS_US_MAX))
		return refuse(info, access, "the access time must be at most 10 s");
	if (outside(transfer, REELCACHE_TRANSFER_MIN, REELCACHE_TRANSFER_MAX))
		return refuse(info, transfer, "the transfer rate must be from 1 KiB/s to 1 TiB/s");

	mutex_lock(&reel_setup_lock);
	disk = reel_disk_claim(dev, info->extack);
	if (!IS_ERR(disk)) {
		spin_lock(&reel_lock);
		disk->configured |= access || transfer;
		rc_disk_set(&reel_policy, &disk->pol,
			    access ? nla_get_u64(access) : disk->pol.access,
			    transfer ? nla_get_u64(transfer) : disk->pol.transfer,
			    iops ? nla_get_u64(iops) : disk->pol.iops, reel_now());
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

static const struct nla_policy burst_policy[] = {
	[REELCACHE_A_BURST_PAD] = PAD_POLICY,
	[REELCACHE_A_BURST_RATE] = { .type = NLA_U64 },
	[REELCACHE_A_BURST_BYTES] = { .type = NLA_U64 },
	[REELCACHE_A_BURST_OPENING] = { .type = NLA_U64 },
};

static int parse_burst(struct genl_info *info, const struct nlattr *nest,
		       struct rc_profile *profile)
{
	struct nlattr *attrs[ARRAY_SIZE(burst_policy)], *rate, *bytes, *opening;
	int err = nla_parse_nested(attrs, ARRAY_SIZE(attrs) - 1, nest, burst_policy, info->extack);

	if (err)
		return err;
	rate = attrs[REELCACHE_A_BURST_RATE];
	bytes = attrs[REELCACHE_A_BURST_BYTES];
	opening = attrs[REELCACHE_A_BURST_OPENING];
	if (!rate || !bytes || !opening)
		return refuse(info, nest, "a burst needs a rate, its bytes and its opening");
	if (outside(rate, profile->mean, REELCACHE_RATE_MAX))
		return refuse(info, rate, "a burst's rate must be from the mean to 1 GiB/s");
	if (outside(bytes, 0, REELCACHE_BURST_MAX) || outside(opening, 0, nla_get_u64(bytes)))
		return refuse(info, nest, "a burst must be from its opening to 16 TiB");

	/* Nobody would give one viewer gigabytes of read-ahead. */
	if (nla_get_u64(bytes) <= U32_MAX)
		profile->bounds[profile->nr_bounds++] = (struct rc_bound){
			.rate = nla_get_u64(rate),
			.bytes = nla_get_u64(bytes),
			.opening = nla_get_u64(opening),
		};
	return 0;
}

static int parse_bursts(struct genl_info *info, struct rc_profile *profile)
{
	int left, count = 0, err = 0;
	struct nlattr *attr;

	nlmsg_for_each_attr(attr, info->nlhdr, GENL_HDRLEN, left) {
		if (err || nla_type(attr) != REELCACHE_A_PROFILE_BURST)
			continue;
		if (++count > REELCACHE_MAX_BURSTS)
			return refuse(info, attr, "the limit is "
				      __stringify(REELCACHE_MAX_BURSTS) " bursts");
		err = parse_burst(info, attr, profile);
	}
	return err;
}

static int parse_profile(struct genl_info *info, struct rc_profile *profile)
{
	struct nlattr *duration = info->attrs[REELCACHE_A_PROFILE_DURATION_US];
	struct nlattr *mean = info->attrs[REELCACHE_A_PROFILE_MEAN_RATE];
	struct nlattr *peak = info->attrs[REELCACHE_A_PROFILE_PEAK_RATE];
	struct nlattr *round = info->attrs[REELCACHE_A_PROFILE_ROUND_US];

	if (!duration || !mean || !peak)
		return refuse(info, NULL, "a profile needs a duration, a mean and a peak rate");
	if (outside(mean, REELCACHE_RATE_MIN, REELCACHE_RATE_MAX))
		return refuse(info, mean, "the mean rate must be from 1000 B/s to 1 GiB/s");
	if (outside(peak, nla_get_u64(mean), REELCACHE_RATE_MAX))
		return refuse(info, peak, "the peak rate must be from the mean to 1 GiB/s");
	update_u64(&profile->index.start, info->attrs[REELCACHE_A_PROFILE_INDEX_START]);
	update_u64(&profile->index.end, info->attrs[REELCACHE_A_PROFILE_INDEX_END]);
	if (profile->index.end < profile->index.start)
		return refuse(info, NULL, "the index must not end before it starts");

	profile->duration = nla_get_u64(duration);
	profile->mean = nla_get_u64(mean);
	profile->peak = nla_get_u64(peak);
	profile->round = round ? nla_get_u64(round) : 0;
	return check_round(info, round) ?: parse_bursts(info, profile);
}

static int profile_set(struct sk_buff *request, struct genl_info *info)
{
	struct rc_profile profile = {};
	const char *path;

	return parse_path(info, REELCACHE_A_PROFILE_PATH, &path) ?:
	       parse_profile(info, &profile) ?:
	       reel_profile_set(path, &profile, info->extack);
}

static int (* const handlers[])(struct sk_buff *request, struct genl_info *info) = {
	[REELCACHE_CMD_GET] = reel_report_status,
	[REELCACHE_CMD_SET] = set,
	[REELCACHE_CMD_WATCH_ADD] = watch_add,
	[REELCACHE_CMD_WATCH_DEL] = watch_del,
	[REELCACHE_CMD_DISK_SET] = disk_set,
	[REELCACHE_CMD_DISK_GET] = disk_get,
	[REELCACHE_CMD_PROFILE_SET] = profile_set,
	[REELCACHE_CMD_POPULARITY_SET] = reel_table_set,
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
	[REELCACHE_A_PROFILE_BURST] = NLA_POLICY_NESTED(burst_policy),
	[REELCACHE_A_PROFILE_ROUND_US] = { .type = NLA_U64 },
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
	{ .cmd = REELCACHE_CMD_PROFILE_SET, .doit = serve, TAKES(profile_set_policy) },
	{ .cmd = REELCACHE_CMD_POPULARITY_SET, .doit = serve, TAKES(reel_table_policy) },
	{ .cmd = REELCACHE_CMD_POPULARITY_GET, DUMPS(reel_dump_rows), TAKES(empty_policy) },
};

/* Root in a user namespace may join its own network's group, where nothing is sent. */
static const struct genl_multicast_group groups[] = {
	{ .name = REELCACHE_MCGRP_EVENTS, COMPAT_MCAST_FOR_ADMIN },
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
