// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "stage.h"
#include "wire.h"

#define ROUND		"round 32s"
#define UNPLAYED_TITLE	20
#define LIBRARIES	"/usr/lib/x86_64-linux-gnu/"

void stage_require(bool done, const char *what)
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

void stage_reset(void)
{
	static const char * const programs[] = {
		"/proc/self/exe", "/bin/sh", LIBRARIES "ld-linux-x86-64.so.2",
		LIBRARIES "libc.so.6", LIBRARIES "libjson-c.so.5",
		LIBRARIES "libnl-3.so.200", LIBRARIES "libnl-genl-3.so.200",
		LIBRARIES "libcsv.so.3", LIBRARIES "libutf8proc.so.2", LIBRARIES "libz.so.1",
		LIBRARIES "libncursesw.so.6", LIBRARIES "libtinfo.so.6", LIBRARIES "libm.so.6",
	};

	guest_reset();
	for (size_t i = 0; i < sizeof(programs) / sizeof(*programs); i++)
		keep_cached(programs[i]);
	keep_cached(guest_env("REELCTL"));
	keep_cached(guest_env("REELCACHE_KO"));
}

void stage_mount(void)
{
	stage_reset();
	stage_require(!disk_mount(DISK, STAGE_MOUNT, "ext4"), "mount");
}

void stage_load(const char *settings)
{
	stage_require(!module_load(), "insmod");
	stage_ctl("set rate 32KiB/s buffer 86400s " ROUND " %s %s 2>/dev/null",
		  strstr(settings, "memory") ? "" : "memory 64M", settings);
}

void stage_watch(const char *dir)
{
	stage_ctl("watch %s user %d", dir, UID_SERVER);
}

void stage_begin(const char *settings)
{
	stage_mount();
	stage_load(settings);
	stage_watch(STAGE_MEDIA);
}

void stage_force_round(void)
{
	stage_ctl("set " ROUND);
}

int64_t stage_number(int type)
{
	struct wire wire;
	int64_t number;

	wire_open(&wire);
	number = (int64_t)wire_gauge(&wire, type);
	wire_close(&wire);
	return number;
}

bool stage_is_full(void)
{
	struct viewer v;

	viewer_init(&v, STAGE_MEDIA, UNPLAYED_TITLE, UID_SERVER);
	viewer_open(&v);
	viewer_close(&v);
	return v.error == EBUSY;
}

static void start(struct viewer *v, int64_t pos)
{
	require_of(v, viewer_open(v));
	require_of(v, viewer_read_to(v, pos));
}

void stage_view(struct viewer *v, const char *dir, unsigned int title, int64_t pos)
{
	viewer_init(v, dir, title, UID_SERVER);
	start(v, pos);
}

void stage_pair_init(struct pair *pair, const char *dir, unsigned int title)
{
	viewer_init(&pair->leader, dir, title, UID_SERVER);
	viewer_init(&pair->follower, dir, title, UID_SERVER);
}

void stage_pair_start(struct pair *pair, int64_t gap)
{
	start(&pair->leader, gap);
	stage_require(wait_until(stage_held(pair->leader.path, 0, gap) <= STAGE_SLACK,
				 STAGE_WAIT_MS), "dropping what the leader has read");
	start(&pair->follower, 0);
	stage_pair_advance(pair, gap);
}

void stage_pair_advance(struct pair *pair, int64_t bytes)
{
	struct viewer *leader = &pair->leader, *follower = &pair->follower;

	for (; bytes > 0; bytes -= VIEWER_CHUNK) {
		require_of(follower, viewer_read_to(follower, follower->pos + VIEWER_CHUNK));
		require_of(leader, viewer_read_to(leader, leader->pos + VIEWER_CHUNK));
	}
}

int64_t stage_held(const char *path, int64_t offset, int64_t length)
{
	drop_caches();
	return resident_bytes(path, offset, length);
}

static bool comes_to_be_held(const char *path, int64_t offset, int64_t length)
{
	return wait_until(resident_bytes(path, offset, length) == length &&
			  stage_held(path, offset, length) == length, STAGE_WAIT_MS);
}

bool stage_reads_ahead(const struct viewer *v)
{
	return comes_to_be_held(v->path, v->pos, STAGE_WINDOW);
}

bool stage_holds_interval(const struct pair *pair)
{
	return comes_to_be_held(pair->leader.path, pair->follower.pos,
				pair->leader.pos - pair->follower.pos);
}

bool stage_drops_interval(const struct pair *pair)
{
	int64_t from = pair->follower.pos + STAGE_WINDOW;

	return wait_until(stage_held(pair->leader.path, from, pair->leader.pos - from) <=
			  STAGE_SLACK, STAGE_WAIT_MS);
}
