// SPDX-License-Identifier: GPL-2.0
/* The requests that real players make over HTTP, on a disk with room for one viewer. */
#include "lib/fixture.h"

#define EXPECT_ONE_STREAM(v) do {				\
	EXPECT_EQ(1U, w->policy.streams.count);			\
	EXPECT_EQ(1U, w->policy.stats.admitted);		\
	EXPECT_FALSE((v)->refused);				\
	EXPECT_STATE(BYDISK, v);				\
} while (0)

/* A new request for all from @pos on. */
static struct viewer *request(struct world *w, u64 pos)
{
	struct viewer *v = &w->viewers[w->nr_viewers++];

	*v = (struct viewer){ .title = &w->titles[0], .pos = pos, .chunk = CHUNK };
	if (viewer_open(w, v))
		viewer_read(w, v, CHUNK);
	return v;
}

static struct viewer *playing(struct world *w)
{
	struct viewer *v = request(w, 0);

	world_run(w, 20000);
	return v;
}

WORLD_TEST(seek_closes_and_then_opens, 64 * MIB, 1)
{
	struct viewer *v;

	viewer_close(w, playing(w));
	world_run(w, 750);
	v = request(w, 40 * MIB);
	EXPECT_ONE_STREAM(v);
}

WORLD_TEST(seek_opens_and_then_closes, 64 * MIB, 1)
{
	struct viewer *old = playing(w), *v = request(w, 40 * MIB);

	world_run(w, 750);
	viewer_close(w, old);
	world_run(w, 2000);
	EXPECT_ONE_STREAM(v);
	EXPECT_EQ(1U, w->policy.stats.seeks);
}

WORLD_TEST(seek_to_the_start_is_not_refused, 64 * MIB, 1)
{
	struct viewer *v;

	viewer_close(w, playing(w));
	v = request(w, 0);
	EXPECT_ONE_STREAM(v);
}

WORLD_TEST(seek_by_way_of_the_index, 64 * MIB, 1)
{
	struct viewer *old = playing(w), *index = request(w, TITLE_SIZE - 2 * CHUNK), *v;

	viewer_close(w, old);
	viewer_read(w, index, CHUNK);
	viewer_close(w, index);
	v = request(w, 30 * MIB);
	EXPECT_ONE_STREAM(v);
}

WORLD_TEST(start_by_way_of_the_index, 64 * MIB, 1)
{
	struct viewer *head = request(w, 0), *index, *v;

	viewer_read(w, head, 4 * MIB);
	index = request(w, TITLE_SIZE - 2 * CHUNK);
	viewer_close(w, index);
	viewer_close(w, head);
	v = request(w, BLOCK);
	EXPECT_ONE_STREAM(v);
}

WORLD_TEST(pause_drops_the_connection_and_what_was_on_its_way, 64 * MIB, 1)
{
	struct viewer *old = playing(w), *v;
	u64 id = viewer_stream(old)->by_id.key;

	viewer_close(w, old);
	world_run(w, 600000);
	EXPECT_EQ(0U, w->policy.streams.count);
	viewer_start(w, 1);

	v = request(w, old->pos - 3 * MIB);
	ASSERT_FALSE(v->refused);
	EXPECT_EQ(id, viewer_stream(v)->by_id.key);
}

WORLD_TEST(viewer_who_paused_after_a_few_bytes_is_not_refused, 64 * MIB, 1)
{
	viewer_close(w, request(w, 0));
	world_run(w, 60000);
	EXPECT_STATE(BYDISK, viewer_start(w, 1));
	EXPECT_FALSE(request(w, CHUNK)->refused);
	EXPECT_TRUE(request(w, 0)->refused);
}

WORLD_TEST(short_sendfile_reads_again, 64 * MIB, 1)
{
	struct viewer *v = playing(w);

	v->chunk = 0;
	for (unsigned int i = 0; i < 40; i++) {
		v->pos -= BLOCK;
		viewer_read(w, v, BLOCK);
		viewer_read(w, v, MIB);
		world_run(w, 2000);
	}
	EXPECT_ONE_STREAM(v);
}

WORLD_TEST(two_segments_at_once, 64 * MIB, 1)
{
	struct viewer *now, *next;

	w->titles[0].segment = 2 * MIB;
	now = request(w, 0);
	now->chunk = 0;
	for (u64 start = 2 * MIB; start < 20 * MIB; start += 2 * MIB, now = next) {
		next = request(w, start);
		next->chunk = 0;
		while (now->pos < start) {
			viewer_read(w, now, CHUNK);
			world_run(w, TICK / MS);
		}
		viewer_close(w, now);
	}
	EXPECT_ONE_STREAM(now);
}

WORLD_TEST(first_segment_is_dropped_and_asked_for_again, 64 * MIB, 1)
{
	struct viewer *v;

	w->titles[0].segment = 2 * MIB;
	viewer_close(w, request(w, 0));
	v = request(w, 0);
	EXPECT_ONE_STREAM(v);
}

WORLD_TEST(viewer_who_has_left_is_gone_in_two_rounds_from_play_out, 64 * MIB, 1)
{
	struct viewer *v = request(w, 0);

	viewer_read(w, v, 20 * MIB - CHUNK);
	viewer_close(w, v);
	world_run(w, 40000);
	EXPECT_EQ(1U, w->policy.streams.count);
	world_run(w, 4000);
	EXPECT_EQ(0U, w->policy.streams.count);
}

WORLD_TEST(skipped_segment_keeps_the_disk_share, 64 * MIB, 1)
{
	struct viewer *v;

	w->titles[0].segment = 2 * CHUNK;
	v = player_start(w, 0, 2 * CHUNK, 0);
	world_run(w, 10000);
	viewer_seek(v, v->pos + 2 * CHUNK);
	for (unsigned int i = 0; i < 40; i++) {
		world_run(w, TICK / MS);
		EXPECT_STATE(BYDISK, v);
	}
}

WORLD_TEST(seeks_at_random_do_not_take_the_share_of_a_player, 64 * MIB, 1)
{
	struct viewer *player = player_start(w, 0, 2 * MIB, 0), *seeker;

	world_run(w, 10000);
	seeker = request(w, 20 * MIB);
	seeker->chunk = 0;
	for (unsigned int i = 0; i < 100; i++) {
		seeker->pos = 50 * MIB - i * 300 * KIB;
		viewer_read(w, seeker, 1);
	}
	seeker->pos = player->pos + 4 * CHUNK;
	viewer_read(w, seeker, 1);
	EXPECT_STATE(BEST_EFFORT, seeker);
	EXPECT_STATE(BYDISK, player);
}

TEST_HARNESS_MAIN
