/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Whether the kernel's memory grows as some work is repeated.
 *
 * Totals are too noisy to show a small object that is lost each time, so each slab
 * cache is counted apart, in objects. Caches and pools also grow once as they warm
 * up, and wander by a few. A leak is what grows through every span of repeats.
 *
 * For one thread. Any failure exits.
 */
#ifndef SELFTESTS_LEAKS_H
#define SELFTESTS_LEAKS_H

/*
 * Has @repeat do the work @times, in two spans, after a few to warm up. While anything
 * has grown by half a unit a repeat in every span so far, it adds a span, up to a limit.
 * @repeat must leave the guest idle, and in the same state each time.
 *
 * Returns how many counts grew to the end, and prints them.
 */
int count_leaks(void (*repeat)(void *arg, int times), void *arg, int times);

#endif /* SELFTESTS_LEAKS_H */
