// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "fixture.h"
#include "raw_netlink.h"

#define ROUND		"round 32s"
#define UNPLAYED_TITLE	20
#define LIBRARIES	"/usr/lib/x86_64-linux-gnu/"

void fixture_require(bool done, const char *what)
{
	if (!done)
		errx(1, "failed: %s", what);
}

static void require_of(const struct viewer *v, int error)
{
	if (error)
		errx(1, "%s at %lld: %s", v->path, (long long)v->pos, strerror(-error));
}

/* drop_caches spares what is mapped, and the host's files are slow to read again. */
static void keep_cached(const char *path)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	struct stat st;

	if (fd < 0 || fstat(fd, &st) ||
	    mmap(NULL, st.st_size, PROT_READ, MAP_SHARED | MAP_POPULATE, fd, 0) == MAP_FAILED)
		err(1, "%s", path);
	close(fd);
}

void fixture_reset(void)
{
	static const char * const programs[] = {
		"/proc/self/exe", "/bin/sh", LIBRARIES "ld-linux-x86-64.so.2",
		LIBRARIES "libc.so.6", LIBRARIES "libjson-c.so.5",
		LIBRARIES "libnl-3.so.200", LIBRARIES "libnl-genl-3.so.200",
		LIBRARIES "libcsv.so.3", LIBRARIES "libutf8proc.so.2", LIBRARIES "libz.so.1",
		LIBRARIES "libncursesw.so.6", LIBRARIES "libtinfo.so.6", LIBRARIES "libm.so.6",
		LIBRARIES "libmount.so.1", LIBRARIES "libblkid.so.1", LIBRARIES "libselinux.so.1",
		LIBRARIES "libpcre2-8.so.0",
	};

	guest_reset();
	for (size_t i = 0; i < sizeof(programs) / sizeof(*programs); i++)
		keep_cached(programs[i]);
	keep_cached(guest_env("REELCTL"));
	keep_cached(guest_env("REELCACHE_KO"));
}

void fixture_mount(void)
{
	fixture_reset();
	fixture_require(!disk_mount(DISK, FIXTURE_MOUNT, "ext4"), "mount");
}

void fixture_load(const char *settings)
{
	fixture_require(!module_load(), "insmod");
	fixture_ctl("set rate 32KiB/s buffer 86400s " ROUND " %s %s 2>/dev/null",
		    strstr(settings, "memory") ? "" : "memory 64M", settings);
}

void fixture_watch(const char *dir)
{
	fixture_ctl("watch %s user %d", dir, UID_SERVER);
}

void fixture_begin(const char *settings)
{
	fixture_mount();
	fixture_load(settings);
	fixture_watch(FIXTURE_MEDIA);
}

void fixture_force_round(void)
{
	fixture_ctl("set " ROUND);
}

int64_t fixture_number(int type)
{
	struct rawnl nl;
	int64_t number;

	rawnl_open(&nl);
	number = (int64_t)rawnl_gauge(&nl, type);
	rawnl_close(&nl);
	return number;
}

bool fixture_is_full(void)
{
	struct viewer v;

	viewer_init(&v, FIXTURE_MEDIA, UNPLAYED_TITLE, UID_SERVER);
	viewer_open(&v);
	viewer_close(&v);
	return v.error == EBUSY;
}

static void start(struct viewer *v, int64_t pos)
{
	require_of(v, viewer_open(v));
	require_of(v, viewer_read_to(v, pos));
}

void fixture_view(struct viewer *v, const char *dir, unsigned int title, int64_t pos)
{
	viewer_init(v, dir, title, UID_SERVER);
	start(v, pos);
}

void fixture_pair_init(struct viewer_pair *pair, const char *dir, unsigned int title)
{
	viewer_init(&pair->leader, dir, title, UID_SERVER);
	viewer_init(&pair->follower, dir, title, UID_SERVER);
}

void fixture_pair_start(struct viewer_pair *pair, int64_t gap)
{
	start(&pair->leader, gap);
	fixture_require(wait_until(fixture_held(pair->leader.path, 0, gap) <= FIXTURE_SLACK,
				   FIXTURE_WAIT_MS), "dropping what the leader has read");
	start(&pair->follower, 0);
	fixture_pair_advance(pair, gap);
}

void fixture_pair_advance(struct viewer_pair *pair, int64_t bytes)
{
	struct viewer *leader = &pair->leader, *follower = &pair->follower;

	for (; bytes > 0; bytes -= VIEWER_CHUNK) {
		require_of(follower, viewer_read_to(follower, follower->pos + VIEWER_CHUNK));
		require_of(leader, viewer_read_to(leader, leader->pos + VIEWER_CHUNK));
	}
}

int64_t fixture_held(const char *path, int64_t offset, int64_t length)
{
	drop_caches();
	return resident_bytes(path, offset, length);
}

static bool comes_to_be_held(const char *path, int64_t offset, int64_t length)
{
	return wait_until(resident_bytes(path, offset, length) == length &&
			  fixture_held(path, offset, length) == length, FIXTURE_WAIT_MS);
}

bool fixture_reads_ahead(const struct viewer *v)
{
	return comes_to_be_held(v->path, v->pos, FIXTURE_WINDOW);
}

bool fixture_holds_interval(const struct viewer_pair *pair)
{
	return comes_to_be_held(pair->leader.path, pair->follower.pos,
				pair->leader.pos - pair->follower.pos);
}

bool fixture_drops_interval(const struct viewer_pair *pair)
{
	int64_t from = pair->follower.pos + FIXTURE_WINDOW;

	return wait_until(fixture_held(pair->leader.path, from, pair->leader.pos - from) <=
			  FIXTURE_SLACK, FIXTURE_WAIT_MS);
}
