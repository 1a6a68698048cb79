// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <errno.h>

#include "faults.h"
#include "large_title.h"
#include "random_ops.h"
#include "stress.h"

static struct rawnl *socket_of(struct actor *actor)
{
	actor->nl.family = stress.family;
	return &actor->nl;
}

/*
 * The module, the directory or the watch may be gone, and an allocation may fail.
 * Netlink has an error of its own for a dump from a module that is going.
 */
static void count_result(struct actor *actor, enum counter counter, int error)
{
	bool gone = error == -ENOENT || (counter == DUMP && error == -EPROTONOSUPPORT);

	if (error && !gone && !(stress.has_faults && error == -ENOMEM))
		errx(1, "%s: %s: %s", stress_counter_names[counter], strerror(-error),
		     actor->nl.reason);
	stress.counters[counter] += !error;
}

static void set(struct actor *actor, bool to_fill)
{
	count_result(actor, SET, random_settings(socket_of(actor), to_fill, &actor->rng));
}

static void set_disk(struct actor *actor)
{
	dev_t dev = rng_pick(&actor->rng, stress.libraries).dev;

	count_result(actor, DISK_SET, random_disk(socket_of(actor), dev, &actor->rng));
}

static void load_table(struct actor *actor, bool to_fill)
{
	count_result(actor, TABLE,
		     random_table(socket_of(actor), stress.libraries, STRESS_LIBRARIES,
				  &stress.live, to_fill, &actor->rng));
}

void stress_load_table(struct actor *actor)
{
	if (stress.phase == STRESS_FREE)
		load_table(actor, false);
}

static void watch(struct actor *actor, struct library *library, enum counter counter,
		  const char *dir)
{
	int cmd = counter == UNWATCH ? REELCACHE_CMD_WATCH_DEL : REELCACHE_CMD_WATCH_ADD;
	/* Btrfs has no device of its own for the module to go by. */
	struct rawnl_attr disk = RAWNL_U32(WATCH_DISK, library->dev);
	struct rawnl_attr user = RAWNL_U32(WATCH_UID, UID_SERVER);
	char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/%s", library->root, dir);
	if (counter == UNWATCH)
		disk.data = NULL;
	if (rng_one_in(&actor->rng, 2))
		user.data = NULL;
	count_result(actor, counter,
		     rawnl_request(socket_of(actor), cmd,
				   RAWNL_ATTRS(RAWNL_STRING(WATCH_PATH, path), disk, user)));
}

void stress_administer(struct actor *actor)
{
	struct library *library = &rng_pick(&actor->rng, stress.libraries);
	bool nested = rng_one_in(&actor->rng, 2);
	const char *dir = nested ? "films/series" : "films";

	if (actor->turn % 8 == 0 && stress.phase == STRESS_FREE)
		set(actor, false);
	else if (actor->turn % 8 == 3 && stress.phase == STRESS_FREE)
		set_disk(actor);
	else if (actor->turn % 8 == 5)
		watch(actor, library, UNWATCH, dir);
	else
		watch(actor, library, nested ? NESTED_WATCH : WATCH, dir);
}

static void watch_library(struct actor *actor, struct library *library)
{
	watch(actor, library, WATCH, "films");
	watch(actor, library, WATCH, LARGE_TITLE_DIR);
}

void stress_ask_to_fill(struct actor *actor)
{
	set(actor, true);
	for_each_library(library) {
		count_result(actor, DISK_SET,
			     rawnl_do(socket_of(actor), DISK_SET, RAWNL_U32(DISK_DEV, library->dev),
				      RAWNL_U64(DISK_ACCESS_US, 100),
				      RAWNL_U64(DISK_TRANSFER, 1024 * MIB)));
		watch(actor, library, WATCH, LARGE_TITLE_DIR);
	}
	load_table(actor, true);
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
	stress.counters[SEEN_SEGMENTS] += rawnl_number(reply, REELCACHE_A_TITLE_SEGMENTS) > 1 &&
					  rawnl_number(reply, REELCACHE_A_TITLE_HELD);
}

static void check_row(const struct nlmsghdr *reply, void *prefix)
{
	require_path(reply, REELCACHE_A_ROW_PATH, prefix);
	stress.counters[SEEN_PIN] += !!rawnl_number(reply, REELCACHE_A_ROW_RESIDENT);
}

void stress_inspect(struct actor *actor)
{
	static const int dumps[] = {
		REELCACHE_CMD_WATCH_GET, REELCACHE_CMD_TITLE_GET, REELCACHE_CMD_STREAM_GET,
	};
	struct rawnl *nl = socket_of(actor);
	union rawnl_message status;

	if (!rawnl_status(nl, &status)) {
		stress.counters[SEEN_HOLDING] += !!rawnl_number(&status.header, REELCACHE_A_HELD);
		stress.counters[SEEN_BYDISK] +=
			!!rawnl_number(&status.header, REELCACHE_A_STREAMS_BYDISK);
		stress.counters[SEEN_BYCACHE] +=
			!!rawnl_number(&status.header, REELCACHE_A_STREAMS_BYCACHE);
	}
	count_result(actor, DUMP,
		     rawnl_dump(nl, rng_pick(&actor->rng, dumps), check_path, "/mnt/"));
	count_result(actor, DUMP, rawnl_dump(nl, REELCACHE_CMD_POPULARITY_GET, check_row, "/mnt/"));
}

void stress_monitor(struct actor *actor)
{
	/* Unloading ends a subscription. */
	rawnl_join(&actor->nl, stress.group);
	stress.counters[SEEN_EVENT] += rawnl_events(&actor->nl, NULL, NULL);
}

void stress_find_family(void)
{
	struct rawnl nl;

	rawnl_open(&nl);
	stress.family = nl.family;
	stress.group = nl.group;
	rawnl_close(&nl);
}

/* Returns false if the test stops first. */
static bool wait_until_free(void)
{
	while (stress.phase != STRESS_FREE && !stress.stopping)
		stress_pause(100);
	return !stress.stopping;
}

void stress_reload(struct actor *actor)
{
	int error;

	if (!wait_until_free())
		return;
	/* A dump keeps the module while it lasts. */
	if (!wait_until(!module_unload(), 10000))
		errx(1, "the module cannot be unloaded");
	stress_memory_unloaded();
	/* When kmem_cache_create() fails, the kernel prints a trace and may leak the name. */
	if (stress.has_faults)
		faults_spare_thread(true);
	error = module_load();
	if (stress.has_faults)
		faults_spare_thread(false);
	if (error)
		errx(1, "insmod: %s", strerror(-error));
	stress.counters[RELOAD]++;

	stress_find_family();
	set(actor, false);
	for_each_library(library)
		watch_library(actor, library);
}

void stress_remount(struct actor *actor)
{
	struct library *library = &rng_pick(&actor->rng, stress.libraries);

	if (!wait_until_free())
		return;
	library_remount(library);
	stress.counters[REMOUNT]++;
	watch_library(actor, library);
}
