// SPDX-License-Identifier: GPL-2.0
/* Who is refused, who never is, and what the administrator is told of it. */
#include <fcntl.h>
#include <sched.h>
#include <sys/stat.h>

#include "listing.h"
#include "stage_harness.h"
#include "tracefs.h"
#include "wire.h"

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
	return wait_until(stage_held(v->path, 0, v->pos) <= STAGE_SLACK, STAGE_WAIT_MS);
}

/* A disk with two shares, which the viewers of titles 1 and 2 have taken. */
FIXTURE(full) {
	struct viewer first, second;
	struct viewer newcomer;		/* to title 3, not yet open */
};

FIXTURE_SETUP(full)
{
	stage_begin("admission enforce");
	stage_ctl("disk " STAGE_MOUNT " " STAGE_TWO_SHARES);
	stage_view(&self->first, STAGE_MEDIA, 1, MIDWAY);
	stage_view(&self->second, STAGE_MEDIA, 2, VIEWER_CHUNK);
	viewer_init(&self->newcomer, STAGE_MEDIA, 3, UID_SERVER);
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

	stage_force_round();
	EXPECT_TRUE(stage_reads_ahead(&self->first));
	EXPECT_TRUE(stage_reads_ahead(&self->second));
}

TEST_F(full, share_is_free_when_its_title_ends)
{
	ASSERT_EQ(-EBUSY, viewer_open(&self->newcomer));
	ASSERT_EQ(0, viewer_read_to(&self->first, INT64_MAX));
	EXPECT_EQ(0, viewer_open(&self->newcomer));
	EXPECT_EQ(0, viewer_step(&self->newcomer));
	EXPECT_TRUE(stage_reads_ahead(&self->newcomer));
}

/* On a title that has a viewer, an open may be that viewer's next request. */
TEST_F(full, newcomer_is_refused_at_its_first_read)
{
	struct viewer *v = &self->newcomer;

	listen_for_events();
	ASSERT_TRUE(forgets_start(&self->first));
	for (enum viewer_method method = BY_READ; method <= BY_SPLICE; method++) {
		viewer_init(v, STAGE_MEDIA, 1, UID_SERVER);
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
		EXPECT_EQ(-EBUSY, try_open(STAGE_MEDIA, 3));
		ASSERT_EQ(0, play_on(&self->first));
	}
	stage_force_round();
	EXPECT_TRUE(stage_reads_ahead(&self->first));
}

TEST_F(full, follower_is_admitted_if_its_interval_is_in_ram)
{
	struct viewer follower, backup;

	ASSERT_TRUE(forgets_start(&self->first));
	viewer_init(&follower, STAGE_MEDIA, 1, UID_SERVER);
	EXPECT_EQ(-EBUSY, play_on(&follower));
	viewer_close(&follower);

	viewer_init(&backup, STAGE_MEDIA, 1, 0);
	ASSERT_EQ(0, viewer_open(&backup));
	ASSERT_EQ(0, viewer_read_to(&backup, MIDWAY));
	viewer_init(&follower, STAGE_MEDIA, 1, UID_SERVER);
	ASSERT_EQ(0, play_on(&follower));
	EXPECT_EQ(MIDWAY - follower.pos,
		  stage_held(follower.path, follower.pos, MIDWAY - follower.pos));
}

TEST_F(full, seeks_play_on)
{
	struct viewer resumer;

	/* On a new descriptor, as with a range request. */
	viewer_close(&self->first);
	viewer_init(&resumer, STAGE_MEDIA, 1, UID_SERVER);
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
		viewer_init(&v, STAGE_MEDIA, 3, others[i]);
		EXPECT_EQ(0, play_on(&v));
	}

	ASSERT_EQ(0, chown(self->newcomer.path, UID_SERVER, -1));
	self->newcomer.flags = O_WRONLY | O_APPEND;
	EXPECT_EQ(0, viewer_open(&self->newcomer));
	viewer_close(&self->newcomer);
	self->newcomer.flags = O_RDWR;
	EXPECT_EQ(0, play_on(&self->newcomer));
	EXPECT_EQ(-EBUSY, try_open(STAGE_MEDIA, 4));
}

TEST_F(full, watch_that_names_nobody_refuses_nobody)
{
	ASSERT_EQ(-EBUSY, try_open(STAGE_MEDIA, 3));
	stage_ctl("watch " STAGE_MEDIA);
	EXPECT_EQ(0, play_on(&self->newcomer));
}

TEST_F(full, watch_names_a_cgroup)
{
	ASSERT_EQ(0, shell("mkdir -p " CGROUPS "/media/worker " CGROUPS "/media2"));
	stage_ctl("watch " STAGE_MEDIA " cgroup /media");
	EXPECT_EQ(0, play_on(&self->newcomer));

	write_text(CGROUPS "/media2/cgroup.procs", "0");
	EXPECT_EQ(0, try_open(STAGE_MEDIA, 4));
	write_text(CGROUPS "/media/cgroup.procs", "0");
	EXPECT_EQ(-EBUSY, try_open(STAGE_MEDIA, 4));
	write_text(CGROUPS "/media/worker/cgroup.procs", "0");
	EXPECT_EQ(-EBUSY, try_open(STAGE_MEDIA, 4));
}

static int watch_later(struct wire *wire, const char *cgroup)
{
	return wire_do(wire, WATCH_ADD, WIRE_STRING(WATCH_PATH, STAGE_MEDIA),
		       WIRE_STRING(WATCH_CGROUP, cgroup), WIRE_FLAG(WATCH_CGROUP_LATER));
}

/* As for a service, which starts after the watch is added and is then restarted. */
TEST_F(full, watch_names_a_cgroup_to_come)
{
	static const char * const misspelt[] = {
		"", "late", "/late/", "//late", "/late//a", "/./late", "/late/.", "/a/../late",
	};
	struct wire wire;

	wire_open(&wire);
	EXPECT_EQ(-EINVAL, wire_do(&wire, WATCH_ADD, WIRE_STRING(WATCH_PATH, STAGE_MEDIA),
				   WIRE_STRING(WATCH_CGROUP, "/late/.a")));
	for (size_t i = 0; i < ARRAY_SIZE(misspelt); i++) {
		EXPECT_EQ(-EINVAL, watch_later(&wire, misspelt[i]))
			TH_LOG("'%s'", misspelt[i]);
	}
	EXPECT_EQ(0, watch_later(&wire, "/"));
	ASSERT_EQ(0, watch_later(&wire, "/late/.a"));

	for (int start = 0; start < 2; start++) {
		EXPECT_EQ(0, try_open(STAGE_MEDIA, 4));
		ASSERT_EQ(0, mkdir(CGROUPS "/late", 0755) ?: mkdir(CGROUPS "/late/.a", 0755));
		write_text(CGROUPS "/late/.a/cgroup.procs", "0");
		EXPECT_EQ(-EBUSY, try_open(STAGE_MEDIA, 4));
		write_text(CGROUPS "/cgroup.procs", "0");
		ASSERT_EQ(0, rmdir(CGROUPS "/late/.a") ?: rmdir(CGROUPS "/late"));
	}

	/* From here on, the name would mean /late/late. */
	ASSERT_EQ(0, mkdir(CGROUPS "/late", 0755));
	write_text(CGROUPS "/late/cgroup.procs", "0");
	ASSERT_EQ(0, unshare(CLONE_NEWCGROUP));
	EXPECT_EQ(-EINVAL, watch_later(&wire, "/late"));
}

TEST_F(full, observe_counts_and_refuses_nobody)
{
	stage_ctl("set admission observe");
	EXPECT_EQ(0, play_on(&self->newcomer));
	EXPECT_EQ(1, status_number("refused_observed"));
	stage_force_round();
	EXPECT_TRUE(stage_reads_ahead(&self->first));
	EXPECT_EQ(1, stage_gauge(STREAMS_BEST_EFFORT));
}

TEST_F(full, off_has_no_disk_test)
{
	stage_ctl("set admission off");
	EXPECT_EQ(0, play_on(&self->newcomer));
	EXPECT_EQ(0, status_number("refused_disk"));
	stage_force_round();
	EXPECT_TRUE(stage_reads_ahead(&self->newcomer));
}

TEST_F(full, another_disk_has_its_own_ledger)
{
	struct viewer others[2];

	ASSERT_EQ(0, disk_mount(DISK2, OTHER_MOUNT, "ext4"));
	stage_watch(OTHER_MEDIA);
	stage_ctl("disk " OTHER_MOUNT " " STAGE_TWO_SHARES);
	for (unsigned int i = 0; i < ARRAY_SIZE(others); i++) {
		EXPECT_EQ(-EBUSY, try_open(STAGE_MEDIA, 3));
		stage_view(&others[i], OTHER_MEDIA, i + 1, VIEWER_CHUNK);
		EXPECT_TRUE(stage_reads_ahead(&others[i]));
	}
	EXPECT_EQ(-EBUSY, try_open(OTHER_MEDIA, 3));
}

TEST(filesystems_on_one_disk_share_its_ledger)
{
	static const char * const dirs[] = { STAGE_MOUNT, OTHER_MOUNT };
	struct viewer viewers[ARRAY_SIZE(dirs)];

	stage_reset();
	stage_load("admission enforce");
	ASSERT_EQ(0, shell("printf ',32M\\n,32M\\n' | sfdisk -q %s", SCRATCH_DISK));
	stage_ctl("disk %s " STAGE_TWO_SHARES, SCRATCH_DISK);
	for (unsigned int i = 0; i < ARRAY_SIZE(dirs); i++) {
		char partition[64], path[64];

		snprintf(partition, sizeof(partition), "%s%u", SCRATCH_DISK, i + 1);
		ASSERT_EQ(0, shell("mke2fs -q -t ext4 %s", partition));
		ASSERT_EQ(0, disk_mount(partition, dirs[i], "ext4"));
		for (unsigned int title = 1; title <= 2; title++) {
			snprintf(path, sizeof(path), "%s/%u.mp4", dirs[i], title);
			make_title(path, title, 3 * MIB);
		}
		stage_watch(dirs[i]);
		stage_view(&viewers[i], dirs[i], 1, VIEWER_CHUNK);
	}
	EXPECT_EQ(-EBUSY, try_open(dirs[0], 2));
	EXPECT_EQ(-EBUSY, try_open(dirs[1], 2));

	ASSERT_EQ(0, viewer_read_to(&viewers[0], INT64_MAX));
	EXPECT_EQ(0, try_open(dirs[1], 2));
}

TEST(open_is_refused_for_want_of_memory)
{
	struct viewer first, second;

	stage_begin("admission enforce memory 5M");
	listen_for_events();
	stage_view(&first, STAGE_MEDIA, 1, VIEWER_CHUNK);
	stage_view(&second, STAGE_MEDIA, 2, VIEWER_CHUNK);
	EXPECT_EQ(-EBUSY, try_open(STAGE_MEDIA, 3));
	EXPECT_SOON(events_heard("{'event': 'refused', 'cause': 'memory'}") == 1);
	EXPECT_TRUE(stage_reads_ahead(&first));
	EXPECT_TRUE(stage_reads_ahead(&second));

	stage_ctl("set memory 7M");
	EXPECT_EQ(0, try_open(STAGE_MEDIA, 3));
}

TEST(stopped_disk_holds_up_no_other)
{
	struct viewer stuck;
	struct pair pair;

	stage_begin("");
	ASSERT_EQ(0, shell("dmsetup create stop --table \"0 $(cat /sys/block/%s/size) linear %s 0\"",
			   basename(DISK2), DISK2));
	ASSERT_EQ(0, disk_mount("/dev/dm-0", OTHER_MOUNT, "ext4"));
	stage_watch(OTHER_MEDIA);
	stage_view(&stuck, OTHER_MEDIA, 1, VIEWER_CHUNK);
	ASSERT_TRUE(stage_reads_ahead(&stuck));

	/* Its worker, and then its viewer, come to wait for the device. */
	ASSERT_EQ(0, shell("dmsetup suspend --nolockfs stop"));
	EXPECT_EQ(0, viewer_read_to(&stuck, stuck.pos + MIB));
	stage_force_round();
	stuck.end = MIDWAY;
	EXPECT_EQ(0, viewer_play(&stuck));

	stage_pair_init(&pair, STAGE_MEDIA, 1);
	stage_pair_start(&pair, 4 * MIB);
	stage_force_round();
	EXPECT_TRUE(stage_reads_ahead(&pair.leader));
	EXPECT_TRUE(stage_holds_interval(&pair));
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
				       "'state': '%s', 'path': '" STAGE_MEDIA "/1.mp4'}",
				       from, to) == 1, STAGE_WAIT_MS);
}

TEST(events_and_dumps_tell_a_title_s_story)
{
	const long long gap = 4 * MIB;
	struct pair pair;

	stage_begin("");
	listen_for_events();
	stage_pair_init(&pair, STAGE_MEDIA, 1);
	stage_pair_start(&pair, gap);
	stage_force_round();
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
			   (long long)stage_held(pair.leader.path, 0, 0)) == 1);

	stage_ctl("set split 0");
	EXPECT_TRUE(heard_change("bycache", "bydisk"));
	stage_ctl("set memory 3M");
	EXPECT_TRUE(heard_change("bydisk", "best-effort"));
	EXPECT_EQ(1, events_heard("{'cause': 'settings'}"));
	stage_ctl("unwatch " STAGE_MEDIA);
	EXPECT_TRUE(heard_change("bydisk", "ended"));
	EXPECT_EQ(0, listed("streams", "{}"));
	EXPECT_EQ(0, listed("titles", "{}"));
}

TEST(missed_deadline_is_reported)
{
	struct viewer v;

	stage_reset();
	ASSERT_EQ(0, disk_mount(SLOW_DISK, STAGE_MOUNT, "ext4"));
	stage_load("admission off");
	stage_watch(STAGE_MEDIA);
	listen_for_events();
	trace_begin("deadline_missed");
	stage_view(&v, STAGE_MEDIA, 1, VIEWER_CHUNK);
	ASSERT_TRUE(stage_reads_ahead(&v));
	EXPECT_EQ(0, status_number("deadlines_missed"));

	/* The disk takes most of a second for the read-ahead of this round. */
	stage_ctl("set round 100ms rate 100MiB/s");
	EXPECT_SOON(events_heard("{'event': 'deadline-missed', 'path': '%s', 'disk': '%s'}",
				 v.path, basename(SLOW_DISK)) > 0);
	EXPECT_GE(status_number("deadlines_missed"), 1);
	EXPECT_GT(traced_sum("late_us", "deadline_missed: * path=%s", v.path), 0);
}

TEST(decisions_are_traced)
{
	int64_t fetched;
	struct viewer v, odd;

	stage_begin("admission enforce");
	stage_ctl("disk " STAGE_MOUNT " " STAGE_ONE_SHARE);
	viewer_init(&odd, STAGE_MEDIA, 2, UID_SERVER);
	ASSERT_EQ(0, link(odd.path, STAGE_MEDIA "/a\n\033\\.mp4"));
	strcpy(odd.path, STAGE_MEDIA "/a\n\033\\.mp4");
	trace_begin(NULL);

	stage_view(&v, STAGE_MEDIA, 1, VIEWER_CHUNK);
	/* Dropping the caches amid the fetch would have part of it read twice. */
	EXPECT_SOON(traced_sum("bytes", "fetch: * purpose=stream * path=%s", v.path) >= STAGE_WINDOW);
	ASSERT_TRUE(stage_reads_ahead(&v));
	EXPECT_EQ(1, traced("admit: * was=best-effort state=bydisk * pos=0 rate=%lld * path=%s",
			    32 * KIB, v.path));
	fetched = traced_sum("from_disk", "fetch: *");
	EXPECT_GT(fetched, 0);
	EXPECT_LE(fetched, resident_bytes(v.path, 0, 0));

	EXPECT_EQ(-EBUSY, viewer_open(&odd));
	EXPECT_EQ(1, traced("refuse: * cause=disk outcome=open * path=%s",
			    STAGE_MEDIA "/a\\x0a\\x1b\\x5c.mp4"));
	ASSERT_EQ(0, unlink(odd.path));

	EXPECT_EQ(0, traced("state: *") + traced("round: *"));
	stage_ctl("disk " STAGE_MOUNT " transfer 1KiB/s 2>/dev/null");
	EXPECT_EQ(1, traced("state: * was=bydisk state=best-effort cause=settings * path=%s", v.path));

	stage_ctl("set round auto 2>/dev/null");
	EXPECT_EQ(1, traced("round: * round_us=%ld chosen=1", stage_gauge(ROUND_US)));

	ASSERT_EQ(0, viewer_read_to(&v, INT64_MAX));
	EXPECT_SOON(traced_sum("bytes", "release: *") >= STAGE_WINDOW);
	EXPECT_SOON(traced("release: * held=0") > 0);
}

TEST_HARNESS_MAIN
