/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The one test that every SETUP() goes through. Where the module should feed the
 * follower from RAM, the test first shows that the disk feeds it without the module.
 */
#ifndef SELFTESTS_SETUP_HARNESS_H
#define SELFTESTS_SETUP_HARNESS_H

#include "harness.h"
#include "json_match.h"
#include "setup.h"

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
	struct playback p;

	playback_prepare(&p, setup);
	if (!unseen) {
		playback_start(&p);
		EXPECT_TRUE(playback_follow(&p) == FED_BY_DISK);
		EXPECT_EQ(0, setup->proof ? setup_run(setup->proof) : 0);
		playback_stop(&p);
		EXPECT_EQ(0, setup->reset ? setup_run(setup->reset) : 0);
	}

	fixture_load("memory 128M");
	fixture_ctl("watch %s", setup->watch ?: FIXTURE_MEDIA " user www-data");
	playback_start(&p);
	/* With the leader topped up, any read from now on is the follower's. */
	fixture_force_round();
	EXPECT_TRUE(playback_follow(&p) == (unseen ? FED_BY_DISK : FED_BY_RAM));
	EXPECT_TRUE(!setup->cache || resident_bytes(setup->cache, 0, 0));

	EXPECT_EQ(unseen ? 0 : 2, status_number("admitted"));
	EXPECT_EQ(unseen ? 0 : 2, listed("streams", "{}"))
		reelctl("streams");
	EXPECT_TRUE(setup_doctor_finds(problem ?: setup->doubt, problem ? "problem" : "unchecked"));
	EXPECT_TRUE(!setup->large_folios || playback_keeps_large_folio(&p));
	playback_stop(&p);
}

#endif /* SELFTESTS_SETUP_HARNESS_H */
