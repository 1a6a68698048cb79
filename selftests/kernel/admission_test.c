// SPDX-License-Identifier: GPL-2.0
/* Who is refused, who never is, and what the administrator is told of it. */
#include <fcntl.h>
#include <sched.h>
#include <sys/stat.h>

#include "harness.h"
#include "json_match.h"
#include "raw_netlink.h"
#include "tracefs.h"

#define OTHER_MOUNT	"/mnt/other"
#define OTHER_MEDIA	OTHER_MOUNT "/media"
#define CGROUPS		"/sys/fs/cgroup"
#define MIDWAY		(6 * MIB)

/* What a newcomer's open returns. */
static int try_open(const char *dir, unsigned int title)
{
	struct viewer v;
	int error;

	viewer_init(&v, dir, title, UID_SERVER);
	error = viewer_open(&v);
	viewer_close(&v);
	return error;
}

/* Opens if need be, and reads several times. */
static int play_on(struct viewer *v)
{
	return (v->is_open ? 0 : viewer_open(v)) ?: viewer_read_to(v, v->pos + 4 * VIEWER_CHUNK);
}

static bool forgets_start(const struct viewer *v)
{
	return wait_until(fixture_held(v->path, 0, v->pos) <= FIXTURE_SLACK, FIXTURE_WAIT_MS);
}

/* A disk with two shares, which the viewers of titles 1 and 2 have taken. */
FIXTURE(full) {
	struct viewer first, second;
	struct viewer newcomer;		/* to title 3, not yet open */
};

FIXTURE_SETUP(full)
{
	fixture_begin("admission enforce");
	fixture_ctl("disk " FIXTURE_MOUNT " " FIXTURE_TWO_SHARES);
	fixture_view(&self->first, FIXTURE_MEDIA, 1, MIDWAY);
	fixture_view(&self->second, FIXTURE_MEDIA, 2, VIEWER_CHUNK);
	viewer_init(&self->newcomer, FIXTURE_MEDIA, 3, UID_SERVER);
}

/* Whatever has happened, those who were admitted are as well off as before. */
FIXTURE_TEARDOWN(full)
{
	EXPECT_EQ(0, play_on(&self->first));
	EXPECT_EQ(0, play_on(&self->second));
}

TEST_F(full, open_is_refused)
{
	listen_for_events();
	EXPECT_EQ(-EBUSY, viewer_open(&self->newcomer));
	EXPECT_EQ(0, resident_bytes(self->newcomer.path, 0, 0));
	EXPECT_EQ(1, status_number("refused_disk"));
	EXPECT_SOON(events_heard("{'event': 'refused', 'cause': 'disk', 'outcome': 'open', "
				 "'path': '%s'}", self->newcomer.path) == 1);

	fixture_force_round();
	EXPECT_TRUE(fixture_reads_ahead(&self->first));
	EXPECT_TRUE(fixture_reads_ahead(&self->second));
}

TEST_F(full, share_is_free_when_its_title_ends)
{
	ASSERT_EQ(-EBUSY, viewer_open(&self->newcomer));
	ASSERT_EQ(0, viewer_read_to(&self->first, INT64_MAX));
	EXPECT_EQ(0, viewer_open(&self->newcomer));
	EXPECT_EQ(0, viewer_step(&self->newcomer));
	EXPECT_TRUE(fixture_reads_ahead(&self->newcomer));
}

/* On a title that has a viewer, an open may be that viewer's next request. */
TEST_F(full, newcomer_is_refused_at_its_first_read)
{
	struct viewer *v = &self->newcomer;

	listen_for_events();
	ASSERT_TRUE(forgets_start(&self->first));
	for (enum viewer_method method = BY_READ; method <= BY_SPLICE; method++) {
		viewer_init(v, FIXTURE_MEDIA, 1, UID_SERVER);
		v->method = method;
		ASSERT_EQ(0, viewer_open(v));
		EXPECT_EQ(-EBUSY, viewer_step(v));
		EXPECT_EQ(0, (int64_t)v->pos);
		viewer_close(v);
	}
	EXPECT_SOON(events_heard("{'event': 'refused', 'outcome': 'late'}") == 4);
}

TEST_F(full, viewer_continues_across_reopens)
{
	for (int request = 0; request < 4; request++) {
		viewer_close(&self->first);
		EXPECT_EQ(-EBUSY, try_open(FIXTURE_MEDIA, 3));
		ASSERT_EQ(0, play_on(&self->first));
	}
	fixture_force_round();
	EXPECT_TRUE(fixture_reads_ahead(&self->first));
}

TEST_F(full, follower_is_admitted_if_its_interval_is_in_ram)
{
	struct viewer follower, backup;

	ASSERT_TRUE(forgets_start(&self->first));
	viewer_init(&follower, FIXTURE_MEDIA, 1, UID_SERVER);
	EXPECT_EQ(-EBUSY, play_on(&follower));
	viewer_close(&follower);

	viewer_init(&backup, FIXTURE_MEDIA, 1, 0);
	ASSERT_EQ(0, viewer_open(&backup));
	ASSERT_EQ(0, viewer_read_to(&backup, MIDWAY));
	viewer_init(&follower, FIXTURE_MEDIA, 1, UID_SERVER);
	ASSERT_EQ(0, play_on(&follower));
	EXPECT_EQ(MIDWAY - follower.pos,
		  fixture_held(follower.path, follower.pos, MIDWAY - follower.pos));
}

TEST_F(full, seeks_play_on)
{
	struct viewer resumer;

	/* On a new descriptor, as with a range request. */
	viewer_close(&self->first);
	viewer_init(&resumer, FIXTURE_MEDIA, 1, UID_SERVER);
	resumer.pos = 40 * MIB;
	EXPECT_EQ(0, play_on(&resumer));

	self->second.pos = 30 * MIB;
	EXPECT_EQ(0, play_on(&self->second));
	self->second.pos = 15 * MIB;
	EXPECT_EQ(0, play_on(&self->second));
}

TEST_F(full, shared_descriptor_plays_on)
{
	struct viewer sharer = self->first;

	ASSERT_TRUE(forgets_start(&self->first));
	sharer.pos = 0;
	for (int turn = 0; turn < 3; turn++) {
		EXPECT_EQ(0, play_on(&sharer));
		EXPECT_EQ(0, play_on(&self->first));
	}
	EXPECT_EQ(1, status_number("refused_shared"));
}

TEST_F(full, writers_and_other_users_are_never_refused)
{
	static const uid_t others[] = { 0, UID_NOBODY };
	struct viewer v;

	for (size_t i = 0; i < ARRAY_SIZE(others); i++) {
		viewer_init(&v, FIXTURE_MEDIA, 3, others[i]);
		EXPECT_EQ(0, play_on(&v));
	}

	ASSERT_EQ(0, chown(self->newcomer.path, UID_SERVER, -1));
	self->newcomer.flags = O_WRONLY | O_APPEND;
	EXPECT_EQ(0, viewer_open(&self->newcomer));
	viewer_close(&self->newcomer);
	self->newcomer.flags = O_RDWR;
	EXPECT_EQ(0, play_on(&self->newcomer));
	EXPECT_EQ(-EBUSY, try_open(FIXTURE_MEDIA, 4));
}

TEST_F(full, watch_that_names_nobody_refuses_nobody)
{
	ASSERT_EQ(-EBUSY, try_open(FIXTURE_MEDIA, 3));
	fixture_ctl("watch " FIXTURE_MEDIA);
	EXPECT_EQ(0, play_on(&self->newcomer));
}

TEST_F(full, watch_names_a_cgroup)
{
	ASSERT_EQ(0, shell("mkdir -p " CGROUPS "/media/worker " CGROUPS "/media2"));
	fixture_ctl("watch " FIXTURE_MEDIA " cgroup /media");
	EXPECT_EQ(0, play_on(&self->newcomer));

	write_text(CGROUPS "/media2/cgroup.procs", "0");
	EXPECT_EQ(0, try_open(FIXTURE_MEDIA, 4));
	write_text(CGROUPS "/media/cgroup.procs", "0");
	EXPECT_EQ(-EBUSY, try_open(FIXTURE_MEDIA, 4));
	write_text(CGROUPS "/media/worker/cgroup.procs", "0");
	EXPECT_EQ(-EBUSY, try_open(FIXTURE_MEDIA, 4));
}

static int watch_later(struct rawnl *nl, const char *cgroup)
{
	return rawnl_do(nl, WATCH_ADD, RAWNL_STRING(WATCH_PATH, FIXTURE_MEDIA),
			RAWNL_STRING(WATCH_CGROUP, cgroup), RAWNL_FLAG(WATCH_CGROUP_LATER));
}

/* As for a service, which starts after the watch is added and is then restarted. */
TEST_F(full, watch_names_a_cgroup_to_come)
{
	static const char * const misspelt[] = {
		"", "late", "/late/", "//late", "/late//a", "/./late", "/late/.", "/a/../late",
	};
	struct rawnl nl;

	rawnl_open(&nl);
	EXPECT_EQ(-EINVAL, rawnl_do(&nl, WATCH_ADD, RAWNL_STRING(WATCH_PATH, FIXTURE_MEDIA),
				    RAWNL_STRING(WATCH_CGROUP, "/late/.a")));
	for (size_t i = 0; i < ARRAY_SIZE(misspelt); i++) {
		EXPECT_EQ(-EINVAL, watch_later(&nl, misspelt[i]))
			TH_LOG("'%s'", misspelt[i]);
	}
	EXPECT_EQ(0, watch_later(&nl, "/"));
	ASSERT_EQ(0, watch_later(&nl, "/late/.a"));

	for (int start = 0; start < 2; start++) {
		EXPECT_EQ(0, try_open(FIXTURE_MEDIA, 4));
		ASSERT_EQ(0, mkdir(CGROUPS "/late", 0755) ?: mkdir(CGROUPS "/late/.a", 0755));
		write_text(CGROUPS "/late/.a/cgroup.procs", "0");
		EXPECT_EQ(-EBUSY, try_open(FIXTURE_MEDIA, 4));
		write_text(CGROUPS "/cgroup.procs", "0");
		ASSERT_EQ(0, rmdir(CGROUPS "/late/.a") ?: rmdir(CGROUPS "/late"));
	}

	/* From here on, the name would mean /late/late. */
	ASSERT_EQ(0, mkdir(CGROUPS "/late", 0755));
	write_text(CGROUPS "/late/cgroup.procs", "0");
	ASSERT_EQ(0, unshare(CLONE_NEWCGROUP));
	EXPECT_EQ(-EINVAL, watch_later(&nl, "/late"));
}

TEST_F(full, observe_counts_and_refuses_nobody)
{
	fixture_ctl("set admission observe");
	EXPECT_EQ(0, play_on(&self->newcomer));
	EXPECT_EQ(1, status_number("refused_observed"));
	fixture_force_round();
	EXPECT_TRUE(fixture_reads_ahead(&self->first));
	EXPECT_EQ(1, fixture_gauge(STREAMS_BEST_EFFORT));
}

TEST_F(full, off_has_no_disk_test)
{
	fixture_ctl("set admission off");
	EXPECT_EQ(0, play_on(&self->newcomer));
	EXPECT_EQ(0, status_number("refused_disk"));
	fixture_force_round();
	EXPECT_TRUE(fixture_reads_ahead(&self->newcomer));
}

TEST_F(full, another_disk_has_its_own_capacity)
{
	struct viewer others[2];

	ASSERT_EQ(0, disk_mount(DISK2, OTHER_MOUNT, "ext4"));
	fixture_watch(OTHER_MEDIA);
	fixture_ctl("disk " OTHER_MOUNT " " FIXTURE_TWO_SHARES);
	for (unsigned int i = 0; i < ARRAY_SIZE(others); i++) {
		EXPECT_EQ(-EBUSY, try_open(FIXTURE_MEDIA, 3));
		fixture_view(&others[i], OTHER_MEDIA, i + 1, VIEWER_CHUNK);
		EXPECT_TRUE(fixture_reads_ahead(&others[i]));
	}
	EXPECT_EQ(-EBUSY, try_open(OTHER_MEDIA, 3));
}

TEST(filesystems_on_one_disk_share_its_capacity)
{
	static const char * const dirs[] = { FIXTURE_MOUNT, OTHER_MOUNT };
	struct viewer viewers[ARRAY_SIZE(dirs)];

	fixture_reset();
	fixture_load("admission enforce");
	ASSERT_EQ(0, shell("printf ',32M\\n,32M\\n' | sfdisk -q %s", SCRATCH_DISK));
	fixture_ctl("disk %s " FIXTURE_TWO_SHARES, SCRATCH_DISK);
	for (unsigned int i = 0; i < ARRAY_SIZE(dirs); i++) {
		char partition[64], path[64];

		snprintf(partition, sizeof(partition), "%s%u", SCRATCH_DISK, i + 1);
		ASSERT_EQ(0, shell("mke2fs -q -t ext4 %s", partition));
		ASSERT_EQ(0, disk_mount(partition, dirs[i], "ext4"));
		for (unsigned int title = 1; title <= 2; title++) {
			snprintf(path, sizeof(path), "%s/%u.mp4", dirs[i], title);
			make_title(path, title, 3 * MIB);
		}
		fixture_watch(dirs[i]);
		fixture_view(&viewers[i], dirs[i], 1, VIEWER_CHUNK);
	}
	EXPECT_EQ(-EBUSY, try_open(dirs[0], 2));
	EXPECT_EQ(-EBUSY, try_open(dirs[1], 2));

	ASSERT_EQ(0, viewer_read_to(&viewers[0], INT64_MAX));
	EXPECT_EQ(0, try_open(dirs[1], 2));
}

TEST(open_is_refused_for_want_of_memory)
{
	struct viewer first, second;

	fixture_begin("admission enforce memory 5M");
	listen_for_events();
	fixture_view(&first, FIXTURE_MEDIA, 1, VIEWER_CHUNK);
	fixture_view(&second, FIXTURE_MEDIA, 2, VIEWER_CHUNK);
	EXPECT_EQ(-EBUSY, try_open(FIXTURE_MEDIA, 3));
	EXPECT_SOON(events_heard("{'event': 'refused', 'cause': 'memory'}") == 1);
	EXPECT_TRUE(fixture_reads_ahead(&first));
	EXPECT_TRUE(fixture_reads_ahead(&second));

	fixture_ctl("set memory 7M");
	EXPECT_EQ(0, try_open(FIXTURE_MEDIA, 3));
}

TEST(stopped_disk_holds_up_no_other)
{
	struct viewer stuck;
	struct viewer_pair pair;

	fixture_begin("");
	ASSERT_EQ(0,
		  shell("dmsetup create stop --table \"0 $(cat /sys/block/%s/size) linear %s 0\"",
			basename(DISK2), DISK2));
	ASSERT_EQ(0, disk_mount("/dev/dm-0", OTHER_MOUNT, "ext4"));
	fixture_watch(OTHER_MEDIA);
	fixture_view(&stuck, OTHER_MEDIA, 1, VIEWER_CHUNK);
	ASSERT_TRUE(fixture_reads_ahead(&stuck));

	/* Its worker, and then its viewer, come to wait for the device. */
	ASSERT_EQ(0, shell("dmsetup suspend --nolockfs stop"));
	EXPECT_EQ(0, viewer_read_to(&stuck, stuck.pos + MIB));
	fixture_force_round();
	stuck.end = MIDWAY;
	EXPECT_EQ(0, viewer_play(&stuck));

	fixture_pair_init(&pair, FIXTURE_MEDIA, 1);
	fixture_pair_start(&pair, 4 * MIB);
	fixture_force_round();
	EXPECT_TRUE(fixture_reads_ahead(&pair.leader));
	EXPECT_TRUE(fixture_holds_interval(&pair));
	EXPECT_FALSE((bool)stuck.done);

	ASSERT_EQ(0, shell("dmsetup resume stop"));
	EXPECT_EQ(0, viewer_wait(&stuck));
	EXPECT_EQ(MIDWAY, (int64_t)stuck.pos);

	viewer_close(&stuck);
	ASSERT_EQ(0, disk_umount(OTHER_MOUNT));
	EXPECT_EQ(0, shell("dmsetup remove --retry stop"));
}

static bool heard_change(const char *from, const char *to)
{
	return wait_until(events_heard("{'event': 'state-changed', 'old_state': '%s', "
				       "'state': '%s', 'path': '" FIXTURE_MEDIA "/1.mp4'}",
				       from, to) == 1, FIXTURE_WAIT_MS);
}

TEST(events_and_dumps_follow_a_title)
{
	const long long gap = 4 * MIB;
	struct viewer_pair pair;

	fixture_begin("");
	listen_for_events();
	fixture_pair_init(&pair, FIXTURE_MEDIA, 1);
	fixture_pair_start(&pair, gap);
	fixture_force_round();
	EXPECT_TRUE(heard_change("prepare", "bycache"));
	EXPECT_EQ(2, events_heard("{'event': 'admitted', 'path': '%s', 'disk': '%s', 'uid': %d}",
				  pair.leader.path, basename(DISK), UID_SERVER));

	EXPECT_EQ(2, listed("streams", "{'path': '%s', 'pid': %d, 'rate_bytes_per_s': 32768}",
			    pair.leader.path, getpid()));
	EXPECT_EQ(1, listed("streams", "{'state': 'bydisk', 'position_bytes': %lld, "
			    "'leader_id': null}", 2 * gap));
	EXPECT_EQ(1, listed("streams", "{'state': 'bycache', 'position_bytes': %lld, "
			    "'interval_bytes': %lld}", gap, gap));
	EXPECT_EQ(1, listed("titles", "{'path': '%s', 'size_bytes': %lld, 'streams': 2, "
			    "'served_bytes': %lld, 'trail_bytes': %lld}",
			    pair.leader.path, LIBRARY_TITLE_SIZE, 3 * gap, gap));
	EXPECT_SOON(listed("titles", "{'held_bytes': %lld}",
			   (long long)fixture_held(pair.leader.path, 0, 0)) == 1);

	fixture_ctl("set split 0");
	EXPECT_TRUE(heard_change("bycache", "bydisk"));
	fixture_ctl("set memory 3M");
	EXPECT_TRUE(heard_change("bydisk", "best-effort"));
	EXPECT_EQ(1, events_heard("{'cause': 'settings'}"));
	fixture_ctl("unwatch " FIXTURE_MEDIA);
	EXPECT_TRUE(heard_change("bydisk", "ended"));
	EXPECT_EQ(0, listed("streams", "{}"));
	EXPECT_EQ(0, listed("titles", "{}"));
}

TEST(missed_deadline_is_reported)
{
	struct viewer v;

	fixture_reset();
	ASSERT_EQ(0, disk_mount(SLOW_DISK, FIXTURE_MOUNT, "ext4"));
	fixture_load("admission off");
	fixture_watch(FIXTURE_MEDIA);
	listen_for_events();
	trace_begin("deadline_missed");
	fixture_view(&v, FIXTURE_MEDIA, 1, VIEWER_CHUNK);
	ASSERT_TRUE(fixture_reads_ahead(&v));
	EXPECT_EQ(0, status_number("deadlines_missed"));

	/* The disk takes most of a second for the read-ahead of this round. */
	fixture_ctl("set round 100ms rate 100MiB/s");
	EXPECT_SOON(events_heard("{'event': 'deadline-missed', 'path': '%s', 'disk': '%s'}",
				 v.path, basename(SLOW_DISK)) > 0);
	EXPECT_GE(status_number("deadlines_missed"), 1);
	EXPECT_GT(traced_sum("late_us", "deadline_missed: * path=%s", v.path), 0);
}

TEST(decisions_are_traced)
{
	int64_t fetched;
	struct viewer v, odd;

	fixture_begin("admission enforce");
	fixture_ctl("disk " FIXTURE_MOUNT " " FIXTURE_ONE_SHARE);
	viewer_init(&odd, FIXTURE_MEDIA, 2, UID_SERVER);
	ASSERT_EQ(0, link(odd.path, FIXTURE_MEDIA "/a\n\033\\.mp4"));
	strcpy(odd.path, FIXTURE_MEDIA "/a\n\033\\.mp4");
	trace_begin(NULL);

	fixture_view(&v, FIXTURE_MEDIA, 1, VIEWER_CHUNK);
	/* Dropping the caches amid the fetch would have part of it read twice. */
	EXPECT_SOON(traced_sum("bytes", "fetch: * purpose=stream * path=%s", v.path) >=
		    FIXTURE_WINDOW);
	ASSERT_TRUE(fixture_reads_ahead(&v));
	EXPECT_EQ(1, traced("admit: * was=best-effort state=bydisk * pos=0 rate=%lld * path=%s",
			    32 * KIB, v.path));
	fetched = traced_sum("from_disk", "fetch: *");
	EXPECT_GT(fetched, 0);
	EXPECT_LE(fetched, resident_bytes(v.path, 0, 0));

	EXPECT_EQ(-EBUSY, viewer_open(&odd));
	EXPECT_EQ(1, traced("refuse: * cause=disk outcome=open * path=%s",
			    FIXTURE_MEDIA "/a\\x0a\\x1b\\x5c.mp4"));
	ASSERT_EQ(0, unlink(odd.path));

	EXPECT_EQ(0, traced("state: *") + traced("round: *"));
	fixture_ctl("disk " FIXTURE_MOUNT " transfer 1KiB/s 2>/dev/null");
	EXPECT_EQ(1,
		  traced("state: * was=bydisk state=best-effort cause=settings * path=%s", v.path));

	fixture_ctl("set round auto 2>/dev/null");
	EXPECT_EQ(1, traced("round: * round_us=%ld chosen=1", fixture_gauge(ROUND_US)));

	ASSERT_EQ(0, viewer_read_to(&v, INT64_MAX));
	EXPECT_SOON(traced_sum("bytes", "release: *") >= FIXTURE_WINDOW);
	EXPECT_SOON(traced("release: * held=0") > 0);
}

TEST_HARNESS_MAIN
