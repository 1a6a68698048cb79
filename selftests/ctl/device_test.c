// SPDX-License-Identifier: GPL-2.0
/* Which disk lies under a device or a path. mock_system.h lists the devices. */
#include <stdlib.h>

#include "lib/machine.h"
#include "sysinfo/device.h"

static const char *disk_of(const char *number)
{
	return device_name(device_disk(device_parse(number)));
}

static const char *disk_under(const char *path)
{
	struct mount *mounts = mounts_read();
	dev_t disk = device_disk_under(mounts, path);

	mounts_free(mounts);
	return disk ? device_name(disk) : "none";
}

TEST_F(machine, partition_is_its_disk)
{
	EXPECT_STREQ("sda", disk_of("8:0"));
	EXPECT_STREQ("sdb", disk_of("8:17"));
	EXPECT_STREQ("nvme0n1", disk_of("259:300"));
}

TEST_F(machine, volume_on_one_disk_is_that_disk)
{
	for (int minor = 0; minor <= 1; minor++)
		EXPECT_EQ(makedev(8, 0), device_disk(makedev(253, minor)));
	EXPECT_STREQ("sda", disk_of("253:3"));
}

TEST_F(machine, array_is_a_disk)
{
	static const char *const on_md0[] = { "9:0", "259:1", "253:4" };

	for (size_t i = 0; i < ARRAY_SIZE(on_md0); i++)
		EXPECT_STREQ("md0", disk_of(on_md0[i]));
	EXPECT_STREQ("md1", disk_of("9:1"));
}

TEST_F(machine, volume_on_several_disks_is_a_disk)
{
	EXPECT_STREQ("dm-2", disk_of("253:2"));
	EXPECT_STREQ("dm-2", disk_of("253:6"));
}

TEST_F(machine, what_sysfs_cannot_explain_is_itself)
{
	EXPECT_STREQ("dm-5", disk_of("253:5"));
	EXPECT_STREQ("dm-7", disk_of("253:7"));
	EXPECT_STREQ("7:9", disk_of("7:9"));
}

TEST_F(machine, path_lies_on_its_nearest_mount)
{
	system_mount("21 20 8:17 / /srv/my\\040films rw shared:2 master:1 - xfs /dev/sdb1 rw");
	system_mount("20 1 253:0 / / rw - ext4 /dev/mapper/root rw");
	system_mount("22 20 0:30 / /run rw - tmpfs sda rw");
	EXPECT_STREQ("sdb", disk_under("/srv/my films"));
	EXPECT_STREQ("sdb", disk_under("/srv/my films/a"));
	EXPECT_STREQ("sda", disk_under("/srv/my films2"));
	EXPECT_STREQ("none", disk_under("/run/a"));
}

TEST_F(machine, covered_mount_does_not_count)
{
	system_mount("20 20 8:1 / / rw - ext4 /dev/sda1 rw");
	system_mount("21 20 8:17 / /srv/a rw - ext4 /dev/sdb1 rw");
	system_mount("22 20 9:0 / /srv rw - ext4 /dev/md0 rw");
	EXPECT_STREQ("md0", disk_under("/srv/a/b"));
	system_mount("23 22 9:1 / /srv rw - ext4 /dev/md1 rw");
	EXPECT_STREQ("md1", disk_under("/srv/a/b"));
}

TEST_F(machine, btrfs_goes_by_its_source)
{
	system_mount("20 1 0:40 /films / rw - btrfs /dev/sdb1 rw,subvol=/films");
	EXPECT_STREQ("sdb", disk_under("/a"));
	system_mount("21 20 0:41 / /b rw - btrfs /dev/gone rw");
	EXPECT_STREQ("none", disk_under("/b"));
}

TEST_F(machine, broken_table_is_survived)
{
	system_mount("");
	system_mount("19 1 - ext4");
	system_mount("20 21 8:1 / / rw - ext4 /dev/sda1 rw\n21 20 8:2 / / rw - ext4 \\04 rw");
	EXPECT_STREQ("sda", disk_under("/a"));
}

/* Mounts a filesystem on a directory of its own. */
static struct device_set members_of(const char *number, const char *type_and_source)
{
	static int id = 20;
	struct device_set members;
	struct mount *mounts;
	char line[128];

	if (id++ == 20)
		system_mount("20 1 0:1 / / rw - rootfs none rw");
	snprintf(line, sizeof(line), "%d 20 %s / /%d rw - %s rw", id, number, id, type_and_source);
	system_mount(line);
	snprintf(line, sizeof(line), "/%d", id);
	mounts = mounts_read();
	members = device_members_under(mounts, line);
	mounts_free(mounts);
	return members;
}

static size_t count_members(const char *number, const char *type_and_source)
{
	struct device_set members = members_of(number, type_and_source);

	free(members.devs);
	return members.count;
}

static enum reelcache_disk_kind kind_of(const char *number, const char *type_and_source)
{
	struct device_set members = members_of(number, type_and_source);
	enum reelcache_disk_kind kind = device_kind(&members);

	free(members.devs);
	return kind;
}

TEST_F(machine, members_are_the_disks_at_the_bottom)
{
	EXPECT_EQ(1, count_members("253:1", "ext4 a"));
	EXPECT_EQ(2, count_members("259:1", "ext4 a"));
	EXPECT_EQ(2, count_members("253:4", "ext4 a"));
	EXPECT_EQ(1, count_members("253:7", "ext4 a"));
	EXPECT_EQ(0, count_members("0:30", "tmpfs a"));

	system_directory("sys/devices/dm-2/mq");
	EXPECT_EQ(1, count_members("253:6", "ext4 a"));
}

TEST_F(machine, slowest_member_gives_the_kind)
{
	system_write("sys/devices/nvme0n1/queue/rotational", "0");
	system_write("sys/devices/md0/queue/rotational", "0");
	system_write("sys/devices/sda/queue/rotational", "0");
	EXPECT_EQ(REELCACHE_DISK_NVME, kind_of("259:300", "ext4 a"));
	EXPECT_EQ(REELCACHE_DISK_SSD, kind_of("253:3", "ext4 a"));
	EXPECT_EQ(REELCACHE_DISK_ROTATING, kind_of("253:4", "ext4 a"));
	system_write("sys/devices/sdb/queue/rotational", "1");
	EXPECT_EQ(REELCACHE_DISK_ROTATING, kind_of("253:4", "ext4 a"));
	system_write("sys/devices/sdb/queue/rotational", "0");
	EXPECT_EQ(REELCACHE_DISK_SSD, kind_of("253:4", "ext4 a"));
}

TEST_F(machine, btrfs_has_all_its_devices_as_members)
{
	system_write("sys/devices/nvme0n1/queue/rotational", "0");
	system_write("sys/devices/sda/queue/rotational", "0");
	system_write("sys/fs/btrfs/other/devices/sdb1/dev", "8:17");
	system_write("sys/fs/btrfs/ours/devices/nvme0n1p1/dev", "259:300");
	EXPECT_EQ(REELCACHE_DISK_NVME, kind_of("0:40", "btrfs /dev/nvme0n1p1"));
	system_write("sys/fs/btrfs/ours/devices/dm-0/dev", "253:0");
	EXPECT_EQ(REELCACHE_DISK_SSD, kind_of("0:40", "btrfs /dev/nvme0n1p1"));
}

TEST_HARNESS_MAIN
