// SPDX-License-Identifier: GPL-2.0
/* The module gives way to programs that need memory, and to nothing else. */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <sys/swap.h>

#include "json_match.h"
#include "kselftest_harness.h"
#include "pages.h"
#include "pins.h"
#include "tracefs.h"
#include "viewer_pair.h"

#define MEDIA		"/mnt/disk/media"
#define PAIRS		5
#define HELD		(256 * MIB)
/* The leaders' read-ahead needs a little of the budget too. */
#define BUDGET		(HELD + 8 * MIB)
#define GAP		(roundup(HELD / PAIRS, VIEWER_CHUNK) + VIEWER_CHUNK)
#define HOG_SIZE	(200 * MIB)
#define DD		"dd bs=1M status=none"
#define TIMEOUT		240
/* Of memory, as the kernel takes it offline. */
#define BLOCK_SIZE	(128 * MIB)

/* The debug kernel reads so slowly that it holds less, though still too much for a hog. */
static unsigned int all_pairs(void)
{
	return guest_is_debug() ? 2 : PAIRS;
}

/* What the debug kernel needs beyond another, for its records of each object. */
static int64_t debug_overhead(void)
{
	return guest_is_debug() ? 32 * MIB : 0;
}

static int start_module(int64_t budget, const char *settings)
{
	guest_reset();
	return disk_mount(DISK, "/mnt/disk", "ext4") ?: module_load() ?:
	       reelctl("watch " MEDIA " user www-data") ?:
	       reelctl("set memory %lld %s", (long long)budget, settings);
}

/*
 * What a program could have if every hold were released. MemAvailable leaves out the free
 * pages on each processor's lists, which can be many.
 */
static int64_t spare_ram(void)
{
	int64_t bytes = meminfo("MemAvailable") + meminfo("Unevictable");
	FILE *file = fopen("/proc/zoneinfo", "re");
	char line[256];

	if (!file)
		err(1, "/proc/zoneinfo");
	while (fgets(line, sizeof(line), file)) {
		const char *count = strstr(line, " count:");

		if (count)
			bytes += strtoll(count + strlen(" count:"), NULL, 10) * getpagesize();
	}
	fclose(file);
	return bytes;
}

static void take_anonymous(int64_t bytes)
{
	if (mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE,
		 -1, 0) == MAP_FAILED)
		err(1, "mmap");
}

static void take_tmpfs(int64_t bytes)
{
	static char buf[MIB];
	int fd = memfd_create("hog", 0);

	for (; bytes > 0; bytes -= sizeof(buf))
		if (write(fd, buf, sizeof(buf)) != sizeof(buf))
			err(1, "writing to tmpfs");
}

/* Starts a program that takes memory and keeps it. Returns 0 if it died of that. */
static pid_t hog_start(void (*take)(int64_t bytes), int64_t bytes)
{
	pid_t pid = fork();
	int status;

	if (!pid) {
		write_text("/proc/self/oom_score_adj", "1000");
		take(bytes);
		raise(SIGSTOP);
		_exit(0);
	}
	if (pid < 0 || waitpid(pid, &status, WUNTRACED) != pid)
		err(1, "running a hog");
	return WIFSTOPPED(status) ? pid : 0;
}

/* Returns whether the program has lived until now. */
static bool hog_end(pid_t pid)
{
	int status;

	return pid && !kill(pid, SIGCONT) && waitpid(pid, &status, 0) == pid && !status;
}

FIXTURE(block) {
	char state[64];
	uint64_t start, end;
};

/* This comes first, before the kernel has spread its own objects over every block. */
FIXTURE_SETUP(block)
{
	int block = 0;

	do {
		snprintf(self->state, sizeof(self->state),
			 "/sys/devices/system/memory/memory%d/state", ++block);
		ASSERT_EQ(0, access(self->state, F_OK))
			TH_LOG("no block of RAM can be taken offline");
	} while (shell("echo offline 2>/dev/null >%s", self->state));
	write_text(self->state, "online_movable");
	self->start = block * BLOCK_SIZE;
	self->end = self->start + BLOCK_SIZE;
}

FIXTURE_TEARDOWN(block)
{
	guest_reset();
	shell("echo offline 2>/dev/null >%s", self->state);
	write_text(self->state, "online_kernel");
}

TEST_F_TIMEOUT(block, that_is_movable_has_no_holds, TIMEOUT)
{
	const char *pinned = MEDIA "/2.mp4";
	struct viewer_pair pair;

	/* Page cache goes to a movable block before any other. */
	ASSERT_EQ(0, start_module(BUDGET, STANDSTILL));
	ASSERT_EQ(0, viewer_pair_start(&pair, MEDIA, 1, 8 * MIB));
	ASSERT_EQ(0, shell(DD " if=%s of=/dev/null count=8", pinned));
	EXPECT_GT(resident_between(pinned, self->start, self->end), MIB);
	pins_load("path,popularity,seconds\n2.mp4,1,1024\n");
	EXPECT_TRUE(pin_is(pinned, 8 * MIB));
	EXPECT_EQ(0, resident_between(pinned, self->start, self->end));
	EXPECT_EQ(0, resident_between(pair.leader.path, self->start, self->end));

	EXPECT_EQ(0, shell("timeout %d sh -c 'echo offline >%s'",
			   (int)scaled_ms(15000) / 1000, self->state));
	EXPECT_EQ(8 * MIB, fixture_held(pinned, 0, 8 * MIB));
	EXPECT_EQ(0, status_number("withdrawn"));
	EXPECT_EQ(0, viewer_read_to(&pair.follower, 2 * MIB));
	EXPECT_EQ(0, viewer_pair_close(&pair));
}

FIXTURE(memory) {
	struct viewer_pair pairs[PAIRS];
	unsigned int count;
};

FIXTURE_SETUP(memory)
{
	ASSERT_EQ(0, start_module(BUDGET, STANDSTILL " admission enforce"));
}

FIXTURE_TEARDOWN(memory)
{
	for (unsigned int i = 0; i < self->count; i++)
		EXPECT_EQ(0, viewer_pair_close(&self->pairs[i]));
}

/* What the pairs' titles have in RAM that drop_caches cannot take. */
static int64_t held(FIXTURE_DATA(memory) * self)
{
	int64_t bytes = 0;

	drop_caches();
	for (unsigned int i = 0; i < self->count; i++)
		bytes += resident_bytes(self->pairs[i].leader.path, 0, 0);
	return bytes;
}

static void hold(struct __test_metadata *_metadata, FIXTURE_DATA(memory) * self, unsigned int count)
{
	self->count = count;
	for (unsigned int i = 0; i < count; i++)
		ASSERT_EQ(0, viewer_pair_start(&self->pairs[i], MEDIA, i + 1, GAP));
	ASSERT_GE(held(self), HELD * count / PAIRS);
}

static void expect_intervals(struct __test_metadata *_metadata, FIXTURE_DATA(memory) * self,
			     const char *after)
{
	int64_t missing = 0;

	for (unsigned int i = 0; i < self->count; i++)
		missing += viewer_pair_missing(&self->pairs[i]);
	EXPECT_EQ(0, missing)
		TH_LOG("after %s", after);
}

static int64_t limit(void)
{
	return status_number("memory_limit_bytes");
}

static void feed_hog(struct __test_metadata *_metadata, FIXTURE_DATA(memory) * self,
		     void (*take)(int64_t bytes))
{
	int64_t left;
	pid_t hog;

	hold(_metadata, self, all_pairs());
	hog = hog_start(take, HOG_SIZE);
	left = held(self);
	ASSERT_TRUE(hog_end(hog));
	TH_LOG("%lld MiB stayed held", left / MIB);
	EXPECT_GT(left, 16 * MIB);

	for (unsigned int i = 0; i < self->count; i++)
		EXPECT_EQ(0, viewer_read_to(&self->pairs[i].follower, 2 * MIB));
}

TEST_F_TIMEOUT(memory, goes_to_tmpfs, TIMEOUT)
{
	feed_hog(_metadata, self, take_tmpfs);
	/* The disk has room for the followers, so none loses its guarantee. */
	EXPECT_EQ(0, status_number("withdrawn"));
}

TEST_F_TIMEOUT(memory, goes_to_a_program_and_comes_back, TIMEOUT)
{
	/* The disk has shares for the leaders alone. */
	ASSERT_EQ(0, reelctl("disk " MEDIA " access 0s transfer %uKiB/s", 8 * all_pairs() + 4));
	listen_for_events();
	trace_begin("pressure");
	feed_hog(_metadata, self, take_anonymous);

	EXPECT_TRUE(wait_until(events_heard("{'state': 'best-effort', 'cause': 'pressure'}"),
			       10000));
	EXPECT_GT(status_number("withdrawn"), 0);
	EXPECT_GT(traced_sum("held", "pressure: *"), 0);
	EXPECT_TRUE(wait_until(limit() >= BUDGET - debug_overhead(), 15000));
}

TEST_F_TIMEOUT(memory, goes_before_much_is_swapped, TIMEOUT)
{
	int64_t swapped;
	pid_t hog;

	ASSERT_EQ(0, shell("mkswap -q %s 524288", SCRATCH_DISK));
	hold(_metadata, self, all_pairs());
	ASSERT_EQ(0, swapon(SCRATCH_DISK, 0));

	/* Its pages are zeros, which 6.12 swaps out with no write, so count the slots. */
	hog = hog_start(take_anonymous, HOG_SIZE);
	swapped = meminfo("SwapTotal") - meminfo("SwapFree");
	EXPECT_TRUE(hog_end(hog));
	TH_LOG("%lld MiB were swapped out", swapped / MIB);
	EXPECT_LT(swapped, HOG_SIZE / 5);
	EXPECT_EQ(0, swapoff(SCRATCH_DISK));
}

TEST_F_TIMEOUT(memory, is_taken_from_trails_then_pins_then_intervals, TIMEOUT)
{
	const char *pinned = MEDIA "/20.mp4";
	struct viewer popular;
	pid_t hogs[2];

	ASSERT_EQ(0, reelctl("set pin-share %d%%", (int)howmany(100 * LIBRARY_TITLE_SIZE, BUDGET)));
	pins_load("path,popularity\n20.mp4,1\n");
	hold(_metadata, self, 1);
	for (int i = 0; i < 2; i++) {
		viewer_init(&popular, MEDIA, PAIRS + 1, UID_SERVER);
		ASSERT_EQ(0, viewer_open(&popular));
		ASSERT_EQ(0, viewer_read_to(&popular, LIBRARY_TITLE_SIZE));
		viewer_close(&popular);
	}
	ASSERT_TRUE(pin_is(pinned, LIBRARY_TITLE_SIZE));
	ASSERT_EQ(LIBRARY_TITLE_SIZE, resident_bytes(popular.path, 0, 0));

	/* This leaves room for the interval and the pin, but not for the whole trail too. */
	hogs[0] = hog_start(take_anonymous, spare_ram() - GAP - LIBRARY_TITLE_SIZE - 56 * MIB);
	EXPECT_LT(fixture_held(popular.path, 0, 0), LIBRARY_TITLE_SIZE);
	EXPECT_EQ(LIBRARY_TITLE_SIZE, resident_bytes(pinned, 0, 0));

	/* And this for the interval, but not for the whole pin. */
	hogs[1] = hog_start(take_anonymous, spare_ram() - GAP - 48 * MIB);
	EXPECT_LT(fixture_held(pinned, 0, 0), LIBRARY_TITLE_SIZE);
	EXPECT_LE(resident_bytes(popular.path, 0, 0), FIXTURE_SLACK);
	expect_intervals(_metadata, self, "a squeeze that the trail and the pin could cover");
	EXPECT_TRUE(hog_end(hogs[1]));
	EXPECT_TRUE(hog_end(hogs[0]));

	pins_wake_disk(MEDIA);
	EXPECT_TRUE(pin_is(pinned, LIBRARY_TITLE_SIZE));
}

TEST_F_TIMEOUT(memory, goes_from_pins_to_a_program, TIMEOUT)
{
	int64_t available;

	ASSERT_EQ(0, reelctl("set pin-share 100%%"));
	pins_load("path,popularity\n1.mp4,1\n2.mp4,1\n3.mp4,1\n");
	for (unsigned int title = 1; title <= 3; title++)
		ASSERT_TRUE(pin_is(title_path(MEDIA, title), LIBRARY_TITLE_SIZE));

	/* The program cannot have this unless two titles' worth is given up. */
	available = meminfo("MemAvailable") + meminfo("Unevictable");
	EXPECT_TRUE(hog_end(hog_start(take_anonymous, available - LIBRARY_TITLE_SIZE)));
}

static int try_to_open(void)
{
	struct viewer newcomer;
	int error;

	viewer_init(&newcomer, MEDIA, 1, UID_SERVER);
	error = viewer_open(&newcomer);
	viewer_close(&newcomer);
	return error;
}

TEST_F_TIMEOUT(memory, that_is_in_use_is_not_promised, TIMEOUT)
{
	pid_t hog;

	/* One viewer's read-ahead is then 180 MiB. */
	ASSERT_EQ(0, reelctl("set rate 1.5MiB/s"));
	ASSERT_EQ(0, try_to_open());

	hog = hog_start(take_anonymous, HOG_SIZE);
	EXPECT_TRUE(wait_until(try_to_open() == -EBUSY, 10000));
	EXPECT_GT(status_number("refused_memory"), 0);
	ASSERT_TRUE(hog_end(hog));
	EXPECT_TRUE(wait_until(!try_to_open(), 15000));
}

TEST_F_TIMEOUT(memory, is_not_lost_to_churn, TIMEOUT)
{
	long long budget = BUDGET - (PAIRS - all_pairs()) * GAP;
	/* That is several times the RAM that is not held. */
	int churn_mib = 32 * all_pairs();
	struct viewer viewer;

	ASSERT_EQ(0, reelctl("set memory %lld", budget));
	if (budget < BUDGET)
		take_anonymous(BUDGET - budget - debug_overhead());
	hold(_metadata, self, all_pairs());
	write_text("/proc/sys/vm/drop_caches", "3");
	expect_intervals(_metadata, self, "drop_caches and DONTNEED");

	ASSERT_EQ(0, shell("for title in " MEDIA "/1[0-4].mp4; do %s count=%d <$title; done",
			   DD " of=/dev/null", churn_mib / 4));
	expect_intervals(_metadata, self, "a scan");

	ASSERT_EQ(0, shell(DD " if=/dev/zero of=/mnt/disk/big count=%d", churn_mib));
	ASSERT_EQ(0, unlink("/mnt/disk/big"));
	expect_intervals(_metadata, self, "a write");

	viewer_init(&viewer, MEDIA, PAIRS + 1, UID_SERVER);
	EXPECT_EQ(0, viewer_play(&viewer) ?: viewer_wait(&viewer));
	viewer_close(&viewer);
	expect_intervals(_metadata, self, "another viewer");
	EXPECT_EQ(budget, limit());
}

static void scan_titles(const char *pattern)
{
	fixture_require(!shell("cat " MEDIA "/%s.mp4 >/dev/null", pattern), "a scan");
}

static int64_t by_reclaim(const char *what)
{
	char key[32];
	int64_t pages;

	snprintf(key, sizeof(key), "%s_kswapd", what);
	pages = vmstat(key);
	snprintf(key, sizeof(key), "%s_direct", what);
	return pages + vmstat(key);
}

/* These pages were read by the viewers themselves, so reclaim has to meet each once. */
TEST_F_TIMEOUT(memory, that_is_held_is_neither_available_nor_scanned, TIMEOUT)
{
	int64_t before = spare_ram(), bytes, scanned, freed;

	hold(_metadata, self, all_pairs());
	bytes = held(self);
	EXPECT_LT(status_number("available_bytes"), before - bytes + GAP / 3);

	scan_titles(guest_is_debug() ? "1[0-5]" : "1[0-2]");
	EXPECT_LT(meminfo("MemAvailable"), before - bytes + GAP / 3);
	scanned = -by_reclaim("pgscan");
	freed = -by_reclaim("pgsteal");
	scan_titles("1[6-8]");
	scanned += by_reclaim("pgscan");
	freed += by_reclaim("pgsteal");
	TH_LOG("reclaim scanned %ld pages to free %ld", scanned, freed);
	EXPECT_GT(freed, 0);
	EXPECT_LT(scanned, freed + freed / 2);
}

TEST_F_TIMEOUT(memory, beyond_the_machine_is_refused, TIMEOUT)
{
	long long largest = status_number("memory_max_bytes");

	EXPECT_EQ(2, reelctl("set memory %lld 2>/tmp/refusal", (long long)meminfo("MemTotal")));
	EXPECT_EQ(0, shell("grep -q ' %lldM' /tmp/refusal", largest / MIB));
	EXPECT_EQ(2, reelctl("set memory %lld 2>/dev/null", largest + MIB));
	EXPECT_EQ(BUDGET, status_number("memory_bytes"));

	ASSERT_EQ(0, reelctl("set memory %lldM", largest / MIB));
	EXPECT_GT(limit(), largest - 16 * MIB - debug_overhead());
}

#define CGROUP_MAX	(24 * MIB)

/* The limit goes on a cgroup above the server's, as on a slice. */
TEST_F_TIMEOUT(memory, goes_back_to_a_cgroup_that_gets_a_limit, TIMEOUT)
{
	int64_t kills = vmstat("oom_kill");

	ASSERT_EQ(0, mkdir("/sys/fs/cgroup/slice", 0755) ?: chdir("/sys/fs/cgroup/slice"));
	write_text("cgroup.subtree_control", "+memory");
	ASSERT_EQ(0, mkdir("server", 0755));
	write_text("server/cgroup.procs", "0");
	hold(_metadata, self, 1);

	write_text("memory.max", "%lld", CGROUP_MAX);
	take_anonymous(CGROUP_MAX * 2 / 3);
	EXPECT_EQ(0, viewer_read_to(&self->pairs[0].follower, GAP));
	EXPECT_EQ(kills, vmstat("oom_kill"));
}

FIXTURE(cgroup) {
	struct viewer_pair pair;
	int64_t rate;
};

FIXTURE_VARIANT(cgroup) {
	int read_ahead_kb;
	bool read_before;
};

FIXTURE_VARIANT_ADD(cgroup, cold) { .read_ahead_kb = 128 };
FIXTURE_VARIANT_ADD(cgroup, large_read_ahead) { .read_ahead_kb = 32768 };
FIXTURE_VARIANT_ADD(cgroup, read_before) { .read_ahead_kb = 128, .read_before = true };

/* This process is the server, so the test fails if that is killed. */
FIXTURE_SETUP(cgroup)
{
	int64_t round_ms = scaled_ms(1000);
	char text[PATH_MAX];

	self->rate = 12 * MIB * 1000 / round_ms;
	snprintf(text, sizeof(text), "round %dms rate %dB/s", (int)round_ms, (int)self->rate);
	ASSERT_EQ(0, start_module(HELD, text));
	ASSERT_EQ(0, shell("blockdev --setra %d %s", 2 * variant->read_ahead_kb, DISK));

	snprintf(text, sizeof(text), "/sys/fs/cgroup/server-%d", getpid());
	ASSERT_EQ(0, mkdir(text, 0755) ?: chdir(text));
	write_text("memory.max", "%lld", CGROUP_MAX);
	write_text("cgroup.procs", "0");

	if (variant->read_before)
		ASSERT_EQ(0, shell(DD " if=" MEDIA "/1.mp4 of=/dev/null skip=36 count=16"));
}

FIXTURE_TEARDOWN(cgroup)
{
	EXPECT_EQ(0, viewer_pair_close(&self->pair));
}

TEST_F_TIMEOUT(cgroup, server_lives_and_gains, TIMEOUT)
{
	struct viewer *leader = &self->pair.leader, *follower = &self->pair.follower;
	int64_t from_disk, rest;

	viewer_init(leader, MEDIA, 1, UID_SERVER);
	leader->rate = self->rate;
	*follower = *leader;
	ASSERT_EQ(0, viewer_play(leader));
	ASSERT_TRUE(wait_until(leader->pos >= 32 * MIB, 30000));
	ASSERT_EQ(0, viewer_play(follower));
	ASSERT_EQ(0, viewer_wait(leader));
	ASSERT_EQ(0, viewer_stop(follower));

	/* The server needs most of its memory for itself, and its page cache goes. */
	take_anonymous(CGROUP_MAX * 2 / 3);
	drop_caches();
	rest = LIBRARY_TITLE_SIZE - follower->pos;
	from_disk = disk_bytes(DISK);
	ASSERT_EQ(0, viewer_read_to(follower, LIBRARY_TITLE_SIZE));
	from_disk = disk_bytes(DISK) - from_disk;
	TH_LOG("%lld KiB of the last %lld came from disk", from_disk / KIB, rest / KIB);
	EXPECT_LE(from_disk, rest / 8);
}

TEST_HARNESS_MAIN
