// SPDX-License-Identifier: GPL-2.0
/* setconf among viewers, its undoing, and state across a reload of the module. */
#include <sys/mount.h>

#include "harness.h"
#include "pins.h"
#include "raw_netlink.h"

#define CONF		"/tmp/conf"
#define OTHER		FIXTURE_MOUNT "/lost+found"
#define SETTINGS	"rate 32KiB/s\nbuffer 24h\nround 32s\nadmission enforce\n"
#define WATCH		"watch " FIXTURE_MEDIA " user www-data\n"
#define MODEL(model)	"disk " FIXTURE_MEDIA " " model "\n"
#define USUAL		"memory 64M\n" SETTINGS WATCH

static int apply(const char *text)
{
	write_text(CONF, "%s", text);
	return reelctl("setconf " CONF);
}

static bool shows(const char *file)
{
	return !shell("\"$REELCTL\" showconf | /busybox diff %s -", file);
}

FIXTURE(conf) {};

FIXTURE_SETUP(conf)
{
	fixture_mount();
	ASSERT_EQ(0, module_load());
}

FIXTURE_TEARDOWN(conf)
{
}

TEST_F(conf, viewers_keep_their_interval_and_their_place)
{
	struct viewer_pair pair;

	ASSERT_EQ(0, apply(USUAL MODEL(FIXTURE_TWO_SHARES)));
	fixture_pair_init(&pair, FIXTURE_MEDIA, 1);
	fixture_pair_start(&pair, 8 * MIB);
	ASSERT_TRUE(fixture_holds_interval(&pair));

	ASSERT_EQ(0, apply(USUAL MODEL(FIXTURE_TWO_SHARES)));
	EXPECT_TRUE(fixture_holds_interval(&pair));

	/* At this rate and the old model, the leader would not fit. */
	ASSERT_EQ(0, apply("memory 96M\nrate 256KiB/s\nbuffer 24h\nround 32s\n"
			   "watch " OTHER " cgroup /not/yet\n" WATCH
			   MODEL("access 10s transfer 512KiB/s")));
	/* And at this model and the old rate. */
	ASSERT_EQ(0, apply(USUAL MODEL(FIXTURE_ONE_SHARE)));
	fixture_pair_advance(&pair, 2 * MIB);
	EXPECT_TRUE(fixture_holds_interval(&pair));
	EXPECT_TRUE(fixture_is_full());
	EXPECT_EQ(0, fixture_gauge(WITHDRAWN));

	ASSERT_EQ(0, apply("memory 64M\n" SETTINGS));
	EXPECT_TRUE(fixture_drops_interval(&pair));
	fixture_pair_advance(&pair, MIB);
}

TEST_F(conf, bare_file_leads_back_to_a_new_module)
{
	fixture_ctl("showconf >/tmp/new");
	ASSERT_EQ(0, apply(USUAL MODEL("access 3ms iops 50") "retention window\nsplit 0.5\n"
			   "extensions mkv\npin-share 5%\nlearning off\nperiod 1h\nopening 5s\n"));
	fixture_ctl("showconf >/tmp/full");
	ASSERT_EQ(0, apply("#"));
	EXPECT_TRUE(shows("/tmp/new"));
	fixture_ctl("setconf /tmp/full");
	EXPECT_TRUE(shows("/tmp/full"));
}

TEST_F(conf, interval_is_cached_once_the_cap_is_left_out)
{
	struct viewer_pair pair;

	ASSERT_EQ(0, apply("memory 6M\n" SETTINGS WATCH));
	fixture_pair_init(&pair, FIXTURE_MEDIA, 1);
	fixture_pair_start(&pair, 8 * MIB);
	ASSERT_FALSE(fixture_holds_interval(&pair));

	ASSERT_EQ(0, apply(SETTINGS WATCH));
	fixture_pair_advance(&pair, 10 * MIB);
	EXPECT_TRUE(fixture_holds_interval(&pair));
	EXPECT_EQ(0, fixture_gauge(WITHDRAWN));
}

static bool shows_line(const char *line)
{
	return !shell("\"$REELCTL\" showconf | /busybox grep -qx '%s'", line);
}

TEST_F(conf, auto_is_the_default_and_loads_back)
{
	EXPECT_TRUE(shows_line("memory auto") && shows_line("buffer auto"));
	fixture_ctl("showconf >/tmp/new");

	/* 60 s is also what the module replies under auto. */
	ASSERT_EQ(0, apply("memory 64M\nbuffer 60s\n"));
	EXPECT_TRUE(shows_line("memory 64M") && shows_line("buffer 1min"));

	ASSERT_EQ(0, apply("memory auto\nbuffer auto\n"));
	EXPECT_TRUE(shows("/tmp/new"));
}

/* Only the module knows that it has no room for the disk of the last watch. */
TEST_F(conf, late_refusal_undoes_the_rest)
{
	struct viewer v;
	struct rawnl nl;

	ASSERT_EQ(0, apply(USUAL));
	fixture_view(&v, FIXTURE_MEDIA, 1, VIEWER_CHUNK);
	ASSERT_EQ(0, disk_mount(DISK2, "/mnt/second", "ext4"));
	rawnl_open(&nl);
	for (int dev = 1; dev < REELCACHE_MAX_DISKS; dev++)
		ASSERT_EQ(0, rawnl_do(&nl, DISK_SET, RAWNL_U32(DISK_DEV, dev),
				      RAWNL_U64(DISK_IOPS, 1)));
	fixture_ctl("showconf >/tmp/before");

	write_text(CONF, "memory 32M\n" SETTINGS "watch " FIXTURE_MEDIA " user nobody\n"
		   "watch " OTHER "\n" MODEL("access 1ms") "watch /mnt/second/media\n");
	EXPECT_EQ(2, reelctl("setconf " CONF " 2>/tmp/said"));
	EXPECT_EQ(0, shell("grep -q 'conf:9: .*256 disks' /tmp/said"));
	EXPECT_TRUE(shows("/tmp/before"));
	EXPECT_TRUE(fixture_reads_ahead(&v));
}

/* As after pvmove, the module has another disk for the filesystem than sysfs has. */
TEST_F(conf, moved_volume_keeps_its_disk)
{
	struct rawnl nl;

	rawnl_open(&nl);
	ASSERT_EQ(0, rawnl_do(&nl, WATCH_ADD, RAWNL_STRING(WATCH_PATH, FIXTURE_MEDIA),
			      RAWNL_U32(WATCH_DISK, 1)));
	EXPECT_EQ(0, apply(USUAL "watch " OTHER "\n" MODEL("access 7ms")));
	EXPECT_EQ(0, shell("reelctl showconf | /busybox grep -q '^disk " FIXTURE_MEDIA
			   " access 7ms'"));
}

TEST_F(conf, watch_follows_its_path)
{
	struct viewer v;

	ASSERT_EQ(0, shell("mkdir -p /mnt/alias"));
	ASSERT_EQ(0, mount(FIXTURE_MEDIA, "/mnt/alias", NULL, MS_BIND, NULL));
	ASSERT_EQ(0, apply("memory 64M\n" SETTINGS "watch /mnt/alias\n"));
	ASSERT_EQ(0, apply(USUAL));
	ASSERT_EQ(0, umount("/mnt/alias"));
	fixture_view(&v, FIXTURE_MEDIA, 1, VIEWER_CHUNK);
	EXPECT_TRUE(fixture_reads_ahead(&v));
	viewer_close(&v);

	ASSERT_EQ(0, disk_mount(DISK2, FIXTURE_MOUNT, "ext4"));
	ASSERT_EQ(0, apply(USUAL MODEL("access 7ms")));
	EXPECT_EQ(0, shell("reelctl disk %s | /busybox grep -q 'access: 7 ms'", DISK2));
	fixture_view(&v, FIXTURE_MEDIA, 2, VIEWER_CHUNK);
	EXPECT_TRUE(fixture_reads_ahead(&v));
	EXPECT_EQ(1, fixture_gauge(WATCHES));
}

TEST_F(conf, pins_come_back_after_a_reload)
{
	ASSERT_EQ(0, apply(USUAL PINS_SHARE "\n"));
	pins_load("path,popularity\n2.mp4,3\n3.mp4,1\n");
	fixture_ctl("state save >/dev/null");
	ASSERT_EQ(0, module_unload());
	drop_caches();

	ASSERT_EQ(0, module_load());
	fixture_ctl("setconf " CONF);
	fixture_ctl("state restore >/dev/null");
	EXPECT_TRUE(pin_is(fixture_title(2), PINS_POOL * 3 / 4));
	EXPECT_TRUE(pin_is(fixture_title(3), PINS_POOL / 4));
}

TEST_HARNESS_MAIN
