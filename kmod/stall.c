// SPDX-License-Identifier: GPL-2.0
#include <linux/module.h>
#include <linux/namei.h>

#include "stall.h"

#define STALL_SECONDS	2
/* During a stall, so that the module can be unloaded as soon as it is over. */
#define STALLED_PERIOD	(HZ / 20)

unsigned int reel_phase;
DEFINE_PER_CPU(long, reel_in_hooks[2]);

/* Only the work item uses these. */
static unsigned int late_checks;
static bool in_use;

static void check(struct work_struct *work);
static DECLARE_DELAYED_WORK(check_work, check);

/* While no task enters in @phase, the counts only fall, and their sum is never too low. */
long reel_tasks_in_hooks(unsigned int phase)
{
	long sum = 0;
	int cpu;

	for_each_possible_cpu(cpu)
		sum += READ_ONCE(per_cpu(reel_in_hooks[phase], cpu));
	return sum;
}

/*
 * kern_path() for a request. Unloading would wait for the request with generic netlink's
 * lock queued for writing, and so stop every other request on the machine.
 */
int reel_kern_path(const char *name, unsigned int flags, struct path *path)
{
	int err;

	if (!try_module_get(THIS_MODULE))
		return -ENOENT;
	err = kern_path(name, flags, path);
	module_put(THIS_MODULE);
	return err;
}

/* A disk that is still waited for in @phase, or 0. */
static dev_t late_disk(unsigned int phase)
{
	struct reel_disk *disk;
	unsigned int slot;
	dev_t dev = 0;

	spin_lock(&reel_lock);
	for (slot = 0; !dev && (disk = reel_disk_slot(slot)); slot++)
		if (atomic_read(&disk->waits[phase]))
			dev = disk->dev;
	spin_unlock(&reel_lock);
	return dev;
}

static void explain(dev_t dev)
{
	static DEFINE_RATELIMIT_STATE(limit, 60 * HZ, 5);

	if (!__ratelimit(&limit))
		return;
	if (dev)
		pr_notice(KBUILD_MODNAME ": cannot be unloaded until disk %u:%u answers\n",
			  MAJOR(dev), MINOR(dev));
	else
		pr_notice(KBUILD_MODNAME ": cannot be unloaded until a reader's disk answers\n");
}

static void check(struct work_struct *work)
{
	unsigned int old = !reel_phase;
	dev_t dev = late_disk(old);

	if (!dev && !reel_tasks_in_hooks(old)) {
		WRITE_ONCE(reel_phase, old);
		late_checks = 0;
		if (in_use)
			module_put(THIS_MODULE);
		in_use = false;
	} else if (++late_checks == STALL_SECONDS) {
		/* If unloading has begun, this fails, and the message says why it waits. */
		in_use = try_module_get(THIS_MODULE);
		explain(dev);
	}
	queue_delayed_work(reel_wq, &check_work, in_use ? STALLED_PERIOD : HZ);
}

void __init reel_stall_init(void)
{
	queue_delayed_work(reel_wq, &check_work, HZ);
}

void reel_stall_exit(void)
{
	cancel_delayed_work_sync(&check_work);
}
