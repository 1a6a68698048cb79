/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The table of disks. The filesystems on one disk share its model and its worker.
 * All of this needs reel_lock, unless it says otherwise.
 */
#ifndef _REELCACHE_DISK_H
#define _REELCACHE_DISK_H

#include "core.h"

/* A disk and its worker live until the module is unloaded. An unused one is reassigned. */
struct reel_disk {
	struct rc_disk pol;
	dev_t dev;
	enum reelcache_disk_kind kind;
	bool configured;		/* its model was set, and is not its kind's */
	unsigned int nr_filesystems;
	atomic_t nr_titles;		/* including retired ones */
	struct list_head retired;	/* titles whose marks the worker must drop */
	struct list_head leases;	/* handles that have a lease */
	unsigned int nr_leases;
	struct rc_tree lookups;		/* items whose paths are to be looked up, in turn */
	struct rc_tree asleep;		/* those that have to wait until the disk is awake */
	u64 lookup_time;		/* the earliest to go on with either */
	atomic_t waits[2];		/* see stall.h */

	/* These are set under reel_setup_lock, before it has a filesystem. */
	struct task_struct *worker;
	struct workqueue_struct *wq;	/* for work that looks up names on it */
	struct work_struct lookup_work;
};

#define to_reel_disk(p)		container_of(p, struct reel_disk, pol)

struct reel_disk *reel_disk_find(dev_t dev);
void reel_disk_set_kind(struct reel_disk *disk, enum reelcache_disk_kind kind);
bool reel_disk_is_known(const struct reel_disk *disk);
void reel_disk_get(struct reel_disk *disk);
void reel_disk_put(struct reel_disk *disk);
void reel_disk_wake(struct rc_policy *p, struct rc_disk *pol);

/* Under reel_lock or reel_setup_lock. */
struct reel_disk *reel_disk_slot(unsigned int slot);
/* Under reel_setup_lock, without reel_lock. */
int reel_disk_assign_slot(dev_t dev, struct netlink_ext_ack *extack);
/* With no lock, after the workers have stopped. */
void reel_disk_exit(void);

#endif /* _REELCACHE_DISK_H */
