// SPDX-License-Identifier: GPL-2.0
/*
 * What the kernel and the module say of held memory is true, on each filesystem, whatever
 * happens to the pages.
 */
#include <fcntl.h>
#include <linux/fs.h>
#include <sys/ioctl.h>
#include <sys/param.h>
#include <sys/stat.h>

#include "harness.h"
#include "pages.h"
#include "pins.h"
#include "title.h"
#include "tracefs.h"

#define FILM		FIXTURE_MEDIA "/1.mp4"
#define TWIN		FIXTURE_MEDIA "/twin.bin"
#define SIZE		(16 * MIB)
/* By how much the kernel's own figures may stray. */
#define NOISE		(2 * MIB)

FIXTURE(holds)
{
	int64_t mlocked, unevictable;
};

FIXTURE_VARIANT(holds)
{
	const char *type, *mkfs;
	bool shares_blocks;
};

FIXTURE_VARIANT_ADD(holds, ext4) { "ext4", "mke2fs -q -F -t ext4 -E lazy_itable_init=0 -N 64" };
FIXTURE_VARIANT_ADD(holds, xfs) { "xfs", "mkfs.xfs -q -f -K", true };
FIXTURE_VARIANT_ADD(holds, btrfs) { "btrfs", "mkfs.btrfs -q -f -K", true };

static void begin(const char *type, const char *mkfs)
{
	fixture_reset();
	/* The tests of one filesystem follow each other, and to make it takes long. */
	if (disk_mount(SCRATCH_DISK, FIXTURE_MOUNT, type))
		fixture_require(!shell("modprobe -q %s; %s %s >/dev/null", type, mkfs, SCRATCH_DISK) &&
				!disk_mount(SCRATCH_DISK, FIXTURE_MOUNT, type), mkfs);
	mkdir(FIXTURE_MEDIA, 0755);
	make_title(FILM, 1, SIZE);
	fixture_load("pin-share 50%");
	fixture_watch(FIXTURE_MEDIA);
}

FIXTURE_SETUP(holds)
{
	begin(variant->type, variant->mkfs);
	self->mlocked = meminfo("Mlocked");
	self->unevictable = meminfo("Unevictable");
}

/* Pages that stayed unevictable would be lost to the machine for as long as they were cached. */
FIXTURE_TEARDOWN(holds)
{
	EXPECT_EQ(0, module_unload());
	EXPECT_SOON(llabs(meminfo("Mlocked") - self->mlocked) < NOISE / 4);
	EXPECT_SOON(llabs(meminfo("Unevictable") - self->unevictable) < NOISE / 4);
}

/* Only the film has holds. */
static bool gauges_are(int64_t bytes)
{
	return fixture_gauge(PINNED) == bytes && fixture_gauge(HELD) == bytes &&
	       fixture_held(FILM, 0, 0) == bytes;
}

static bool pin_film(void)
{
	pins_load("path,popularity\n1.mp4,1\n");
	return wait_until(fixture_gauge(PINNED) == SIZE, FIXTURE_WAIT_MS);
}

static void read_film(void)
{
	struct viewer v = { .path = FILM, .title = 1 };

	fixture_require(!viewer_open(&v) && !viewer_read_to(&v, SIZE), "reading the film");
	viewer_close(&v);
}

/* The kernel counts these two as available. Free pages move about too much to be compared. */
static int64_t evictable_cache(void)
{
	return meminfo("Active(file)") + meminfo("Inactive(file)");
}

TEST_F(holds, pin_is_not_available)
{
	int64_t cache = evictable_cache();

	ASSERT_TRUE(pin_film());
	EXPECT_LT(evictable_cache(), cache + NOISE);
	EXPECT_GT(meminfo("Unevictable"), self->unevictable + SIZE - NOISE);
	EXPECT_LT(llabs(fixture_gauge(AVAILABLE) - meminfo("MemAvailable")), NOISE);

	/* Released, it stays cached, and can be reclaimed again. */
	fixture_ctl("set pin-share 0");
	EXPECT_EQ(SIZE, resident_bytes(FILM, 0, 0));
	EXPECT_LT(meminfo("Unevictable"), self->unevictable + NOISE);
	EXPECT_EQ(0, fixture_gauge(PINNED));

	/* Pages that a pin finds in RAM leave the figure too. */
	cache = evictable_cache();
	fixture_ctl("set pin-share 50%%");
	ASSERT_SOON(fixture_gauge(PINNED) == SIZE);
	EXPECT_LT(evictable_cache(), cache - SIZE + NOISE);
	EXPECT_TRUE(gauges_are(SIZE));
}

TEST_F(holds, read_ahead_is_not_available)
{
	struct viewer v;

	fixture_ctl("set rate 192KiB/s");
	fixture_view(&v, FIXTURE_MEDIA, 1, VIEWER_CHUNK);
	ASSERT_SOON(resident_bytes(FILM, 0, 0) >= 12 * MIB);
	EXPECT_GT(meminfo("Unevictable"), self->unevictable + 12 * MIB - NOISE);
	EXPECT_SOON(llabs(fixture_gauge(HELD) - fixture_held(FILM, 0, 0)) <= 12 * MIB / 100);
	EXPECT_EQ(0, viewer_read_to(&v, SIZE));
	viewer_close(&v);
}

TEST_F(holds, that_a_pin_leaves_to_a_viewer_are_not_pinned)
{
	struct viewer v;

	ASSERT_TRUE(pin_film());
	/* It stops in the middle of a large folio, if there are any. */
	fixture_view(&v, FIXTURE_MEDIA, 1, VIEWER_CHUNK + 3 * PAGE);
	ASSERT_TRUE(fixture_reads_ahead(&v));
	fixture_ctl("set pin-share 0");
	EXPECT_EQ(0, fixture_gauge(PINNED));
	EXPECT_TRUE(fixture_reads_ahead(&v));
	viewer_close(&v);
}

/* Read-ahead rounds its end up. A page past the end of the file would never be released. */
TEST_F(holds, end_with_the_file)
{
	const int64_t size = MIB + 3 * PAGE;
	struct viewer v;

	make_title(fixture_title(2), 2, size - 1);
	fixture_view(&v, FIXTURE_MEDIA, 2, PAGE);
	ASSERT_SOON(resident_bytes(v.path, 0, 0) >= size - 1);
	EXPECT_EQ(size / PAGE, cached_pages(v.fd, 2 * MIB));
	viewer_close(&v);
}

static bool is_pinned_again(void)
{
	return wait_until(fixture_gauge(PINNED) == SIZE, FIXTURE_WAIT_MS) && gauges_are(SIZE);
}

TEST_F(holds, small_direct_writes_cost_little)
{
	static char block[PAGE] __attribute__((aligned(PAGE)));
	int64_t from_disk;
	int fd;

	ASSERT_TRUE(pin_film());
	fd = open(FILM, O_WRONLY | O_DIRECT);
	from_disk = disk_bytes(SCRATCH_DISK);
	trace_begin("fetch");
	for (int64_t pos = MIB; pos < SIZE; pos += 4 * MIB) {
		title_fill(block, PAGE, 1, pos);
		ASSERT_EQ(PAGE, pwrite(fd, block, PAGE, pos));
		ASSERT_SOON(fixture_gauge(PINNED) == SIZE);
	}
	close(fd);
	EXPECT_LT(disk_bytes(SCRATCH_DISK) - from_disk, SIZE / 4);
	EXPECT_LE(traced_sum("bytes", "fetch: *"), SIZE / 4);
	EXPECT_TRUE(is_pinned_again());
	read_film();
}

TEST_F(holds, follow_holes_and_truncation)
{
	int fd;

	ASSERT_TRUE(pin_film());
	fd = open(FILM, O_WRONLY);
	ASSERT_EQ(0, fallocate(fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, 4 * MIB, 8 * MIB));
	EXPECT_TRUE(is_pinned_again());
	EXPECT_LT(meminfo("Mlocked"), self->mlocked + SIZE + NOISE);

	ASSERT_EQ(0, ftruncate(fd, SIZE / 4));
	EXPECT_EQ(SIZE / 4, fixture_gauge(HELD));
	EXPECT_TRUE(gauges_are(SIZE / 4));
	close(fd);
}

/* Btrfs truncates a hole until it finds no page there. A pin must not race it with the old data. */
TEST(pin_waits_while_a_hole_is_punched)
{
	const int64_t size = 96 * MIB;
	int64_t from_disk;
	int fd;

	begin("btrfs", "mkfs.btrfs -q -f -K");
	make_title(FILM, 1, size);
	fixture_ctl("set memory 200M");
	pins_load("path,popularity\n1.mp4,1\n");
	ASSERT_SOON(fixture_gauge(PINNED) == size);

	fd = open(FILM, O_WRONLY);
	from_disk = disk_bytes(SCRATCH_DISK);
	ASSERT_EQ(0, fallocate(fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, 0, size));
	close(fd);
	EXPECT_SOON(fixture_gauge(PINNED) == size);
	EXPECT_LT(disk_bytes(SCRATCH_DISK) - from_disk, MIB / 2);
}

/* Returns how many bytes were shared, or -1. Deduplication raises no fsnotify event. */
static int64_t deduplicate_film(void)
{
	struct file_dedupe_range *range = calloc(1, sizeof(*range) + sizeof(*range->info));
	int from = open(TWIN, O_RDONLY), to = open(FILM, O_RDONLY);
	int64_t bytes;

	range->src_length = SIZE;
	range->dest_count = 1;
	range->info[0].dest_fd = to;
	bytes = ioctl(from, FIDEDUPERANGE, range) ? -1 : (int64_t)range->info[0].bytes_deduped;
	close(from);
	close(to);
	free(range);
	return bytes;
}

TEST_F(holds, follow_deduplication)
{
	make_title(TWIN, 1, SIZE);
	ASSERT_TRUE(pin_film());
	ASSERT_EQ(variant->shares_blocks ? SIZE : -1, deduplicate_film());
	EXPECT_TRUE(is_pinned_again());
	EXPECT_LT(meminfo("Mlocked"), self->mlocked + SIZE + NOISE);
	read_film();
}

TEST(folios_on_xfs_are_as_large_as_the_kernels_own)
{
	int64_t stock, pinned, fetched;
	struct viewer v;

	begin("xfs", "mkfs.xfs -q -f -K");
	read_film();
	stock = count_folios(FILM, SIZE);
	ASSERT_LT(stock, SIZE / PAGE / 8);

	/* With this rate, no fetch ends at a round offset. */
	drop_caches();
	fixture_ctl("set rate 33333B/s");
	fixture_view(&v, FIXTURE_MEDIA, 1, PAGE);
	while (!v.at_eof) {
		fixture_force_round();
		ASSERT_SOON(resident_bytes(FILM, 0, 0) >= MIN(v.pos + 3 * MIB / 2, SIZE));
		ASSERT_EQ(0, viewer_read_to(&v, v.pos + MIB));
	}
	viewer_close(&v);
	fetched = count_folios(FILM, SIZE);

	ASSERT_SOON(!fixture_held(FILM, 0, 0));
	ASSERT_TRUE(pin_film());
	pinned = count_folios(FILM, SIZE);
	TH_LOG("%ld folios from the kernel, %ld for a viewer and %ld for a pin", stock, fetched,
	       pinned);
	/* The viewer's first read is the kernel's, which starts with small folios. */
	EXPECT_LE(fetched, stock + stock / 10);
	EXPECT_LE(pinned, stock);
}

/* The policy counts bytes, and would let a viewer keep folios that are larger than the budget. */
TEST(large_folios_do_not_break_the_budget)
{
	struct viewer v;

	begin("xfs", "mkfs.xfs -q -f -K");
	fixture_ctl("set memory 1M rate 1KiB/s");
	ASSERT_EQ(0, shell("blockdev --setra 16384 %s", SCRATCH_DISK));
	read_film();
	ASSERT_EQ(0, shell("blockdev --setra 256 %s", SCRATCH_DISK));
	ASSERT_LE(count_folios(FILM, SIZE) - count_folios(FILM, SIZE - 4 * MIB), 4);

	fixture_view(&v, FIXTURE_MEDIA, 1, SIZE - 3 * MIB - PAGE);
	fixture_force_round();
	EXPECT_EQ(1, fixture_gauge(STREAMS_BYDISK));
	EXPECT_FALSE(wait_until(fixture_gauge(HELD) > MIB, 1000));
	EXPECT_LE(fixture_held(FILM, 0, 0), MIB);
	viewer_close(&v);
}

TEST_HARNESS_MAIN
