/* SPDX-License-Identifier: GPL-2.0 */
/* A world for each test, whose invariants are checked when the test ends. */
#ifndef SELFTESTS_FIXTURE_H
#define SELFTESTS_FIXTURE_H

#include "kselftest_harness.h"
#include "world.h"

#define BEST_EFFORT	REELCACHE_STATE_BEST_EFFORT
#define BYDISK		REELCACHE_STATE_BYDISK
#define PREPARE		REELCACHE_STATE_PREPARE
#define BYCACHE		REELCACHE_STATE_BYCACHE
#define ENDED		REELCACHE_STATE_ENDED

#define EXPECT_STATE(state, viewer)	EXPECT_EQ(state, (int)viewer_state(viewer))

/* Defines a test whose body has @w, with a budget and a number of disk shares. */
#define WORLD_TEST(name, memory, shares)						\
	static void name##_body(struct __test_metadata *_metadata, struct world *w);	\
	TEST(name)									\
	{										\
		struct world *w = world_create(memory, shares);				\
		const char *fault;							\
											\
		name##_body(_metadata, w);						\
		fault = world_check(w);							\
		EXPECT_STREQ("", fault ?: "");						\
		world_destroy(w);							\
	}										\
	static void name##_body(struct __test_metadata *_metadata, struct world *w)

struct pair {
	struct viewer *leader, *follower;
};

/* Two viewers of a title, @seconds apart; a second is half a MiB. */
static inline struct pair start_pair(struct world *w, unsigned int title, unsigned int seconds)
{
	struct pair pair;

	pair.leader = viewer_start(w, title);
	world_run(w, seconds * 1000);
	pair.follower = viewer_start(w, title);
	return pair;
}

/* The same, run until the follower has reached what was kept for it. */
static inline struct pair settled_pair(struct world *w, unsigned int title, unsigned int seconds)
{
	struct pair pair = start_pair(w, title, seconds);

	world_run(w, seconds * 1000 + 2000);
	return pair;
}

#endif /* SELFTESTS_FIXTURE_H */
