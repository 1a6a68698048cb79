// SPDX-License-Identifier: GPL-2.0
#include <linux/netlink.h>
#include <linux/sched.h>

#include "accounting.h"
#include "disk.h"

/* Filled from the front, under both reel_setup_lock and reel_lock. Either is enough to read it. */
static struct reel_disk *slots[REELCACHE_MAX_DISKS];

/* Returns NULL past the last disk. */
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

/* Whether it is watched or has a setting. Any other disk may be reassigned. */
bool reel_disk_is_known(const struct reel_disk *disk)
{
	return disk->nr_filesystems || disk->configured || disk->pol.iops;
}

/* Returns the slot of @dev's disk, or else the first that is unused or empty. */
static unsigned int choose_slot(dev_t dev)
{
	unsigned int slot, unused = ARRAY_SIZE(slots);
	struct reel_disk *disk;

	for (slot = 0; (disk = reel_disk_slot(slot)); slot++) {
		if (disk->dev == dev)
			return slot;
		if (!reel_disk_is_known(disk) && !atomic_read(&disk->nr_titles))
			unused = min(unused, slot);
	}
	return min(unused, slot);
}

static void assign(struct reel_disk *disk, dev_t dev)
{
	disk->dev = dev;
	memset(&disk->pol, 0, sizeof(disk->pol));
	reel_disk_set_kind(disk, REELCACHE_DISK_ROTATING);
}

/* Finds or makes the disk for @dev. Returns its slot, or an error. */
int reel_disk_assign_slot(dev_t dev, struct netlink_ext_ack *extack)
{
	struct reel_disk *spare = reel_alloc(sizeof(*spare), GFP_KERNEL), *disk;
	unsigned int slot;

	lockdep_assert_held(&reel_setup_lock);

	spin_lock(&reel_lock);
	slot = choose_slot(dev);
	if (slot < ARRAY_SIZE(slots) && !slots[slot] && spare) {
		INIT_LIST_HEAD(&spare->retired);
		INIT_LIST_HEAD(&spare->leases);
		swap(slots[slot], spare);
	}
	disk = reel_disk_slot(slot);
	if (disk && disk->dev != dev)
		assign(disk, dev);
	spin_unlock(&reel_lock);
	reel_free(spare);

	if (slot == ARRAY_SIZE(slots)) {
		NL_SET_ERR_MSG(extack, "the limit of " __stringify(REELCACHE_MAX_DISKS)
			       " disks is reached");
		return -ENOSPC;
	}
	return disk ? slot : -ENOMEM;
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

void reel_disk_wake(struct rc_policy *p, struct rc_disk *pol)
{
	wake_up_process(to_reel_disk(pol)->worker);
}

void reel_disk_exit(void)
{
	unsigned int slot;

	for (slot = 0; slot < ARRAY_SIZE(slots); slot++)
		reel_free(slots[slot]);
}
