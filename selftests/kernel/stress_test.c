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
#include "rack.h"
#include "viewer.h"
#include "whims.h"

/* On a busy machine the run goes on this much longer, until all has been done once. */
#define OVERTIME_MS	30000
/* MemAvailable throughout, so that a squeeze is quick; and during one. */
#define MEMORY_USUAL	(128 * MIB)
#define MEMORY_SQUEEZED	(24 * MIB)

/* All that has to succeed at least once. */
enum feat {
	READ, PREAD, SENDFILE, SPLICE, SHARE, REOPEN, SEEK,
	APPEND, OVERWRITE, TRUNCATE, PUNCH,
	RENAME, MOVE_OUT, MOVE_DIR, LINK, REPLACE, DELETE,
	RUN_PLAY, RUN_SLIDE, RUN_REPLACE, RUN_DELETE, RUN_RENAME, RUN_APPEND,
	SET, DISK_SET, TABLE, WATCH, NESTED_WATCH, UNWATCH, DUMP,
	REMOUNT, RELOAD, DROP_CACHES, PRESSURE,
	SEEN_HOLDING, SEEN_BYDISK, SEEN_BYCACHE, SEEN_RUN, SEEN_PIN, SEEN_EVENT,
	NR_FEATS
};

static const char * const feat_names[NR_FEATS] = {
	"read", "pread", "sendfile", "splice", "shared read", "reopen", "seek",
	"append", "overwrite", "truncate", "punch",
	"rename", "move out", "move directory", "link", "replace", "delete",
	"run: play", "run: slide", "run: replace", "run: delete", "run: rename", "run: append",
	"set", "disk", "table", "watch", "nested watch", "unwatch", "dump",
	"remount", "reload", "drop_caches", "pressure",
	"seen holding", "seen bydisk", "seen bycache", "seen run held", "seen pin held", "event",
};

struct actor {
	const struct role *role;
	pthread_t thread;
	struct dice dice;
	struct wire wire;
	unsigned int turn;
};

struct role {
	void (*act)(struct actor *actor);
	unsigned int actors;
	unsigned int pause_ms;		/* at most, before each turn */
};

/* One viewer's visit. */
struct session {
	struct shelf_file file;
	enum viewer_method method;
	uid_t uid;
	off_t pos;
	size_t chunk;
	int sink[2];
};

static struct shelf shelves[2];
static struct rack rack;
static bool has_faults;
static _Atomic bool stopping;
/* These change with each load. The module may be gone before they are used. */
static _Atomic int family, group;
static _Atomic int64_t feats[NR_FEATS], bytes_checked, refusals;

static struct shelf *visit(struct actor *actor)
{
	struct shelf *shelf = &dice_pick(&actor->dice, shelves);

	shelf_enter(shelf);
	return shelf;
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
	unsigned char data[MIRROR_READ_MAX];
	struct mirror_view view;
	ssize_t len;

	mirror_before_read(&view, s->file.mirror, s->pos);
	len = transfer(s, data);
	if (len < 0) {
		if (errno != EBUSY || (s->uid != UID_SERVER && !s->file.shared))
			err(1, "%s at %ld by user %d", feat_names[READ + s->method], s->pos, s->uid);
		refusals++;
		return false;
	}
	mirror_after_read(&view, data, len);
	s->pos += len;
	bytes_checked += len;
	feats[READ + s->method] += len > 0;
	feats[SHARE] += s->file.shared;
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
	feats[REOPEN]++;
}

/* Six files have few starts, so viewers are close, and at these paces they overtake. */
static void play(struct session *s, struct shelf *shelf, struct dice *dice)
{
	unsigned int pause_ms = dice_one_in(dice, 8) ? 0 : dice_between(dice, 10, 60);
	int64_t end = now_ms() + dice_between(dice, 100, 3000);

	s->method = dice_between(dice, s->file.shared ? BY_PREAD : BY_READ, BY_SPLICE);
	s->chunk = dice_between(dice, 16 * KIB, MIRROR_READ_MAX);
	/* The socket takes less than a large chunk, so sendfile is short as under nginx. */
	if (s->method == BY_SPLICE ? pipe(s->sink) :
				     socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, s->sink))
		err(1, "sink");

	while (step(s) && now_ms() < end && !shelf->closing && !stopping) {
		if (dice_one_in(dice, 20))
			reopen(s);
		if (dice_one_in(dice, 40)) {
			s->pos = dice_between(dice, 0, mirror_size(s->file.mirror));
			feats[SEEK]++;
		}
		sleep_ms(dice_one_in(dice, 100) ? 700 : pause_ms);
	}
	close(s->sink[0]);
	close(s->sink[1]);
}

static void view(struct actor *actor)
{
	struct session s = { .uid = dice_one_in(&actor->dice, 5) ? UID_NOBODY : UID_SERVER };
	struct shelf *shelf = visit(actor);

	setfsuid(s.uid);
	if (shelf_open(shelf, &s.file, O_RDONLY, &actor->dice)) {
		play(&s, shelf, &actor->dice);
		shelf_close(&s.file);
	} else if (s.uid != UID_SERVER) {
		errx(1, "a user whom no watch names was refused");
	} else {
		refusals++;
	}
	shelf_leave(shelf);
}

static void edit(struct actor *actor)
{
	enum mirror_change change = actor->turn % (MIRROR_PUNCH + 1);
	struct shelf *shelf = visit(actor);
	struct shelf_file file;

	if (!shelf_open(shelf, &file, O_RDWR, &actor->dice))
		errx(1, "a writer was refused");
	feats[APPEND + change] += mirror_change(file.mirror, file.fd, change, &actor->dice);
	/* Only clean pages can be evicted, and then have to come from the disk. */
	if (dice_one_in(&actor->dice, 3) &&
	    (fdatasync(file.fd) || posix_fadvise(file.fd, 0, 0, POSIX_FADV_DONTNEED)))
		err(1, "flush");
	shelf_close(&file);
	shelf_leave(shelf);
}

static void rearrange(struct actor *actor)
{
	enum shelf_move move = actor->turn % (SHELF_DELETE + 1);
	struct shelf *shelf = visit(actor);

	shelf_move(shelf, move, &actor->dice);
	feats[RENAME + move]++;
	shelf_leave(shelf);
}

static void view_run(struct actor *actor)
{
	shelf_enter(rack.shelf);
	feats[RUN_PLAY] += rack_play(&rack, &actor->dice);
	shelf_leave(rack.shelf);
}

static void change_run(struct actor *actor)
{
	enum rack_change change = actor->turn % (RACK_APPEND + 1);

	shelf_enter(rack.shelf);
	rack_change(&rack, change, &actor->dice);
	feats[RUN_SLIDE + change]++;
	shelf_leave(rack.shelf);
}

static struct wire *wire_of(struct actor *actor)
{
	actor->wire.family = family;
	return &actor->wire;
}

/*
 * The module, the directory or the watch may be gone, and an allocation may fail.
 * Netlink has an error of its own for a dump from a module that is going.
 */
static void tally(struct actor *actor, enum feat feat, int error)
{
	bool gone = error == -ENOENT || (feat == DUMP && error == -EPROTONOSUPPORT);

	if (error && !gone && !(has_faults && error == -ENOMEM))
		errx(1, "%s: %s: %s", feat_names[feat], strerror(-error), actor->wire.reason);
	feats[feat] += !error;
}

static void set(struct actor *actor)
{
	tally(actor, SET, whim_settings(wire_of(actor), &actor->dice));
}

static void set_disk(struct actor *actor)
{
	const char *device = dice_pick(&actor->dice, shelves).device;

	tally(actor, DISK_SET, whim_disk(wire_of(actor), device, &actor->dice));
}

static void load_table(struct actor *actor)
{
	tally(actor, TABLE,
	      whim_table(wire_of(actor), shelves, ARRAY_SIZE(shelves), &rack, &actor->dice));
}

static void watch(struct actor *actor, struct shelf *shelf, enum feat feat, bool nested)
{
	int cmd = feat == UNWATCH ? REELCACHE_CMD_WATCH_DEL : REELCACHE_CMD_WATCH_ADD;
	struct wire_attr user = WIRE_U32(WATCH_UID, UID_SERVER);
	char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/films%s", shelf->root, nested ? "/series" : "");
	if (feat == UNWATCH || dice_one_in(&actor->dice, 2))
		user.data = NULL;
	tally(actor, feat,
	      wire_request(wire_of(actor), cmd, WIRE_ATTRS(WIRE_STRING(WATCH_PATH, path), user)));
}

static void administer(struct actor *actor)
{
	struct shelf *shelf = &dice_pick(&actor->dice, shelves);
	bool nested = dice_one_in(&actor->dice, 2);

	if (actor->turn % 8 == 0)
		set(actor);
	else if (actor->turn % 8 == 3)
		set_disk(actor);
	else if (actor->turn % 8 == 5)
		watch(actor, shelf, UNWATCH, nested);
	else
		watch(actor, shelf, nested ? NESTED_WATCH : WATCH, nested);
}

static void require_path(const struct nlmsghdr *reply, int type, const char *prefix)
{
	const char *path = wire_string(reply, type);

	if (strncmp(path, prefix, strlen(prefix)))
		errx(1, "a dump has the path '%s'", path);
}

static void check_path(const struct nlmsghdr *reply, void *prefix)
{
	require_path(reply, REELCACHE_A_STREAM_PATH, prefix);
	feats[SEEN_RUN] += wire_number(reply, REELCACHE_A_TITLE_SEGMENTS) > 1 &&
			   wire_number(reply, REELCACHE_A_TITLE_HELD);
}

static void check_row(const struct nlmsghdr *reply, void *prefix)
{
	require_path(reply, REELCACHE_A_ROW_PATH, prefix);
	feats[SEEN_PIN] += !!wire_number(reply, REELCACHE_A_ROW_RESIDENT);
}

static void inspect(struct actor *actor)
{
	static const int dumps[] = {
		REELCACHE_CMD_WATCH_GET, REELCACHE_CMD_TITLE_GET, REELCACHE_CMD_STREAM_GET,
	};
	struct wire *wire = wire_of(actor);
	union wire_message status;

	if (!wire_status(wire, &status)) {
		feats[SEEN_HOLDING] += !!wire_number(&status.header, REELCACHE_A_HELD);
		feats[SEEN_BYDISK] += !!wire_number(&status.header, REELCACHE_A_STREAMS_BYDISK);
		feats[SEEN_BYCACHE] += !!wire_number(&status.header, REELCACHE_A_STREAMS_BYCACHE);
	}
	tally(actor, DUMP, wire_dump(wire, dice_pick(&actor->dice, dumps), check_path, "/mnt/"));
	tally(actor, DUMP, wire_dump(wire, REELCACHE_CMD_POPULARITY_GET, check_row, "/mnt/"));
}

static void monitor(struct actor *actor)
{
	/* Unloading ends a subscription. */
	wire_join(&actor->wire, group);
	feats[SEEN_EVENT] += wire_events(&actor->wire, NULL, NULL);
}

static void find_family(void)
{
	struct wire wire;

	wire_open(&wire);
	family = wire.family;
	group = wire.group;
	wire_close(&wire);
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
	feats[RELOAD]++;

	find_family();
	set(actor);
	for (size_t i = 0; i < ARRAY_SIZE(shelves); i++)
		watch(actor, &shelves[i], WATCH, false);
}

static void remount(struct actor *actor)
{
	struct shelf *shelf = &dice_pick(&actor->dice, shelves);

	shelf_remount(shelf);
	feats[REMOUNT]++;
	watch(actor, shelf, WATCH, false);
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

	feats[PRESSURE] += !stopping;
	sleep_ms(dice_between(&actor->dice, 0, 1000));
	munmap(memory, meminfo("MemTotal"));
}

static void drop(struct actor *actor)
{
	drop_caches();
	/* Dentries and inodes too. */
	if (dice_one_in(&actor->dice, 2))
		write_text("/proc/sys/vm/drop_caches", "2");
	feats[DROP_CACHES]++;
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

	set_faults(dice_pick(&actor->dice, percents), dice_pick(&actor->dice, percents));
}

static const struct role roles[] = {
	{ view, 8, 100 },
	{ view_run, 3, 100 },
	{ change_run, 1, 800 },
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
		int64_t pause = dice_between(&actor->dice, 0, actor->role->pause_ms);

		for (; pause > 0 && !stopping; pause -= 250)
			sleep_ms(MIN(pause, 250));
		if (stopping)
			return NULL;
		actor->role->act(actor);
	}
}

static bool all_done(void)
{
	for (int feat = 0; feat < NR_FEATS; feat++)
		if (!feats[feat])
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
			actors[count].dice = dice_from_seed(count + 1);
			wire_open(&actors[count].wire);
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
		wire_close(&actors[count].wire);
	}
	set_faults(0, 0);
}

static int64_t shelf_space(void)
{
	return free_space(shelves[0].root) + free_space(shelves[1].root);
}

/* Whether one read makes a title. The module allocates that in the reader's task. */
static bool is_followed(struct wire *wire, struct dice *dice)
{
	struct session s = { .method = BY_PREAD, .chunk = 64 * KIB };
	bool followed;

	if (!shelf_open(&shelves[0], &s.file, O_RDONLY, dice) || !step(&s))
		errx(1, "cannot read a title");
	set_faults(0, 0);
	followed = wire_gauge(wire, REELCACHE_A_TITLES);
	shelf_close(&s.file);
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
	shelf_init(&shelves[0], DISK, "/mnt/a");
	shelf_init(&shelves[1], DISK2, "/mnt/b");
}

FIXTURE_TEARDOWN(stress)
{
	set_faults(0, 0);
}

/* The guest's time limit is the only one. */
TEST_F_TIMEOUT(stress, everything_at_once, 0)
{
	int64_t space = shelf_space(), slab_faults = 0;
	struct dice dice = dice_from_seed(0);
	struct wire wire;

	printf("# SEED=%s\n", dice_seed());
	shelf_fill(&shelves[0], &dice);
	shelf_fill(&shelves[1], &dice);
	ASSERT_EQ(0, reelctl("watch /mnt/a/films"));
	ASSERT_EQ(0, reelctl("watch /mnt/b/films"));
	find_family();
	wire_open(&wire);
	if (has_faults) {
		set_faults(100, 0);
		ASSERT_FALSE(is_followed(&wire, &dice));
		slab_faults = faults_injected(FAULTS_SLAB);
	}
	ASSERT_TRUE(is_followed(&wire, &dice));
	rack_fill(&rack, &shelves[0], &dice);
	make_title(WHIM_POSTER, 1, 100 * KIB);

	take_memory(MEMORY_USUAL);
	race(number_from_env("STRESS_SECONDS", 20));

	for (int feat = 0; feat < NR_FEATS; feat++) {
		printf("# %-14s %ld\n", feat_names[feat], feats[feat]);
		EXPECT_TRUE(feats[feat] > 0);
	}
	printf("# %lld MiB checked, %ld viewers refused\n", bytes_checked / MIB, refusals);
	if (has_faults) {
		printf("# %ld slab and %ld page allocations failed\n",
		       faults_injected(FAULTS_SLAB), faults_injected(FAULTS_PAGE));
		EXPECT_GT(faults_injected(FAULTS_SLAB), slab_faults);
		EXPECT_GT(faults_injected(FAULTS_PAGE), 0);
	}

	/* With the watches still in place, memory and disk space come back. */
	wire.family = family;
	ASSERT_EQ(0, unlink(WHIM_POSTER));
	rack_empty(&rack);
	shelf_empty(&shelves[0]);
	shelf_empty(&shelves[1]);
	EXPECT_TRUE(wait_until(!wire_gauge(&wire, REELCACHE_A_HELD), 10000));
	EXPECT_TRUE(wait_until(shelf_space() == space, 10000));
	EXPECT_EQ(0, module_unload());
}

TEST_HARNESS_MAIN
