/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Each disk's thread. It does the policy's fetches, round by round, and drops the marks
 * of retired titles. Only this thread and the disk's workqueue wait for the disk, so a disk
 * that stops holds up no other. Call these without reel_lock.
 */
#ifndef _REELCACHE_WORKER_H
#define _REELCACHE_WORKER_H

#include "disk.h"

/* Under reel_setup_lock. */
struct reel_disk *reel_worker_claim_disk(dev_t dev, struct netlink_ext_ack *extack);

void reel_worker_stop_all(void);

#endif /* _REELCACHE_WORKER_H */
