// SPDX-License-Identifier: GPL-2.0
/* What viewers get from a watch, with nothing set. Rounds pass by themselves here. */
#include <sys/param.h>

#include "harness.h"
#include "json_match.h"
#include "streams.h"

/* The module's own figures: the rate of an unknown title, and where a download begins. */
#define ASSUMED_RATE	(4000000 / 8)
#define DOWNLOAD	(256 * MIB)

/* A title that is longer than any in the library. */
#define FILM		21
#define FILM_PATH	FIXTURE_MEDIA "/21.mp4"
#define FILM_SIZE	(320 * MIB)

/* What mpv reads before it keeps pace. */
#define BUFFER		(150 * MIB)
#define GAP		(4 * MIB)
/* The most that the kernel asks of the guest's disks at once, by itself. */
#define KERNEL_REQUEST	(128 * KIB)

static void begin(void)
{
	fixture_mount();
	fixture_require(!module_load(), "insmod");
	fixture_watch(FIXTURE_MEDIA);
}

static void play(struct viewer *v, int64_t rate)
{
	v->rate = rate;
	fixture_require(!viewer_play(v), "playing");
}

/* The leader stays GAP ahead while they read flat out, until the follower is at @pos. */
static void race_to(struct viewer_pair *pair, int64_t pos)
{
	fixture_pair_advance(pair, pos - pair->follower.pos);
}

static void start_pair(struct viewer_pair *pair, unsigned int title)
{
	fixture_view(&pair->leader, FIXTURE_MEDIA, title, GAP);
	fixture_view(&pair->follower, FIXTURE_MEDIA, title, 0);
}

static void play_pair(struct viewer_pair *pair, int64_t rate)
{
	play(&pair->leader, rate);
	play(&pair->follower, rate);
}

/* Meanwhile, all that is not held is evicted over and over. */
static void wait_for_follower(const struct viewer_pair *pair, int64_t bytes)
{
	int64_t goal = pair->follower.pos + bytes;

	while (pair->follower.pos < goal) {
		fixture_require(!pair->follower.done && !pair->leader.done, "playing on");
		drop_caches();
		sleep_ms(250);
	}
}

struct traffic {
	int64_t bytes, requests;	/* of the disk */
	int64_t leader;			/* what it has read, or has in RAM ahead */
	int64_t follower;		/* what it has read */
};

static struct traffic traffic_now(const struct viewer_pair *pair)
{
	struct traffic now;

	do {
		int64_t pos = pair->leader.pos;

		now.bytes = disk_bytes(DISK);
		now.requests = disk_requests(DISK);
		now.leader = pos + fixture_held(pair->leader.path, pos, 0);
		now.follower = pair->follower.pos;
	} while (disk_in_flight(DISK) || disk_bytes(DISK) != now.bytes);
	return now;
}

static struct traffic traffic_since(const struct viewer_pair *pair, struct traffic before)
{
	struct traffic now = traffic_now(pair);

	return (struct traffic){
		.bytes = now.bytes - before.bytes,
		.requests = now.requests - before.requests,
		.leader = now.leader - before.leader,
		.follower = now.follower - before.follower,
	};
}

/* Without sharing, the disk would give the follower all that it reads, or more. */
static bool was_shared(struct traffic traffic)
{
	ksft_print_msg("%lld KiB in %lld requests, for %lld KiB led and %lld KiB followed\n",
		       traffic.bytes / KIB, (long long)traffic.requests, traffic.leader / KIB,
		       traffic.follower / KIB);
	return traffic.bytes - traffic.leader <= traffic.follower / 4;
}

/* Of a pair that is playing, while the follower reads @bytes. */
static struct traffic traffic_for(const struct viewer_pair *pair, int64_t bytes)
{
	struct traffic before = traffic_now(pair);

	wait_for_follower(pair, bytes);
	return traffic_since(pair, before);
}

TEST(viewers_that_do_not_fit_share_and_get_large_reads)
{
	struct traffic traffic;
	struct viewer_pair pair;

	begin();
	fixture_ctl("disk " FIXTURE_MOUNT " access 1s transfer 512KiB/s 2>/dev/null");
	start_pair(&pair, 1);
	race_to(&pair, GAP);
	play_pair(&pair, ASSUMED_RATE);
	sleep_ms(2000);

	traffic = traffic_for(&pair, GAP);
	EXPECT_TRUE(was_shared(traffic));
	EXPECT_GT(traffic.requests, 0);
	EXPECT_GE(traffic.bytes, traffic.requests * 2 * KERNEL_REQUEST);
	/* Neither came by a share of the disk. */
	EXPECT_GT(fixture_gauge(REFUSED_OBSERVED), 0);
	EXPECT_EQ(0, fixture_gauge(STREAMS_BYDISK));
	EXPECT_EQ(0, viewer_stop(&pair.leader) ?: viewer_stop(&pair.follower));
}

/* Two of a kind, who are far ahead of what a title at the assumed rate would have played. */
FIXTURE(readers) {
	struct viewer_pair pair;
};

FIXTURE_SETUP(readers)
{
	begin();
}

FIXTURE_TEARDOWN(readers)
{
	EXPECT_EQ(0, viewer_stop(&self->pair.leader) ?: viewer_stop(&self->pair.follower));
	EXPECT_EQ(0, fixture_gauge(DOWNLOADS));
	EXPECT_EQ(2, listed("streams", "{}"));
}

TEST_F(readers, that_fill_a_buffer_and_keep_pace_share)
{
	start_pair(&self->pair, FILM);
	race_to(&self->pair, BUFFER);
	play_pair(&self->pair, 2 * ASSUMED_RATE);
	EXPECT_TRUE(was_shared(traffic_for(&self->pair, GAP * 3 / 2)));
}

/*
 * The title is described as a scan would, or their pace would be taken for its rate. They
 * are measured when they are a minute ahead of one who plays at double speed.
 */
TEST_F(readers, at_eight_times_the_rate_share)
{
	struct rawnl nl;

	rawnl_open(&nl);
	ASSERT_EQ(0, rawnl_do(&nl, PROFILE_SET, RAWNL_STRING(PROFILE_PATH, FILM_PATH),
			      RAWNL_U64(PROFILE_DURATION_US, FILM_SIZE * 1000000 / ASSUMED_RATE),
			      RAWNL_U64(PROFILE_MEAN_RATE, ASSUMED_RATE),
			      RAWNL_U64(PROFILE_PEAK_RATE, ASSUMED_RATE)));
	start_pair(&self->pair, FILM);
	play_pair(&self->pair, 8 * ASSUMED_RATE);
	wait_for_follower(&self->pair, 80 * ASSUMED_RATE);
	EXPECT_TRUE(was_shared(traffic_for(&self->pair, 3 * GAP)));
}

/* The two bursts together are more than DOWNLOAD. */
TEST_F(readers, of_bursts_with_long_silences_share)
{
	struct viewer_pair *pair = &self->pair;
	struct traffic before;

	start_pair(pair, FILM);
	race_to(pair, BUFFER);
	sleep_ms(MAX(6 * fixture_gauge(ROUND_US) / 1000, 12000));
	EXPECT_EQ(GAP, fixture_held(FILM_PATH, BUFFER, GAP));

	before = traffic_now(pair);
	while (pair->follower.pos < 2 * BUFFER) {
		race_to(pair, pair->follower.pos + GAP);
		drop_caches();
	}
	EXPECT_TRUE(was_shared(traffic_since(pair, before)));
	EXPECT_EQ(GAP, fixture_held(FILM_PATH, pair->follower.pos, GAP));
}

/* If it were a viewer, the one whom it passes would follow it. */
TEST(download_is_not_cached_for)
{
	const int64_t start = DOWNLOAD + 16 * MIB, end = FILM_SIZE - 8 * MIB;
	static char buffer[VIEWER_CHUNK];
	struct viewer v, download;

	begin();
	viewer_init(&v, FIXTURE_MEDIA, FILM, UID_SERVER);
	v.pos = start;
	play(&v, ASSUMED_RATE);
	/* To check the bytes would set it a pace, as a slow link does. */
	fixture_view(&download, FIXTURE_MEDIA, FILM, VIEWER_CHUNK);
	for (int64_t pos = download.pos; pos < end; pos += VIEWER_CHUNK)
		ASSERT_EQ(VIEWER_CHUNK, pread(download.fd, buffer, VIEWER_CHUNK, pos));

	/* The viewer's read-ahead is two rounds, and all else would stay for longer than this. */
	ASSERT_LT(v.pos + 3 * GAP, end);
	EXPECT_TRUE(wait_until(fixture_held(FILM_PATH, v.pos + 2 * GAP, 0) <= FIXTURE_SLACK, 1000));
	EXPECT_SOON(fixture_held(FILM_PATH, v.pos + 3 * KERNEL_REQUEST, VIEWER_CHUNK) > 0);
	EXPECT_EQ(1, fixture_gauge(DOWNLOADS));
	EXPECT_EQ(0, viewer_stop(&v));
}

FIXTURE(unscanned) {
};

FIXTURE_VARIANT(unscanned) {
	int64_t rate;
};

FIXTURE_VARIANT_ADD(unscanned, 80_mbit) { 80000000 / 8 };
FIXTURE_VARIANT_ADD(unscanned, 100_mbit) { 100000000 / 8 };

/* The disk carries one viewer of the film, and half as much again. */
FIXTURE_SETUP(unscanned)
{
	begin();
	fixture_ctl("set admission enforce");
	fixture_ctl("disk " FIXTURE_MOUNT " access 5ms transfer %lldB/s",
		    (long long)variant->rate * 3 / 2);
}

FIXTURE_TEARDOWN(unscanned)
{
}

/* Returns 0 if the newcomer plays, or else why it got no byte. */
static int arrive(struct viewer *v, unsigned int title)
{
	viewer_init(v, FIXTURE_MEDIA, title, UID_SERVER);
	v->rate = ASSUMED_RATE;
	return viewer_open(v) ?: viewer_step(v) ?: viewer_play(v);
}

TEST_F(unscanned, title_has_its_rate_learned_and_fills_the_disk)
{
	const int64_t rate = variant->rate, room = rate / 2 / ASSUMED_RATE;
	struct viewer v, second, others[FILM - 1];
	int admitted = 0, error;
	struct rawnl nl;

	rawnl_open(&nl);
	viewer_init(&v, FIXTURE_MEDIA, FILM, UID_SERVER);
	v.chunk = MIB;
	play(&v, rate);
	while (!v.done && streams_of(&nl, FILM_PATH).rate < rate * 7 / 8)
		sleep_ms(100);
	ASSERT_FALSE((bool)v.done)
		TH_LOG("the film ended before its rate was learned");
	TH_LOG("%lld B/s reserved after %lld MiB", (long long)streams_of(&nl, FILM_PATH).rate,
	       v.pos / MIB);
	EXPECT_LE(streams_of(&nl, FILM_PATH).rate, rate * 3 / 2);

	/* A second viewer of the film fits only if all up to the first is in RAM. */
	drop_caches();
	error = arrive(&second, FILM);
	if (error) {
		EXPECT_EQ(-EBUSY, error);
	} else {
		int64_t from = second.pos + GAP, length = v.pos - from;

		EXPECT_EQ(length, fixture_held(FILM_PATH, from, length));
		EXPECT_EQ(0, viewer_stop(&second));
	}

	/* With the first at the assumed rate, the disk would take every one of these. */
	do {
		error = arrive(&others[admitted], admitted + 1);
	} while (!error && ++admitted < (int)ARRAY_SIZE(others));
	EXPECT_EQ(-EBUSY, error);
	EXPECT_LE(admitted, room);

	while (admitted--)
		EXPECT_EQ(0, viewer_stop(&others[admitted]));
	EXPECT_EQ(0, viewer_stop(&v));
	EXPECT_EQ(1, listed("titles", "{'path': '" FILM_PATH "', 'rate_source': 'learned'}"));
}

/* Returns whether a program that writes to so much memory of its own lives to its end. */
static bool program_gets(int64_t bytes)
{
	pid_t pid = fork();
	int status;

	if (!pid) {
		char *memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE,
				    MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

		if (memory == MAP_FAILED)
			_exit(1);
		for (int64_t i = 0; i < bytes; i += getpagesize())
			memory[i] = 1;
		_exit(0);
	}
	return pid > 0 && waitpid(pid, &status, 0) == pid && !status;
}

static int64_t held_between(const struct viewer_pair *pairs, size_t count)
{
	int64_t held = 0;

	drop_caches();
	for (size_t i = 0; i < count; i++) {
		int64_t from = pairs[i].follower.pos;

		held += resident_bytes(pairs[i].leader.path, from, pairs[i].leader.pos - from);
	}
	return held;
}

TEST(idle_memory_is_used_and_given_back)
{
	struct viewer_pair pairs[8];
	int64_t idle, held;

	begin();
	drop_caches();
	idle = meminfo("MemAvailable");

	/* Together the intervals take three quarters of it. */
	for (size_t i = 0; i < ARRAY_SIZE(pairs); i++) {
		struct viewer_pair *pair = &pairs[i];

		fixture_view(&pair->follower, FIXTURE_MEDIA, i + 1, VIEWER_CHUNK);
		play(&pair->follower, ASSUMED_RATE);
		fixture_view(&pair->leader, FIXTURE_MEDIA, i + 1, 0);
		ASSERT_EQ(0, viewer_read_to(&pair->leader, idle * 3 / 4 / ARRAY_SIZE(pairs)));
		play(&pair->leader, ASSUMED_RATE);
	}
	held = held_between(pairs, ARRAY_SIZE(pairs));
	TH_LOG("%lld MiB held, of %lld that were idle", held / MIB, idle / MIB);
	EXPECT_GT(held, idle * 3 / 5);

	EXPECT_TRUE(program_gets(idle * 3 / 4));
	EXPECT_EQ(0, shell("grep -qx 'oom_kill 0' /proc/vmstat"));
	for (size_t i = 0; i < ARRAY_SIZE(pairs); i++)
		EXPECT_EQ(0, viewer_stop(&pairs[i].leader) ?: viewer_stop(&pairs[i].follower));
}

/* The film takes seconds to write, so the tests share it. */
int main(int argc, char **argv)
{
	fixture_mount();
	make_title(FILM_PATH, FILM, FILM_SIZE);
	return test_harness_run(argc, argv);
}
