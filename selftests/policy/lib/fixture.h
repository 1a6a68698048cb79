/* SPDX-License-Identifier: GPL-2.0 */
/* Gives each test a world, and checks its invariants at the end. One thread, so no lock. */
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

#define EXPECT_REFUSAL(why, how) do {							\
	EXPECT_EQ(REELCACHE_EVENT_REFUSED, (int)w->last_event.type);			\
	EXPECT_EQ(REELCACHE_CAUSE_##why, (int)w->last_event.cause);			\
	EXPECT_EQ(REELCACHE_OUTCOME_##how, (int)w->last_event.outcome);			\
} while (0)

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

#define PERCENT		(REELCACHE_RATIO_ONE / 100)
/* Long enough for any pins to fill. */
#define FILL_MS		4000

#define EXPECT_HELD(bytes, title)	EXPECT_EQ((u64)(bytes), world_held(&w->titles[title]))

/* Loads the popularity of the first titles, and lets the pins fill. */
#define LOAD(...) do {								\
	const u64 weights[] = { __VA_ARGS__ };					\
										\
	library_load(w, weights, sizeof(weights) / sizeof(*weights));		\
	world_run(w, FILL_MS);							\
} while (0)

/* One viewer plays the start of a title, and leaves. */
static inline void watch_for(struct world *w, unsigned int title, unsigned int seconds)
{
	struct viewer *v = viewer_start(w, title);

	world_run(w, seconds * 1000);
	viewer_close(w, v);
	v->chunk = 0;
	/* Let its reservation lapse, so that the next viewer is not mistaken for it. */
	world_run(w, 11000);
}

/* Until trails have expired and the disks sleep. */
static inline void fall_idle(struct world *w)
{
	world_run(w, 600 * 1000);
}

#endif /* SELFTESTS_FIXTURE_H */
