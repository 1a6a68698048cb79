// SPDX-License-Identifier: GPL-2.0
/* What the commands that change something send, and what they say of the answer. */
#include <errno.h>
#include <limits.h>
#include <sys/sysinfo.h>

#include "lib/machine.h"
#include "lib/mock_module.h"

#define ROOT_ON_SDA	"20 1 253:0 / / rw - ext4 /dev/mapper/root rw"

TEST(set_sends_one_message)
{
	struct message rest;

	ASSERT_EQ(0, reelctl("set", "memory", "256M", "round", "500ms", "rate", "4Mbit",
			     "admission", "enforce", "split", "0.38", "extensions", "mp4,MKV",
			     "buffer", "90s"));
	EXPECT_EQ(1, mock.requests[REELCACHE_CMD_SET]);
	EXPECT_EQ(256 << 20, sent_number(SET, MEMORY));
	EXPECT_EQ(500000, sent_number(SET, ROUND_US));
	EXPECT_EQ(500000, nla_get_u64(sent_attr(SET, RATE)));
	EXPECT_EQ(90000000, nla_get_u64(sent_attr(SET, BUFFER_US)));
	EXPECT_EQ(REELCACHE_ADMISSION_ENFORCE, sent_number(SET, ADMISSION));
	EXPECT_EQ(4, nla_len(sent_attr(SET, SPLIT)));
	EXPECT_EQ(380000, sent_number(SET, SPLIT));

	rest = mock.sent[REELCACHE_CMD_SET];
	EXPECT_STREQ("mp4", attr_string(message_next(&rest, REELCACHE_A_EXTENSION)));
	EXPECT_STREQ("MKV", attr_string(message_next(&rest, REELCACHE_A_EXTENSION)));
	EXPECT_EQ(NULL, message_next(&rest, REELCACHE_A_EXTENSION));
	EXPECT_FALSE(*mock.out || *mock.err);
}

TEST(set_sends_the_settings_of_the_pins)
{
	ASSERT_EQ(0, reelctl("set", "pin-share", "25%", "retention", "lrumin", "learning", "on",
			     "period", "5min", "opening", "8s"));
	EXPECT_EQ(250000, nla_get_u32(sent_attr(SET, PIN_SHARE)));
	EXPECT_EQ(REELCACHE_RETENTION_LRUMIN, nla_get_u32(sent_attr(SET, RETENTION)));
	EXPECT_EQ(1, nla_get_u32(sent_attr(SET, LEARNING)));
	EXPECT_EQ(300000000, nla_get_u64(sent_attr(SET, PERIOD_US)));
	EXPECT_EQ(8000000, nla_get_u64(sent_attr(SET, OPENING_US)));

	ASSERT_EQ(0, reelctl("set", "learning", "off", "period", "auto"));
	EXPECT_EQ(0, nla_get_u32(sent_attr(SET, LEARNING)));
	EXPECT_EQ(0, nla_get_u64(sent_attr(SET, PERIOD_US)));
}

TEST(set_sends_only_what_was_given)
{
	struct sysinfo info;

	ASSERT_EQ(0, sysinfo(&info));
	ASSERT_EQ(0, reelctl("set", "split", "dynamic", "memory", "50%"));
	EXPECT_EQ(REELCACHE_SPLIT_DYNAMIC, sent_number(SET, SPLIT));
	EXPECT_EQ((uint64_t)info.totalram * info.mem_unit / 2, sent_number(SET, MEMORY));
	EXPECT_EQ(NULL, sent_attr(SET, ADMISSION));
}

TEST(ends_of_each_range_are_accepted)
{
	EXPECT_EQ(0, reelctl("set", "memory", "1M", "round", "100ms", "rate", "8kbit",
			     "split", "0", "extensions", "abcdefghijklmno"));
	EXPECT_EQ(0, reelctl("set", "round", "60s", "rate", "1GiB/s", "split", "1"));
}

TEST(mistake_never_reaches_the_module)
{
	EXPECT_EQ(1, reelctl("set", "memory", "256M", "round", "soon"));
	EXPECT_EQ(0, mock.connections);
	EXPECT_EQ(1, reelctl("watch", "/", "user", "0", "cgroup", ".."));
	EXPECT_EQ(0, mock.connections);
	EXPECT_EQ(1, reelctl("disk", "/", "access", "16ms", "transfer", "1B/s"));
	EXPECT_EQ(0, mock.connections);
}

TEST(budget_too_large_names_one_that_would_do)
{
	mock_reply(GET, U64(MEMORY_MAX, (1500ULL << 20) + 4096));
	EXPECT_EQ(2, reelctl("set", "memory", "2G", "round", "1s"));
	EXPECT_IN(mock.err, "'memory 1500M'");
	EXPECT_EQ(0, mock.requests[REELCACHE_CMD_SET]);
	EXPECT_EQ(0, reelctl("set", "memory", "1500M"));
}

TEST(enforce_warns_until_a_watch_names_someone)
{
	mock_reply(GET, U32(ADMISSION, REELCACHE_ADMISSION_OBSERVE));
	mock_state_after(U32(ADMISSION, REELCACHE_ADMISSION_ENFORCE), U32(NAMED_WATCHES, 0));
	ASSERT_EQ(0, reelctl("set", "admission", "enforce"));
	EXPECT_IN(mock.err, "warning: admission is enforce, but no watch names");
}

TEST(harmless_change_is_silent)
{
	mock_reply(GET, U32(ADMISSION, REELCACHE_ADMISSION_ENFORCE), U32(NAMED_WATCHES, 1),
		   U64(WITHDRAWN, 5));
	ASSERT_EQ(0, reelctl("set", "round", "1s"));
	EXPECT_STREQ("", mock.err);
}

TEST_F(machine, withdrawn_guarantees_are_counted)
{
	system_mount(ROOT_ON_SDA);
	mock_reply(GET, U64(WITHDRAWN, 5));
	mock_state_after(U64(WITHDRAWN, 8));
	ASSERT_EQ(0, reelctl("set", "memory", "8M"));
	EXPECT_IN(mock.err, "guarantee of 3 streams");
	ASSERT_EQ(0, reelctl("disk", ".", "access", "1s"));
	EXPECT_IN(mock.err, "guarantee of 3 streams");
}

TEST(refusal_shows_the_kernels_words)
{
	mock_ack(REELCACHE_CMD_SET, EINVAL, "not \033today");
	EXPECT_EQ(2, reelctl("set", "extensions", "a"));
	EXPECT_IN(mock.err, "cannot change the settings: not \\x1btoday; nothing was changed");

	mock_ack(REELCACHE_CMD_SET, 0, "only just");
	EXPECT_EQ(0, reelctl("set", "extensions", "a"));
	EXPECT_STREQ("reelctl: warning: only just\n", mock.err);
}

TEST_F(machine, watch_sends_the_real_path_and_its_disk)
{
	system_mount(ROOT_ON_SDA);
	system_directory("films");
	ASSERT_EQ(0, symlink("films", "link"));
	ASSERT_EQ(0, reelctl("watch", "link/"));
	EXPECT_STREQ(system_directory("films"), sent_string(WATCH_ADD, WATCH_PATH));
	EXPECT_EQ(makedev(8, 0), sent_number(WATCH_ADD, WATCH_DISK));
	EXPECT_FALSE(sent_attr(WATCH_ADD, WATCH_UID) || sent_attr(WATCH_ADD, WATCH_CGROUP));
	EXPECT_STREQ("", mock.err);
}

TEST_F(machine, watch_leaves_an_unknown_disk_to_the_module)
{
	system_mount("20 1 0:30 / / rw - tmpfs none rw");
	ASSERT_EQ(0, reelctl("watch", "."));
	EXPECT_EQ(NULL, sent_attr(WATCH_ADD, WATCH_DISK));
	EXPECT_EQ(NULL, sent_attr(WATCH_ADD, WATCH_DISK_KIND));
}

static int kind_sent(void)
{
	if (reelctl("watch", ".") || !sent_attr(WATCH_ADD, WATCH_DISK_KIND))
		return -1;
	return (int)sent_number(WATCH_ADD, WATCH_DISK_KIND);
}

TEST_F(machine, watch_sends_the_kind_of_the_slowest_member)
{
	system_write("sys/devices/nvme0n1/queue/rotational", "0");
	system_write("sys/devices/sda/queue/rotational", "0");
	system_write("sys/devices/sdb/queue/rotational", "1");
	system_mount("20 1 259:300 / / rw - ext4 /dev/nvme0n1p1 rw");
	EXPECT_EQ(REELCACHE_DISK_NVME, kind_sent());
	system_mount("21 20 253:3 / / rw - ext4 /dev/mapper/on-sda rw");
	EXPECT_EQ(REELCACHE_DISK_SSD, kind_sent());
	system_mount("22 21 253:4 / / rw - ext4 /dev/mapper/on-both rw");
	EXPECT_EQ(REELCACHE_DISK_ROTATING, kind_sent());
}

/* What watch says of a directory on a filesystem that the module refuses. */
static const char *refusal_on(const char *dir, const char *filesystem)
{
	static int id = 20;
	char line[256];

	if (id++ == 20)
		system_mount(ROOT_ON_SDA);
	snprintf(line, sizeof(line), "%d 20 0:%d / @/%d rw - %s", id, id, id, filesystem);
	system_mount(line);
	snprintf(line, sizeof(line), "%d/%s", id, dir);
	system_directory(line);
	mock_ack(REELCACHE_CMD_WATCH_ADD, EOPNOTSUPP, "cannot be watched");
	return reelctl("watch", line) == 2 ? mock.err : "another exit status";
}

TEST_F(machine, refused_filesystem_is_explained)
{
	static const char *const cases[][2] = {
		{ "zfs tank/films rw", "is on zfs, which caches in its own ARC" },
		{ "nfs4 nas:/films rw", "on the file server" },
		{ "cifs //nas/films rw", "on the file server" },
		{ "fuse.rclone remote: rw", "is on fuse.rclone, whose reads a program answers" },
		{ "fuseblk /dev/sdb1 rw", "whose reads a program answers" },
		{ "tmpfs none rw", "in RAM already" },
		{ "exfat /dev/sdb1 rw", "move the titles to" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		const char *said = refusal_on("", cases[i][0]);

		EXPECT_IN(said, cases[i][1]);
	}
	EXPECT_EQ(NULL, strstr(refusal_on("", "xfs /dev/sdb1 rw"), "is on"));
}

TEST_F(machine, overlay_names_its_layers)
{
	system_directory("up/films");
	refusal_on("films", "overlay none rw,lowerdir=/a\\134:b:/c\\054\\040d::/data,upperdir=@/up,workdir=/w");
	EXPECT_IN(mock.err, "  reelctl watch '/a:b/films'  # not found from here\n");
	EXPECT_IN(mock.err, "  reelctl watch '/c, d/films'");
	EXPECT_IN(mock.err, "/up/films\n");
	EXPECT_EQ(NULL, strstr(mock.err, "/w/films"));

	refusal_on("", "overlay none ro,lowerdir+=/e:f,lowerdir+=/it's");
	EXPECT_IN(mock.err, "watch '/e:f' ");
	EXPECT_IN(mock.err, "watch '/it'\"'\"'s' ");
}

TEST_F(machine, mergerfs_names_its_branches_and_its_setting)
{
	system_write("21/.mergerfs:user.mergerfs.branches", "/mnt/a=RW:/mnt/b=c=NC,4G");
	system_write("21/.mergerfs:user.mergerfs.cache.files", "partial");
	refusal_on("films", "fuse.mergerfs a:b rw");
	EXPECT_IN(mock.err, "watch /mnt/a/films ");
	EXPECT_IN(mock.err, "watch '/mnt/b=c/films' ");
	EXPECT_IN(mock.err, "cache.files=off (it is partial now)");

	refusal_on("films", "fuse.mergerfs a:b rw");
	EXPECT_IN(mock.err, "they could not be listed");
	EXPECT_IN(mock.err, "cache.files=off (it is unknown now)");
}

TEST_F(machine, user_is_a_name_or_a_number)
{
	ASSERT_EQ(0, reelctl("watch", ".", "user", "root"));
	ASSERT_NE(NULL, sent_attr(WATCH_ADD, WATCH_UID));
	EXPECT_EQ(0, sent_number(WATCH_ADD, WATCH_UID));
	ASSERT_EQ(0, reelctl("watch", ".", "user", "4294967294"));
	EXPECT_EQ(4294967294, sent_number(WATCH_ADD, WATCH_UID));
}

static const char *cgroup_sent_for(char *given)
{
	return reelctl("watch", ".", "cgroup", given) ? "" : sent_string(WATCH_ADD, WATCH_CGROUP);
}

TEST_F(machine, cgroup_has_several_spellings)
{
	static char *const spellings[] = { "/a/b", "a/b", "/sys/fs/cgroup/a/b", "//a/./b/" };

	system_directory("sys/fs/cgroup/a/b");
	for (size_t i = 0; i < ARRAY_SIZE(spellings); i++)
		EXPECT_STREQ("/a/b", cgroup_sent_for(spellings[i]));
	EXPECT_STREQ("/", cgroup_sent_for("/sys/fs/cgroup/"));
	EXPECT_STREQ("", mock.err);

	EXPECT_STREQ("/sys/fs/cgroups", cgroup_sent_for("/sys/fs/cgroups"));
	EXPECT_IN(mock.err, "warning: there is no cgroup /sys/fs/cgroups now");
}

TEST_F(machine, watch_warns_of_mounts_below)
{
	system_mount(ROOT_ON_SDA);
	system_mount("21 20 8:2 / @/films/covered rw - ext4 /dev/sda2 rw");
	system_mount("22 20 8:17 / @/films rw - xfs /dev/sdb1 rw");
	system_mount("23 22 9:0 / @/films/4k rw - ext4 /dev/md0 rw");
	system_mount("24 20 9:1 / @/films2 rw - ext4 /dev/md1 rw");
	system_directory("films");
	ASSERT_EQ(0, reelctl("watch", "films"));
	EXPECT_IN(mock.err, "/films/4k is a mount point");
	EXPECT_EQ(strchr(mock.err, '\n'), strrchr(mock.err, '\n'));
}

TEST_F(machine, unwatch_takes_a_removed_directory)
{
	char gone[PATH_MAX];

	snprintf(gone, sizeof(gone), "%s", system_directory("gone"));
	ASSERT_EQ(0, rmdir(gone));
	ASSERT_EQ(0, reelctl("unwatch", gone));
	EXPECT_STREQ(gone, sent_string(WATCH_DEL, WATCH_PATH));
	ASSERT_EQ(0, reelctl("unwatch", "./gone/"));
	EXPECT_STREQ(gone, sent_string(WATCH_DEL, WATCH_PATH));
}

TEST(longest_path_fits_a_request)
{
	char path[PATH_MAX + 1] = "/";

	memset(path + 1, 'a', PATH_MAX - 2);
	mock_ack(REELCACHE_CMD_WATCH_DEL, ENOENT, "not watched");
	EXPECT_EQ(2, reelctl("unwatch", path));
	EXPECT_STREQ(path, sent_string(WATCH_DEL, WATCH_PATH));
	EXPECT_IN(mock.err, "not watched; 'reelctl status' lists");

	path[PATH_MAX - 1] = 'a';
	EXPECT_EQ(1, reelctl("unwatch", path));
}

TEST_F(machine, disk_sets_the_model)
{
	system_mount(ROOT_ON_SDA);
	ASSERT_EQ(0, reelctl("disk", ".", "access", "16ms", "transfer", "20MiB/s"));
	EXPECT_EQ(makedev(8, 0), sent_number(DISK_SET, DISK_DEV));
	EXPECT_EQ(16000, sent_number(DISK_SET, DISK_ACCESS_US));
	EXPECT_EQ(20 << 20, sent_number(DISK_SET, DISK_TRANSFER));
}

TEST_F(machine, disk_follows_a_watch_on_the_same_filesystem)
{
	system_mount(ROOT_ON_SDA);
	mock_reply(WATCH_GET, U32(WATCH_FILESYSTEM, makedev(9, 0)), U32(WATCH_DISK, makedev(9, 0)));
	ASSERT_EQ(0, reelctl("disk", "."));
	EXPECT_EQ(makedev(8, 0), sent_number(DISK_GET, DISK_DEV));

	mock_reply(WATCH_GET, U32(WATCH_FILESYSTEM, makedev(253, 0)),
		   U32(WATCH_DISK, makedev(8, 16)));
	ASSERT_EQ(0, reelctl("disk", "."));
	EXPECT_EQ(makedev(8, 16), sent_number(DISK_GET, DISK_DEV));
}

TEST(auto_is_sent_as_zero)
{
	mock_reply(GET, U64(MEMORY_MAX, 1 << 30));
	ASSERT_EQ(0, reelctl("set", "memory", "auto", "buffer", "auto"));
	EXPECT_TRUE(sent_attr(SET, MEMORY) && !sent_number(SET, MEMORY));
	EXPECT_TRUE(sent_attr(SET, BUFFER_US) && !sent_number(SET, BUFFER_US));
}

TEST_HARNESS_MAIN
