// SPDX-License-Identifier: GPL-2.0
/* The commands that set and report disks' models. */
#include "netlink_commands.h"
#include "worker.h"

/* Goes back to the model that a disk of its kind is assumed to have. */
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

int reel_cmd_disk_set(struct sk_buff *request, struct genl_info *info)
{
	struct nlattr *access = info->attrs[REELCACHE_A_DISK_ACCESS_US];
	struct nlattr *transfer = info->attrs[REELCACHE_A_DISK_TRANSFER];
	struct nlattr *iops = info->attrs[REELCACHE_A_DISK_IOPS];
	struct nlattr *assume = info->attrs[REELCACHE_A_DISK_ASSUME];
	struct reel_disk *disk;
	dev_t dev;
	int err;

	err = reel_parse_dev(info, info->attrs[REELCACHE_A_DISK_DEV], &dev);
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
	disk = reel_worker_claim_disk(dev, info->extack);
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

static void put_disk(struct reel_message *m, dev_t dev)
{
	const struct reel_disk *disk = reel_disk_find(dev);
	struct reel_disk unknown = {};

	if (!disk) {
		reel_disk_set_kind(&unknown, REELCACHE_DISK_ROTATING);
		disk = &unknown;
	}
	put_u32(m, REELCACHE_A_DISK_DEV, new_encode_dev(dev));
	put_u32(m, REELCACHE_A_DISK_KIND, disk->kind);
	put_u64(m, REELCACHE_A_DISK_ACCESS_US, disk->pol.access);
	put_u64(m, REELCACHE_A_DISK_TRANSFER, disk->pol.transfer);
	put_u64(m, REELCACHE_A_DISK_IOPS, disk->pol.iops);
	put_flag(m, REELCACHE_A_DISK_CONFIGURED, disk->configured);
	put_u64(m, REELCACHE_A_DISK_LOAD_US, disk->pol.load);
	put_u64(m, REELCACHE_A_DISK_OTHER_US, disk->pol.other);
	put_u32(m, REELCACHE_A_DISK_STREAMS, disk->pol.fed.count);
	put_u32(m, REELCACHE_A_DISK_ROOM, rc_disk_room(&reel_policy, &disk->pol));
	put_u64(m, REELCACHE_A_DISK_DEADLINES_MISSED, disk->pol.deadlines_missed);
}

int reel_cmd_disk_get(struct sk_buff *request, struct genl_info *info)
{
	dev_t dev;

	return reel_parse_dev(info, info->attrs[REELCACHE_A_DISK_DEV], &dev) ?:
	       reel_reply(info, put_disk, dev);
}

static bool put_next_disk(struct reel_message *m, u64 *cursor)
{
	const struct reel_disk *disk;

	while ((disk = reel_disk_slot((*cursor)++))) {
		if (reel_disk_is_known(disk)) {
			put_disk(m, disk->dev);
			return true;
		}
	}
	return false;
}

int reel_dump_disks(struct sk_buff *skb, struct netlink_callback *cb)
{
	return reel_dump(skb, cb, REELCACHE_CMD_DISK_GET, put_next_disk);
}
