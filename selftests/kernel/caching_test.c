// SPDX-License-Identifier: GPL-2.0
/* What is held in RAM, what is let go, and how the disk is read. */
#include <fcntl.h>
#include <math.h>
#include <sys/mount.h>
#include <sys/param.h>
#include <sys/stat.h>

#include "harness.h"
#include "json_match.h"

#define GAP		(8 * MIB)
/* The first number that the library does not use. */
#define NEW_TITLE	21
#define TRACING		"/sys/kernel/tracing"

/*
 * Has the follower read most of its interval while everything tries to evict
 * it. Returns what that took from the disk.
 */
static int64_t follow_under_eviction(struct viewer_pair *pair, const char *device)
{
	struct viewer *v = &pair->follower;
	int64_t before = disk_bytes(device);

	while (v->pos < pair->leader.pos - MIB) {
		drop_caches();
		fixture_require(!posix_fadvise(v->fd, 0, 0, POSIX_FADV_DONTNEED), "DONTNEED");
		fixture_require(!viewer_read_to(v, v->pos + MIB), "following");
	}
	return disk_bytes(device) - before;
}

FIXTURE(follower) {
	const char *device;
};

FIXTURE_VARIANT(follower) {
	enum viewer_method method;
	const char *filesystem;		/* to make, in place of the library's ext4 */
};

FIXTURE_VARIANT_ADD(follower, read) { BY_READ, NULL };
FIXTURE_VARIANT_ADD(follower, pread) { BY_PREAD, NULL };
FIXTURE_VARIANT_ADD(follower, sendfile) { BY_SENDFILE, NULL };
FIXTURE_VARIANT_ADD(follower, splice) { BY_SPLICE, NULL };
FIXTURE_VARIANT_ADD(follower, xfs) { BY_SENDFILE, "xfs" };
FIXTURE_VARIANT_ADD(follower, btrfs) { BY_SENDFILE, "btrfs" };

FIXTURE_SETUP(follower)
{
	self->device = variant->filesystem ? SCRATCH_DISK : DISK;
	if (variant->filesystem) {
		fixture_reset();
		ASSERT_EQ(0, shell("mkfs.%s -q -f -K %s >/dev/null", variant->filesystem,
				   self->device));
		ASSERT_EQ(0, disk_mount(self->device, FIXTURE_MOUNT, variant->filesystem));
		ASSERT_EQ(0, mkdir(FIXTURE_MEDIA, 0755));
		make_title(FIXTURE_MEDIA "/1.mp4", 1, 3 * GAP);
	} else {
		fixture_mount();
	}
	fixture_load("");
	fixture_watch(FIXTURE_MEDIA);
}

FIXTURE_TEARDOWN(follower)
{
}

TEST_F(follower, needs_no_disk)
{
	struct viewer_pair pair;

	fixture_pair_init(&pair, FIXTURE_MEDIA, 1);
	pair.leader.method = variant->method;
	pair.follower.method = variant->method;
	fixture_pair_start(&pair, GAP);
	EXPECT_TRUE(fixture_holds_interval(&pair));

	/* With the leader topped up, any read from now on is the follower's. */
	fixture_force_round();
	ASSERT_TRUE(fixture_reads_ahead(&pair.leader));
	EXPECT_LE(follow_under_eviction(&pair, self->device), FIXTURE_SLACK);
}

FIXTURE(bystander) {
};

FIXTURE_VARIANT(bystander) {
	bool loaded, watched;
	const char *path;
};

FIXTURE_VARIANT_ADD(bystander, no_module) { false, false, FIXTURE_MEDIA "/1.mp4" };
FIXTURE_VARIANT_ADD(bystander, nothing_watched) { true, false, FIXTURE_MEDIA "/1.mp4" };
FIXTURE_VARIANT_ADD(bystander, other_extension) { true, true, FIXTURE_MEDIA "/1.iso" };
FIXTURE_VARIANT_ADD(bystander, other_directory) { true, true, FIXTURE_MOUNT "/1.mp4" };

FIXTURE_SETUP(bystander)
{
	fixture_mount();
	ASSERT_EQ(0, rename(FIXTURE_MEDIA "/1.mp4", variant->path));
	if (variant->loaded)
		fixture_load("");
	if (variant->watched)
		fixture_watch(FIXTURE_MEDIA);
}

FIXTURE_TEARDOWN(bystander)
{
	EXPECT_EQ(0, rename(variant->path, FIXTURE_MEDIA "/1.mp4"));
}

TEST_F(bystander, follower_needs_the_disk)
{
	struct viewer_pair pair;

	fixture_pair_init(&pair, FIXTURE_MEDIA, 1);
	snprintf(pair.leader.path, sizeof(pair.leader.path), "%s", variant->path);
	snprintf(pair.follower.path, sizeof(pair.follower.path), "%s", variant->path);
	fixture_pair_start(&pair, GAP / 2);
	EXPECT_SOON(fixture_held(variant->path, 0, 0) <= FIXTURE_SLACK);
	EXPECT_GE(follow_under_eviction(&pair, DISK), GAP / 2 - MIB - FIXTURE_SLACK);
}

static void start_pair(struct viewer_pair *pair, unsigned int title, int64_t gap)
{
	fixture_pair_init(pair, FIXTURE_MEDIA, title);
	fixture_pair_start(pair, gap);
}

TEST(spent_data_goes)
{
	struct viewer v;

	fixture_begin("");
	fixture_view(&v, FIXTURE_MEDIA, 1, VIEWER_CHUNK);
	for (int round = 0; round < 3; round++) {
		fixture_force_round();
		ASSERT_TRUE(fixture_reads_ahead(&v));
		EXPECT_SOON(fixture_held(v.path, 0, 0) <= FIXTURE_WINDOW + FIXTURE_SLACK);
		ASSERT_EQ(0, viewer_read_to(&v, v.pos + FIXTURE_WINDOW));
	}
}

TEST(read_ahead_outlasts_eviction)
{
	struct viewer viewers[8];

	fixture_begin("");
	for (unsigned int i = 0; i < ARRAY_SIZE(viewers); i++) {
		struct viewer *v = &viewers[i];

		/* This drops the caches while the worker is still reading. */
		fixture_view(v, FIXTURE_MEDIA, i + 1, VIEWER_CHUNK);
		ASSERT_SOON(fixture_held(v->path, v->pos, FIXTURE_WINDOW) == FIXTURE_WINDOW);
	}
}

/* The leader has outrun its read-ahead, and so has a lease on data that is not held. */
TEST(interval_is_whole_wherever_the_leader_was)
{
	struct viewer_pair pair;

	fixture_begin("");
	fixture_ctl("disk " FIXTURE_MOUNT " " FIXTURE_ONE_SHARE);
	for (unsigned int title = 1; title <= 4; title++) {
		fixture_pair_init(&pair, FIXTURE_MEDIA, title);
		fixture_pair_start(&pair, GAP / 2 + title * VIEWER_CHUNK);
		EXPECT_TRUE(fixture_holds_interval(&pair));
		fixture_ctl("unwatch " FIXTURE_MEDIA);
		fixture_watch(FIXTURE_MEDIA);
	}
}

TEST(trail_serves_the_next_viewer)
{
	struct viewer third;
	struct viewer_pair pair;
	int64_t before;

	fixture_begin("");
	start_pair(&pair, 1, GAP);
	fixture_force_round();
	ASSERT_TRUE(fixture_reads_ahead(&pair.leader));
	EXPECT_EQ(GAP, fixture_held(pair.leader.path, 0, GAP));

	before = disk_bytes(DISK);
	fixture_view(&third, FIXTURE_MEDIA, 1, GAP - MIB);
	EXPECT_LE(disk_bytes(DISK) - before, FIXTURE_SLACK);
}

static int64_t held_by_pairs(const struct viewer_pair *pairs, unsigned int count)
{
	int64_t held = 0;

	drop_caches();
	while (count--)
		held += resident_bytes(pairs[count].leader.path, 0, 0);
	return held;
}

/* Read-ahead, intervals and trails would take over twice the budget. */
TEST(budget_is_never_exceeded)
{
	const int64_t budget = 20 * MIB, slack = 3 * FIXTURE_SLACK;
	struct viewer_pair pairs[3];
	const unsigned int count = ARRAY_SIZE(pairs);

	fixture_begin("memory 20M");
	for (unsigned int i = 0; i < count; i++)
		start_pair(&pairs[i], i + 1, GAP / 2);
	for (unsigned int turn = 0; turn < 2 * count; turn++) {
		struct viewer_pair *pair = &pairs[turn % count];

		/* The leader hurries, which stretches the interval. */
		ASSERT_EQ(0, viewer_read_to(&pair->leader, pair->leader.pos + 2 * MIB));
		fixture_pair_advance(pair, MIB);
		fixture_force_round();
		ASSERT_SOON(held_by_pairs(pairs, count) >= budget * 2 / 3);
		EXPECT_LE(held_by_pairs(pairs, count), budget + slack);
	}

	fixture_ctl("set memory 5M");
	EXPECT_SOON(held_by_pairs(pairs, count) <= 5 * MIB + slack);
}

/* An interval that has no reservation keeps what there is room for. */
static int64_t held_past_read_ahead(const struct viewer_pair *pair)
{
	int64_t from = pair->follower.pos + FIXTURE_WINDOW;

	return fixture_held(pair->leader.path, from, pair->leader.pos - from);
}

static bool lacks_part_of_interval(const struct viewer_pair *pair)
{
	return wait_until(held_past_read_ahead(pair) <= GAP - FIXTURE_WINDOW - FIXTURE_SLACK,
			  FIXTURE_WAIT_MS);
}

TEST(fixed_split_bounds_the_intervals)
{
	struct viewer_pair near, far;

	fixture_begin("memory 32M split 0.25");
	start_pair(&near, 1, GAP / 2);
	start_pair(&far, 2, GAP);
	EXPECT_TRUE(fixture_holds_interval(&near));
	EXPECT_SOON(held_past_read_ahead(&far) <= 32 * MIB / 4 - GAP / 2 + FIXTURE_SLACK);

	fixture_ctl("set split dynamic");
	fixture_pair_advance(&far, GAP);
	EXPECT_TRUE(fixture_holds_interval(&far));
}

TEST(newcomers_displace_the_largest_interval)
{
	struct viewer newcomers[2];
	struct viewer_pair near, far;

	fixture_begin("memory 19.5M");
	/* A follower gives its read-ahead back in the round after its interval is full. */
	start_pair(&near, 1, GAP / 2);
	fixture_force_round();
	ASSERT_SOON(status_number("streams_bycache") == 1);
	start_pair(&far, 2, GAP);
	fixture_force_round();
	ASSERT_SOON(status_number("streams_bycache") == 2);
	ASSERT_TRUE(fixture_holds_interval(&far));

	for (unsigned int i = 0; i < ARRAY_SIZE(newcomers); i++) {
		fixture_view(&newcomers[i], FIXTURE_MEDIA, 3 + i, VIEWER_CHUNK);
		EXPECT_TRUE(fixture_reads_ahead(&newcomers[i]));
	}
	fixture_pair_advance(&near, GAP / 2);
	fixture_pair_advance(&far, GAP);
	fixture_force_round();
	EXPECT_TRUE(fixture_holds_interval(&near));
	EXPECT_TRUE(lacks_part_of_interval(&far));
	EXPECT_EQ(1, status_number("streams_bycache"));
}

TEST(interval_is_cached_when_a_stream_ends)
{
	struct viewer_pair brief, waiting;

	fixture_begin("memory 16M");
	make_title(FIXTURE_MEDIA "/21.mp4", NEW_TITLE, GAP + MIB);
	start_pair(&brief, NEW_TITLE, GAP / 2);
	start_pair(&waiting, 1, GAP);
	ASSERT_TRUE(lacks_part_of_interval(&waiting));

	ASSERT_EQ(0, viewer_read_to(&brief.leader, INT64_MAX));
	ASSERT_EQ(0, viewer_read_to(&brief.follower, INT64_MAX));
	fixture_pair_advance(&waiting, GAP);
	EXPECT_TRUE(fixture_holds_interval(&waiting));
}

/* Returns how many reads the workers have started, or -1 if one went backwards. */
static int traced_reads(void)
{
	FILE *trace = fopen(TRACING "/trace", "re");
	long long sector, last = 0;
	char line[256];
	int count = 0;

	if (!trace)
		return 0;
	while (count >= 0 && fgets(line, sizeof(line), trace)) {
		char *plus = strstr(line, " + ");

		if (!plus || !strstr(line, "[reelcache"))
			continue;
		*plus = '\0';
		sector = strtoll(strrchr(line, ' ') ?: line, NULL, 10);
		count = sector > last ? count + 1 : -1;
		last = sector;
	}
	fclose(trace);
	return count;
}

TEST(round_is_read_in_disk_order)
{
	static const unsigned int titles[] = { 7, 2, 19, 11, 4, 16, 1, 9 };
	const int count = ARRAY_SIZE(titles);
	struct viewer viewers[ARRAY_SIZE(titles)];
	int reads = 0;

	fixture_begin("");
	ASSERT_EQ(0, mount("trace", TRACING, "tracefs", 0, NULL));
	write_text(TRACING "/trace_clock", "global");
	write_text(TRACING "/events/block/block_bio_queue/enable", "1");
	for (int i = 0; i < count; i++) {
		fixture_view(&viewers[i], FIXTURE_MEDIA, titles[i], VIEWER_CHUNK);
		ASSERT_TRUE(fixture_reads_ahead(&viewers[i]));
	}

	/* A round that falls due by itself, amid the steps, spoils one attempt. */
	for (int attempt = 0; attempt < 2 && reads < count; attempt++) {
		write_text(TRACING "/trace", "\n");
		for (int i = 0; i < count; i++)
			ASSERT_EQ(0, viewer_read_to(&viewers[i], viewers[i].pos + FIXTURE_SLACK));
		fixture_force_round();
		for (int i = 0; i < count; i++) {
			ASSERT_SOON(resident_bytes(viewers[i].path, viewers[i].pos,
						   FIXTURE_WINDOW) == FIXTURE_WINDOW);
		}
		reads = traced_reads();
	}
	write_text(TRACING "/events/enable", "0");
	EXPECT_GE(reads, count);
}

/* In the tests from here on, rounds pass by themselves. Returns the rate. */
static int64_t begin_real_time(int64_t round_bytes)
{
	int seconds = guest_is_debug() ? 2 : 1;

	fixture_begin("");
	fixture_ctl("set round %ds rate %lldB/s", seconds, (long long)round_bytes / seconds);
	return round_bytes / seconds;
}

TEST(one_large_read_a_round)
{
	const int64_t round_bytes = 768 * KIB, window = 2 * round_bytes, rounds = 3;
	int64_t requests = 0, bytes = 0;
	struct viewer v;

	begin_real_time(round_bytes);
	fixture_view(&v, FIXTURE_MEDIA, 1, 0);
	v.chunk = 32 * KIB;
	/* The first round also has the reads that start the stream. */
	for (int round = 0; round <= rounds; round++) {
		ASSERT_EQ(0, viewer_read_to(&v, v.pos + round_bytes));
		ASSERT_SOON(resident_bytes(v.path, v.pos, window) == window);
		if (!round) {
			requests = disk_requests(DISK);
			bytes = disk_bytes(DISK);
		}
	}
	/* The kernel's own read-ahead would take six requests a round. */
	EXPECT_LE(disk_requests(DISK) - requests, 2 * rounds);
	EXPECT_LE(disk_bytes(DISK) - bytes, rounds * round_bytes + FIXTURE_SLACK);
}

TEST(follower_plays_on_when_its_leader_leaves)
{
	int64_t rate = begin_real_time(MIB), beyond;
	struct viewer leader, follower;

	fixture_view(&leader, FIXTURE_MEDIA, 1, 2 * MIB);
	fixture_view(&follower, FIXTURE_MEDIA, 1, MIB);
	follower.rate = rate;
	ASSERT_EQ(0, viewer_play(&follower));
	viewer_close(&leader);

	/* Only the follower's own share can bring in what is past the leader's. */
	beyond = leader.pos + 2 * MIB;
	EXPECT_SOON(fixture_held(follower.path, MAX(beyond, follower.pos + MIB), 0) >
		    FIXTURE_SLACK);
	EXPECT_SOON(listed("streams", "{'state': 'bydisk'}") == 1);
	EXPECT_EQ(0, viewer_stop(&follower));

	/* Nothing stays for a viewer who has stopped too, but the trail behind it. */
	EXPECT_SOON(listed("streams", "{'state': 'bydisk'}") == 0);
	fixture_ctl("set split 0");
	EXPECT_SOON(fixture_held(follower.path, 0, 0) <= FIXTURE_SLACK);
}

TEST(paced_viewers_share_and_status_has_the_hit_ratio)
{
	const int64_t size = 20 * MIB, rate = begin_real_time(4 * MIB);
	struct viewer viewers[3];
	const int count = ARRAY_SIZE(viewers);
	int64_t from_disk;
	double hit_ratio;

	make_title(FIXTURE_MEDIA "/21.mp4", NEW_TITLE, size);
	from_disk = -disk_bytes(DISK);
	for (int i = 0; i < count; i++) {
		fixture_view(&viewers[i], FIXTURE_MEDIA, NEW_TITLE, (12 - 3 * i) * MIB);
		viewers[i].rate = rate;
		ASSERT_EQ(0, viewer_play(&viewers[i]));
	}
	for (int i = 0; i < count; i++) {
		for (; !viewers[i].done; sleep_ms(100))
			drop_caches();
		EXPECT_EQ(0, viewer_wait(&viewers[i]));
		EXPECT_EQ(size, (int64_t)viewers[i].pos);
	}
	from_disk += disk_bytes(DISK);

	EXPECT_LE(from_disk, size * 3 / 2);
	hit_ratio = 1 - (double)from_disk / (double)(count * size);
	EXPECT_LE(lround(1000 * fabs(status_ratio("hit_ratio") - hit_ratio)), 30);
}

TEST(recording_keeps_no_idle_title_from_expiring)
{
	struct viewer v;
	pid_t recorder;
	int fd;

	fixture_begin("");
	fixture_ctl("set round 500ms rate 1MiB/s");
	fd = open(FIXTURE_MEDIA "/19.mp4", O_WRONLY | O_APPEND | O_CLOEXEC);
	ASSERT_GE(fd, 0);
	recorder = fork();
	ASSERT_GE(recorder, 0);
	while (!recorder) {
		if (write(fd, "", 1) != 1)
			_exit(1);
		sleep_ms(5);
	}
	/* A title waits minutes for anyone who has had more than a look at it. */
	for (unsigned int title = 19; title <= 20; title++) {
		fixture_view(&v, FIXTURE_MEDIA, title, 4 * KIB);
		viewer_close(&v);
	}
	EXPECT_SOON(!listed("titles", "{'path': '%s'}", v.path));
	kill(recorder, SIGKILL);
	waitpid(recorder, NULL, 0);
	EXPECT_EQ(0, ftruncate(fd, LIBRARY_TITLE_SIZE));
	close(fd);
}

TEST_HARNESS_MAIN
