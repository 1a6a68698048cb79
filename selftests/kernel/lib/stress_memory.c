// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include "faults.h"
#include "helper.h"
#include "stress.h"

/* What a squeeze takes of the idle memory. The rest is for the test and the kernel. */
#define SQUEEZE_PERCENT		75
/* The holds fill the RAM only if they have at least so much of it. */
#define FULL_PERCENT		60
/* Time for every other actor to have had a turn, before a fill keeps some waiting. */
#define FIRST_PAUSE_MS		8000
#define SQUEEZE_PAUSE_MS	6000
#define FILL_MS			20000
/* If the holds have not grown for so long. */
#define ASK_AGAIN_MS		2000
/* Less than any title. */
#define UNEVICTABLE_SLACK	(256 * KIB)

static struct helper hog;
/* Held while the hog has memory. */
static pthread_mutex_t squeezing = PTHREAD_MUTEX_INITIALIZER;
/* Measured with the module unloaded, so that it does not matter how holds are counted. */
static _Atomic int64_t idle;
/* At the start. */
static int64_t mlocked, unevictable, oom_kills;

/* Gives back what it has, and takes @bytes as fast as it can, whatever is available. */
static void take_memory(int64_t bytes)
{
	static int64_t taken;
	static void *memory;

	if (taken && munmap(memory, taken))
		err(1, "munmap");
	taken = bytes;
	if (!bytes)
		return;
	memory = mmap(NULL, bytes, PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	if (memory == MAP_FAILED || madvise(memory, bytes, MADV_POPULATE_WRITE))
		err(1, "taking %lld MiB", bytes / MIB);
}

static void check_oom_kills(void)
{
	int64_t kills = vmstat("oom_kill") - oom_kills;

	if (kills)
		errx(1, "%ld processes were killed for want of memory", kills);
}

void stress_memory_start(void)
{
	oom_kills = vmstat("oom_kill");
	helper_start(&hog, "hog", take_memory);
	/* As one of many threads on busy processors, it would be too slow to surprise anyone. */
	if (setpriority(PRIO_PROCESS, hog.pid, PRIO_MIN))
		err(1, "setpriority");
}

void stress_memory_measure(void)
{
	idle = meminfo("MemAvailable");
	mlocked = meminfo("Mlocked");
	unevictable = meminfo("Unevictable");
	printf("# %lld of %lld MiB are idle, and a squeeze takes %lld\n", idle / MIB,
	       meminfo("MemTotal") / MIB, idle * SQUEEZE_PERCENT / 100 / MIB);
}

/* A count that has gone down is as wrong as one that has gone up. */
static bool is_unlocked(void)
{
	return llabs(meminfo("Mlocked") - mlocked) <= UNEVICTABLE_SLACK &&
	       llabs(meminfo("Unevictable") - unevictable) <= UNEVICTABLE_SLACK;
}

void stress_memory_unloaded(void)
{
	if (!wait_until(is_unlocked(), 10000))
		errx(1, "without the module, Mlocked is off by %lld KiB and Unevictable by %lld",
		     (meminfo("Mlocked") - mlocked) / KIB,
		     (meminfo("Unevictable") - unevictable) / KIB);

	/* The debug kernel's own records grow for as long as the test runs. */
	if (!pthread_mutex_trylock(&squeezing)) {
		idle = meminfo("MemAvailable");
		pthread_mutex_unlock(&squeezing);
	}
}

void stress_memory_stop(void)
{
	check_oom_kills();
	helper_stop(&hog);
}

static void squeeze(struct actor *actor)
{
	pthread_mutex_lock(&squeezing);
	helper_ask(&hog, idle * SQUEEZE_PERCENT / 100);
	stress.counters[PRESSURE]++;
	stress_pause(rng_between(&actor->rng, 0, 1000));
	helper_ask(&hog, 0);
	pthread_mutex_unlock(&squeezing);
	check_oom_kills();
}

static void squeeze_later(struct actor *actor)
{
	stress_pause(rng_between(&actor->rng, 0, scaled_ms(SQUEEZE_PAUSE_MS)));
	if (!stress.stopping)
		squeeze(actor);
}

/* Returns false if the holds do not come to fill the RAM. */
static bool fill(struct actor *actor)
{
	int64_t give_up = now_ms() + scaled_ms(FILL_MS), ask = 0, most = 0;

	for (; !stress.stopping && now_ms() < give_up; stress_pause(250)) {
		union rawnl_message status;
		int64_t held, limit;

		if (now_ms() >= ask) {
			stress_set_faults(0, 0);
			stress_ask_to_fill(actor);
			most = -1;
		}
		if (rawnl_status(&actor->nl, &status))
			continue;
		held = rawnl_number(&status.header, REELCACHE_A_HELD);
		limit = rawnl_number(&status.header, REELCACHE_A_MEMORY_LIMIT);
		if (held >= limit - limit / 8 && held >= idle * FULL_PERCENT / 100)
			return true;
		if (held > most) {
			most = held;
			ask = now_ms() + scaled_ms(ASK_AGAIN_MS);
		}
	}
	return false;
}

/* Lets the holds fill the RAM, and takes it from them. */
static void squeeze_when_full(struct actor *actor)
{
	/* At times, the squeeze races the unloading or unmounting that has had to wait. */
	bool keep_auto = actor->turn % 4 != 3;

	stress.phase = STRESS_FILLING;
	if (fill(actor)) {
		stress.counters[FILL]++;
		/* The viewers come back to a full RAM. */
		stress.phase = STRESS_AUTO;
		stress_pause(rng_between(&actor->rng, 0, scaled_ms(3000)));
		stress.phase = keep_auto ? STRESS_AUTO : STRESS_FREE;
		squeeze(actor);
		stress.counters[PRESSURE_WHEN_FULL] += keep_auto;
		/* The holds grow back among them, and may be squeezed on the way. */
		if (actor->turn % 4 == 1)
			squeeze_later(actor);
	}
	stress.phase = STRESS_FREE;
}

/* Half of the time the other actors do as they like, and the squeezes find whatever is held. */
void stress_squeeze(struct actor *actor)
{
	int64_t start, end;

	if (!actor->turn)
		stress_pause(FIRST_PAUSE_MS);
	start = now_ms();
	squeeze_when_full(actor);
	for (end = 2 * now_ms() - start; now_ms() < end && !stress.stopping;)
		squeeze_later(actor);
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

	if (stress.phase == STRESS_FILLING)
		return;
	stress_set_faults(rng_pick(&actor->rng, percents), rng_pick(&actor->rng, percents));
}
