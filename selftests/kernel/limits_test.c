// SPDX-License-Identifier: GPL-2.0
/*
 * The bookkeeping takes many streams and titles, and no user can make it grow
 * without bound or use it to keep others out. The arithmetic takes the largest file.
 *
 * STREAMS, TITLES, FLOOD_FILES and FLOOD_READS give the sizes. The debug kernel
 * needs several times the memory and time for each object, so its sizes are smaller.
 * It reaches the quotas all the same, with the RAM that vm/debug-programs.txt gives it.
 */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <stdatomic.h>
#include <sys/fsuid.h>
#include <sys/param.h>
#include <sys/resource.h>

#include "kselftest_harness.h"
#include "query.h"
#include "rng.h"
#include "title.h"
#include "viewer.h"

#define SECONDS		1800
#define MEDIA		"/mnt/media"
#define LIBRARY_TITLES	20
#define LIBRARY_INODES	100000
#define FILES_MAX	(1 << 20)

/* A read that starts this far before a stream is not taken for that stream's. */
#define APART		(260 * KIB)

/* With these, the disk has room for SHARES viewers. */
#define ROUND_MS	1000
#define RATE		(512 * KIB)
#define ACCESS_US	200000
#define SHARES		4
/* The first reservations lapse after two rounds. The rest is a margin. */
#define ROUNDS_KEPT_OUT	10

#define FLOOD_FILE_SIZE	(1024 * MIB)
/* A stream, its title and their inode take about 4 KiB, and a flood's last a few seconds. */
#define FLOOD_SLAB_MAX	(128 * MIB)

/* The largest file that ext4 allows. */
#define HUGE_SIZE	((16LL << 40) - 4 * KIB)

/* What a dump has shown. */
struct dump_totals {
	uint64_t last_id;
	unsigned long count;
	uint64_t sum;		/* of the attribute @type */
	int type;
};

static struct rawnl nl;

static unsigned long size_from_env(const char *name, unsigned long usual, unsigned long debug)
{
	return number_from_env(name, guest_is_debug() ? debug : usual);
}

static int64_t gauge(int type)
{
	return rawnl_gauge(&nl, type);
}

static void count_object(const struct nlmsghdr *reply, void *arg)
{
	uint64_t id = rawnl_number(reply, REELCACHE_A_STREAM_ID);
	struct dump_totals *totals = arg;

	if (id <= totals->last_id)
		errx(1, "object %lu came after %lu", id, totals->last_id);
	totals->last_id = id;
	totals->count++;
	totals->sum += rawnl_number(reply, totals->type);
}

static struct dump_totals sum_dump(int cmd, int type)
{
	struct dump_totals totals = { .type = type };

	if (rawnl_dump(&nl, cmd, count_object, &totals))
		errx(1, "dump %d failed: %s", cmd, nl.reason);
	return totals;
}

/* Without what the kernel would give back if asked. */
static int64_t slab(void)
{
	sync();
	drop_caches();
	write_text("/proc/sys/vm/drop_caches", "2");
	return meminfo("Slab");
}

/* Numbers past the library's are for make_sparse(). */
static int open_title(unsigned long number, int flags)
{
	char name[32];

	snprintf(name, sizeof(name), "%lu.mp4", number);
	return open(name, flags, 0644);
}

static void make_sparse(unsigned long count, off_t size)
{
	for (unsigned long i = 1; i <= count; i++) {
		int fd = open_title(LIBRARY_TITLES + i, O_WRONLY | O_CREAT);

		if (fd < 0 || ftruncate(fd, size) || close(fd))
			err(1, "making file %lu", i);
	}
}

/* Without read-ahead, which would fill the page cache with zeros. */
static int open_sparse(unsigned long index)
{
	int fd = open_title(LIBRARY_TITLES + 1 + index, O_RDONLY);

	if (fd >= 0)
		posix_fadvise(fd, 0, 0, POSIX_FADV_RANDOM);
	return fd;
}

static bool read_byte(int fd, off_t offset)
{
	char byte;

	return pread(fd, &byte, 1, offset) == 1;
}

/* At the longest round, nothing lapses for two minutes. */
FIXTURE(limits)
{
};

/* The library's disk has too few inodes for more @files. */
static const char *disk_for(unsigned long files)
{
	if (files <= LIBRARY_INODES)
		return DISK;
	if (shell("mke2fs -q -F -t ext4 -O ^has_journal -N %lu %s", files + 1000, SCRATCH_DISK) ||
	    disk_mount(SCRATCH_DISK, "/mnt", "ext4") || shell("mkdir " MEDIA))
		errx(1, "making a disk for %lu files", files);
	make_title(MEDIA "/1.mp4", 1, LIBRARY_TITLE_SIZE);
	guest_reset();
	return SCRATCH_DISK;
}

static void set_up(unsigned long files)
{
	guest_reset();
	write_text("/proc/sys/fs/file-max", "%d", FILES_MAX);
	if (setrlimit(RLIMIT_NOFILE, &(struct rlimit){ FILES_MAX, FILES_MAX }) ||
	    disk_mount(disk_for(files), "/mnt", "ext4") || chdir(MEDIA) || module_load())
		err(1, "setting up");
	rawnl_open(&nl);
}

FIXTURE_SETUP(limits)
{
	set_up(0);
	/* Everyone is in this cgroup, and so may be refused. */
	ASSERT_EQ(0, reelctl("watch " MEDIA " cgroup /"));
	ASSERT_EQ(0, reelctl("set round 60s rate 8kbit buffer 86400s admission enforce"));
}

FIXTURE_TEARDOWN(limits)
{
}

TEST_F_TIMEOUT(limits, many_streams, SECONDS)
{
	unsigned long count = size_from_env("STREAMS", 20000, 2000);
	int64_t slab_bytes = slab(), reported = gauge(REELCACHE_A_BOOKKEEPING);
	struct dump_totals totals;
	uint64_t positions = 0;
	int first = -1;

	for (unsigned long i = 0; i < count; i++) {
		int fd = open_title(1 + i % LIBRARY_TITLES, O_RDONLY);

		ASSERT_TRUE(read_byte(fd, 0));
		first = i ? first : fd;
		ASSERT_EQ(first + (int)i, fd);
	}
	for (unsigned long i = 0; i < count; i++) {
		ASSERT_TRUE(read_byte(first + i, count - i));
		positions += count - i + 1;
	}

	totals = sum_dump(REELCACHE_CMD_STREAM_GET, REELCACHE_A_STREAM_POSITION);
	EXPECT_EQ(count, totals.count);
	EXPECT_EQ(positions, totals.sum);
	EXPECT_EQ(0, gauge(REELCACHE_A_STREAMS_BEST_EFFORT));

	/* The rest is the open files themselves, and a debug kernel's own records. */
	slab_bytes = slab() - slab_bytes;
	reported = gauge(REELCACHE_A_BOOKKEEPING) - reported;
	printf("# %lu streams: %lld KiB of slab, %lld KiB in status\n", count, slab_bytes / KIB,
	       reported / KIB);
	EXPECT_LE(reported, slab_bytes);
	EXPECT_GE(reported, slab_bytes / (guest_is_debug() ? 16 : 3));
}

TEST_F_TIMEOUT(limits, many_titles, SECONDS)
{
	unsigned long count = size_from_env("TITLES", 5000, 200);
	struct dump_totals totals;

	make_sparse(count, 4 * KIB);
	ASSERT_EQ(0, reelctl("set admission observe"));
	for (unsigned long i = 0; i < count; i++)
		ASSERT_TRUE(read_byte(open_sparse(i), 0));

	totals = sum_dump(REELCACHE_CMD_TITLE_GET, REELCACHE_A_TITLE_SIZE);
	printf("# %lu titles: %lld KiB in status\n", totals.count,
	       gauge(REELCACHE_A_BOOKKEEPING) / KIB);
	EXPECT_EQ(count, totals.count);
	EXPECT_EQ(count * 4 * KIB, totals.sum);

	ASSERT_EQ(0, reelctl("unwatch " MEDIA));
	EXPECT_TRUE(wait_until(gauge(REELCACHE_A_BOOKKEEPING) < 64 * KIB, 60000));
}

static void note_cause(const struct nlmsghdr *event, void *cause)
{
	if (rawnl_number(event, REELCACHE_A_STREAM_EVENT) == REELCACHE_EVENT_REFUSED)
		*(int *)cause = rawnl_number(event, REELCACHE_A_STREAM_CAUSE);
}

/* The cause that an event gives if the user's newcomer is refused, or 0 if it is admitted. */
static int refusal_of(uid_t uid, unsigned int title)
{
	int64_t admitted = gauge(REELCACHE_A_ADMITTED);
	int cause = -1, error;
	struct rawnl listener;
	struct viewer v;

	rawnl_open(&listener);
	rawnl_join(&listener, listener.group);
	viewer_init(&v, MEDIA, title, uid);
	error = viewer_open(&v) ?: viewer_step(&v);
	rawnl_events(&listener, note_cause, &cause);
	if (!error && gauge(REELCACHE_A_ADMITTED) > admitted)
		return 0;
	return error == -EBUSY ? cause : -1;
}

/* A user who is alone gets half of a limit. */
static unsigned long quota(unsigned long limit)
{
	return limit / 2;
}

static void expect_full(struct __test_metadata *_metadata, int cause)
{
	EXPECT_EQ(cause, refusal_of(UID_NOBODY, 3));
	EXPECT_EQ(1, gauge(REELCACHE_A_REFUSED_LIMIT));
	EXPECT_EQ(0, refusal_of(UID_SERVER, 4));
}

TEST_F_TIMEOUT(limits, quota_of_streams, SECONDS)
{
	unsigned long count = quota(REELCACHE_MAX_STREAMS), past = 100;
	int fd;

	make_sparse(1, 1LL << 40);
	setfsuid(UID_NOBODY);
	fd = open_sparse(0);
	for (unsigned long i = count + past; i; i--)
		ASSERT_TRUE(read_byte(fd, 4 * MIB + i * APART));
	setfsuid(0);
	EXPECT_EQ(count, sum_dump(REELCACHE_CMD_STREAM_GET, 0).count);
	expect_full(_metadata, REELCACHE_CAUSE_STREAM_LIMIT);

	ASSERT_EQ(0, close(fd) ?: shell("rm %d.mp4", LIBRARY_TITLES + 1));
	EXPECT_EQ(0, refusal_of(UID_NOBODY, 5));
}

TEST_F_TIMEOUT(limits, quota_of_files, SECONDS)
{
	unsigned long count = quota(REELCACHE_MAX_FILES);
	int fd = -1;

	/* A read of a title's last byte is followed, and starts no stream. */
	ASSERT_EQ(0, refusal_of(UID_SERVER, 1));
	setfsuid(UID_NOBODY);
	while (count--) {
		fd = open_title(1, O_RDONLY);
		ASSERT_TRUE(read_byte(fd, LIBRARY_TITLE_SIZE - 1));
	}
	setfsuid(0);
	expect_full(_metadata, REELCACHE_CAUSE_FILE_LIMIT);

	/* The other user's two files have made the quota one smaller. */
	ASSERT_EQ(0, close(fd) ?: close(fd - 1));
	EXPECT_EQ(0, refusal_of(UID_NOBODY, 5));
}

TEST_F_TIMEOUT(limits, unused_reservation_lapses, SECONDS)
{
	ASSERT_EQ(0, reelctl("disk " MEDIA " access 1s"));
	ASSERT_EQ(0, reelctl("set round 1.5s rate 128KiB/s"));
	/* Its file stays open. */
	ASSERT_EQ(0, refusal_of(UID_NOBODY, 1));
	EXPECT_EQ(REELCACHE_CAUSE_DISK, refusal_of(UID_SERVER, 2));

	EXPECT_TRUE(wait_until(!gauge(REELCACHE_A_READAHEAD) && !gauge(REELCACHE_A_HELD), 20000));
	drop_caches();
	EXPECT_EQ(0, resident_bytes(MEDIA "/1.mp4", 0, 0));
	EXPECT_EQ(0, refusal_of(UID_SERVER, 2));
}

struct flood {
	pthread_t thread;
	uid_t uid;
	unsigned long files;
	atomic_ulong reads;
	atomic_bool stopping;
};

/* Opens and starts file after file. Its refusals do not put it off. */
static void *start_files(void *arg)
{
	struct flood *flood = arg;

	setfsuid(flood->uid);
	for (; !flood->stopping; flood->reads++) {
		int fd = open_sparse(flood->reads % flood->files);

		if (fd >= 0 && ((!read_byte(fd, 0) && errno != EBUSY) || close(fd)))
			err(1, "starting a file");
	}
	return NULL;
}

static void *seek_at_random(void *arg)
{
	struct rng rng = rng_from_seed(0);
	int fds[10];
	struct flood *flood = arg;

	for (size_t i = 0; i < ARRAY_SIZE(fds); i++)
		fds[i] = open_sparse(i);
	setfsuid(flood->uid);
	for (; !flood->stopping; flood->reads++) {
		off_t offset = rng_between(&rng, 4 * MIB, FLOOD_FILE_SIZE - 1);

		if (!read_byte(rng_pick(&rng, fds), offset))
			err(1, "seeking");
	}
	return NULL;
}

FIXTURE(flood)
{
	unsigned long files;
};

FIXTURE_VARIANT(flood)
{
	void *(*run)(void *flood);
	const char *watch_args;
	uid_t uid;
};

FIXTURE_VARIANT_ADD(flood, files_by_named_user) { start_files, "user www-data", UID_SERVER };
FIXTURE_VARIANT_ADD(flood, files_by_other_user) { start_files, "user www-data", UID_NOBODY };
FIXTURE_VARIANT_ADD(flood, files_with_none_named) { start_files, "", UID_NOBODY };
FIXTURE_VARIANT_ADD(flood, seeks_by_named_user) { seek_at_random, "user www-data", UID_SERVER };
FIXTURE_VARIANT_ADD(flood, seeks_by_other_user) { seek_at_random, "user www-data", UID_NOBODY };
FIXTURE_VARIANT_ADD(flood, seeks_with_none_named) { seek_at_random, "", UID_NOBODY };

FIXTURE_SETUP(flood)
{
	self->files = size_from_env("FLOOD_FILES", 1000, 50);
	set_up(self->files);
	ASSERT_EQ(0, reelctl("watch " MEDIA " %s", variant->watch_args));
	ASSERT_EQ(0, reelctl("set round %dms rate %lldB/s admission enforce", ROUND_MS, RATE));
	ASSERT_EQ(0, reelctl("disk " MEDIA " access %dus", ACCESS_US));
	ASSERT_TRUE(wait_until(gauge(REELCACHE_A_ROOM) == SHARES, 5000));
}

FIXTURE_TEARDOWN(flood)
{
}

static void note_admission(const struct nlmsghdr *stream, void *admitted)
{
	if (!strcmp(rawnl_string(stream, REELCACHE_A_STREAM_PATH), MEDIA "/1.mp4") &&
	    rawnl_number(stream, REELCACHE_A_STREAM_STATE) != REELCACHE_STATE_BEST_EFFORT)
		*(bool *)admitted = true;
}

/* Plays title 1, from the start again after a refusal. Tells whether that is admitted. */
static bool try_to_watch(struct viewer *v)
{
	bool admitted = false;

	if (!v->is_open || v->done) {
		if (v->error && v->error != EBUSY)
			errx(1, "the viewer failed: %s", strerror(v->error));
		viewer_close(v);
		viewer_init(v, MEDIA, 1, UID_SERVER);
		v->rate = RATE;
		viewer_play(v);
	}
	sleep_ms(ROUND_MS / 4);
	rawnl_dump(&nl, REELCACHE_CMD_STREAM_GET, note_admission, &admitted);
	return admitted;
}

TEST_F_TIMEOUT(flood, keeps_nobody_out, SECONDS)
{
	struct flood flood = { .uid = variant->uid, .files = self->files };
	unsigned long reads = size_from_env("FLOOD_READS", 2000, 200);
	int64_t before, most = 0, start;
	struct viewer v = {};

	make_sparse(flood.files, FLOOD_FILE_SIZE);
	before = slab();
	ASSERT_EQ(0, pthread_create(&flood.thread, NULL, variant->run, &flood));
	while (flood.reads < reads) {
		sleep_ms(ROUND_MS);
		most = MAX(most, slab() - before);
	}
	EXPECT_EQ(!*variant->watch_args || flood.uid == UID_SERVER, !!gauge(REELCACHE_A_TITLES));

	start = now_ms();
	EXPECT_TRUE(wait_until(try_to_watch(&v), ROUNDS_KEPT_OUT * ROUND_MS));
	start = now_ms() - start;
	most = MAX(most, slab() - before);
	flood.stopping = true;
	pthread_join(flood.thread, NULL);
	viewer_close(&v);
	printf("# %lu reads, %lld KiB of slab at most, admitted after %ld ms\n", flood.reads,
	       most / KIB, start);
	EXPECT_LT(most, FLOOD_SLAB_MAX);

	/* Only what has been played is remembered. */
	if (variant->run == start_files)
		EXPECT_TRUE(wait_until(gauge(REELCACHE_A_TITLES) <= 1, 20000));
}

static void make_huge_title(const char *path, unsigned int number)
{
	static char tail[MIB];
	int fd;

	make_title(path, number, MIB);
	title_fill(tail, MIB, number, HUGE_SIZE - MIB);
	fd = open(path, O_WRONLY);
	if (pwrite(fd, tail, MIB, HUGE_SIZE - MIB) != MIB || close(fd))
		err(1, "%s", path);
}

/*
 * Steps both viewers, and tells whether each is followed, and admitted if it @must be.
 * The one at the tail goes first, or it would pass for the other's look at the index.
 */
static bool keep_pace(struct viewer *pair, bool must)
{
	for (int i = 1; i >= 0; i--) {
		struct search search = { .type = REELCACHE_A_STREAM_POSITION };

		if (viewer_step(&pair[i]))
			errx(1, "reading at %ld: %s", pair[i].pos, strerror(pair[i].error));
		search.number = pair[i].pos;
		if (!query_dump(&nl, REELCACHE_CMD_STREAM_GET, search))
			return false;
	}
	return !must || gauge(REELCACHE_A_STREAMS_BYDISK) == 2;
}

FIXTURE(arithmetic)
{
};

FIXTURE_SETUP(arithmetic)
{
	set_up(0);
	ASSERT_EQ(0, reelctl("watch " MEDIA));
}

FIXTURE_TEARDOWN(arithmetic)
{
}

TEST_F_TIMEOUT(arithmetic, largest_file, SECONDS)
{
	static const uint64_t rates[] = { REELCACHE_RATE_MIN, REELCACHE_RATE_MAX };
	static const uint64_t rounds[] = { REELCACHE_ROUND_US_MIN, REELCACHE_ROUND_US_MAX };
	struct search size = { .type = REELCACHE_A_TITLE_SIZE, .number = HUGE_SIZE };

	for (int i = 0; i < 4; i++) {
		uint64_t rate = rates[i / 2], round = rounds[i % 2];
		struct viewer pair[2];

		ASSERT_EQ(0, rawnl_do(&nl, SET, RAWNL_U64(RATE, rate), RAWNL_U64(ROUND_US, round)));
		viewer_init(&pair[0], MEDIA, 100 + i, UID_SERVER);
		pair[0].chunk = 64;
		pair[1] = pair[0];
		pair[1].pos = HUGE_SIZE - MIB;
		make_huge_title(pair[0].path, pair[0].title);
		ASSERT_EQ(0, viewer_open(&pair[0]) ?: viewer_open(&pair[1]));

		/* Only at the shortest round and lowest rate is a seeker admitted soon. */
		EXPECT_TRUE(wait_until(keep_pace(pair, !i), 20000));
		EXPECT_EQ(1, query_dump(&nl, REELCACHE_CMD_TITLE_GET, size));
		EXPECT_EQ(rate == REELCACHE_RATE_MAX, !!gauge(REELCACHE_A_REFUSED_DISK));
		EXPECT_GE(gauge(REELCACHE_A_MEMORY),
			  gauge(REELCACHE_A_READAHEAD) + gauge(REELCACHE_A_INTERVALS));

		for (int end = 0; end < 2; end++) {
			viewer_close(&pair[end]);
			pair[end].chunk = 0;
			EXPECT_EQ(0, viewer_open(&pair[end]) ?:
				     viewer_read_to(&pair[end], end ? HUGE_SIZE : MIB / 2));
			viewer_close(&pair[end]);
		}
		ASSERT_EQ(0, unlink(pair[0].path));
		EXPECT_TRUE(wait_until(!gauge(REELCACHE_A_TITLES), 10000));
	}
}

TEST_HARNESS_MAIN
