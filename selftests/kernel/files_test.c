// SPDX-License-Identifier: GPL-2.0
/*
 * A title changes while it is played and held. Readers get the bytes that the
 * file has, and memory and disk space come back.
 */
#include <err.h>
#include <fcntl.h>
#include <sys/stat.h>

#include "kselftest_harness.h"
#include "title.h"
#include "viewer_pair.h"

#define ROOT		"/mnt/disk"
#define MEDIA		ROOT "/media"
#define SHOW		MEDIA "/show"
#define TITLE		SHOW "/1.mp4"
#define SIZE		(16 * MIB)
#define GAP		(12 * MIB)
/* This is in the middle of a page, and so of any large folio. */
#define ODD		(MIB + 300 * KIB + 123)
/* By how much the kernel's own figures may stray. */
#define NOISE		(3 * MIB)
#define TIMEOUT		120

FIXTURE(title) {
	struct viewer_pair pair;
	int writer;
	char *expected;		/* what the file should have */
	int64_t size;
	int64_t cache_before, space_before;
};

FIXTURE_VARIANT(title) {
	const char *type;
};

FIXTURE_VARIANT_ADD(title, ext4) { .type = "ext4" };
FIXTURE_VARIANT_ADD(title, xfs) { .type = "xfs" };

static bool memory_falls_to(FIXTURE_DATA(title) * self, int64_t bytes)
{
	return wait_until(stuck_cache() < self->cache_before + bytes + NOISE, 5000);
}

static bool space_falls_to(FIXTURE_DATA(title) * self, int64_t bytes)
{
	return wait_until(free_space(ROOT) > self->space_before - bytes - NOISE, 5000);
}

/* A library disk serves as ext4. The blank one is formatted on first use. */
static const char *device_for(const char *type)
{
	return strcmp(type, "ext4") ? SCRATCH_DISK : DISK;
}

static int mount_empty(const char *type)
{
	const char *device = device_for(type);

	if (disk_mount(device, ROOT, type) &&
	    (shell("mkfs -t %s -q %s", type, device) || disk_mount(device, ROOT, type)))
		return -1;
	return shell("rm -rf " ROOT "/*; mkdir -p " SHOW "; sync");
}

FIXTURE_SETUP(title)
{
	guest_reset();
	ASSERT_EQ(0, mount_empty(variant->type));
	self->space_before = free_space(ROOT);
	make_title(TITLE, 1, SIZE);
	self->size = SIZE;
	self->expected = calloc(2, SIZE);
	ASSERT_NE(NULL, self->expected);
	title_fill(self->expected, SIZE, 1, 0);

	ASSERT_EQ(0, module_load());
	ASSERT_EQ(0, reelctl("set " STANDSTILL));
	ASSERT_EQ(0, reelctl("watch " MEDIA " user www-data"));
	self->writer = open(TITLE, O_RDWR | O_CLOEXEC);
	ASSERT_LE(0, self->writer);
	self->cache_before = stuck_cache();
}

static int close_all(FIXTURE_DATA(title) * self)
{
	if (self->writer >= 0)
		close(self->writer);
	self->writer = -1;
	return viewer_pair_close(&self->pair);
}

/* Every test ends with an unmount, and none with an unwatch. */
FIXTURE_TEARDOWN(title)
{
	EXPECT_EQ(0, close_all(self));
	EXPECT_EQ(0, disk_umount(ROOT));
	EXPECT_TRUE(memory_falls_to(self, 0));
	free(self->expected);
}

static void hold(struct __test_metadata *_metadata, FIXTURE_DATA(title) * self)
{
	ASSERT_EQ(0, viewer_pair_start(&self->pair, SHOW, 1, GAP));
	ASSERT_EQ(0, viewer_pair_missing(&self->pair));
	ASSERT_GT(stuck_cache(), self->cache_before + GAP - NOISE);
}

/* Writes what title @number has in a range. */
static bool write_range(FIXTURE_DATA(title) * self, unsigned int number, int64_t start, int64_t end)
{
	char *bytes = self->expected + start;

	title_fill(bytes, end - start, number, start);
	if (end > self->size)
		self->size = end;
	return pwrite(self->writer, bytes, end - start, start) == end - start;
}

static bool resize(FIXTURE_DATA(title) * self, int64_t size)
{
	if (size < self->size)
		memset(self->expected + size, 0, self->size - size);
	self->size = size;
	return !ftruncate(self->writer, size);
}

/* Reads on to the end of the file as the viewer, and compares. */
static bool reads_on(FIXTURE_DATA(title) * self, struct viewer *v)
{
	ssize_t got;

	while ((got = pread(v->fd, v->buf, v->chunk, v->pos)) > 0) {
		if (v->pos + got > self->size || memcmp(v->buf, self->expected + v->pos, got))
			return false;
		v->pos += got;
	}
	return !got && v->pos >= self->size;
}

static bool both_read_on(FIXTURE_DATA(title) * self)
{
	return reads_on(self, &self->pair.leader) && reads_on(self, &self->pair.follower);
}

TEST_F_TIMEOUT(title, appended_to, TIMEOUT)
{
	hold(_metadata, self);
	ASSERT_TRUE(write_range(self, 2, SIZE, SIZE + ODD));
	ASSERT_TRUE(write_range(self, 3, SIZE + ODD, SIZE + 4 * MIB));
	ASSERT_EQ(0, fsync(self->writer));

	/* The interval survives, and grows into the new part. */
	EXPECT_TRUE(reads_on(self, &self->pair.leader));
	EXPECT_LT(viewer_pair_missing(&self->pair), NOISE);
	EXPECT_TRUE(reads_on(self, &self->pair.follower));
	EXPECT_TRUE(memory_falls_to(self, 0));
}

TEST_F_TIMEOUT(title, overwritten, TIMEOUT)
{
	hold(_metadata, self);
	ASSERT_TRUE(write_range(self, 2, ODD, GAP + ODD));
	ASSERT_EQ(0, fsync(self->writer));
	EXPECT_EQ(0, viewer_pair_missing(&self->pair));
	EXPECT_TRUE(both_read_on(self));
}

/* A direct write takes the old pages out of the file, held or not. */
TEST_F_TIMEOUT(title, overwritten_directly, TIMEOUT)
{
	hold(_metadata, self);
	ASSERT_EQ(0, shell("dd if=/dev/zero of=" TITLE " bs=1M seek=1 count=10 %s",
			   "oflag=direct conv=notrunc status=none"));
	memset(self->expected + MIB, 0, 10 * MIB);
	EXPECT_TRUE(memory_falls_to(self, GAP - 9 * MIB));
	EXPECT_TRUE(both_read_on(self));
}

TEST_F_TIMEOUT(title, truncated, TIMEOUT)
{
	hold(_metadata, self);
	ASSERT_TRUE(resize(self, ODD));
	EXPECT_TRUE(memory_falls_to(self, ODD));
	EXPECT_TRUE(space_falls_to(self, ODD));
	EXPECT_TRUE(both_read_on(self));

	/* Where the old bytes were, there are zeros now. */
	ASSERT_TRUE(resize(self, SIZE));
	EXPECT_TRUE(both_read_on(self));
}

TEST_F_TIMEOUT(title, hole_punched, TIMEOUT)
{
	const int mode = FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE;
	const int64_t hole = 10 * MIB;

	hold(_metadata, self);
	ASSERT_EQ(0, fallocate(self->writer, mode, ODD, hole));
	memset(self->expected + ODD, 0, hole);
	EXPECT_TRUE(memory_falls_to(self, GAP - hole + MIB));
	EXPECT_TRUE(space_falls_to(self, SIZE - hole));
	EXPECT_TRUE(both_read_on(self));
}

TEST_F_TIMEOUT(title, renamed, TIMEOUT)
{
	struct viewer newcomer;

	hold(_metadata, self);
	ASSERT_EQ(0, rename(TITLE, MEDIA "/1.mp4"));
	viewer_init(&newcomer, MEDIA, 1, UID_SERVER);
	EXPECT_EQ(0, viewer_open(&newcomer) ?: viewer_step(&newcomer));
	viewer_close(&newcomer);

	EXPECT_EQ(0, reelctl("titles | grep -q " MEDIA "/1.mp4"));
	EXPECT_EQ(0, viewer_pair_missing(&self->pair));
	EXPECT_TRUE(both_read_on(self));
}

TEST_F_TIMEOUT(title, moved_out, TIMEOUT)
{
	hold(_metadata, self);
	ASSERT_EQ(0, rename(TITLE, ROOT "/1.mp4"));
	EXPECT_TRUE(memory_falls_to(self, 0));
	EXPECT_TRUE(both_read_on(self));
}

/* The file hears nothing of this, so it takes a viewer's read a round later. */
TEST_F_TIMEOUT(title, moved_out_with_its_directory, TIMEOUT)
{
	ASSERT_EQ(0, reelctl("set round %dms rate 128KiB/s", (int)scaled_ms(1000)));
	hold(_metadata, self);
	ASSERT_EQ(0, viewer_pair_play(&self->pair, 128 * KIB));
	ASSERT_EQ(0, rename(SHOW, ROOT "/show"));
	EXPECT_TRUE(memory_falls_to(self, 0));
	EXPECT_EQ(0, viewer_stop(&self->pair.leader) ?: viewer_stop(&self->pair.follower));
	EXPECT_TRUE(both_read_on(self));
}

/* The follower leaves in mid-play, so that the interval is still held at the end. */
static void expect_gone_once_closed(struct __test_metadata *_metadata, FIXTURE_DATA(title) * self,
				    int64_t other_files)
{
	EXPECT_EQ(0, viewer_read_to(&self->pair.follower, 2 * MIB));
	EXPECT_EQ(0, viewer_pair_missing(&self->pair));
	EXPECT_EQ(0, close_all(self));
	EXPECT_TRUE(memory_falls_to(self, 0));
	EXPECT_TRUE(space_falls_to(self, other_files));
}

TEST_F_TIMEOUT(title, replaced_by_a_rename, TIMEOUT)
{
	struct viewer newcomer;

	hold(_metadata, self);
	make_title(SHOW "/new", 2, ODD);
	ASSERT_EQ(0, rename(SHOW "/new", TITLE));

	viewer_init(&newcomer, SHOW, 1, UID_SERVER);
	newcomer.title = 2;
	EXPECT_EQ(0, viewer_open(&newcomer) ?: viewer_read_to(&newcomer, SIZE));
	EXPECT_EQ(ODD, (int64_t)newcomer.pos);
	viewer_close(&newcomer);
	expect_gone_once_closed(_metadata, self, ODD);
}

TEST_F_TIMEOUT(title, hard_linked, TIMEOUT)
{
	struct viewer other;
	int64_t from_disk;

	hold(_metadata, self);
	ASSERT_EQ(0, link(TITLE, MEDIA "/1.mp4"));
	ASSERT_EQ(0, unlink(TITLE));
	drop_caches();

	/* Under its other name it is the same title, with the same interval. */
	viewer_init(&other, MEDIA, 1, UID_SERVER);
	from_disk = disk_bytes(device_for(variant->type));
	EXPECT_EQ(0, viewer_open(&other) ?: viewer_read_to(&other, GAP / 2));
	viewer_close(&other);
	EXPECT_LT(disk_bytes(device_for(variant->type)) - from_disk, NOISE);
	EXPECT_EQ(1, status_number("titles"));

	ASSERT_EQ(0, unlink(MEDIA "/1.mp4"));
	expect_gone_once_closed(_metadata, self, 0);
}

/* Older kernels may lose a mark that is put on such a file, so it must get none. */
TEST_F_TIMEOUT(title, deleted_before_its_first_read, TIMEOUT)
{
	struct viewer *leader = &self->pair.leader, *follower = &self->pair.follower;

	viewer_init(leader, SHOW, 1, UID_SERVER);
	viewer_init(follower, SHOW, 1, UID_SERVER);
	ASSERT_EQ(0, viewer_open(leader) ?: viewer_open(follower));
	ASSERT_EQ(0, fsync(self->writer) ?: unlink(TITLE));

	EXPECT_EQ(0, viewer_read_to(follower, MIB) ?: viewer_read_to(leader, GAP));
	/* The kernel's own read-ahead may still be under way. */
	EXPECT_TRUE(wait_until(!kept_bytes(leader, 0, SIZE), 5000));
	EXPECT_TRUE(both_read_on(self));
	EXPECT_EQ(0, close_all(self));
	EXPECT_TRUE(space_falls_to(self, 0));
}

TEST_F_TIMEOUT(title, deleted_while_open, TIMEOUT)
{
	hold(_metadata, self);
	ASSERT_EQ(0, unlink(TITLE));
	expect_gone_once_closed(_metadata, self, 0);
}

TEST_F_TIMEOUT(title, removed_with_the_watched_directory, TIMEOUT)
{
	hold(_metadata, self);
	EXPECT_EQ(0, close_all(self));
	/* With the dentries gone, only the module keeps the inodes. */
	write_text("/proc/sys/vm/drop_caches", "2");
	ASSERT_GT(stuck_cache(), self->cache_before + GAP - NOISE);

	ASSERT_EQ(0, shell("rm -r " MEDIA));
	EXPECT_TRUE(memory_falls_to(self, 0));
	EXPECT_TRUE(space_falls_to(self, 0));
	EXPECT_EQ(2, reelctl("unwatch " MEDIA " 2>/dev/null"));
}

TEST_F_TIMEOUT(title, unmounted_while_held, TIMEOUT)
{
	hold(_metadata, self);
	EXPECT_EQ(0, close_all(self));
	EXPECT_GT(stuck_cache(), self->cache_before + GAP - NOISE);
}

int main(int argc, char **argv)
{
	/* All of the tests on ext4, and on XFS those that its large folios bear on. */
	static const char * const usual[] = {
		"files_test", "-vext4", "-tappended_to", "-toverwritten_directly", "-ttruncated",
		"-thole_punched", "-tdeleted_while_open", "-tunmounted_while_held", NULL
	};

	if (argc > 1)
		return test_harness_run(argc, argv);
	return test_harness_run(ARRAY_SIZE(usual) - 1, (char **)usual);
}
