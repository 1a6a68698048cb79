// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <string.h>

#include <libmount.h>

#include "base/path.h"
#include "base/util.h"
#include "sysinfo/mounts.h"

static struct mount *mount_of(struct libmnt_fs *fs)
{
	struct mount *mount = must(malloc(sizeof(*mount)));

	mnt_ref_fs(fs);
	*mount = (struct mount){
		.fs = fs,
		.dev = mnt_fs_get_devno(fs),
		.root = mnt_fs_get_root(fs) ?: "/",
		.point = mnt_fs_get_target(fs) ?: "",
		.type = mnt_fs_get_fstype(fs) ?: "",
		.source = mnt_fs_get_source(fs) ?: "",
		.options = mnt_fs_get_fs_options(fs) ?: "",
	};
	return mount;
}

struct mount *mounts_read(void)
{
	char *path = must_format("%s/proc/self/mountinfo", path_system_root);
	struct libmnt_table *table = mnt_new_table_from_file(path);
	struct libmnt_iter *iter = must(mnt_new_iter(MNT_ITER_FORWARD));
	struct mount *mounts = NULL, **tail = &mounts;
	struct libmnt_fs *fs;

	while (table && !mnt_table_next_fs(table, iter, &fs)) {
		*tail = mount_of(fs);
		tail = &(*tail)->next;
	}
	mnt_free_iter(iter);
	mnt_unref_table(table);
	free(path);
	return mounts;
}

void mounts_free(struct mount *mounts)
{
	while (mounts) {
		struct mount *next = mounts->next;

		mnt_unref_fs(mounts->fs);
		free(mounts);
		mounts = next;
	}
}

static bool is_child(const struct mount *mount, const struct mount *parent)
{
	return mount != parent && mnt_fs_get_parent_id(mount->fs) == mnt_fs_get_id(parent->fs);
}

/* The first child of @parent, or without one the first mount, that a walk down @path meets. */
static const struct mount *first_on_path(const struct mount *mounts, const struct mount *parent,
					 const char *path)
{
	const struct mount *first = NULL;

	for (const struct mount *mount = mounts; mount; mount = mount->next) {
		if (parent && !is_child(mount, parent))
			continue;
		if (path_within(path, mount->point) &&
		    (!first || strlen(mount->point) < strlen(first->point)))
			first = mount;
	}
	return first;
}

/*
 * mnt_table_find_mountpoint() takes the longest match, which is wrong for a mount that a
 * later one has covered.
 */
const struct mount *mounts_find(const struct mount *mounts, const char *path)
{
	const struct mount *found = NULL;

	/* A table that changed while it was read may loop, so its length bounds the walk. */
	for (const struct mount *step = mounts; step; step = step->next) {
		const struct mount *child = first_on_path(mounts, found, path);

		if (!child)
			break;
		found = child;
	}
	return found;
}

bool mounts_is_visible(const struct mount *mounts, const struct mount *mount)
{
	return mounts_find(mounts, mount->point) == mount;
}

char *mounts_inner_path(const struct mount *mount, const char *path)
{
	return path_join(mount->root, path_below(path, mount->point));
}
