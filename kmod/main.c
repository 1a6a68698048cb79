// SPDX-License-Identifier: GPL-2.0
/* Loading and unloading, and the table of what the policy calls back. */
#include <linux/module.h>

#include "accounting.h"
#include "cgroup.h"
#include "filesystem.h"
#include "handle.h"
#include "held_file.h"
#include "hook.h"
#include "item.h"
#include "loss.h"
#include "mark.h"
#include "memory.h"
#include "netlink.h"
#include "netlink_commands.h"
#include "pin_lookup.h"
#include "pin_refresh.h"
#include "pressure.h"
#include "profile.h"
#include "stall.h"
#include "stream.h"
#include "sweep.h"
#include "tick.h"
#include "title_lifecycle.h"
#include "trace.h"
#include "watch_setup.h"
#include "worker.h"

static void trace_quota(struct rc_policy *p, struct rc_item *item, u64 old_bytes)
{
	trace_reelcache_quota(to_reel_item(item), old_bytes);
}

static void trace_round(struct rc_policy *p, u64 old_round)
{
	trace_reelcache_round(&p->config, old_round);
}

static const struct rc_ops policy_ops = {
	.event = reel_netlink_event,
	.wake_disk = reel_disk_wake,
	.stream_gone = reel_stream_gone,
	.title_gone = reel_title_gone,
	.item_gone = reel_item_gone,
	.quota_changed = trace_quota,
	.round_changed = trace_round,
};

static int __init init_tables(void)
{
	int err = reel_handle_init();

	if (err)
		return err;
	err = reel_profile_init();
	if (err)
		goto out_handle;
	err = reel_title_init();
	if (err)
		goto out_profile;
	err = reel_held_file_init();
	if (err)
		goto out_title;
	return 0;

out_title:
	reel_title_exit();
out_profile:
	reel_profile_exit();
out_handle:
	reel_handle_exit();
	return err;
}

static void exit_tables(void)
{
	reel_held_file_exit();
	reel_title_exit();
	reel_profile_exit();
	reel_handle_exit();
}

static int __init init_groups(void)
{
	int err = reel_title_lifecycle_init();

	if (err)
		return err;
	err = reel_fs_init();
	if (err)
		goto out_lifecycle;
	err = reel_watch_init();
	if (err)
		goto out_fs;
	return 0;

out_fs:
	reel_fs_exit();
out_lifecycle:
	reel_title_lifecycle_exit();
	return err;
}

static void exit_groups(void)
{
	reel_watch_exit();
	reel_fs_exit();
	reel_title_lifecycle_exit();
}

/* What the memory manager calls. */
static int __init init_callbacks(void)
{
	int err = reel_loss_init();

	if (err)
		return err;
	err = reel_cgroup_init();
	if (err)
		goto out_loss;
	err = reel_pin_refresh_init();
	if (err)
		goto out_cgroup;
	err = reel_pressure_init();
	if (err)
		goto out_refresh;
	return 0;

out_refresh:
	reel_pin_refresh_exit();
out_cgroup:
	reel_cgroup_exit();
out_loss:
	reel_loss_exit();
	return err;
}

/* The holds are gone before loss.c stops looking after them. */
static void exit_callbacks(void)
{
	reel_pressure_exit();
	reel_pin_refresh_exit();
	reel_cgroup_exit();
	reel_sweep_wait();
	reel_loss_exit();
}

static int __init reelcache_init(void)
{
	struct rc_config defaults = rc_defaults(reel_memory_max());
	int err;

	defaults.auto_memory = true;
	rc_init(&reel_policy, &policy_ops, &defaults);
	reel_item_init();

	reel_wq = alloc_workqueue(KBUILD_MODNAME, WQ_UNBOUND | WQ_FREEZABLE, 0);
	if (!reel_wq)
		return -ENOMEM;
	err = init_tables();
	if (err)
		goto out_workqueue;
	err = init_groups();
	if (err)
		goto out_tables;
	err = init_callbacks();
	if (err)
		goto out_groups;
	/* Files that an earlier load has hooked call in from here on. */
	err = reel_hook_init();
	if (err)
		goto out_callbacks;
	err = reel_netlink_init();
	if (err)
		goto out_hook;
	reel_stall_init();
	return 0;

out_hook:
	reel_hook_exit();
out_callbacks:
	exit_callbacks();
out_groups:
	exit_groups();
out_tables:
	exit_tables();
out_workqueue:
	destroy_workqueue(reel_wq);
	return err;
}

static void __exit reelcache_exit(void)
{
	reel_family_unregister();
	reel_watch_del_all();
	reel_hook_exit();
	/* The workers drop the titles' marks, and the last handlers return. */
	reel_marks_wait();

	/* With no watch and no live title, nothing queues a lookup any more. */
	reel_tick_stop();
	reel_pin_lookup_exit();
	reel_worker_stop_all();
	exit_callbacks();
	reel_stall_exit();
	reel_item_exit();
	reel_disk_exit();
	exit_groups();
	exit_tables();
	destroy_workqueue(reel_wq);
	reel_set_extensions(NULL);
	WARN_ON(reel_held() || reel_pinned() || reel_bookkeeping());
}

module_init(reelcache_init);
module_exit(reelcache_exit);

MODULE_DESCRIPTION("Interval caching and admission control for media files");
MODULE_LICENSE("GPL");
MODULE_VERSION(REELCACHE_RELEASE);
