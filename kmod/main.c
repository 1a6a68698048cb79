// SPDX-License-Identifier: GPL-2.0
/* Loading and unloading. */
#include <linux/mm.h>
#include <linux/module.h>

#include "netlink.h"

/* Guards the policy, and every field and list that names no other lock. */
DEFINE_SPINLOCK(reel_lock);
/* Serialises the adding of watches and disks. */
DEFINE_MUTEX(reel_setup_lock);
struct rc_policy reel_policy;

static const struct rc_ops policy_ops = {
	.event = reel_report_event,
	.wake_disk = reel_worker_wake,
	.stream_gone = reel_stream_gone,
	.title_gone = reel_title_gone,
	.item_gone = reel_item_gone,
	.quota_changed = reel_trace_quota,
	.round_changed = reel_trace_round,
};

static int __init reelcache_init(void)
{
	struct rc_config defaults = rc_defaults(reel_memory_max());
	int err;

	defaults.auto_memory = true;
	rc_init(&reel_policy, &policy_ops, &defaults);
	reel_catalog_init();

	err = reel_handle_init();
	if (err)
		return err;
	err = reel_profile_init();
	if (err)
		goto out_handle;
	err = reel_run_init();
	if (err)
		goto out_profile;
	err = reel_title_init();
	if (err)
		goto out_run;
	err = reel_watch_init();
	if (err)
		goto out_title;
	err = reel_pressure_init();
	if (err)
		goto out_watch;
	/* Files that an earlier load has hooked call in from here on. */
	err = reel_hook_init();
	if (err)
		goto out_pressure;
	err = reel_netlink_init();
	if (err)
		goto out_hook;
	return 0;

out_hook:
	reel_hook_exit();
out_pressure:
	reel_pressure_exit();
out_watch:
	reel_watch_exit();
out_title:
	reel_title_exit();
out_run:
	reel_run_exit();
out_profile:
	reel_profile_exit();
out_handle:
	reel_handle_exit();
	return err;
}

static void __exit reelcache_exit(void)
{
	reel_netlink_exit();
	reel_watch_del_all();
	reel_hook_exit();
	/* The workers drop the titles' marks, and the last handlers return. */
	reel_marks_wait();

	reel_run_exit();
	reel_keeper_stop();
	reel_pressure_exit();
	reel_disk_exit();
	reel_catalog_exit();
	reel_watch_exit();
	reel_title_exit();
	reel_profile_exit();
	reel_handle_exit();
	reel_set_extensions(NULL);
	WARN_ON(reel_held() || reel_bookkeeping());
}

module_init(reelcache_init);
module_exit(reelcache_exit);

MODULE_DESCRIPTION("Interval caching and admission control for media files");
MODULE_LICENSE("GPL");
MODULE_VERSION(REELCACHE_RELEASE);
