// SPDX-License-Identifier: GPL-2.0
/* The table of disks. The filesystems on one disk share its ledger and worker. */
#include <linux/netlink.h>

#include "reelcache.h"

/* Filled from the front, under both reel_setup_lock and reel_lock. */
static struct reel_disk *slots[REELCACHE_MAX_DISKS];

/* NULL past the last one. */
struct reel_disk *reel_disk_slot(unsigned int slot)
{
	return slot < ARRAY_SIZE(slots) ? slots[slot] : NULL;
}

struct reel_disk *reel_disk_find(dev_t dev)
{
	struct reel_disk *disk;
	unsigned int slot = 0;

	while ((disk = reel_disk_slot(slot++)) && disk->dev != dev)
		;
	return disk;
}

/* The kind gives the disk its model, unless one has been set. */
void reel_disk_set_kind(struct reel_disk *disk, enum reelcache_disk_kind kind)
{
	lockdep_assert_held(&reel_lock);
	disk->kind = kind;
	if (!disk->configured)
		rc_disk_assume(&reel_policy, &disk->pol, kind, reel_now());
}

static void assign(struct reel_disk *disk, dev_t dev)
{
	disk->dev = dev;
	memset(&disk->pol, 0, sizeof(disk->pol));
	reel_disk_set_kind(disk, REELCACHE_DISK_ROTATING);
}

/* Whether it is watched, or has something that was set. */
bool reel_disk_is_known(const struct reel_disk *disk)
{
	return disk->nr_filesystems || disk->configured || disk->pol.iops;
}

/* Returns the first slot that is unused, or the first that is empty. */
static unsigned int free_slot(void)
{
	struct reel_disk *disk;
	unsigned int slot;

	for (slot = 0; (disk = reel_disk_slot(slot)); slot++)
		if (!reel_disk_is_known(disk) && !atomic_read(&disk->nr_titles))
			break;
	return slot;
}

static struct reel_disk *create(unsigned int slot, dev_t dev)
{
	struct reel_disk *disk = reel_alloc(sizeof(*disk), GFP_KERNEL);

	if (!disk)
		return ERR_PTR(-ENOMEM);
	INIT_LIST_HEAD(&disk->retired);
	INIT_LIST_HEAD(&disk->leases);
	disk->worker = reel_worker_start(disk, slot);
	if (!disk->worker) {
		reel_free(disk);
		return ERR_PTR(-ENOMEM);
	}

	spin_lock(&reel_lock);
	assign(disk, dev);
	slots[slot] = disk;
	spin_unlock(&reel_lock);
	return disk;
}

/*
 * Finds or makes the disk for @dev. To keep it beyond reel_setup_lock, the
 * caller configures it or puts a filesystem on it.
 */
struct reel_disk *reel_disk_claim(dev_t dev, struct netlink_ext_ack *extack)
{
	struct reel_disk *disk;
	unsigned int slot;

	lockdep_assert_held(&reel_setup_lock);

	spin_lock(&reel_lock);
	slot = free_slot();
	disk = reel_disk_find(dev) ?: reel_disk_slot(slot);
	if (disk && disk->dev != dev)
		assign(disk, dev);
	spin_unlock(&reel_lock);
	if (disk)
		return disk;

	if (slot == ARRAY_SIZE(slots)) {
		NL_SET_ERR_MSG(extack, "the limit of " __stringify(REELCACHE_MAX_DISKS)
			       " disks is reached");
		return ERR_PTR(-ENOSPC);
	}
	return create(slot, dev);
}

/* One more filesystem is on the disk. */
void reel_disk_get(struct reel_disk *disk)
{
	lockdep_assert_held(&reel_lock);
	if (!disk->nr_filesystems++)
		rc_disk_add(&reel_policy, &disk->pol);
}

void reel_disk_put(struct reel_disk *disk)
{
	lockdep_assert_held(&reel_lock);
	if (!--disk->nr_filesystems)
		rc_disk_remove(&disk->pol);
}

void reel_disk_exit(void)
{
	struct reel_disk *disk;
	unsigned int slot;

	for (slot = 0; (disk = reel_disk_slot(slot)); slot++) {
		reel_worker_stop(disk->worker);
		reel_free(disk);
	}
}
