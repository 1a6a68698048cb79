// SPDX-License-Identifier: GPL-2.0
/* The four retention policies, learning, and series. */
#include "lib/fixture.h"

#define PERIOD		(1000 * RC_SECOND)
/* The world's opening, and a pyramid's. */
#define OPENING		(4 * MIB)
#define BASE		(63 * BLOCK)

static void retain(struct world *w, enum reelcache_retention retention, u64 bytes)
{
	CONFIGURE(w, retention, retention);
	CONFIGURE(w, period, PERIOD);
	CONFIGURE(w, pin_share, bytes * REELCACHE_RATIO_ONE / w->policy.config.memory);
}

/* The disk is in use just then, so that the pins follow. */
static void end_period(struct world *w)
{
	world_run(w, (w->policy.catalog.period_end - w->now) / MS + 1000);
	rc_mark_all_awake(&w->policy, w->now);
	world_run(w, FILL_MS);
}

static u64 quota(struct world *w, unsigned int title)
{
	struct rc_item *item = library_item(w, &w->titles[title]);

	return item ? item->quota.prefix : 0;
}

static void request(struct world *w, unsigned int title, unsigned int times)
{
	while (times--)
		watch_for(w, title, 3);
}

/* Requests each of the first three titles so many times, and waits until only pins are held. */
static void request_three(struct world *w, unsigned int first, unsigned int second,
			  unsigned int third)
{
	request(w, 0, first);
	request(w, 1, second);
	request(w, 2, third);
	fall_idle(w);
}

WORLD_TEST(prefix_shares_in_proportion, 100 * MIB, 8)
{
	retain(w, REELCACHE_RETENTION_PREFIX, 32 * MIB);
	LOAD(10, 60, 30);
	/* 32 * 60/100, then 13 * 30/40, then the rest. */
	EXPECT_HELD(19 * MIB, 1);
	EXPECT_HELD(9 * MIB, 2);
	EXPECT_HELD(4 * MIB, 0);
}

WORLD_TEST(prefix_passes_on_what_a_short_title_leaves, 100 * MIB, 8)
{
	retain(w, REELCACHE_RETENTION_PREFIX, 50 * MIB);
	w->titles[0].size = 10 * MIB;
	LOAD(1000, 5, 2, 1);
	EXPECT_HELD(10 * MIB, 0);
	EXPECT_HELD(25 * MIB, 1);
	EXPECT_HELD(10 * MIB, 2);
	EXPECT_HELD(5 * MIB, 3);
}

WORLD_TEST(prefix_gives_a_long_tail_nothing, 100 * MIB, 8)
{
	retain(w, REELCACHE_RETENTION_PREFIX, 8 * MIB);
	LOAD(30, 10, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 3);
	EXPECT_HELD(6 * MIB, 0);
	EXPECT_HELD(2 * MIB, 1);
	EXPECT_HELD(0, 19);
}

WORLD_TEST(prefix_learns_from_bytes_played, 100 * MIB, 8)
{
	retain(w, REELCACHE_RETENTION_PREFIX, 20 * MIB);
	watch_for(w, 0, 62);
	request(w, 1, 6);
	EXPECT_EQ(0U, w->policy.pins.bytes);
	end_period(w);
	/* 62 s against 18, and a first read each. */
	EXPECT_HELD(15 * MIB, 0);
	EXPECT_HELD(5 * MIB, 1);
}

WORLD_TEST(learning_carries_on_from_a_table, 100 * MIB, 8)
{
	struct rc_item *item;

	retain(w, REELCACHE_RETENTION_PREFIX, 20 * MIB);
	LOAD(1);
	item = library_item(w, &w->titles[0]);
	end_period(w);
	EXPECT_EQ(100 * MIB, item->popularity);

	watch_for(w, 1, 125);
	end_period(w);
	EXPECT_EQ(100 * MIB * 7 / 8, item->popularity);
	EXPECT_EQ(TITLE_SIZE / 8, library_item(w, &w->titles[1])->popularity);
	EXPECT_HELD(2 * MIB, 1);
	/* Its tail stays while memory is idle. */
	EXPECT_EQ(18 * MIB, quota(w, 0));
	EXPECT_HELD(20 * MIB, 0);
}

WORLD_TEST(learning_can_be_turned_off, 100 * MIB, 8)
{
	retain(w, REELCACHE_RETENTION_PREFIX, 20 * MIB);
	CONFIGURE(w, learning, false);
	LOAD(1, 1);
	watch_for(w, 1, 125);
	watch_for(w, 2, 125);
	end_period(w);
	EXPECT_HELD(10 * MIB, 1);
	EXPECT_HELD(0, 2);
}

WORLD_TEST(a_download_teaches_nothing, 100 * MIB, 8)
{
	retain(w, REELCACHE_RETENTION_PREFIX, 20 * MIB);
	viewer_start(w, 0)->chunk = 4 * MIB;
	end_period(w);
	EXPECT_EQ(0U, w->policy.pins.bytes);
}

WORLD_TEST(window_changes_only_at_its_end_and_favours_a_rise, 100 * MIB, 8)
{
	retain(w, REELCACHE_RETENTION_WINDOW, OPENING);
	request(w, 0, 20);
	request(w, 1, 1);
	end_period(w);
	EXPECT_EQ(22000U, library_item(w, &w->titles[0])->score);

	request(w, 0, 5);
	request(w, 1, 5);
	EXPECT_EQ(OPENING, quota(w, 0));
	EXPECT_EQ(0U, quota(w, 1));
	end_period(w);
	/* 5 + 0.1 * -15 + 0.9 * 2, against 5 + 0.1 * 4 + 0.9 * 0.1. */
	fall_idle(w);
	EXPECT_EQ(5300U, library_item(w, &w->titles[0])->score);
	EXPECT_EQ(5490U, library_item(w, &w->titles[1])->score);
	EXPECT_HELD(0, 0);
	EXPECT_HELD(OPENING, 1);
}

WORLD_TEST(pyramid_keeps_a_tail_from_the_second_request, 200 * MIB, 8)
{
	retain(w, REELCACHE_RETENTION_PYRAMID, 80 * MIB);
	watch_for(w, 0, 20);
	fall_idle(w);
	EXPECT_HELD(BASE, 0);
	watch_for(w, 0, 20);
	fall_idle(w);
	/* Both reached the eighth segment, which ends at block 255. */
	EXPECT_HELD(255 * BLOCK, 0);
}

WORLD_TEST(pyramid_gives_a_tenth_to_the_most_requested_openings, 200 * MIB, 8)
{
	retain(w, REELCACHE_RETENTION_PYRAMID, 80 * MIB);
	request_three(w, 3, 1, 2);
	EXPECT_HELD(BASE, 0);
	EXPECT_HELD(0, 1);
	EXPECT_HELD(BASE, 2);
}

WORLD_TEST(pyramid_displaces_only_what_is_idle_and_worth_less, 200 * MIB, 8)
{
	static const struct rc_profile even = { .mean = RATE, .peak = RATE };
	struct viewer *v;

	w->titles[0].profile = &even;
	retain(w, REELCACHE_RETENTION_PYRAMID, 80 * MIB);
	for (unsigned int i = 0; i < 4; i++)
		watch_for(w, i / 2, 70);
	EXPECT_EQ(TITLE_SIZE, quota(w, 0));
	EXPECT_EQ(255 * BLOCK, quota(w, 1));

	v = viewer_start(w, 0);
	v->chunk = BLOCK;
	watch_for(w, 1, 70);
	watch_for(w, 1, 70);
	EXPECT_EQ(TITLE_SIZE, quota(w, 0));
	viewer_close(w, v);
	world_run(w, 20000);
	request(w, 1, 1);
	EXPECT_EQ(TITLE_SIZE, quota(w, 1));
	EXPECT_EQ(255 * BLOCK, quota(w, 0));
}

WORLD_TEST(lrumin_evicts_the_oldest_of_about_the_size, 128 * MIB, 8)
{
	static const u64 sizes[] = { BLOCK, MIB, 2 * MIB, BLOCK, MIB, 2 * BLOCK };

	/* General files have 4 MiB of that. */
	retain(w, REELCACHE_RETENTION_LRUMIN, 16 * MIB);
	world_serve(w);
	for (unsigned int i = 0; i < 6; i++) {
		library_name(&w->titles[i], "/media/poster.jpg", NULL);
		w->titles[i].size = sizes[i];
		if (i == 4)
			library_request(w, &w->titles[1]);
		library_request(w, &w->titles[i]);
		world_run(w, FILL_MS);
	}
	for (unsigned int i = 0; i < 6; i++)
		EXPECT_HELD(i == 2 ? 0 : sizes[i], i);
}

WORLD_TEST(lrumin_pins_on_the_first_request, 100 * MIB, 8)
{
	retain(w, REELCACHE_RETENTION_LRUMIN, 2 * OPENING);
	request_three(w, 5, 1, 1);
	EXPECT_HELD(0, 0);
	EXPECT_HELD(OPENING, 1);
	EXPECT_HELD(OPENING, 2);
}

WORLD_TEST(every_policy_starts_from_a_table, 100 * MIB, 8)
{
	LOAD(1, 9, 1, 1);
	for (int retention = 0; retention <= REELCACHE_RETENTION_LRUMIN; retention++) {
		retain(w, retention, 4 * MIB);
		world_run(w, FILL_MS);
		EXPECT_HELD(retention == REELCACHE_RETENTION_PYRAMID ? BASE : 4 * MIB, 1);
		EXPECT_HELD(0, 0);
	}
}

WORLD_TEST(a_new_episode_starts_as_the_earlier_ones_did, 100 * MIB, 8)
{
	retain(w, REELCACHE_RETENTION_PREFIX, 25 * MIB);
	library_name(&w->titles[0], "/tv/Show/Season 1/S01E01.mkv", NULL);
	library_name(&w->titles[1], "/tv/Show/Season 1/S01E02.mkv", NULL);
	library_name(&w->titles[3], "/tv/Show/Season 2/show.2x01.mkv", NULL);
	library_name(&w->titles[4], "/tv/Other/Season 1/S01E01.mkv", NULL);
	LOAD(10, 30, 40);
	library_arrive(w, &w->titles[3]);
	library_arrive(w, &w->titles[4]);
	world_run(w, FILL_MS);
	EXPECT_HELD(5 * MIB, 3);
	EXPECT_HELD(0, 4);
}

WORLD_TEST(a_table_may_name_the_series, 100 * MIB, 8)
{
	retain(w, REELCACHE_RETENTION_PREFIX, 24 * MIB);
	library_name(&w->titles[0], "/tv/a/pilot.mkv", "The Show");
	library_name(&w->titles[1], "/tv/b/listed.mkv", "the show");
	library_name(&w->titles[2], "/tv/a/unlisted.mkv", NULL);
	library_name(&w->titles[3], "/new/The.Show.S01E04.mkv", NULL);
	LOAD(7, 0);
	library_arrive(w, &w->titles[2]);
	library_arrive(w, &w->titles[3]);
	world_run(w, FILL_MS);
	for (unsigned int i = 0; i < 4; i++)
		EXPECT_EQ(6 * MIB, quota(w, i));
}

static u64 series_of(const char *path)
{
	struct rc_row row;

	rc_row_init(&row, path, NULL);
	return row.series;
}

TEST(the_usual_names_tell_the_series)
{
	static const char * const episodes[] = {
		"/tv/My Show/Season 1/S01E03.mkv", "/tv/My Show/season_02/03 - Title.mkv",
		"/tv/My Show/S03/x.mkv", "/tv/My Show/Specials/x.mkv", "/tv/My Show/1x03.avi",
		"/tv/My.Show.s01e03.720p.mkv", "/tv/my show - 12x103 - Title.mkv",
		"/My_Show_S2024.E01.mp4",
	};
	static const char * const others[] = {
		"/films/Film 1920x1080.mkv", "/films/Seasons/Film.mkv", "/films/Mars1e3.mkv",
		"/films/4x4.mkv", "/S01E01.mkv", "/", "",
	};

	ASSERT_NE(0U, series_of(episodes[0]));
	for (size_t i = 0; i < sizeof(episodes) / sizeof(*episodes); i++) {
		EXPECT_EQ(series_of(episodes[0]), series_of(episodes[i]))
			TH_LOG("%s", episodes[i]);
	}
	for (size_t i = 0; i < sizeof(others) / sizeof(*others); i++) {
		EXPECT_EQ(0U, series_of(others[i]))
			TH_LOG("%s", others[i]);
	}
	EXPECT_NE(series_of("/tv/Ωμέγα/1x01.mkv"), series_of("/tv/Άλφα/1x01.mkv"));
}

WORLD_TEST(what_is_learned_is_bounded, 100 * MIB, 8)
{
	struct rc_row row = w->titles[0].row;

	retain(w, REELCACHE_RETENTION_PREFIX, 20 * MIB);
	LOAD(1, 1);
	for (u64 i = 1; i < 50000; i++) {
		row.key = i * 0x9e3779b97f4a7c15ULL >> 1;
		ASSERT_TRUE(rc_item_fits(&w->policy, &row));
		rc_item_add(&w->policy, zalloc(sizeof(struct rc_item)), &row, i < 40000 ? 7 : 0);
		if (i >= 40000)
			rc_item_request(&w->policy, rc_item_find(&w->policy, row.key), MIB, w->now);
	}
	EXPECT_EQ(2U + 32768, w->policy.catalog.items.count);
	world_run(w, FILL_MS);
	EXPECT_HELD(10 * MIB, 1);
	/* Those that have faded went, and not those that were requested in this period. */
	EXPECT_NE(NULL, rc_item_find(&w->policy, 40000 * 0x9e3779b97f4a7c15ULL >> 1));
}

TEST_HARNESS_MAIN
