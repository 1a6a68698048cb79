// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "pages.h"
#include "setup.h"

#define VIEW(viewer)	"/mnt/views/" viewer "/1.mp4"
#define FINDINGS	"/tmp/doctor.json"
#define GET		"wget -q -O - http://127.0.0.1/media/1.mp4"
#define GAP		(6 * MIB)
#define HTTP_GAP	(16 * MIB)

int setup_run(const char *commands)
{
	setenv("COMMANDS", commands, 1);
	return shell("exec /src/selftests/lib/setups.sh \"$COMMANDS\"");
}

/* As after a reboot, or reclaim: the inode is found by its handle, and has no name. */
static int open_nameless(void)
{
	struct file_handle *handle = malloc(sizeof(*handle) + MAX_HANDLE_SZ);
	int root = open(FIXTURE_MOUNT, O_RDONLY | O_CLOEXEC), mount_id, fd;

	if (!handle || root < 0)
		err(1, FIXTURE_MOUNT);
	handle->handle_bytes = MAX_HANDLE_SZ;
	if (name_to_handle_at(AT_FDCWD, SETUP_TITLE, handle, &mount_id, 0))
		err(1, SETUP_TITLE);
	/* The first pass spares what was used lately. */
	for (int pass = 0; pass < 2; pass++)
		write_text("/proc/sys/vm/drop_caches", "2");
	fd = open_by_handle_at(root, handle, O_RDONLY | O_CLOEXEC);
	close(root);
	free(handle);
	return fd;
}

void playback_prepare(struct playback *p, const struct setup *setup)
{
	fixture_reset();
	fixture_require(!setup_run(setup->steps), setup->steps);

	*p = (struct playback){ .setup = setup, .gap = setup->gap ?: setup->http ? HTTP_GAP : GAP };
	p->fd = setup->nameless ? open_nameless() : open(SETUP_TITLE, O_RDONLY | O_CLOEXEC);
	if (p->fd < 0)
		err(1, SETUP_TITLE);
}

/* What drop_caches does, but to one file. */
static void evict_file(int fd)
{
	fixture_require(!posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED), "DONTNEED");
}

static void evict_path(const char *path)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);

	if (fd < 0)
		err(1, "%s", path);
	evict_file(fd);
	close(fd);
}

/* The server's copies alone go, since a real client has RAM of its own. */
static void evict(const struct playback *p)
{
	evict_file(p->fd);
	if (p->setup->cache)
		evict_path(p->setup->cache);
}

void playback_start(struct playback *p)
{
	const char *command = p->setup->http ? GET : p->setup->player ?: READ(VIEW("$VIEWER"));
	int64_t ahead = p->setup->http ? FIXTURE_IN_SOCKETS : 0;

	if (p->setup->remote) {
		evict_path(VIEW("leader"));
		evict_path(VIEW("follower"));
	}
	evict(p);
	player_start(&p->leader, command, "leader");
	player_read_to(&p->leader, p->gap);
	evict(p);
	player_start(&p->follower, command, "follower");
	for (int64_t pos = VIEWER_CHUNK; pos <= p->gap + ahead; pos += VIEWER_CHUNK) {
		player_read_to(&p->follower, pos);
		player_read_to(&p->leader, p->gap + pos);
	}
	/* What is read for the follower in playback_follow() must stay short of the leader. */
	player_read_to(&p->leader, p->follower.pos + p->gap / 2 + ahead);
	/* A client or a server may still be reading ahead for the leader. */
	if (p->setup->remote || p->setup->http)
		settled_disk_bytes();
}

enum feed playback_follow(struct playback *p)
{
	int64_t before = settled_disk_bytes(), end = p->follower.pos + p->gap / 2, bytes;

	while (p->follower.pos < end) {
		evict(p);
		player_read_to(&p->follower, p->follower.pos + MIB);
	}
	bytes = settled_disk_bytes() - before;
	printf("# %lld KiB played, %lld KiB from the disks\n", p->gap / 2 / KIB, bytes / KIB);

	if (bytes <= FIXTURE_SLACK)
		return FED_BY_RAM;
	/* Not quite all: read-ahead that was under way is not evicted. */
	return bytes >= p->gap / 3 ? FED_BY_DISK : FED_BY_BOTH;
}

static bool is_in_large_folio(int fd, int64_t pos)
{
	return page_at(fd, pos).flags & (1 << KPF_COMPOUND_HEAD | 1 << KPF_COMPOUND_TAIL);
}

bool playback_keeps_large_folio(struct playback *p)
{
	int64_t start = p->leader.pos + 2 * FIXTURE_WINDOW, end = start + 2 * MIB;
	char byte;

	/* These folios are from the kernel's own read-ahead, and not the module's. */
	for (int64_t pos = start; pos < end; pos += PAGE)
		fixture_require(pread(p->fd, &byte, 1, pos) == 1, "reading ahead of the leader");
	player_read_to(&p->leader, end);
	/* The leader can outrun the fetch that is to hold them. */
	settled_disk_bytes();
	evict(p);
	if (resident_bytes(SETUP_TITLE, start, end - start) != end - start)
		return false;
	for (int64_t pos = start; pos < end; pos += VIEWER_CHUNK)
		if (is_in_large_folio(p->fd, pos))
			return true;
	return false;
}

/* Its other checks are about disks and settings. */
static bool is_about_setups(const char *check)
{
	static const char * const checks[] = {
		"watch", "mounts", "fuse", "mergerfs", "overlay", "nfs", "direct-reads", "mmap",
	};

	for (size_t i = 0; i < sizeof(checks) / sizeof(*checks); i++)
		if (!strcmp(check, checks[i]))
			return true;
	return false;
}

bool setup_doctor_finds(const char *check, const char *verdict)
{
	struct json_object *report, *findings;
	bool found = false, other = false;

	reelctl("doctor --json >" FINDINGS);
	report = json_object_from_file(FINDINGS);
	fixture_require(json_object_object_get_ex(report, "findings", &findings), "reelctl doctor");
	for (size_t i = 0; i < json_object_array_length(findings); i++) {
		struct json_object *finding = json_object_array_get_idx(findings, i);
		const char *name = json_text(finding, "check");
		const char *result = json_text(finding, "result");

		if (!is_about_setups(name) || !strcmp(result, "ok"))
			continue;
		printf("# doctor: %s: %s\n", result, json_text(finding, "message"));
		if (check && !strcmp(name, check) && !strcmp(result, verdict))
			found = true;
		else
			other = true;
	}
	json_object_put(report);
	return !other && (found || !check);
}

void playback_stop(struct playback *p)
{
	player_stop(&p->leader);
	player_stop(&p->follower);
}
