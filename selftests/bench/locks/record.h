/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Keeps the longest hold that began at each place that wrap.h reports. Exactly one file of
 * the module includes it. It takes no lock, so any context may call it.
 *
 * /sys/module/reelcache/parameters/lock_times has a line for each place, longest first, as
 * many as fit in a page: "FILE:LINE MICROSECONDS OWN". OWN is the longest once the time in
 * interrupt handlers is taken off. Writing 1 to it starts the figures afresh. Writing 0 stops
 * following interrupts, and until then the module cannot be unloaded.
 */
#ifndef BENCH_LOCKS_RECORD_H
#define BENCH_LOCKS_RECORD_H

#include "wrap.h"

#include <linux/hash.h>
#include <linux/module.h>
#include <linux/sched/clock.h>
#include <linux/sort.h>
#include <linux/tracepoint.h>

#define TIMED_PLACE_BITS	10
#define TIMED_PLACES		BIT(TIMED_PLACE_BITS)

/* Times are in nanoseconds of sched_clock(), which unlike ktime_get() reads no emulated device. */
struct timed_place {
	const char *name;
	u64 longest, longest_own;
};

struct timed_cpu {
	const struct task_struct *holder;
	const char *place;		/* of the outermost hold */
	unsigned int depth;
	u64 began;
	u64 interrupted;		/* since @began */
	unsigned int handlers;		/* that are running */
	u64 handler_began;
};

static struct timed_place timed_places[TIMED_PLACES];
static DEFINE_PER_CPU(struct timed_cpu, timed_cpus);

static struct timed_place *timed_place_of(const char *name)
{
	unsigned int slot = hash_ptr(name, TIMED_PLACE_BITS), i;

	for (i = 0; i < TIMED_PLACES; i++) {
		struct timed_place *place = &timed_places[(slot + i) % TIMED_PLACES];
		const char *found = READ_ONCE(place->name) ?: cmpxchg(&place->name, NULL, name);

		if (!found || found == name)
			return place;
	}
	WARN_ONCE(1, "too many places take a spinlock");
	return timed_places;
}

static void timed_raise(u64 *longest, u64 time)
{
	u64 old = READ_ONCE(*longest);

	while (time > old && !try_cmpxchg(longest, &old, time))
		;
}

void timed_hold_begin(const char *place)
{
	struct timed_cpu *cpu = this_cpu_ptr(&timed_cpus);
	unsigned long flags;

	local_irq_save(flags);
	/* Another holder means that the kernel dropped the lock for us, as __xa_store() may. */
	if (cpu->holder != current)
		cpu->depth = 0;
	if (!cpu->depth++) {
		cpu->holder = current;
		cpu->place = place;
		cpu->interrupted = 0;
		cpu->began = sched_clock();
	}
	local_irq_restore(flags);
}

void timed_hold_end(void)
{
	struct timed_cpu *cpu = this_cpu_ptr(&timed_cpus);
	unsigned long flags;

	local_irq_save(flags);
	if (cpu->holder == current && cpu->depth && !--cpu->depth) {
		u64 time = sched_clock() - cpu->began;
		struct timed_place *place = timed_place_of(cpu->place);

		timed_raise(&place->longest, time);
		timed_raise(&place->longest_own, time - min(time, cpu->interrupted));
	}
	local_irq_restore(flags);
}

/* These two probes ignore their tracepoints' arguments, and so suit them all. */
static void timed_handler_entry(void *data)
{
	if (this_cpu_inc_return(timed_cpus.handlers) == 1)
		this_cpu_write(timed_cpus.handler_began, sched_clock());
}

static void timed_handler_exit(void *data)
{
	struct timed_cpu *cpu = this_cpu_ptr(&timed_cpus);

	if (cpu->handlers == 1)
		cpu->interrupted += sched_clock() - cpu->handler_began;
	/* The probes may have come while this handler ran. */
	if (cpu->handlers)
		this_cpu_dec(timed_cpus.handlers);
}

struct timed_probe {
	const char *suffix;
	void *function;
	bool wanted;
};

static void timed_set_probe(struct tracepoint *point, void *data)
{
	static const char * const handlers[] = {
		"irq_handler", "softirq", "local_timer", "call_function", "call_function_single",
	};
	const struct timed_probe *probe = data;
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(handlers); i++) {
		size_t len = str_has_prefix(point->name, handlers[i]);

		if (!len || strcmp(point->name + len, probe->suffix))
			continue;
		WARN_ON(probe->wanted ? tracepoint_probe_register(point, probe->function, NULL) :
					tracepoint_probe_unregister(point, probe->function, NULL));
	}
}

static void timed_follow_interrupts(bool wanted)
{
	struct timed_probe entry = { "_entry", timed_handler_entry, wanted };
	struct timed_probe exit = { "_exit", timed_handler_exit, wanted };

	/* An entry whose exit went unseen would never end. */
	for_each_kernel_tracepoint(timed_set_probe, wanted ? &exit : &entry);
	tracepoint_synchronize_unregister();
	for_each_kernel_tracepoint(timed_set_probe, wanted ? &entry : &exit);
	tracepoint_synchronize_unregister();
	if (wanted)
		__module_get(THIS_MODULE);
	else
		module_put(THIS_MODULE);
}

/* The kernel serialises this and timed_show(). */
static int timed_restart(const char *text, const struct kernel_param *param)
{
	static bool following;
	unsigned int i;
	bool wanted;

	if (kstrtobool(text, &wanted))
		return -EINVAL;
	if (wanted != following)
		timed_follow_interrupts(wanted);
	following = wanted;
	for (i = 0; i < TIMED_PLACES; i++) {
		WRITE_ONCE(timed_places[i].longest, 0);
		WRITE_ONCE(timed_places[i].longest_own, 0);
	}
	return 0;
}

static int timed_compare(const void *first, const void *second)
{
	const struct timed_place *a = first, *b = second;

	return (a->longest < b->longest) - (a->longest > b->longest);
}

static int timed_show(char *page, const struct kernel_param *param)
{
	static struct timed_place sorted[TIMED_PLACES];
	int len = 0, i;

	memcpy(sorted, timed_places, sizeof(sorted));
	sort(sorted, TIMED_PLACES, sizeof(*sorted), timed_compare, NULL);
	for (i = 0; i < TIMED_PLACES && sorted[i].name && sorted[i].longest; i++) {
		char line[96];
		int size = scnprintf(line, sizeof(line), "%s %llu %llu\n",
				     kbasename(sorted[i].name), sorted[i].longest / NSEC_PER_USEC,
				     sorted[i].longest_own / NSEC_PER_USEC);

		if (len + size >= PAGE_SIZE)
			break;
		len += sysfs_emit_at(page, len, "%s", line);
	}
	return len;
}

static const struct kernel_param_ops timed_ops = { .set = timed_restart, .get = timed_show };
module_param_cb(lock_times, &timed_ops, NULL, 0600);

#endif /* BENCH_LOCKS_RECORD_H */
