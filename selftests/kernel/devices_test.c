// SPDX-License-Identifier: GPL-2.0
/* A disk that fails, freezes, stops or vanishes harms only the streams on it. */
#include <errno.h>
#include <fcntl.h>
#include <linux/fs.h>
#include <sys/inotify.h>
#include <sys/ioctl.h>

#include "kselftest_harness.h"
#include "pages.h"
#include "pins.h"
#include "table.h"
#include "viewer_pair.h"

#define GOOD		"/mnt/good"
#define BAD		"/mnt/bad"
#define VOLUME		"/dev/mapper/bad"
#define RATE		(512 * KIB)
#define ROUND_MS	2000
#define GAP		(8 * MIB)
#define STOP_MS		30000
#define SPOILT		(64 * KIB)
#define TIMEOUT		180

/* What the volume is mapped to. */
#define WORKING		"linear $REELCACHE_DISK 0"
#define FAILING		"error"
/* A suspended volume would not do: it fails read-ahead, and so keeps no worker waiting. */
#define STOPPED		"delay $REELCACHE_DISK 0 600000"

static int load_table(const char *verb, const char *target)
{
	return shell("dmsetup %s bad --table \"0 $(blockdev --getsz %s) %s\"", verb, DISK, target);
}

/* This also lets through whatever reads were kept waiting. */
static int switch_volume(const char *target)
{
	return load_table("reload", target) ?: shell("dmsetup resume --nolockfs bad");
}

FIXTURE(disk) {
	struct viewer_pair bystanders, victims;
};

FIXTURE_SETUP(disk)
{
	/* An earlier test that failed may have left the filesystem frozen. */
	shell("fsfreeze -u " BAD " 2>/dev/null");
	guest_reset();

	ASSERT_EQ(0, module_load());
	ASSERT_EQ(0, reelctl("set round %dms rate %lldB/s", ROUND_MS, RATE));
	ASSERT_EQ(0, disk_mount(DISK2, GOOD, "ext4"));
	ASSERT_EQ(0, reelctl("watch " GOOD "/media user www-data"));
}

FIXTURE_TEARDOWN(disk)
{
	EXPECT_EQ(0, viewer_pair_close(&self->bystanders));
	/* A test that fails must not leave the victims waiting. */
	if (_metadata->exit_code)
		switch_volume(WORKING);
	viewer_pair_close(&self->victims);
}

static void watch_bad(struct __test_metadata *_metadata, const char *device)
{
	ASSERT_EQ(0, disk_mount(device, BAD, "ext4"));
	ASSERT_EQ(0, reelctl("watch " BAD "/media user www-data"));
}

static void play(struct __test_metadata *_metadata, FIXTURE_DATA(disk) * self, const char *device,
		 unsigned int title)
{
	watch_bad(_metadata, device);
	ASSERT_EQ(0, viewer_pair_start(&self->victims, BAD "/media", title, GAP));
	ASSERT_EQ(0, viewer_pair_play(&self->victims, RATE));
	ASSERT_EQ(0, viewer_pair_start(&self->bystanders, GOOD "/media", 1, GAP));
	ASSERT_EQ(0, viewer_pair_play(&self->bystanders, RATE));
}

static void make_volume(struct __test_metadata *_metadata)
{
	if (access(VOLUME, F_OK)) {
		/* The debug kernel has it built in. */
		ASSERT_EQ(0, guest_is_debug() ? 0 : shell("modprobe dm-delay"));
		ASSERT_EQ(0, load_table("create", WORKING));
	}
	/* With the read-ahead of later kernels, the victims would play on from RAM. */
	ASSERT_EQ(0, shell("blockdev --setra 256 " VOLUME));
}

static void play_on_volume(struct __test_metadata *_metadata, FIXTURE_DATA(disk) * self,
			   unsigned int title)
{
	make_volume(_metadata);
	play(_metadata, self, VOLUME, title);
}

static bool has_read_ahead(const struct viewer *v)
{
	int64_t pos = v->pos, round = RATE * ROUND_MS / 1000;

	return kept_bytes(v, pos, pos + round) == round;
}

/* The pair has its interval and read-ahead, and what it has played is let go. */
static bool is_served(const struct viewer_pair *c)
{
	return !viewer_pair_missing(c) && has_read_ahead(&c->leader) &&
	       !kept_bytes(&c->follower, 0, c->follower.pos - MIB);
}

static void expect_bystanders_served(struct __test_metadata *_metadata, FIXTURE_DATA(disk) * self)
{
	struct viewer_pair *c = &self->bystanders;
	/* What was fetched before now is used up after two rounds. */
	int64_t fresh = c->leader.pos + 2 * RATE * ROUND_MS / 1000;

	EXPECT_TRUE(wait_until(c->leader.pos > fresh, 20000));
	EXPECT_TRUE(wait_until(is_served(c), 10000));
	EXPECT_EQ(0, shell("for list in status streams titles; do %s || exit; done",
			   "timeout 20 reelctl $list >/dev/null"));
}

/* The leader plays on from where it was, with a guarantee again. */
static void expect_recovery(struct __test_metadata *_metadata, FIXTURE_DATA(disk) * self)
{
	struct viewer *leader = &self->victims.leader;

	viewer_stop(leader);
	leader->error = 0;
	ASSERT_EQ(0, viewer_play(leader));
	EXPECT_TRUE(wait_until(has_read_ahead(leader), 20000));
	EXPECT_EQ(0, viewer_stop(leader));
	EXPECT_EQ(0, viewer_read_to(leader, leader->pos + GAP));
}

TEST_F_TIMEOUT(disk, with_read_errors, TIMEOUT)
{
	play_on_volume(_metadata, self, 1);
	ASSERT_EQ(0, switch_volume(FAILING));
	expect_bystanders_served(_metadata, self);

	/* An error, and not whatever was in a page that could not be read. */
	ASSERT_TRUE(wait_until(self->victims.leader.done, 20000));
	EXPECT_EQ(-EIO, viewer_wait(&self->victims.leader));
	ASSERT_EQ(0, switch_volume(WORKING));
	expect_recovery(_metadata, self);
}

static void *close_pair(void *pair)
{
	viewer_pair_close(pair);
	return NULL;
}

TEST_F_TIMEOUT(disk, with_a_frozen_filesystem, TIMEOUT)
{
	pthread_t closer;

	play_on_volume(_metadata, self, 2);
	ASSERT_EQ(0, unlink(self->victims.leader.path));
	ASSERT_EQ(0, shell("fsfreeze -f " BAD));
	EXPECT_TRUE(wait_until(is_served(&self->victims), 10000));

	/* Freeing the deleted title has to wait for the thaw. */
	ASSERT_EQ(0, pthread_create(&closer, NULL, close_pair, &self->victims));
	expect_bystanders_served(_metadata, self);
	EXPECT_EQ(0, shell("timeout 20 reelctl unwatch " BAD "/media"));

	EXPECT_EQ(0, shell("fsfreeze -u " BAD));
	EXPECT_EQ(0, pthread_join(closer, NULL));
	EXPECT_EQ(0, viewer_pair_close(&self->victims));
	EXPECT_EQ(0, disk_umount(BAD));
}

TEST_F_TIMEOUT(disk, that_is_removed, TIMEOUT)
{
	play(_metadata, self, SLOW_DISK, 1);
	ASSERT_EQ(0, shell("cd -P /sys/block/%s/device && echo ${PWD##*/} >driver/unbind",
			   basename(SLOW_DISK)));
	expect_bystanders_served(_metadata, self);

	ASSERT_TRUE(wait_until(self->victims.leader.done, 20000));
	EXPECT_EQ(-EIO, viewer_pair_close(&self->victims));
	EXPECT_EQ(0, disk_umount(BAD));
	EXPECT_EQ(1, status_number("titles"));
	EXPECT_LT(status_number("held_bytes"), 2 * GAP);
}

/* Closing it waits for every fsnotify handler that is running, on any filesystem. */
static bool inotify_works(void)
{
	int fd = inotify_init1(IN_CLOEXEC);

	return inotify_add_watch(fd, GOOD, IN_CREATE) >= 0 && !close(fd);
}

TEST_F_TIMEOUT(disk, that_stops, TIMEOUT)
{
	struct viewer newcomer;
	int64_t stopped_at, resume;

	play_on_volume(_metadata, self, 1);
	ASSERT_EQ(0, switch_volume(STOPPED));
	stopped_at = self->victims.leader.pos;
	resume = now_ms() + STOP_MS;
	expect_bystanders_served(_metadata, self);

	viewer_init(&newcomer, GOOD "/media", 2, UID_SERVER);
	newcomer.rate = RATE;
	EXPECT_EQ(0, viewer_play(&newcomer));
	EXPECT_TRUE(wait_until(has_read_ahead(&newcomer), 10000));
	viewer_close(&newcomer);
	EXPECT_EQ(0, shell("timeout 20 reelctl set memory 96M"));
	EXPECT_TRUE(inotify_works());

	sleep_ms(resume - 3 * ROUND_MS - now_ms());
	expect_bystanders_served(_metadata, self);
	sleep_ms(resume - now_ms());
	EXPECT_LT(self->victims.leader.pos - stopped_at, RATE * STOP_MS / 1000 / 2);
	ASSERT_EQ(0, switch_volume(WORKING));

	EXPECT_TRUE(wait_until(status_number("deadlines_missed"), 10000));
	EXPECT_EQ(0, viewer_stop(&self->victims.leader));
	expect_recovery(_metadata, self);
	EXPECT_EQ(0, viewer_pair_close(&self->victims));
}

static bool is_in_use(void)
{
	return !shell("test $(cat /sys/module/reelcache/refcnt) != 0");
}

/* Most rows are on the stopped disk, so that one of those is looked up first. */
static int load_rows(void)
{
	struct table table;
	struct rawnl nl;
	int error;

	rawnl_open(&nl);
	table_init(&table, &nl);
	table_row(&table, GOOD "/media/5.mp4", 1, RAWNL_U64(ROW_PIN_US, 4000000));
	for (int title = 3; title <= 20; title++)
		table_row(&table, title_path(BAD "/media", title), 1, RAWNL_U64(ROW_PIN_US, 1000000));
	error = table_send(&table);
	table_free(&table);
	return error;
}

TEST_F_TIMEOUT(disk, that_stops_holds_up_no_pin_or_request, TIMEOUT)
{
	play_on_volume(_metadata, self, 1);
	write_text("/proc/sys/vm/drop_caches", "3");
	ASSERT_EQ(0, switch_volume(STOPPED));
	EXPECT_EQ(0, load_rows());
	EXPECT_TRUE(pin_is(GOOD "/media/5.mp4", 4 * RATE));

	ASSERT_TRUE(wait_until(is_in_use(), 20000));
	EXPECT_EQ(0, shell("timeout 20 reelctl unwatch " BAD "/media"));
	expect_bystanders_served(_metadata, self);
	EXPECT_EQ(-EWOULDBLOCK, module_unload());
	EXPECT_EQ(0, shell("dmesg | grep -q 'reelcache: cannot be unloaded until'"));

	ASSERT_EQ(0, switch_volume(WORKING));
	EXPECT_EQ(0, viewer_pair_close(&self->victims));
	EXPECT_TRUE(wait_until(!module_unload(), 10000));
}

/* The module has no fetch of its own under way, as this reader is no viewer. */
TEST_F_TIMEOUT(disk, that_stops_under_any_reader_makes_rmmod_fail, TIMEOUT)
{
	struct viewer *reader = &self->victims.leader;

	make_volume(_metadata);
	watch_bad(_metadata, VOLUME);
	viewer_init(reader, BAD "/media", 1, 0);
	ASSERT_EQ(0, viewer_open(reader) ?: viewer_step(reader));
	ASSERT_EQ(0, switch_volume(STOPPED));
	ASSERT_EQ(0, viewer_play(reader));
	ASSERT_TRUE(wait_until(is_in_use(), 20000));
	EXPECT_EQ(-EWOULDBLOCK, module_unload());

	ASSERT_EQ(0, switch_volume(WORKING));
	EXPECT_EQ(0, viewer_stop(reader));
	EXPECT_TRUE(wait_until(!module_unload(), 10000));
}

/* Makes the SPOILT bytes at @pos of a title unreadable. Every read then takes @delay_ms. */
static int spoil(const char *path, int64_t pos, int delay_ms)
{
	int fd = open(path, O_RDONLY), block = (int)(pos / PAGE);
	int64_t start, end;
	char target[64];

	if (ioctl(fd, FIBMAP, &block) || close(fd))
		err(1, "%s", path);
	start = (int64_t)block * (PAGE / 512);
	end = start + SPOILT / 512;
	write_text("/tmp/table", "0 %ld linear %s 0\n%ld %ld error\n", start, DISK, start,
		   end - start);
	snprintf(target, sizeof(target), "delay /dev/mapper/spoilt-%ld 0 %d", start, delay_ms);
	return shell("echo %ld $(($(blockdev --getsz %s) - %ld)) linear %s %ld >>/tmp/table", end,
		     DISK, end, DISK, end) ?:
	       shell("dmsetup create spoilt-%ld /tmp/table", start) ?: switch_volume(target);
}

/* The whole of a request fails with the bad block. The file is all that has holds. */
static bool is_pinned_in_part(const char *path, int64_t bytes)
{
	int64_t pinned = fixture_gauge(PINNED);

	return pinned && pinned <= bytes - SPOILT && fixture_gauge(HELD) == pinned &&
	       fixture_held(path, 0, 0) == pinned;
}

/* A read may fail before its pages are held, or after. */
TEST_F_TIMEOUT(disk, with_a_bad_block_in_the_middle_of_a_fetch, TIMEOUT)
{
	const char *pinned = BAD "/media/3.mp4";
	struct viewer *v = &self->victims.leader;

	make_volume(_metadata);
	watch_bad(_metadata, VOLUME);
	/* The first fetch is then 16 MiB, and ends far from the bad block. */
	fixture_ctl("set rate 4MiB/s");
	for (int title = 4; title <= 5; title++) {
		int64_t missed = fixture_gauge(DEADLINES_MISSED);

		ASSERT_EQ(0, spoil(title_path(BAD "/media", title), MIB, title == 4 ? 0 : 100));
		fixture_view(v, BAD "/media", title, PAGE);
		EXPECT_TRUE(wait_until(fixture_gauge(DEADLINES_MISSED) > missed, 10000));
		viewer_close(v);
		ASSERT_TRUE(wait_until(!fixture_gauge(HELD), 20000));
	}

	fixture_ctl("set rate %lldB/s", RATE);
	ASSERT_EQ(0, spoil(pinned, MIB, 100));
	pins_load("path,popularity,seconds\n" BAD "/media/3.mp4,1,24\n");
	EXPECT_TRUE(wait_until(is_pinned_in_part(pinned, 24 * RATE), 10000));

	/* It is whole again once the disk is. */
	ASSERT_EQ(0, switch_volume(WORKING));
	EXPECT_TRUE(wait_until(fixture_gauge(PINNED) == 24 * RATE, 30000));
	EXPECT_TRUE(pin_is(pinned, 24 * RATE));
}

TEST_HARNESS_MAIN
