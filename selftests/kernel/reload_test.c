// SPDX-License-Identifier: GPL-2.0
/* The module is loaded and unloaded, RELOADS times, under viewers who never stop. */
#include <err.h>
#include <fcntl.h>
#include <stdatomic.h>
#include <sys/timerfd.h>

#include "harness.h"
#include "leaks.h"
#include "rng.h"
#include "streams.h"

#define RELOADS_USUAL	10
/* The guest's own limit is the one that counts. */
#define TIMEOUT		(24 * 3600)

#define CHUNK		(16 * KIB)
#define PAUSE_MS	32
#define BYTE_RATE	(CHUNK * 1000 / PAUSE_MS)
#define READS_PER_OPEN	4
/* A viewer goes back to the start from here, so that there is always more to read ahead. */
#define LAST_POSITION	(LIBRARY_TITLE_SIZE - 8 * MIB)
/* The kernel's own read-ahead goes no further. */
#define KERNEL_AHEAD	(384 * KIB)
/* One load in so many lasts until every viewer has pages held. The rest end amid the start. */
#define LONG_LOAD_EVERY	5

static const enum viewer_method methods[] = { BY_READ, BY_SENDFILE, BY_IO_URING, BY_MMAP };

/* Each method has a client who keeps its descriptor and its mapping, and one who reopens. */
#define CLIENTS		(2 * ARRAY_SIZE(methods))

struct client {
	struct viewer viewer;
	pthread_t thread;
	bool reopens;
	atomic_bool stopping;
};

struct workload {
	struct client clients[CLIENTS];
	int loads;
};

/* A page that stayed mapped could not be evicted, and would not fault again. */
static void unmap_pages(const struct viewer *v)
{
	if (v->map && madvise(v->map, v->window, MADV_DONTNEED))
		err(1, "madvise");
}

static void *play(void *client)
{
	struct client *c = client;
	struct viewer *v = &c->viewer;

	while (!c->stopping) {
		if (v->pos >= LAST_POSITION) {
			unmap_pages(v);
			v->pos = 0;
		}
		if ((c->reopens && v->reads % READS_PER_OPEN == 0 && viewer_reopen(v)) ||
		    viewer_step(v) || v->at_eof)
			errx(1, "%s at %lld: %s", v->path, (long long)v->pos,
			     v->error ? strerror(v->error) : "no byte");
		sleep_ms(scaled_ms(PAUSE_MS));
	}
	unmap_pages(v);
	return NULL;
}

static void open_client(struct client *c, unsigned int index)
{
	struct viewer *v = &c->viewer;

	viewer_init(v, FIXTURE_MEDIA, index + 1, UID_SERVER);
	c->reopens = index % 2;
	v->method = methods[index / 2];
	v->chunk = CHUNK;
	v->window = c->reopens ? VIEWER_WINDOW : LIBRARY_TITLE_SIZE;
	fixture_require(!viewer_open(v), "open");

	/* A mapping gets all of its page tables now, or they would look like a leak. */
	for (int64_t pos = 0; v->method == BY_MMAP && pos <= LAST_POSITION; pos += 2 * MIB) {
		v->pos = pos;
		fixture_require(!viewer_step(v), "reading");
	}
	v->pos = 0;
}

static bool all_are_listed(struct rawnl *nl, const struct workload *workload)
{
	for (size_t i = 0; i < CLIENTS; i++)
		if (!streams_of(nl, workload->clients[i].viewer.path).count)
			return false;
	return true;
}

/* Closing a descriptor of the viewer's own would race with its thread. */
static void evict(const char *path)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);

	if (fd < 0 || posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED) || close(fd))
		err(1, "evicting %s", path);
}

static bool has_read_ahead(const struct viewer *v)
{
	evict(v->path);
	return resident_bytes(v->path, v->pos + KERNEL_AHEAD, CHUNK) == CHUNK;
}

static void require_followed(bool followed, const struct workload *workload, const char *what)
{
	if (!followed)
		errx(1, "load %d: %s is not followed", workload->loads, what);
}

static void load(struct rawnl *nl)
{
	fixture_require(!module_load(), "insmod");
	rawnl_open(nl);
	fixture_require(!rawnl_do(nl, SET, RAWNL_U64(ROUND_US, 1000000),
				  RAWNL_U64(RATE, BYTE_RATE)) &&
			!rawnl_do(nl, WATCH_ADD, RAWNL_STRING(WATCH_PATH, FIXTURE_MEDIA),
				  RAWNL_U32(WATCH_UID, UID_SERVER)), "watch");
}

static void unload(struct rawnl *nl)
{
	rawnl_close(nl);
	fixture_require(!module_unload(), "rmmod");
}

static void load_and_unload(struct workload *workload)
{
	struct rawnl nl;

	/* The viewers then wait for the disk, within the module's calls. */
	for (size_t i = 0; i < CLIENTS; i++)
		evict(workload->clients[i].viewer.path);

	workload->loads++;
	load(&nl);

	require_followed(wait_until(all_are_listed(&nl, workload), FIXTURE_WAIT_MS), workload,
			 "some viewer");
	for (size_t i = 0; workload->loads % LONG_LOAD_EVERY == 0 && i < CLIENTS; i++) {
		const struct viewer *v = &workload->clients[i].viewer;

		require_followed(wait_until(has_read_ahead(v), FIXTURE_WAIT_MS), workload, v->path);
	}

	unload(&nl);
}

/* Waits for each to make a whole request. */
static void let_all_read(const struct workload *workload)
{
	int64_t goals[CLIENTS];

	for (size_t i = 0; i < CLIENTS; i++)
		goals[i] = workload->clients[i].viewer.reads + READS_PER_OPEN;
	for (size_t i = 0; i < CLIENTS; i++)
		fixture_require(wait_until(workload->clients[i].viewer.reads >= goals[i],
					   FIXTURE_WAIT_MS), "reading without the module");
}

/* The viewers stand still before and after, with their descriptors and mappings. */
static void reload(void *arg, int times)
{
	struct workload *workload = arg;
	struct client *clients = workload->clients;

	for (size_t i = 0; i < CLIENTS; i++) {
		clients[i].stopping = false;
		fixture_require(!pthread_create(&clients[i].thread, NULL, play, &clients[i]),
				"a thread");
	}
	while (times--) {
		load_and_unload(workload);
		let_all_read(workload);
	}
	for (size_t i = 0; i < CLIENTS; i++)
		clients[i].stopping = true;
	for (size_t i = 0; i < CLIENTS; i++)
		pthread_join(clients[i].thread, NULL);
}

FIXTURE(playing) {
	struct workload workload;
};

/* A mapping is followed only if it was made under a watch, though in any load. */
FIXTURE_SETUP(playing)
{
	struct rawnl nl;

	fixture_mount();
	load(&nl);
	for (size_t i = 0; i < CLIENTS; i++)
		open_client(&self->workload.clients[i], i);
	unload(&nl);
}

/* Descriptors and mappings that the module has known are let go after it has gone. */
FIXTURE_TEARDOWN(playing)
{
	for (size_t i = 0; i < CLIENTS; i++)
		viewer_close(&self->workload.clients[i].viewer);
	EXPECT_SOON(!disk_umount(FIXTURE_MOUNT));
}

/* A failed read, a wrong byte or a viewer who is not followed ends the test at once. */
TEST_F_TIMEOUT(playing, reloads_cost_no_byte_and_no_memory, TIMEOUT)
{
	int reloads = (int)number_from_env("RELOADS", RELOADS_USUAL);

	ASSERT_GE(reloads, LONG_LOAD_EVERY)
		TH_LOG("RELOADS is too small");
	EXPECT_EQ(0, count_leaks(reload, &self->workload, reloads));
	TH_LOG("%d loads", self->workload.loads);
}

static void leak_timers(void *unused __attribute__((unused)), int times)
{
	while (times--)
		fixture_require(timerfd_create(CLOCK_MONOTONIC, 0) >= 0, "a timer");
}

TEST(leak_of_a_small_object_would_be_found)
{
	fixture_reset();
	EXPECT_GT(count_leaks(leak_timers, NULL, RELOADS_USUAL), 0);
}

TEST_HARNESS_MAIN
