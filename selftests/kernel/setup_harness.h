/* SPDX-License-Identifier: GPL-2.0 */
/* The one test that every SETUP() goes through. One that works must not without the module. */
#ifndef SELFTESTS_SETUP_HARNESS_H
#define SELFTESTS_SETUP_HARNESS_H

#include "listing.h"
#include "setup.h"
#include "stage_harness.h"

FIXTURE(setup) {
};

FIXTURE_VARIANT(setup) {
	struct setup setup;
};

/* A variant's body: the steps, and then any other members of struct setup by name. */
#define SETUP(...)	.setup = { .steps = __VA_ARGS__ }

/* The test builds the setup, as a failure here would have no teardown. */
FIXTURE_SETUP(setup)
{
}

/* In the parent, so that the servers stop however the test ends. */
FIXTURE_TEARDOWN_PARENT(setup)
{
	EXPECT_EQ(0, setup_run("undo"));
}

TEST_F(setup, follower)
{
	const struct setup *setup = &variant->setup;
	bool is_6_1 = !strcmp(guest_env("REELCACHE_KERNEL"), "6.1");
	bool unseen = setup->unseen || (setup->unseen_on_6_1 && is_6_1);
	const char *problem = setup->unseen_on_6_1 && !is_6_1 ? NULL : setup->problem;
	struct trial t;

	trial_prepare(&t, setup);
	if (!unseen) {
		trial_start(&t);
		EXPECT_TRUE(trial_follow(&t) == FED_BY_DISK);
		EXPECT_EQ(0, setup->proof ? setup_run(setup->proof) : 0);
		trial_stop(&t);
		EXPECT_EQ(0, setup->reset ? setup_run(setup->reset) : 0);
	}

	stage_load("memory 128M");
	stage_ctl("watch %s", setup->watch ?: STAGE_MEDIA " user www-data");
	trial_start(&t);
	/* With the leader topped up, any read from now on is the follower's. */
	stage_force_round();
	EXPECT_TRUE(trial_follow(&t) == (unseen ? FED_BY_DISK : FED_BY_RAM));
	EXPECT_TRUE(!setup->cache || resident_bytes(setup->cache, 0, 0));

	EXPECT_EQ(unseen ? 0 : 2, status_number("admitted"));
	EXPECT_EQ(unseen ? 0 : 2, listed("streams", "{}"))
		reelctl("streams");
	EXPECT_TRUE(setup_doctor_finds(problem ?: setup->doubt, problem ? "problem" : "unchecked"));
	EXPECT_TRUE(!setup->large_folios || trial_keeps_large_folio(&t));
	trial_stop(&t);
}

#endif /* SELFTESTS_SETUP_HARNESS_H */
