// SPDX-License-Identifier: GPL-2.0
/* The ways in which players and servers read. Viewers here are stepped by hand. */
#include <fcntl.h>

#include "harness.h"
#include "streams.h"
#include "title.h"

#define REQUEST		MIB
#define GAP		(4 * MIB)
#define UNEVEN		77777
#define THREADS		4
/* The module takes a read that comes out of order for the same stream's for at least this long. */
#define LATE_READ_MS	400
/* Requests that must have been judged, however many the machine holds up. */
#define JUDGED_MIN	8

/* Whether the machine has held up the last request's reads for longer than LATE_READ_MS. */
static bool held_up;
/* Requests that were not held up, and the streams that the others have left behind. */
static int judged, strays;

static void begin(const char *model)
{
	fixture_begin("admission enforce");
	fixture_ctl("disk " FIXTURE_MOUNT " %s", model);
}

static int fetch_range(struct viewer *v, int64_t start, int64_t length)
{
	int error;

	v->pos = start;
	error = viewer_open(v) ?: viewer_read_to(v, start + length);
	viewer_close(v);
	return error;
}

/* Each of these takes a viewer about REQUEST further, and returns 0 or -errno. */

static int by_range(struct viewer *v)
{
	return fetch_range(v, v->pos, REQUEST);
}

/* A group of pictures ends anywhere, so every other request ends in mid-page. */
static int by_uneven_range(struct viewer *v)
{
	return fetch_range(v, v->pos, v->pos % REQUEST ? REQUEST - UNEVEN : REQUEST + UNEVEN);
}

static int by_range_in_one_read(struct viewer *v)
{
	v->method = BY_SENDFILE;
	v->chunk = REQUEST;
	return by_range(v);
}

static int by_range_after_index(struct viewer *v)
{
	if (v->pos)
		return by_range(v);
	return fetch_range(v, 0, REQUEST / 2) ?:
	       fetch_range(v, LIBRARY_TITLE_SIZE - REQUEST / 2, REQUEST / 2) ?:
	       fetch_range(v, 0, REQUEST);
}

/* Another reader of @v's descriptor. Free its buffer, and do not close it. */
static void share(struct viewer *sharer, const struct viewer *v, int64_t pos)
{
	*sharer = *v;
	sharer->method = BY_PREAD;
	sharer->pos = pos;
	sharer->buf = malloc(v->chunk);
	fixture_require(sharer->buf, "malloc");
}

static int by_pool(struct viewer *v, bool at_once)
{
	static const int order[THREADS] = { 2, 0, 3, 1 };
	struct viewer pool[THREADS];
	int64_t start = now_ms();
	int error = 0;

	v->chunk = REQUEST / THREADS;
	if (!v->is_open && viewer_open(v))
		return -v->error;
	for (int i = 0; i < THREADS; i++) {
		share(&pool[i], v, v->pos + order[i] * v->chunk);
		pool[i].end = pool[i].pos + v->chunk;
		viewer_play(&pool[i]);
		if (!at_once)
			viewer_wait(&pool[i]);
	}
	for (int i = 0; i < THREADS; i++) {
		error = viewer_wait(&pool[i]) ?: error;
		free(pool[i].buf);
	}
	v->pos += REQUEST;
	held_up = now_ms() - start > LATE_READ_MS;
	return error;
}

static int by_threads_out_of_order(struct viewer *v)
{
	return by_pool(v, false);
}

static int by_threads_at_once(struct viewer *v)
{
	return by_pool(v, true);
}

FIXTURE(player) {
};

FIXTURE_VARIANT(player) {
	int (*request)(struct viewer *v);
};

FIXTURE_VARIANT_ADD(player, ranges) { by_uneven_range };
FIXTURE_VARIANT_ADD(player, ranges_of_one_read) { by_range_in_one_read };
FIXTURE_VARIANT_ADD(player, head_index_head) { by_range_after_index };
FIXTURE_VARIANT_ADD(player, threads_out_of_order) { by_threads_out_of_order };
FIXTURE_VARIANT_ADD(player, threads_at_once) { by_threads_at_once };

FIXTURE_SETUP(player)
{
	begin(FIXTURE_TWO_SHARES);
}

FIXTURE_TEARDOWN(player)
{
}

/*
 * Makes a request, and exits unless the streams are as they were, or one more for a viewer's
 * first. An extra stream that has ended again still shows, as a seek.
 */
static int make_request(struct viewer *v, int (*method)(struct viewer *v))
{
	int64_t pos = v->pos, seeks;
	int error, extra;
	struct rawnl nl;

	rawnl_open(&nl);
	extra = -streams_of(&nl, v->path).count - !pos;
	seeks = -(int64_t)rawnl_gauge(&nl, REELCACHE_A_SEEKS);
	error = method(v);
	extra += streams_of(&nl, v->path).count;
	seeks += (int64_t)rawnl_gauge(&nl, REELCACHE_A_SEEKS);
	rawnl_close(&nl);

	if (held_up)
		strays += extra > 0 ? extra : 0;
	else if (!error && (extra > 0 || seeks > 0))
		errx(1, "the request at %ld made %d extra streams and %ld seeks", pos, extra, seeks);
	judged += !held_up;
	return error;
}

static int advance(struct viewer_pair *pair, int (*method)(struct viewer *v))
{
	int error = 0;

	for (int turn = 0; !error && turn < GAP / REQUEST; turn++)
		error = make_request(&pair->follower, method) ?:
			make_request(&pair->leader, method);
	return error;
}

TEST_F(player, is_one_stream_and_shares)
{
	struct viewer other;
	struct viewer_pair pair;
	int64_t before;

	fixture_pair_init(&pair, FIXTURE_MEDIA, 1);
	while (pair.leader.pos < GAP)
		ASSERT_EQ(0, make_request(&pair.leader, variant->request));
	ASSERT_SOON(fixture_held(pair.leader.path, 0, GAP) <= FIXTURE_SLACK);
	ASSERT_EQ(0, advance(&pair, variant->request));
	fixture_force_round();
	ASSERT_SOON(fixture_gauge(STREAMS_BYDISK) == 1 && !fixture_gauge(STREAMS_PREPARE));

	/* The two need one share between them, and go on when the other is taken. */
	fixture_view(&other, FIXTURE_MEDIA, 2, VIEWER_CHUNK);
	ASSERT_TRUE(fixture_is_full());
	ASSERT_EQ(0, advance(&pair, variant->request));
	fixture_force_round();
	ASSERT_TRUE(fixture_reads_ahead(&pair.leader));
	ASSERT_TRUE(fixture_reads_ahead(&other));
	EXPECT_TRUE(fixture_holds_interval(&pair));

	before = disk_bytes(DISK);
	while (pair.follower.pos < pair.leader.pos - 2 * REQUEST)
		ASSERT_EQ(0, make_request(&pair.follower, variant->request));
	EXPECT_LE(disk_bytes(DISK) - before, FIXTURE_SLACK);
	EXPECT_LE(fixture_gauge(STREAMS_BEST_EFFORT) + fixture_gauge(STREAMS_BYCACHE), 1 + strays);

	while (judged < JUDGED_MIN && pair.leader.pos < LIBRARY_TITLE_SIZE / 2)
		ASSERT_EQ(0, advance(&pair, variant->request));
	printf("# %d requests judged, %d streams from those held up\n", judged, strays);
	EXPECT_GE(judged, JUDGED_MIN);
}

/* With a viewer between two requests, a newcomer's open has to succeed. */
TEST(range_requests_let_no_newcomer_in)
{
	struct viewer_pair pair;
	struct viewer *v = &pair.leader, *newcomer = &pair.follower;

	begin(FIXTURE_ONE_SHARE);
	fixture_pair_init(&pair, FIXTURE_MEDIA, 1);
	ASSERT_EQ(0, fetch_range(v, 0, 2 * GAP) ?: by_range(v));
	ASSERT_SOON(fixture_held(v->path, 0, v->pos) <= FIXTURE_SLACK);

	for (int request = 1; request <= 32; request++) {
		ASSERT_EQ(-EBUSY, by_range(newcomer));
		ASSERT_EQ(0, (int64_t)newcomer->pos);
		if (request % 8 == 0)
			ASSERT_EQ(0, by_range(v));
	}
	fixture_force_round();
	EXPECT_TRUE(fixture_reads_ahead(v));
	EXPECT_SOON(fixture_held(v->path, 0, v->pos) <= FIXTURE_SLACK);

	fixture_ctl("disk " FIXTURE_MOUNT " " FIXTURE_TWO_SHARES);
	EXPECT_EQ(0, by_range(newcomer));
	fixture_force_round();
	EXPECT_TRUE(fixture_reads_ahead(newcomer));
}

/* As under nginx's open_file_cache. */
TEST(viewers_on_one_descriptor_share)
{
	struct viewer cached, viewers[5];
	const int count = ARRAY_SIZE(viewers);
	struct viewer *first = &viewers[0], *last = &viewers[count - 1];
	int64_t before;

	begin(FIXTURE_ONE_SHARE);
	fixture_view(&cached, FIXTURE_MEDIA, 1, 0);
	/* A viewer only a few reads and a moment behind another would pass for the same one. */
	cached.chunk = REQUEST / 16;
	for (int i = 0; i < count; i++)
		share(&viewers[i], &cached, 0);

	/* One more joins at each turn, and they read a chunk each in rotation. */
	before = disk_bytes(DISK);
	for (int turn = 0; turn < count + 2; turn++) {
		for (int64_t done = 0; done < REQUEST; done += cached.chunk)
			for (int i = 0; i < count && i <= turn; i++)
				ASSERT_EQ(0, viewer_step(&viewers[i]));
		/* The first has no trail behind it until there is a second. */
		if (turn)
			drop_caches();
	}
	fixture_force_round();
	EXPECT_TRUE(fixture_reads_ahead(first));
	EXPECT_EQ(first->pos - last->pos,
		  fixture_held(first->path, last->pos, first->pos - last->pos));
	EXPECT_LE(disk_bytes(DISK) - before, first->pos + FIXTURE_WINDOW + 2 * FIXTURE_SLACK);
	EXPECT_EQ(count - 1, fixture_gauge(STREAMS_BYCACHE));
	EXPECT_EQ(count, fixture_gauge(ADMITTED));
}

/* Appends to title 21, and leaves the new pages clean so that they can be evicted. */
static int64_t record(int fd)
{
	static char data[REQUEST / 4 + 188];
	int64_t size = lseek(fd, 0, SEEK_END);

	title_fill(data, sizeof(data), 21, size);
	fixture_require(write(fd, data, sizeof(data)) == sizeof(data) && !fdatasync(fd),
			"recording");
	return size + (int64_t)sizeof(data);
}

TEST(viewers_of_a_growing_recording_need_no_disk)
{
	struct viewer_pair pair;
	int64_t size, before;
	int fd;

	begin(FIXTURE_ONE_SHARE);
	fixture_pair_init(&pair, FIXTURE_MEDIA, 21);
	fd = open(pair.leader.path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0644);
	ASSERT_LE(0, fd);
	record(fd);
	ASSERT_EQ(0, fetch_range(&pair.leader, 0, REQUEST));
	size = record(fd);
	ASSERT_EQ(0, fetch_range(&pair.leader, pair.leader.pos, REQUEST));
	ASSERT_EQ(0, viewer_open(&pair.follower));
	ASSERT_EQ(0, viewer_step(&pair.follower));

	/* The leader comes to the end of the file in each request. */
	before = disk_bytes(DISK);
	while (size < GAP) {
		size = record(fd);
		drop_caches();
		ASSERT_EQ(0, by_range(&pair.leader));
		ASSERT_EQ(size, (int64_t)pair.leader.pos);
	}
	EXPECT_EQ(0, viewer_read_to(&pair.follower, size));
	EXPECT_LE(disk_bytes(DISK) - before, FIXTURE_SLACK / 2);
	EXPECT_FALSE(fixture_is_full());
	EXPECT_EQ(2, fixture_gauge(ADMITTED));
}

TEST_HARNESS_MAIN
