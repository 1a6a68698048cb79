/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What a test can do to its guest, and see of it. A function that has no way to
 * report failure prints why and exits, which fails the test that called it.
 * Any thread may call them.
 */
#ifndef SELFTESTS_GUEST_H
#define SELFTESTS_GUEST_H

#include <err.h>
#include <json.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/types.h>

#define KIB		(1LL << 10)
#define MIB		(1LL << 20)

/* The size of each of media/1.mp4 to media/20.mp4 on the library disks. */
#define LIBRARY_TITLE_SIZE	(60 * MIB)

#define UID_SERVER	33	/* www-data */
#define UID_NOBODY	65534

#define PRINTF(n)	__attribute__((format(printf, n, (n) + 1)))

/* Formats the caller's own variable arguments into the array @text. */
#define FORMAT(text, format) do {					\
	va_list args;							\
									\
	va_start(args, format);						\
	if (vsnprintf(text, sizeof(text), format, args) >= (int)sizeof(text)) \
		errx(1, "too long: %s", format);			\
	va_end(args);							\
} while (0)

/* The devices, as "/dev/vda". */
#define DISK		guest_env("REELCACHE_DISK")
#define DISK2		guest_env("REELCACHE_DISK2")
#define SLOW_DISK	guest_env("REELCACHE_SLOW_DISK")
#define SCRATCH_DISK	guest_env("REELCACHE_SCRATCH_DISK")

const char *guest_env(const char *name);
bool guest_is_debug(void);
/* Unloads and unmounts whatever an earlier test left. Call it first. */
void guest_reset(void);

/* These return 0 or -errno. The directory is made if need be. */
int module_load(void);
int module_unload(void);
int disk_mount(const char *device, const char *dir, const char *type);
int disk_umount(const char *dir);

/* These go through the shell and return the exit status, or -1 after a signal. */
int shell(const char *format, ...) PRINTF(1);
int reelctl(const char *format, ...) PRINTF(1);

/* What the command prints with --json. Free it with json_object_put(). */
struct json_object *reelctl_json(const char *format, ...) PRINTF(1);
/* A key of "reelctl status". */
int64_t status_number(const char *key);
double status_ratio(const char *key);
/* A key that must exist. A null reads as 0, or as "". */
int64_t json_number(struct json_object *object, const char *key);
const char *json_text(struct json_object *object, const char *key);

/* What has been read from a disk or partition since the guest booted. */
int64_t disk_bytes(const char *device);
int64_t disk_requests(const char *device);
/* Its requests that have yet to end. */
int64_t disk_in_flight(const char *device);
/* Whether the module has finished every fetch that it has taken on. */
bool workers_are_idle(void);
/* What has been read from all three disks, once they and the module's workers are quiet. */
int64_t settled_disk_bytes(void);

/* How much of a range is in the page cache. A @length of 0 means to the end. */
int64_t resident_bytes(const char *path, int64_t offset, int64_t length);
/* Evicts all clean page cache that nothing holds. */
void drop_caches(void);
/* Page cache that cannot be dropped, which includes pages that have left their file. */
int64_t stuck_cache(void);
/* Of the filesystem at @dir, once all is written. */
int64_t free_space(const char *dir);
/* A line of /proc/meminfo, named as "MemFree", in bytes. */
int64_t meminfo(const char *key);
/* A counter of /proc/vmstat. */
int64_t vmstat(const char *key);

void write_text(const char *path, const char *format, ...) PRINTF(2);
/* Writes a title as title.h describes, and leaves none of it in the page cache. */
void make_title(const char *path, unsigned int number, int64_t size);

int64_t now_ms(void);
void sleep_ms(int64_t ms);
/* @ms, or several times as much on the debug kernel. */
int64_t scaled_ms(int64_t ms);

/* Polls @condition for up to scaled_ms(@ms), and tells whether it came true. */
#define wait_until(condition, ms) ({					\
	int64_t give_up_ = now_ms() + scaled_ms(ms);			\
	bool met_;							\
									\
	while (met_ = (condition), !met_ && now_ms() < give_up_)	\
		sleep_ms(20);						\
	met_;								\
})

#endif /* SELFTESTS_GUEST_H */
