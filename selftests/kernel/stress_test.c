// SPDX-License-Identifier: GPL-2.0
/*
 * Viewers race every change to their files, to the module and to the machine,
 * for STRESS_SECONDS. SEED fixes each thread's choices, though not their timing.
 */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <sys/fsuid.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <sys/sendfile.h>
#include <sys/socket.h>

#include "faults.h"
#include "kselftest_harness.h"
#include "live_segments.h"
#include "random_ops.h"
#include "viewer.h"

/* On a busy machine the run goes on this much longer, until all has been done once. */
#define OVERTIME_MS	30000
/* MemAvailable between squeezes, kept low so that a squeeze is quick, and during one. */
#define MEMORY_USUAL	(128 * MIB)
#define MEMORY_SQUEEZED	(24 * MIB)

/* Each counts something that has to succeed at least once. */
enum counter {
	READ, PREAD, SENDFILE, SPLICE, SHARE, REOPEN, SEEK,
	APPEND, OVERWRITE, TRUNCATE, PUNCH,
	RENAME, MOVE_OUT, MOVE_DIR, LINK, REPLACE, DELETE,
	SEGMENT_PLAY, SEGMENT_SLIDE, SEGMENT_REPLACE, SEGMENT_DELETE, SEGMENT_RENAME,
	SEGMENT_APPEND,
	SET, DISK_SET, TABLE, WATCH, NESTED_WATCH, UNWATCH, DUMP,
	REMOUNT, RELOAD, DROP_CACHES, PRESSURE,
	SEEN_HOLDING, SEEN_BYDISK, SEEN_BYCACHE, SEEN_SEGMENTS, SEEN_PIN, SEEN_EVENT,
	NR_COUNTERS
};

static const char * const counter_names[NR_COUNTERS] = {
	"read", "pread", "sendfile", "splice", "shared read", "reopen", "seek",
	"append", "overwrite", "truncate", "punch",
	"rename", "move out", "move directory", "link", "replace", "delete",
	"segment play", "segment slide", "segment replace", "segment delete", "segment rename",
	"segment append",
	"set", "disk", "table", "watch", "nested watch", "unwatch", "dump",
	"remount", "reload", "drop_caches", "pressure",
	"seen holding", "seen bydisk", "seen bycache", "seen segments", "seen pin held", "event",
};

struct actor {
	const struct role *role;
	pthread_t thread;
	struct rng rng;
	struct rawnl nl;
	unsigned int turn;
};

struct role {
	void (*act)(struct actor *actor);
	unsigned int actors;
	unsigned int pause_ms;		/* at most, before each turn */
};

/* One viewer, from its open to its close. */
struct session {
	struct library_file file;
	enum viewer_method method;
	uid_t uid;
	off_t pos;
	size_t chunk;
	int sink[2];
};

static struct library libraries[2];
static struct live_segments live;
static bool has_faults;
static _Atomic bool stopping;
/* These change with each load. The module may be gone before they are used. */
static _Atomic int family, group;
static _Atomic int64_t counters[NR_COUNTERS], bytes_checked, refusals;

static struct library *enter_library(struct actor *actor)
{
	struct library *library = &rng_pick(&actor->rng, libraries);

	library_enter(library);
	return library;
}

static ssize_t transfer(struct session *s, unsigned char *data)
{
	off_t pos = s->pos;
	ssize_t len;

	if (s->method == BY_READ)
		return lseek(s->file.fd, pos, SEEK_SET) < 0 ? -1 : read(s->file.fd, data, s->chunk);
	if (s->method == BY_PREAD)
		return pread(s->file.fd, data, s->chunk, pos);
	if (s->method == BY_SENDFILE)
		len = sendfile(s->sink[1], s->file.fd, &pos, s->chunk);
	else
		len = splice(s->file.fd, &pos, s->sink[1], NULL, s->chunk, 0);
	if (len > 0 && read(s->sink[0], data, len) != len)
		err(1, "%zd bytes were sent, and fewer came", len);
	return len;
}

/* Returns false at the end of the file, or on a refusal. */
static bool step(struct session *s)
{
	unsigned char data[MODEL_READ_MAX];
	struct file_model_view view;
	ssize_t len;

	file_model_before_read(&view, s->file.model, s->pos);
	len = transfer(s, data);
	if (len < 0) {
		if (errno != EBUSY || (s->uid != UID_SERVER && !s->file.shared))
			err(1, "%s at %ld by user %d", counter_names[READ + s->method], s->pos,
			    s->uid);
		refusals++;
		return false;
	}
	file_model_after_read(&view, data, len);
	s->pos += len;
	bytes_checked += len;
	counters[READ + s->method] += len > 0;
	counters[SHARE] += s->file.shared;
	return len;
}

static void reopen(struct session *s)
{
	char path[64];
	int fd;

	snprintf(path, sizeof(path), "/proc/self/fd/%d", s->file.fd);
	setfsuid(0);
	fd = open(path, O_RDONLY);
	setfsuid(s->uid);
	if (fd < 0)
		err(1, "reopen");
	close(s->file.fd);
	s->file.fd = fd;
	s->file.shared = false;
	counters[REOPEN]++;
}

/* With only six files the viewers are close, and at these paces they overtake each other. */
static void play(struct session *s, struct library *library, struct rng *rng)
{
	unsigned int pause_ms = rng_one_in(rng, 8) ? 0 : rng_between(rng, 10, 60);
	int64_t end = now_ms() + rng_between(rng, 100, 3000);

	s->method = rng_between(rng, s->file.shared ? BY_PREAD : BY_READ, BY_SPLICE);
	s->chunk = rng_between(rng, 16 * KIB, MODEL_READ_MAX);
	/* The socket takes less than a large chunk, so sendfile is short as under nginx. */
	if (s->method == BY_SPLICE ? pipe(s->sink) :
				     socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, s->sink))
		err(1, "sink");

	while (step(s) && now_ms() < end && !library->closing && !stopping) {
		if (rng_one_in(rng, 20))
			reopen(s);
		if (rng_one_in(rng, 40)) {
			s->pos = rng_between(rng, 0, file_model_size(s->file.model));
			counters[SEEK]++;
		}
		sleep_ms(rng_one_in(rng, 100) ? 700 : pause_ms);
	}
	close(s->sink[0]);
	close(s->sink[1]);
}

static void view(struct actor *actor)
{
	struct session s = { .uid = rng_one_in(&actor->rng, 5) ? UID_NOBODY : UID_SERVER };
	struct library *library = enter_library(actor);

	setfsuid(s.uid);
	if (library_open(library, &s.file, O_RDONLY, &actor->rng)) {
		play(&s, library, &actor->rng);
		library_close(&s.file);
	} else if (s.uid != UID_SERVER) {
		errx(1, "a user whom no watch names was refused");
	} else {
		refusals++;
	}
	library_leave(library);
}

static void edit(struct actor *actor)
{
	enum file_model_change change = actor->turn % (MODEL_PUNCH + 1);
	struct library *library = enter_library(actor);
	struct library_file file;

	if (!library_open(library, &file, O_RDWR, &actor->rng))
		errx(1, "a writer was refused");
	counters[APPEND + change] += file_model_change(file.model, file.fd, change, &actor->rng);
	/* Only clean pages can be evicted, and then have to come from the disk. */
	if (rng_one_in(&actor->rng, 3) &&
	    (fdatasync(file.fd) || posix_fadvise(file.fd, 0, 0, POSIX_FADV_DONTNEED)))
		err(1, "flush");
	library_close(&file);
	library_leave(library);
}

static void rearrange(struct actor *actor)
{
	enum library_move move = actor->turn % (LIBRARY_DELETE + 1);
	struct library *library = enter_library(actor);

	library_move(library, move, &actor->rng);
	counters[RENAME + move]++;
	library_leave(library);
}

static void view_segments(struct actor *actor)
{
	library_enter(live.library);
	counters[SEGMENT_PLAY] += live_segments_play(&live, &actor->rng);
	library_leave(live.library);
}

static void change_segments(struct actor *actor)
{
	enum live_segments_change change = actor->turn % (LIVE_APPEND + 1);

	library_enter(live.library);
	live_segments_change(&live, change, &actor->rng);
	counters[SEGMENT_SLIDE + change]++;
	library_leave(live.library);
}

static struct rawnl *socket_of(struct actor *actor)
{
	actor->nl.family = family;
	return &actor->nl;
}

/*
 * The module, the directory or the watch may be gone, and an allocation may fail.
 * Netlink has an error of its own for a dump from a module that is going.
 */
static void count_result(struct actor *actor, enum counter counter, int error)
{
	bool gone = error == -ENOENT || (counter == DUMP && error == -EPROTONOSUPPORT);

	if (error && !gone && !(has_faults && error == -ENOMEM))
		errx(1, "%s: %s: %s", counter_names[counter], strerror(-error), actor->nl.reason);
	counters[counter] += !error;
}

static void set(struct actor *actor)
{
	count_result(actor, SET, random_settings(socket_of(actor), &actor->rng));
}

static void set_disk(struct actor *actor)
{
	const char *device = rng_pick(&actor->rng, libraries).device;

	count_result(actor, DISK_SET, random_disk(socket_of(actor), device, &actor->rng));
}

static void load_table(struct actor *actor)
{
	count_result(actor, TABLE,
		     random_table(socket_of(actor), libraries, ARRAY_SIZE(libraries), &live,
				  &actor->rng));
}

static void watch(struct actor *actor, struct library *library, enum counter counter, bool nested)
{
	int cmd = counter == UNWATCH ? REELCACHE_CMD_WATCH_DEL : REELCACHE_CMD_WATCH_ADD;
	struct rawnl_attr user = RAWNL_U32(WATCH_UID, UID_SERVER);
	char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/films%s", library->root, nested ? "/series" : "");
	if (counter == UNWATCH || rng_one_in(&actor->rng, 2))
		user.data = NULL;
	count_result(actor, counter,
		     rawnl_request(socket_of(actor), cmd,
				   RAWNL_ATTRS(RAWNL_STRING(WATCH_PATH, path), user)));
}

static void administer(struct actor *actor)
{
	struct library *library = &rng_pick(&actor->rng, libraries);
	bool nested = rng_one_in(&actor->rng, 2);

	if (actor->turn % 8 == 0)
		set(actor);
	else if (actor->turn % 8 == 3)
		set_disk(actor);
	else if (actor->turn % 8 == 5)
		watch(actor, library, UNWATCH, nested);
	else
		watch(actor, library, nested ? NESTED_WATCH : WATCH, nested);
}

static void require_path(const struct nlmsghdr *reply, int type, const char *prefix)
{
	const char *path = rawnl_string(reply, type);

	if (strncmp(path, prefix, strlen(prefix)))
		errx(1, "a dump has the path '%s'", path);
}

static void check_path(const struct nlmsghdr *reply, void *prefix)
{
	require_path(reply, REELCACHE_A_STREAM_PATH, prefix);
	counters[SEEN_SEGMENTS] += rawnl_number(reply, REELCACHE_A_TITLE_SEGMENTS) > 1 &&
				   rawnl_number(reply, REELCACHE_A_TITLE_HELD);
}

static void check_row(const struct nlmsghdr *reply, void *prefix)
{
	require_path(reply, REELCACHE_A_ROW_PATH, prefix);
	counters[SEEN_PIN] += !!rawnl_number(reply, REELCACHE_A_ROW_RESIDENT);
}

static void inspect(struct actor *actor)
{
	static const int dumps[] = {
		REELCACHE_CMD_WATCH_GET, REELCACHE_CMD_TITLE_GET, REELCACHE_CMD_STREAM_GET,
	};
	struct rawnl *nl = socket_of(actor);
	union rawnl_message status;

	if (!rawnl_status(nl, &status)) {
		counters[SEEN_HOLDING] += !!rawnl_number(&status.header, REELCACHE_A_HELD);
		counters[SEEN_BYDISK] += !!rawnl_number(&status.header, REELCACHE_A_STREAMS_BYDISK);
		counters[SEEN_BYCACHE] +=
			!!rawnl_number(&status.header, REELCACHE_A_STREAMS_BYCACHE);
	}
	count_result(actor, DUMP,
		     rawnl_dump(nl, rng_pick(&actor->rng, dumps), check_path, "/mnt/"));
	count_result(actor, DUMP, rawnl_dump(nl, REELCACHE_CMD_POPULARITY_GET, check_row, "/mnt/"));
}

static void monitor(struct actor *actor)
{
	/* Unloading ends a subscription. */
	rawnl_join(&actor->nl, group);
	counters[SEEN_EVENT] += rawnl_events(&actor->nl, NULL, NULL);
}

static void find_family(void)
{
	struct rawnl nl;

	rawnl_open(&nl);
	family = nl.family;
	group = nl.group;
	rawnl_close(&nl);
}

static void reload(struct actor *actor)
{
	int error;

	/* A dump keeps the module while it lasts. */
	if (!wait_until(!module_unload(), 10000))
		errx(1, "the module cannot be unloaded");
	do {
		error = module_load();
	} while (has_faults && error == -ENOMEM);
	if (error)
		errx(1, "insmod: %s", strerror(-error));
	counters[RELOAD]++;

	find_family();
	set(actor);
	for (size_t i = 0; i < ARRAY_SIZE(libraries); i++)
		watch(actor, &libraries[i], WATCH, false);
}

static void remount(struct actor *actor)
{
	struct library *library = &rng_pick(&actor->rng, libraries);

	library_remount(library);
	counters[REMOUNT]++;
	watch(actor, library, WATCH, false);
}

/* Takes memory until MemAvailable is down to @left. Unmap MemTotal to give it back. */
static void *take_memory(int64_t left)
{
	char *memory = mmap(NULL, meminfo("MemTotal"), PROT_WRITE,
			    MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);

	if (memory == MAP_FAILED)
		err(1, "mmap");
	for (char *next = memory; !stopping && meminfo("MemAvailable") > left; next += 4 * MIB)
		if (madvise(next, 4 * MIB, MADV_POPULATE_WRITE))
			err(1, "taking memory");
	return memory;
}

static void squeeze(struct actor *actor)
{
	void *memory = take_memory(MEMORY_SQUEEZED);

	counters[PRESSURE] += !stopping;
	sleep_ms(rng_between(&actor->rng, 0, 1000));
	munmap(memory, meminfo("MemTotal"));
}

static void drop(struct actor *actor)
{
	drop_caches();
	/* Dentries and inodes too. */
	if (rng_one_in(&actor->rng, 2))
		write_text("/proc/sys/vm/drop_caches", "2");
	counters[DROP_CACHES]++;
}

static void set_faults(unsigned int slab_percent, unsigned int page_percent)
{
	if (has_faults) {
		faults_set(FAULTS_SLAB, slab_percent);
		faults_set(FAULTS_PAGE, page_percent);
	}
}

static void vary_faults(struct actor *actor)
{
	static const unsigned int percents[] = { 0, 1, 3, 10, 30 };

	set_faults(rng_pick(&actor->rng, percents), rng_pick(&actor->rng, percents));
}

static const struct role roles[] = {
	{ view, 8, 100 },
	{ view_segments, 3, 100 },
	{ change_segments, 1, 800 },
	{ edit, 2, 500 },
	{ rearrange, 1, 500 },
	{ administer, 2, 500 },
	{ load_table, 1, 2000 },
	{ inspect, 1, 100 },
	{ monitor, 1, 200 },
	{ reload, 1, 8000 },
	{ remount, 1, 6000 },
	{ squeeze, 1, 8000 },
	{ drop, 1, 3000 },
	{ vary_faults, 1, 1000 },
};

static void *act(void *arg)
{
	struct actor *actor = arg;

	for (;; actor->turn++) {
		int64_t pause = rng_between(&actor->rng, 0, actor->role->pause_ms);

		for (; pause > 0 && !stopping; pause -= 250)
			sleep_ms(MIN(pause, 250));
		if (stopping)
			return NULL;
		actor->role->act(actor);
	}
}

static bool all_done(void)
{
	for (int counter = 0; counter < NR_COUNTERS; counter++)
		if (!counters[counter])
			return false;
	return !has_faults || faults_injected(FAULTS_PAGE);
}

static void race(unsigned int seconds)
{
	struct actor actors[32] = {};
	unsigned int count = 0;

	for (const struct role *role = roles; role < roles + ARRAY_SIZE(roles); role++) {
		for (unsigned int i = 0; i < role->actors; i++, count++) {
			actors[count].role = role;
			actors[count].rng = rng_from_seed(count + 1);
			rawnl_open(&actors[count].nl);
		}
	}
	for (unsigned int i = 0; i < count; i++)
		if (pthread_create(&actors[i].thread, NULL, act, &actors[i]))
			errx(1, "cannot start a thread");

	sleep_ms(seconds * 1000LL);
	wait_until(all_done(), OVERTIME_MS);
	stopping = true;
	while (count--) {
		pthread_join(actors[count].thread, NULL);
		rawnl_close(&actors[count].nl);
	}
	set_faults(0, 0);
}

static int64_t library_space(void)
{
	return free_space(libraries[0].root) + free_space(libraries[1].root);
}

/* Whether one read makes a title. The module allocates that in the reader's task. */
static bool is_followed(struct rawnl *nl, struct rng *rng)
{
	struct session s = { .method = BY_PREAD, .chunk = 64 * KIB };
	bool followed;

	if (!library_open(&libraries[0], &s.file, O_RDONLY, rng) || !step(&s))
		errx(1, "cannot read a title");
	set_faults(0, 0);
	followed = rawnl_gauge(nl, REELCACHE_A_TITLES);
	library_close(&s.file);
	return followed;
}

FIXTURE(stress)
{
};

FIXTURE_SETUP(stress)
{
	guest_reset();
	has_faults = faults_prepare();
	ASSERT_TRUE(has_faults || !guest_is_debug());
	ASSERT_EQ(0, module_load());
	library_init(&libraries[0], DISK, "/mnt/a");
	library_init(&libraries[1], DISK2, "/mnt/b");
}

FIXTURE_TEARDOWN(stress)
{
	set_faults(0, 0);
}

/* The guest's time limit is the only one. */
TEST_F_TIMEOUT(stress, everything_at_once, 0)
{
	int64_t space = library_space(), slab_faults = 0;
	struct rng rng = rng_from_seed(0);
	struct rawnl nl;

	printf("# SEED=%s\n", rng_seed());
	library_fill(&libraries[0], &rng);
	library_fill(&libraries[1], &rng);
	ASSERT_EQ(0, reelctl("watch /mnt/a/films"));
	ASSERT_EQ(0, reelctl("watch /mnt/b/films"));
	find_family();
	rawnl_open(&nl);
	if (has_faults) {
		set_faults(100, 0);
		ASSERT_FALSE(is_followed(&nl, &rng));
		slab_faults = faults_injected(FAULTS_SLAB);
	}
	ASSERT_TRUE(is_followed(&nl, &rng));
	live_segments_fill(&live, &libraries[0], &rng);
	make_title(RANDOM_TABLE_POSTER, 1, 100 * KIB);

	take_memory(MEMORY_USUAL);
	race(number_from_env("STRESS_SECONDS", 20));

	for (int counter = 0; counter < NR_COUNTERS; counter++) {
		printf("# %-16s %ld\n", counter_names[counter], counters[counter]);
		EXPECT_TRUE(counters[counter] > 0);
	}
	printf("# %lld MiB checked, %ld viewers refused\n", bytes_checked / MIB, refusals);
	if (has_faults) {
		printf("# %ld slab and %ld page allocations failed\n",
		       faults_injected(FAULTS_SLAB), faults_injected(FAULTS_PAGE));
		EXPECT_GT(faults_injected(FAULTS_SLAB), slab_faults);
		EXPECT_GT(faults_injected(FAULTS_PAGE), 0);
	}

	/* With the watches still in place, memory and disk space come back. */
	nl.family = family;
	ASSERT_EQ(0, unlink(RANDOM_TABLE_POSTER));
	live_segments_empty(&live);
	library_empty(&libraries[0]);
	library_empty(&libraries[1]);
	EXPECT_TRUE(wait_until(!rawnl_gauge(&nl, REELCACHE_A_HELD), 10000));
	EXPECT_TRUE(wait_until(library_space() == space, 10000));
	EXPECT_EQ(0, module_unload());
}

TEST_HARNESS_MAIN
