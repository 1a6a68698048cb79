// SPDX-License-Identifier: GPL-2.0
#include <dirent.h>
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <mntent.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/mount.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "guest.h"
#include "title.h"

#define PAGE		4096
#define SECTOR		512
#define MEMINFO		"/proc/meminfo"
#define VMSTAT		"/proc/vmstat"
#define DROP_CACHES	"/proc/sys/vm/drop_caches"
/* A disk that has been left alone for so long has nothing more coming. */
#define QUIET_MS	200

const char *guest_env(const char *name)
{
	const char *value = getenv(name);

	if (!value)
		errx(1, "%s is not set: this test runs only in a guest", name);
	return value;
}

bool guest_is_debug(void)
{
	return !strcmp(guest_env("REELCACHE_KERNEL"), "debug");
}

/* Returns false if no disk is mounted. */
static bool umount_newest(void)
{
	FILE *mounts = setmntent("/proc/mounts", "r");
	char dir[PATH_MAX] = "";
	struct mntent *entry;

	if (!mounts)
		err(1, "/proc/mounts");
	while ((entry = getmntent(mounts)))
		if (!strncmp(entry->mnt_fsname, "/dev/", 5))
			snprintf(dir, sizeof(dir), "%s", entry->mnt_dir);
	endmntent(mounts);

	/* The processes of a test that failed may take a moment to go. */
	if (*dir && !wait_until(!umount(dir), 5000))
		err(1, "umount %s", dir);
	return *dir;
}

void guest_reset(void)
{
	guest_env("REELCACHE_KERNEL");
	if (!access("/sys/module/reelcache", F_OK) && !wait_until(!module_unload(), 5000))
		err(1, "rmmod");
	while (umount_newest())
		;
}

int module_load(void)
{
	int fd = open(guest_env("REELCACHE_KO"), O_RDONLY | O_CLOEXEC);
	int error;

	if (fd < 0)
		return -errno;
	error = syscall(SYS_finit_module, fd, "", 0) ? -errno : 0;
	close(fd);
	return error;
}

int module_unload(void)
{
	return syscall(SYS_delete_module, "reelcache", O_NONBLOCK) ? -errno : 0;
}

int disk_mount(const char *device, const char *dir, const char *type)
{
	if (access(dir, F_OK) && shell("mkdir -p '%s'", dir))
		return -ENOENT;
	return mount(device, dir, type, MS_NOATIME, NULL) ? -errno : 0;
}

int disk_umount(const char *dir)
{
	return umount(dir) ? -errno : 0;
}

int shell(const char *format, ...)
{
	char command[4 * PATH_MAX];
	int status;

	FORMAT(command, format);
	fflush(stdout);
	status = system(command);
	return status != -1 && WIFEXITED(status) ? WEXITSTATUS(status) : -1;
}

int reelctl(const char *format, ...)
{
	char words[2 * PATH_MAX];

	FORMAT(words, format);
	return shell("exec \"$REELCTL\" %s", words);
}

struct json_object *reelctl_json(const char *format, ...)
{
	char words[PATH_MAX], command[2 * PATH_MAX];
	struct json_object *object;
	FILE *output;

	FORMAT(words, format);
	snprintf(command, sizeof(command), "exec \"$REELCTL\" --json %s", words);
	output = popen(command, "re");
	if (!output)
		err(1, "popen");
	object = json_object_from_fd(fileno(output));
	if (pclose(output) || !object)
		errx(1, "reelctl %s failed, or printed no JSON", words);
	return object;
}

static struct json_object *member(struct json_object *object, const char *key)
{
	struct json_object *value;

	if (!json_object_object_get_ex(object, key, &value))
		errx(1, "no \"%s\" in %s", key, json_object_to_json_string(object));
	return value;
}

int64_t json_number(struct json_object *object, const char *key)
{
	return json_object_get_int64(member(object, key));
}

const char *json_text(struct json_object *object, const char *key)
{
	return json_object_get_string(member(object, key)) ?: "";
}

double status_ratio(const char *key)
{
	struct json_object *status = reelctl_json("status");
	double value = json_object_get_double(member(status, key));

	json_object_put(status);
	return value;
}

int64_t status_number(const char *key)
{
	return (int64_t)status_ratio(key);
}

/* The number in @column, from 0, after @prefix on the first line that starts with it. */
static int64_t number_in(const char *path, const char *prefix, int column)
{
	FILE *file = fopen(path, "re");
	char line[512];

	if (!file)
		err(1, "%s", path);
	while (fgets(line, sizeof(line), file)) {
		char *next = line + strlen(prefix);
		int64_t value = 0;

		if (strncmp(line, prefix, strlen(prefix)))
			continue;
		while (column-- >= 0)
			value = strtoll(next, &next, 10);
		fclose(file);
		return value;
	}
	errx(1, "no '%s' in %s", prefix, path);
}

static int64_t disk_stat(const char *device, int column)
{
	char path[PATH_MAX];

	snprintf(path, sizeof(path), "/sys/class/block/%s/stat", basename(device));
	return number_in(path, "", column);
}

int64_t disk_bytes(const char *device)
{
	return disk_stat(device, 2) * SECTOR;
}

int64_t disk_requests(const char *device)
{
	return disk_stat(device, 0);
}

int64_t disk_in_flight(const char *device)
{
	return disk_stat(device, 8);
}

static bool is_busy_worker(int pid)
{
	char path[32], name[32], state = 'I';
	FILE *file;

	snprintf(path, sizeof(path), "/proc/%d/stat", pid);
	file = fopen(path, "re");
	if (!file)
		return false;
	if (fscanf(file, "%*d (%31[^)]) %c", name, &state) != 2)
		name[0] = '\0';
	fclose(file);
	return !strncmp(name, "reelcache/", strlen("reelcache/")) && state != 'I';
}

/* The module's workers were started after the harness, so they have higher PIDs. */
bool workers_are_idle(void)
{
	DIR *dir = opendir("/proc");
	const struct dirent *entry;
	pid_t harness = getppid();
	bool busy = false;

	if (!dir)
		err(1, "/proc");
	while (!busy && (entry = readdir(dir))) {
		int pid = (int)strtol(entry->d_name, NULL, 10);

		busy = pid > harness && is_busy_worker(pid);
	}
	closedir(dir);
	return !busy;
}

int64_t settled_disk_bytes(void)
{
	int64_t before, bytes = -1;

	for (;; sleep_ms(QUIET_MS)) {
		bool busy = !workers_are_idle() || disk_in_flight(DISK) || disk_in_flight(DISK2) ||
			    disk_in_flight(SCRATCH_DISK);

		before = bytes;
		bytes = disk_bytes(DISK) + disk_bytes(DISK2) + disk_bytes(SCRATCH_DISK);
		if (!busy && bytes == before)
			return bytes;
	}
}

int64_t meminfo(const char *key)
{
	char prefix[64];

	snprintf(prefix, sizeof(prefix), "%s:", key);
	return number_in(MEMINFO, prefix, 0) * KIB;
}

int64_t resident_bytes(const char *path, int64_t offset, int64_t length)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	int64_t end, pages, resident = 0;
	unsigned char *present;
	struct stat st;
	void *map;

	if (fd < 0 || fstat(fd, &st))
		err(1, "%s", path);
	end = length ? MIN(offset + length, st.st_size) : st.st_size;
	offset -= offset % PAGE;
	pages = howmany(end - offset, PAGE);
	if (pages <= 0) {
		close(fd);
		return 0;
	}

	present = malloc(pages);
	map = mmap(NULL, pages * PAGE, PROT_READ, MAP_SHARED, fd, offset);
	if (!present || map == MAP_FAILED || mincore(map, pages * PAGE, present))
		err(1, "mincore %s", path);
	for (int64_t i = 0; i < pages; i++)
		resident += present[i] & 1;
	munmap(map, pages * PAGE);
	free(present);
	close(fd);
	return resident * PAGE;
}

void write_text(const char *path, const char *format, ...)
{
	int fd = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0644);
	char text[PAGE];

	FORMAT(text, format);
	if (fd < 0 || write(fd, text, strlen(text)) != (ssize_t)strlen(text) || close(fd))
		err(1, "writing '%s' to %s", text, path);
}

void drop_caches(void)
{
	/* The 4 keeps it out of the kernel's log. */
	write_text(DROP_CACHES, "4");
	write_text(DROP_CACHES, "1");
}

int64_t vmstat(const char *key)
{
	FILE *file = fopen(VMSTAT, "re");
	size_t len = strlen(key);
	char line[128];

	while (file && fgets(line, sizeof(line), file)) {
		if (!strncmp(line, key, len) && line[len] == ' ') {
			fclose(file);
			return strtoll(line + len, NULL, 10);
		}
	}
	errx(1, VMSTAT " has no %s", key);
}

int64_t stuck_cache(void)
{
	drop_caches();
	return meminfo("Active(file)") + meminfo("Inactive(file)") + meminfo("Unevictable") -
	       meminfo("Buffers");
}

int64_t free_space(const char *dir)
{
	struct statvfs st;

	sync();
	if (statvfs(dir, &st))
		err(1, "%s", dir);
	return (int64_t)(st.f_bfree * st.f_frsize);
}

void make_title(const char *path, unsigned int number, int64_t size)
{
	int fd = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0644);
	char buf[64 * KIB];

	if (fd < 0)
		err(1, "%s", path);
	for (int64_t offset = 0; offset < size; offset += sizeof(buf)) {
		ssize_t len = MIN(size - offset, (int64_t)sizeof(buf));

		title_fill(buf, len, number, offset);
		if (write(fd, buf, len) != len)
			err(1, "writing %s", path);
	}
	if (fsync(fd) || posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED) || close(fd))
		err(1, "flushing %s", path);
}

int64_t now_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

void sleep_ms(int64_t ms)
{
	struct timespec left = { ms / 1000, ms % 1000 * 1000000 };

	while (ms > 0 && nanosleep(&left, &left) && errno == EINTR)
		;
}

int64_t scaled_ms(int64_t ms)
{
	return guest_is_debug() ? 4 * ms : ms;
}
