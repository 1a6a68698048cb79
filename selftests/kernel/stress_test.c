// SPDX-License-Identifier: GPL-2.0
/*
 * Viewers race every change to their files, to the module and to the machine,
 * on ext4, XFS and Btrfs, for STRESS_SECONDS. SEED fixes each thread's choices,
 * though not their timing.
 */
#include "faults.h"
#include "kselftest_harness.h"
#include "large_title.h"
#include "random_ops.h"
#include "stress.h"

/* On a busy machine the run goes on this much longer, until all has been done once. */
#define OVERTIME_MS	120000
/* While the RAM fills, an actor has one chance in so many, twice a second, to take its turn. */
#define FILLING_ODDS	60

struct role {
	void (*act)(struct actor *actor);
	unsigned int actors;
	unsigned int pause_ms;		/* at most, before each turn */
};

static const struct role roles[] = {
	{ stress_view, 9, 100 },
	{ stress_view_large, 1, 1000 },
	{ stress_view_segments, 3, 100 },
	{ stress_change_segments, 1, 800 },
	{ stress_edit, 2, 500 },
	{ stress_bypass, 1, 800 },
	{ stress_rearrange, 1, 500 },
	{ stress_administer, 2, 500 },
	{ stress_load_table, 1, 2000 },
	{ stress_inspect, 1, 100 },
	{ stress_monitor, 1, 200 },
	{ stress_reload, 1, 8000 },
	{ stress_remount, 1, 6000 },
	{ stress_squeeze, 1, 1000 },
	{ stress_view_in_cgroup, 1, 500 },
	{ stress_limit_cgroup, 1, 8000 },
	{ stress_drop, 1, 3000 },
	{ stress_vary_faults, 1, 1000 },
};

static void *act(void *arg)
{
	struct actor *actor = arg;

	for (;; actor->turn++) {
		stress_pause(rng_between(&actor->rng, 0, actor->role->pause_ms));
		while (stress.phase == STRESS_FILLING && !stress.stopping &&
		       !rng_one_in(&actor->rng, FILLING_ODDS))
			stress_pause(500);
		if (stress.stopping)
			return NULL;
		actor->role->act(actor);
	}
}

static bool all_done(void)
{
	for (int counter = 0; counter < NR_COUNTERS; counter++)
		if (!stress.counters[counter])
			return false;
	return !stress.has_faults || faults_injected(FAULTS_PAGE);
}

static void race(unsigned int seconds)
{
	struct actor actors[48] = {};
	unsigned int count = 0;

	for (const struct role *role = roles; role < roles + ARRAY_SIZE(roles); role++) {
		for (unsigned int i = 0; i < role->actors; i++, count++) {
			actors[count].role = role;
			actors[count].rng = rng_from_seed(count + 1);
			rawnl_open(&actors[count].nl);
		}
	}
	for (unsigned int i = 0; i < count; i++)
		if (pthread_create(&actors[i].thread, NULL, act, &actors[i]))
			errx(1, "cannot start a thread");

	sleep_ms(seconds * 1000LL);
	wait_until(all_done(), OVERTIME_MS);
	stress.stopping = true;
	while (count--) {
		pthread_join(actors[count].thread, NULL);
		rawnl_close(&actors[count].nl);
	}
	stress_set_faults(0, 0);
}

FIXTURE(stress)
{
};

FIXTURE_SETUP(stress)
{
	guest_reset();
	stress.has_faults = faults_prepare();
	ASSERT_TRUE(stress.has_faults || !guest_is_debug());
	stress_memory_start();
	stress_cgroup_start();
	library_init(&stress.libraries[0], &library_ext4, DISK, stress_roots[0]);
	library_init(&stress.libraries[1], &library_xfs, SCRATCH_DISK, stress_roots[1]);
	library_init(&stress.libraries[2], &library_btrfs, DISK2, stress_roots[2]);
}

FIXTURE_TEARDOWN(stress)
{
	stress_set_faults(0, 0);
}

/* The guest's time limit is the only one. */
TEST_F_TIMEOUT(stress, everything_at_once, 0)
{
	struct rng rng = rng_from_seed(0);
	int64_t slab_faults = 0;
	struct rawnl nl;

	printf("# SEED=%s\n", rng_seed());
	for_each_library(library) {
		library_fill(library, &rng);
		large_title_create(library->root);
	}
	sync();
	stress_memory_measure();
	ASSERT_EQ(0, module_load());
	for_each_library(library)
		ASSERT_EQ(0, reelctl("watch %s/films", library->root));
	stress_find_family();
	rawnl_open(&nl);
	if (stress.has_faults) {
		stress_set_faults(100, 0);
		ASSERT_FALSE(stress_is_followed(&nl, &rng));
		slab_faults = faults_injected(FAULTS_SLAB);
	}
	ASSERT_TRUE(stress_is_followed(&nl, &rng));
	live_segments_fill(&stress.live, &stress.libraries[0], &rng);
	make_title(RANDOM_TABLE_POSTER, 1, 100 * KIB);

	race(number_from_env("STRESS_SECONDS", 20));

	for (int counter = 0; counter < NR_COUNTERS; counter++) {
		printf("# %-16s %ld\n", stress_counter_names[counter], stress.counters[counter]);
		EXPECT_TRUE(stress.counters[counter] > 0);
	}
	printf("# %lld MiB checked, %ld viewers refused\n", stress.bytes_checked / MIB,
	       stress.refusals);
	if (stress.has_faults) {
		printf("# %ld slab and %ld page allocations failed\n",
		       faults_injected(FAULTS_SLAB), faults_injected(FAULTS_PAGE));
		EXPECT_GT(faults_injected(FAULTS_SLAB), slab_faults);
		EXPECT_GT(faults_injected(FAULTS_PAGE), 0);
	}

	/* With the watches still in place, memory and disk space come back. */
	nl.family = stress.family;
	ASSERT_EQ(0, unlink(RANDOM_TABLE_POSTER));
	live_segments_empty(&stress.live);
	for_each_library(library) {
		library_empty(library);
		large_title_remove(library->root);
	}
	EXPECT_TRUE(wait_until(!rawnl_gauge(&nl, REELCACHE_A_HELD), 10000));
	for_each_library(library) {
		EXPECT_TRUE(wait_until(library_is_empty(library), 10000))
			TH_LOG("%s lacks %ld bytes", library->fs->type,
			       library->space - free_space(library->root));
	}
	ASSERT_EQ(0, module_unload());
	stress_memory_unloaded();
	stress_memory_stop();
	stress_cgroup_stop();
}

TEST_HARNESS_MAIN
