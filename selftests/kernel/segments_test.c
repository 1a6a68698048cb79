// SPDX-License-Identifier: GPL-2.0
/* HLS and DASH, where a title is a set of numbered files. */
#include <fcntl.h>
#include <sys/stat.h>

#include "harness.h"
#include "json_match.h"
#include "segments.h"
#include "viewer_pair.h"

#define SHOW		FIXTURE_MEDIA "/show"
/* In segments. It is more than a follower's own read-ahead would cover. */
#define GAP		6
#define LENGTH		(3 * GAP + SEGMENTS_AHEAD)

#define DASH_TRACK(n) \
	{ .dir = SHOW, .prefix = "chunk-stream" #n "-", .suffix = ".m4s", .width = 5, .first = 1 }

/* A set with two viewers, on a disk with two shares. */
struct show {
	struct segment_set set;
	struct segment_viewer leader, follower;
};

static const struct segment_set hls = { .dir = SHOW, .prefix = "index", .suffix = ".ts" };

static void begin(struct show *show, const struct segment_set *names, unsigned int count)
{
	*show = (struct show){
		.set = *names, .leader.set = &show->set, .follower.set = &show->set,
	};
	fixture_mount();
	fixture_require(!shell("rm -rf " SHOW), "removing the last set");
	segments_create(&show->set, count);
	fixture_load("admission enforce");
	fixture_watch(FIXTURE_MEDIA);
	fixture_ctl("disk " FIXTURE_MOUNT " " FIXTURE_TWO_SHARES);
}

/* The module looks for a set's other files in the background. */
static bool has_segments(const struct segment_set *set)
{
	return wait_until(listed("titles", "{'path': '%s/%s*%s', 'segments': %u}", set->dir,
				 set->prefix, set->suffix, set->count) == 1, FIXTURE_WAIT_MS);
}

static bool reads_ahead(const struct segment_viewer *v)
{
	fixture_force_round();
	return segments_are_held(v->set, v->next, v->next + SEGMENTS_AHEAD);
}

static bool holds_interval(struct show *show)
{
	return segments_are_held(&show->set, show->follower.next, show->leader.next);
}

static int advance(struct show *show, unsigned int count)
{
	int error = 0;

	while (!error && count--)
		error = segments_fetch(&show->follower, 1) ?: segments_fetch(&show->leader, 1);
	return error;
}

/* Leaves the follower GAP behind its leader, and no longer with a share. */
static void start_both(struct show *show)
{
	fixture_require(!segments_fetch(&show->leader, GAP), "starting the leader");
	fixture_require(has_segments(&show->set), "finding the set");
	fixture_require(wait_until(segments_held(&show->set, 0, GAP) <= FIXTURE_SLACK,
				   FIXTURE_WAIT_MS),
			"dropping what the leader has read");
	fixture_require(!advance(show, GAP), "starting the follower");
	fixture_require(reads_ahead(&show->leader), "reading ahead of the leader");
	fixture_require(holds_interval(show), "holding the interval");
}

/* What the follower's next segments take from the disk, with nothing unheld in RAM. */
static int64_t cost_of_following(struct show *show, unsigned int count)
{
	int64_t before;

	drop_caches();
	before = disk_bytes(DISK);
	fixture_require(!segments_fetch(&show->follower, count), "following");
	return disk_bytes(DISK) - before;
}

FIXTURE(format) {
	struct show show;
};

FIXTURE_VARIANT(format) {
	struct segment_set names;
	enum viewer_method method;
	int64_t chunk;
};

/* The numbers gain a digit on the way. */
FIXTURE_VARIANT_ADD(format, hls) {
	.names = { .dir = SHOW, .prefix = "index", .suffix = ".ts" },
	.method = BY_PREAD,
};

/* Each segment is a single read. */
FIXTURE_VARIANT_ADD(format, dash) {
	.names = DASH_TRACK(0),
	.method = BY_SENDFILE,
	.chunk = MIB,
};

FIXTURE_SETUP(format)
{
	begin(&self->show, &variant->names, LENGTH);
	self->show.leader.method = variant->method;
	self->show.leader.chunk = variant->chunk;
	self->show.follower = self->show.leader;
}

FIXTURE_TEARDOWN(format)
{
}

TEST_F(format, viewers_share_and_are_admitted_once)
{
	struct show *show = &self->show;
	struct segment_viewer newcomer = show->leader;
	struct viewer other;

	start_both(show);
	fixture_view(&other, FIXTURE_MEDIA, 1, VIEWER_CHUNK);
	ASSERT_TRUE(fixture_is_full());
	ASSERT_EQ(0, advance(show, GAP));
	ASSERT_TRUE(reads_ahead(&show->leader));
	ASSERT_TRUE(fixture_reads_ahead(&other));
	EXPECT_TRUE(holds_interval(show));
	EXPECT_LE(cost_of_following(show, GAP - 1), FIXTURE_SLACK / 2);
	EXPECT_EQ(3, fixture_gauge(ADMITTED));
	EXPECT_EQ(0, fixture_gauge(SEEKS));

	/* The trail lets one more in, though the disk is full. */
	drop_caches();
	show->follower = newcomer;
	EXPECT_LE(cost_of_following(show, GAP), FIXTURE_SLACK / 2);
}

TEST_F(format, full_disk_refuses_only_the_newcomer)
{
	struct segment_viewer *v = &self->show.leader, *newcomer = &self->show.follower;
	struct viewer other;

	fixture_view(&other, FIXTURE_MEDIA, 1, VIEWER_CHUNK);
	ASSERT_EQ(0, segments_fetch(v, 2));
	ASSERT_TRUE(has_segments(v->set));
	while (v->next < LENGTH - SEGMENTS_AHEAD) {
		EXPECT_EQ(-EBUSY, segments_fetch(newcomer, 1));
		ASSERT_EQ(0, segments_fetch(v, 2));
	}
	EXPECT_TRUE(reads_ahead(v));

	/* One who skips the segment that it was refused gets no reservation. */
	newcomer->next = 1;
	EXPECT_EQ(0, segments_fetch(newcomer, 2));
	fixture_force_round();
	EXPECT_TRUE(fixture_reads_ahead(&other));
	EXPECT_EQ(0, fixture_gauge(INTERVALS));
	EXPECT_EQ(1, fixture_gauge(STREAMS_BEST_EFFORT));
	EXPECT_EQ(2, fixture_gauge(ADMITTED));
}

/* DASH keeps sound and picture in one directory, each with a small first file. */
TEST(tracks_of_one_directory_are_separate_sets)
{
	static const struct segment_set names[] = {
		DASH_TRACK(0),
		DASH_TRACK(1),
	};
	struct segment_set init = { .dir = SHOW, .prefix = "init-stream", .suffix = ".m4s" };
	struct segment_set sound = names[1];
	struct segment_viewer listener = { .set = &sound }, reader = { .set = &init };
	struct show show;

	begin(&show, &names[0], 2 + SEGMENTS_AHEAD);
	segments_create(&sound, 1 + SEGMENTS_AHEAD);
	segment_write(&init, 0, KIB);
	segment_write(&init, 1, KIB);

	ASSERT_EQ(0, segments_fetch(&reader, 2));
	ASSERT_EQ(0, segments_fetch(&show.leader, 1));
	ASSERT_EQ(0, segments_fetch(&listener, 1));
	ASSERT_EQ(0, segments_fetch(&show.leader, 1));
	ASSERT_TRUE(has_segments(&show.set) && has_segments(&sound));
	EXPECT_TRUE(reads_ahead(&show.leader));
	EXPECT_TRUE(reads_ahead(&listener));
	EXPECT_TRUE(fixture_is_full());
}

/* The first number is high, as it is after a packager has run for a while. */
TEST(live_set_gains_and_loses_segments)
{
	struct segment_set names = hls;
	struct viewer file;
	struct show show;

	names.first = 97;
	begin(&show, &names, GAP);
	segment_aim(&show.leader, &file);
	ASSERT_EQ(0, viewer_open(&file));
	ASSERT_EQ(0, viewer_step(&file));
	viewer_close(&file);
	ASSERT_TRUE(has_segments(&show.set));

	ASSERT_EQ(0, segments_fetch(&show.leader, GAP));
	for (unsigned int turn = 0; turn < 2 * GAP; turn++) {
		segment_write(&show.set, show.set.count, SEGMENT_SIZE);
		ASSERT_EQ(0, advance(&show, 1));
		ASSERT_EQ(0, unlink(segment_path(&show.set, turn)));
	}
	EXPECT_TRUE(holds_interval(&show));
	EXPECT_LE(cost_of_following(&show, GAP - 1), FIXTURE_SLACK / 2);
	EXPECT_EQ(2, fixture_gauge(ADMITTED));
	EXPECT_SOON(fixture_gauge(HELD) <= GAP * SEGMENT_SIZE + FIXTURE_SLACK / 2);
}

/* Such viewers are admitted once they are seen to play, so rounds pass by themselves. */
TEST(viewers_join_midway)
{
	const int round_ms = guest_is_debug() ? 2000 : 1000;
	struct segment_set names = hls;
	struct show show;

	names.first = 995;
	begin(&show, &names, LENGTH);
	fixture_ctl("set round %dms rate %lldB/s", round_ms, MIB * 1000 / round_ms);
	fixture_ctl("disk " FIXTURE_MOUNT " access 300ms transfer 100MiB/s");
	show.follower.next = 1;
	show.leader.next = 1 + GAP;
	while (show.leader.next < LENGTH - SEGMENTS_AHEAD && !fixture_gauge(STREAMS_BYCACHE)) {
		ASSERT_EQ(0, advance(&show, 1));
		sleep_ms(round_ms / 2);
	}
	EXPECT_TRUE(segments_are_held(&show.set, show.follower.next,
				      show.leader.next + SEGMENTS_AHEAD));
	EXPECT_EQ(1, fixture_gauge(STREAMS_BYCACHE));
	EXPECT_EQ(2, fixture_gauge(ADMITTED));
}

TEST(read_ahead_finds_new_segments)
{
	struct viewer file;
	struct show show;

	begin(&show, &hls, 2);
	ASSERT_EQ(0, segments_fetch(&show.leader, 1));
	ASSERT_TRUE(has_segments(&show.set));
	segments_create(&show.set, 1 + SEGMENTS_AHEAD);

	/* It takes a request to make the module look again. These stay within the first page. */
	segment_aim(&show.leader, &file);
	file.chunk = 1;
	ASSERT_EQ(0, viewer_open(&file));
	ASSERT_SOON(!viewer_reopen(&file) && !viewer_step(&file) &&
		    listed("titles", "{'segments': %u}", show.set.count));
	EXPECT_TRUE(reads_ahead(&show.leader));
}

/* The follower is at segment GAP, and the leader at 2 * GAP. */
FIXTURE(playing) {
	struct show show;
	int64_t free_space;
};

FIXTURE_SETUP(playing)
{
	begin(&self->show, &hls, LENGTH);
	start_both(&self->show);
	self->free_space = free_space(FIXTURE_MOUNT);
}

/* Whatever has happened, the disk can be unmounted, even while a round is being read. */
FIXTURE_TEARDOWN(playing)
{
	fixture_force_round();
	EXPECT_EQ(0, disk_umount(FIXTURE_MOUNT));
	EXPECT_SOON(fixture_gauge(HELD) == 0 && fixture_gauge(TITLES) == 0);
}

TEST_F(playing, segment_is_deleted)
{
	const unsigned int ahead = 2 * GAP + SEGMENTS_AHEAD + 1;
	struct show *show = &self->show;
	int64_t held = fixture_gauge(HELD);

	/* One in the interval, and one that the leader's next round would read. */
	ASSERT_EQ(0, unlink(segment_path(&show->set, GAP + 1)));
	ASSERT_EQ(0, unlink(segment_path(&show->set, ahead)));
	EXPECT_SOON(free_space(FIXTURE_MOUNT) >= self->free_space + 2 * SEGMENT_SIZE);
	EXPECT_SOON(fixture_gauge(HELD) <= held - SEGMENT_SIZE);

	ASSERT_EQ(-ENOENT, segments_fetch(&show->follower, 2));
	show->follower.next++;
	EXPECT_LE(cost_of_following(show, GAP - 3), FIXTURE_SLACK / 2);

	ASSERT_EQ(0, segments_fetch(&show->leader, SEGMENTS_AHEAD));
	fixture_force_round();
	EXPECT_TRUE(segments_are_held(&show->set, ahead + 1, ahead + SEGMENTS_AHEAD - 1));
	ASSERT_EQ(-ENOENT, segments_fetch(&show->leader, 2));
	show->leader.next++;
	ASSERT_EQ(0, segments_fetch(&show->leader, 1));
	fixture_force_round();
	EXPECT_TRUE(segments_are_held(&show->set, show->leader.next, LENGTH));
}

TEST_F(playing, segment_is_replaced)
{
	struct show *show = &self->show;
	int64_t held = fixture_gauge(HELD);

	segment_write(&show->set, GAP + 1, SEGMENT_SIZE);
	EXPECT_SOON(free_space(FIXTURE_MOUNT) >= self->free_space);
	EXPECT_SOON(fixture_gauge(HELD) <= held - SEGMENT_SIZE);
	EXPECT_LE(cost_of_following(show, GAP - 1), SEGMENT_SIZE + FIXTURE_SLACK / 2);

	ASSERT_EQ(0, advance(show, GAP));
	EXPECT_TRUE(reads_ahead(&show->leader));
	EXPECT_EQ(2, fixture_gauge(ADMITTED));
}

/* Its last close raises no event on the set. */
TEST_F(playing, open_segment_is_deleted)
{
	const char *path = segment_path(&self->show.set, GAP + 1);
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	int64_t mlocked;

	ASSERT_EQ(0, posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED));
	ASSERT_GE(resident_bytes(path, 0, 0), SEGMENT_SIZE);
	ASSERT_EQ(0, unlink(path));
	mlocked = meminfo("Mlocked");
	EXPECT_EQ(0, close(fd));
	EXPECT_SOON(meminfo("Mlocked") < mlocked - SEGMENT_SIZE / 2);
}

/* A new size moves every later segment. The viewers play on, and a newcomer gets read-ahead. */
TEST_F(playing, segment_is_replaced_by_a_longer_one)
{
	struct show *show = &self->show;
	struct segment_viewer next = { .set = &show->set };

	segment_write(&show->set, GAP + 1, 2 * SEGMENT_SIZE);
	ASSERT_EQ(0, advance(show, 3));
	ASSERT_TRUE(has_segments(&show->set));
	ASSERT_EQ(0, segments_fetch(&next, GAP + 2));
	EXPECT_TRUE(reads_ahead(&next));
	EXPECT_EQ(0, advance(show, GAP));
}

TEST_F(playing, directory_is_removed)
{
	ASSERT_EQ(0, shell("rm -r " SHOW));
	EXPECT_SOON(free_space(FIXTURE_MOUNT) >= self->free_space + LENGTH * SEGMENT_SIZE);
	EXPECT_SOON(fixture_gauge(HELD) == 0);
	EXPECT_SOON(fixture_gauge(TITLES) == 0);
}

TEST_HARNESS_MAIN
