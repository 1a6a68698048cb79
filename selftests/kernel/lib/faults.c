// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/fsuid.h>
#include <unistd.h>

#include "faults.h"
#include "guest.h"

#define DEBUGFS		"/sys/kernel/debug/"

/* Where x86-64 puts modules. The debug kernel has none but ours. */
#define MODULES_START	0xffffffffa0000000ULL
#define MODULES_END	0xffffffffff000000ULL

static void set_knob(const char *kind, const char *knob, unsigned long long value)
{
	char path[PATH_MAX];

	snprintf(path, sizeof(path), DEBUGFS "%s/%s", kind, knob);
	write_text(path, "%llu", value);
}

struct code {
	unsigned long long start, end;
};

static bool is_among(const char *name, const char * const *names, size_t count)
{
	while (count--)
		if (!strcmp(name, names[count]))
			return true;
	return false;
}

/* The kernel lists its symbols by address, so a function ends where the next one starts. */
static struct code find_functions(const char * const *names, size_t count)
{
	FILE *file = fopen("/proc/kallsyms", "re");
	unsigned long long last = 0;
	struct code code = {};
	size_t found = 0;
	char line[1024];

	if (!file)
		err(1, "/proc/kallsyms");
	while ((found < count || code.end <= last) && fgets(line, sizeof(line), file)) {
		const char *symbol;

		line[strcspn(line, "\n")] = '\0';
		symbol = strrchr(line, ' ');
		code.end = strtoull(line, NULL, 16);
		if (symbol && is_among(symbol + 1, names, count)) {
			last = code.end;
			code.start = code.start ?: last;
			found++;
		}
	}
	fclose(file);
	if (found != count || code.end <= last)
		errx(1, "/proc/kallsyms has %zu of the %zu functions to spare", found, count);
	return code;
}

/* The kernel takes one range to spare, so this has all that lies between them too. */
static struct code find_spared(void)
{
	static const char * const names[] = {
		/* A hook is on the stack of every read, but these allocate for the reader. */
		"ext4_file_read_iter", "ext4_file_splice_read",
		"xfs_file_read_iter", "xfs_file_splice_read", "btrfs_file_read_iter",
		/* A reader may be waiting for the folios that the module has asked for. */
		"xfs_vm_readahead", "btrfs_readahead",
		/*
		 * The module may be the last to let go of a deleted file. If ext4 then cannot
		 * allocate a journal handle, it leaves the file's blocks for fsck to find. XFS
		 * may shut down, and Btrfs abort its transaction.
		 */
		"ext4_evict_inode", "xfs_fs_destroy_inode", "btrfs_evict_inode",
		/* A close may write, and a lookup or a listing may read the trees. */
		"xfs_file_release", "xfs_vn_lookup", "xfs_file_readdir", "xfs_vm_bmap",
		"btrfs_release_file", "btrfs_lookup", "btrfs_real_readdir",
	};

	return find_functions(names, sizeof(names) / sizeof(*names));
}

static void prepare(const char *kind, struct code spared)
{
	set_knob(kind, "reject-start", spared.start);
	set_knob(kind, "reject-end", spared.end);
	set_knob(kind, "require-start", MODULES_START);
	set_knob(kind, "require-end", MODULES_END);
	/* By default an allocation that may sleep is spared, as are nearly all of ours. */
	set_knob(kind, "ignore-gfp-wait", 0);
	set_knob(kind, "times", INT_MAX);
}

bool faults_prepare(void)
{
	struct code spared;

	if (access(DEBUGFS FAULTS_SLAB, F_OK))
		return false;
	spared = find_spared();
	prepare(FAULTS_SLAB, spared);
	prepare(FAULTS_PAGE, spared);
	set_knob(FAULTS_PAGE, "ignore-gfp-highmem", 0);
	set_knob(FAULTS_PAGE, "min-order", 0);
	return true;
}

void faults_set(const char *kind, unsigned int percent)
{
	set_knob(kind, "probability", percent);
}

/* A thread that is counting down to one failure has no others. */
void faults_spare_thread(bool spared)
{
	uid_t uid = setfsuid(0);

	write_text("/proc/thread-self/fail-nth", "%d", spared ? INT_MAX : 0);
	setfsuid(uid);
}

int64_t faults_injected(const char *kind)
{
	char path[PATH_MAX], left[32];
	FILE *file;

	snprintf(path, sizeof(path), DEBUGFS "%s/times", kind);
	file = fopen(path, "re");
	if (!file || !fgets(left, sizeof(left), file))
		err(1, "%s", path);
	fclose(file);
	return INT_MAX - strtoll(left, NULL, 10);
}
