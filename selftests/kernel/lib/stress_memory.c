// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <sys/mman.h>

#include "faults.h"
#include "stress.h"

/* MemAvailable between squeezes, kept low so that a squeeze is quick, and during one. */
#define MEMORY_USUAL	(128 * MIB)
#define MEMORY_SQUEEZED	(24 * MIB)

/* Takes memory until MemAvailable is down to @left. Unmap MemTotal to give it back. */
static void *take_memory(int64_t left)
{
	char *memory = mmap(NULL, meminfo("MemTotal"), PROT_WRITE,
			    MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);

	if (memory == MAP_FAILED)
		err(1, "mmap");
	for (char *next = memory; !stress.stopping && meminfo("MemAvailable") > left;
	     next += 4 * MIB)
		if (madvise(next, 4 * MIB, MADV_POPULATE_WRITE))
			err(1, "taking memory");
	return memory;
}

void stress_take_ballast(void)
{
	take_memory(MEMORY_USUAL);
}

void stress_squeeze(struct actor *actor)
{
	void *memory = take_memory(MEMORY_SQUEEZED);

	stress.counters[PRESSURE] += !stress.stopping;
	sleep_ms(rng_between(&actor->rng, 0, 1000));
	munmap(memory, meminfo("MemTotal"));
}

void stress_drop(struct actor *actor)
{
	drop_caches();
	/* Dentries and inodes too. */
	if (rng_one_in(&actor->rng, 2))
		write_text("/proc/sys/vm/drop_caches", "2");
	stress.counters[DROP_CACHES]++;
}

void stress_set_faults(unsigned int slab_percent, unsigned int page_percent)
{
	if (stress.has_faults) {
		faults_set(FAULTS_SLAB, slab_percent);
		faults_set(FAULTS_PAGE, page_percent);
	}
}

void stress_vary_faults(struct actor *actor)
{
	static const unsigned int percents[] = { 0, 1, 3, 10, 30 };

	stress_set_faults(rng_pick(&actor->rng, percents), rng_pick(&actor->rng, percents));
}
