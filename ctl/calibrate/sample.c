// SPDX-License-Identifier: GPL-2.0
#include <dirent.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include <linux/fiemap.h>
#include <linux/fs.h>

#include "base/util.h"
#include "calibrate/sample.h"

#define MAX_FILES	4096
#define MAX_DEPTH	64
#define EXTENTS_AT_ONCE	256
/* The search goes on past plenty, for files that lie far apart. */
#define SEARCH_NS	2000000000ULL
#define SEARCH_MAX_NS	10000000000ULL

/* Any other flag is for data that is unwritten, not yet placed, or read through the page cache. */
#define PLAIN_FLAGS	(FIEMAP_EXTENT_LAST | FIEMAP_EXTENT_MERGED | FIEMAP_EXTENT_SHARED)

/* O_NONBLOCK keeps another program's lease from holding up the open. */
#define OPEN_FLAGS	(O_RDONLY | O_NOATIME | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC)

struct sample_file {
	int fd;
	dev_t dev;
	uint64_t inode;
};

struct search {
	struct sample *sample;
	uint64_t began;
};

static void add_stretch(struct sample *sample, int fd, uint64_t start, uint64_t end)
{
	start += -start % SAMPLE_ALIGN;
	end -= end % SAMPLE_ALIGN;
	if (end < start + STRETCH_MIN)
		return;
	append(sample->stretches, sample->nr_stretches, (struct stretch){ fd, start, end - start });
	sample->bytes += end - start;
}

/* Neighbouring extents are joined, so that a file's fragmentation is part of what is timed. */
static void add_stretches(struct sample *sample, int fd, uint64_t size)
{
	struct fiemap *map;
	uint64_t start = 0, end = 0, asked;

	map = must(calloc(1, sizeof(*map) + EXTENTS_AT_ONCE * sizeof(*map->fm_extents)));
	map->fm_extent_count = EXTENTS_AT_ONCE;
	do {
		asked = map->fm_start;
		map->fm_length = size - asked;
		if (ioctl(fd, FS_IOC_FIEMAP, map))
			break;

		for (uint32_t i = 0; i < map->fm_mapped_extents; i++) {
			const struct fiemap_extent *extent = &map->fm_extents[i];

			map->fm_start = extent->fe_logical + extent->fe_length;
			if (extent->fe_flags & ~PLAIN_FLAGS)
				continue;
			if (extent->fe_logical > end) {
				add_stretch(sample, fd, start, end);
				start = extent->fe_logical;
			}
			end = map->fm_start < size ? map->fm_start : size;
		}
	} while (map->fm_start > asked && map->fm_start < size);
	add_stretch(sample, fd, start, end);
	free(map);
}

/* For some files, O_DIRECT is accepted and then ignored. */
static bool reads_directly(const struct statx *info)
{
	if (info->stx_attributes & (STATX_ATTR_ENCRYPTED | STATX_ATTR_VERITY))
		return false;
	return !(info->stx_mask & STATX_DIOALIGN) || info->stx_dio_offset_align;
}

static void add_file(struct sample *sample, int dir, const char *name, const struct statx *info)
{
	struct sample_file file = {
		.dev = makedev(info->stx_dev_major, info->stx_dev_minor),
		.inode = info->stx_ino,
	};
	uint64_t before = sample->bytes;

	if (info->stx_size < STRETCH_MIN || !reads_directly(info))
		return;
	/* A second name would have the same blocks read twice. */
	for (size_t i = 0; i < sample->nr_files; i++)
		if (sample->files[i].inode == file.inode && sample->files[i].dev == file.dev)
			return;

	file.fd = openat(dir, name, OPEN_FLAGS | O_DIRECT);
	if (file.fd < 0)
		return;
	add_stretches(sample, file.fd, info->stx_size);
	if (sample->bytes > before)
		append(sample->files, sample->nr_files, file);
	else
		close(file.fd);
}

static bool is_over(const struct search *search)
{
	const struct sample *sample = search->sample;
	uint64_t spent = sample->search_ns + now_ns() - search->began;

	return sample->nr_files == MAX_FILES ||
	       spent > (sample->bytes < SAMPLE_PLENTY ? SEARCH_MAX_NS : SEARCH_NS);
}

static void visit(struct search *search, int parent, const char *name, int depth);

/* nftw() would update each directory's access time, and that is a write. */
static void visit_children(struct search *search, int parent, const char *name, int depth)
{
	int fd = openat(parent, name, OPEN_FLAGS | O_DIRECTORY);
	const struct dirent *entry;
	DIR *dir;

	if (fd < 0)
		return;
	dir = must(fdopendir(fd));
	while (!is_over(search) && (entry = readdir(dir)))
		if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0)
			visit(search, fd, entry->d_name, depth + 1);
	closedir(dir);
}

static void visit(struct search *search, int parent, const char *name, int depth)
{
	struct statx info;

	if (statx(parent, name, AT_SYMLINK_NOFOLLOW | AT_NO_AUTOMOUNT | AT_STATX_DONT_SYNC,
		  STATX_TYPE | STATX_INO | STATX_SIZE | STATX_DIOALIGN, &info))
		return;
	if (depth && info.stx_attributes & STATX_ATTR_MOUNT_ROOT)
		return;

	if (S_ISREG(info.stx_mode))
		add_file(search->sample, parent, name, &info);
	else if (S_ISDIR(info.stx_mode) && depth < MAX_DEPTH)
		visit_children(search, parent, name, depth);
}

/* Should this fail, the sample is only smaller. */
static void allow_many_files(void)
{
	struct rlimit limit;

	if (getrlimit(RLIMIT_NOFILE, &limit))
		return;
	limit.rlim_cur = limit.rlim_max;
	setrlimit(RLIMIT_NOFILE, &limit);
}

void sample_gather(struct sample *sample, const char *path)
{
	struct search search = { sample, now_ns() };

	allow_many_files();
	if (!is_over(&search))
		visit(&search, AT_FDCWD, path, 0);
	sample->search_ns += now_ns() - search.began;
}

void sample_free(struct sample *sample)
{
	for (size_t i = 0; i < sample->nr_files; i++)
		close(sample->files[i].fd);
	free(sample->files);
	free(sample->stretches);
}
