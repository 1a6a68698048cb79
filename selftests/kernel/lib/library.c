// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "guest.h"
#include "library.h"

#define for_each_slot(slot, library) \
	for (struct library_slot *(slot) = (library)->slots; \
	     (slot) < (library)->slots + LIBRARY_SLOTS; (slot)++)

const struct library_fs library_ext4 = { .type = "ext4" };

const struct library_fs library_xfs = {
	.type = "xfs",
	.mkfs = "mkfs.xfs -q -f -K -l su=32k",
	.space_slack = 128 * KIB,
	.shares_blocks = true,
};

const struct library_fs library_btrfs = {
	.type = "btrfs",
	.mkfs = "mkfs.btrfs -q -f -K",
	.space_slack = 256 * KIB,
	.shares_blocks = true,
	.splices_directly = true,
};

static int open_dir(int parent, const char *name)
{
	int fd;

	if (mkdirat(parent, name, 0755) && errno != EEXIST)
		err(1, "mkdir %s", name);
	fd = openat(parent, name, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (fd < 0)
		err(1, "open %s", name);
	return fd;
}

static bool move_series(struct library *library, enum library_dir from, enum library_dir to)
{
	if (!renameat(library->dirs[from], "series", library->dirs[to], "series"))
		return true;
	if (errno != ENOENT)
		err(1, "moving the series");
	return false;
}

static void mount_library(struct library *library)
{
	int root;

	if (disk_mount(library->device, library->root, library->fs->type))
		err(1, "mount %s", library->root);
	root = open_dir(AT_FDCWD, library->root);
	library->dirs[LIBRARY_FILMS] = open_dir(root, "films");
	library->dirs[LIBRARY_UNWATCHED] = open_dir(root, "unwatched");
	move_series(library, LIBRARY_UNWATCHED, LIBRARY_FILMS);
	library->dirs[LIBRARY_SERIES] = open_dir(library->dirs[LIBRARY_FILMS], "series");
	close(root);
}

void library_init(struct library *library, const struct library_fs *fs, const char *device,
		  const char *root)
{
	struct stat st;

	if (stat(device, &st))
		err(1, "%s", device);
	*library = (struct library){
		.fs = fs,
		.device = device,
		.dev = st.st_rdev,
		.root = root,
		.mounted = PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP,
	};
	for_each_slot(slot, library)
		*slot = (struct library_slot){ .lock = PTHREAD_MUTEX_INITIALIZER, .shared = -1 };
	if (fs->mkfs && shell("modprobe %s && %s %s >/dev/null", fs->type, fs->mkfs, device))
		errx(1, "cannot make %s on %s", fs->type, device);
	mount_library(library);
	library->space = free_space(root);
}

static void share(struct library_slot *slot, int fd)
{
	if (slot->shared >= 0)
		close(slot->shared);
	slot->shared = fd;
}

void library_remount(struct library *library)
{
	library->closing = true;
	pthread_rwlock_wrlock(&library->mounted);
	for_each_slot(slot, library)
		share(slot, -1);
	for (int dir = 0; dir < LIBRARY_DIRS; dir++)
		close(library->dirs[dir]);

	/* A request to watch it may be passing through. */
	if (!wait_until(!disk_umount(library->root), 10000))
		errx(1, "%s is busy with no file open", library->root);
	mount_library(library);
	library->closing = false;
	pthread_rwlock_unlock(&library->mounted);
}

void library_path(struct library *library, unsigned int slot, char path[PATH_MAX])
{
	static const char * const dirs[LIBRARY_DIRS] = { "films", "films/series", "unwatched" };
	const struct library_name *name = &library->slots[slot].name;

	pthread_mutex_lock(&library->slots[slot].lock);
	snprintf(path, PATH_MAX, "%s/%s/%s", library->root, dirs[name->dir], name->text);
	pthread_mutex_unlock(&library->slots[slot].lock);
}

void library_enter(struct library *library)
{
	pthread_rwlock_rdlock(&library->mounted);
}

void library_leave(struct library *library)
{
	pthread_rwlock_unlock(&library->mounted);
}

static struct library_name new_name(struct library *library, bool unwatched, struct rng *rng)
{
	struct library_name name = { .dir = LIBRARY_UNWATCHED };

	if (!unwatched)
		name.dir = rng_one_in(rng, 3) ? LIBRARY_SERIES : LIBRARY_FILMS;
	snprintf(name.text, sizeof(name.text), "%u.mp4", library->names++);
	return name;
}

static int open_name(struct library *library, struct library_name name, int flags)
{
	return openat(library->dirs[name.dir], name.text, flags | O_CLOEXEC, 0644);
}

static void change_name(struct library *library, struct library_name from, struct library_name to)
{
	if (renameat(library->dirs[from.dir], from.text, library->dirs[to.dir], to.text))
		err(1, "rename %s", from.text);
}

static struct file_model *new_title(struct library *library, struct library_name name,
				    struct rng *rng)
{
	int fd = open_name(library, name, O_WRONLY | O_CREAT | O_EXCL);
	struct file_model *model;

	if (fd < 0)
		err(1, "create %s", name.text);
	model = file_model_create(fd, rng_between(rng, 2 * MIB, 6 * MIB) / MODEL_UNIT, rng);
	close(fd);
	return model;
}

static void remove_name(struct library *library, struct library_name name)
{
	if (unlinkat(library->dirs[name.dir], name.text, 0))
		err(1, "unlink %s", name.text);
}

static void set_title(struct library_slot *slot, struct file_model *model)
{
	if (slot->model)
		file_model_put(slot->model);
	slot->model = model;
	share(slot, -1);
}

void library_fill(struct library *library, struct rng *rng)
{
	for_each_slot(slot, library) {
		slot->name = new_name(library, false, rng);
		set_title(slot, new_title(library, slot->name, rng));
	}
}

void library_empty(struct library *library)
{
	for_each_slot(slot, library) {
		remove_name(library, slot->name);
		set_title(slot, NULL);
	}
}

bool library_is_empty(struct library *library)
{
	return library->space - free_space(library->root) <= library->fs->space_slack;
}

static void move_title(struct library *library, enum library_move move, struct rng *rng)
{
	struct library_name old, new = new_name(library, move == LIBRARY_MOVE_OUT, rng);
	struct library_slot *slot = &rng_pick(rng, library->slots);
	struct file_model *fresh = NULL;

	if (move == LIBRARY_REPLACE || move == LIBRARY_DELETE)
		fresh = new_title(library, new, rng);

	pthread_mutex_lock(&slot->lock);
	old = slot->name;
	if (move == LIBRARY_LINK &&
	    linkat(library->dirs[old.dir], old.text, library->dirs[new.dir], new.text, 0))
		err(1, "link");
	if (move == LIBRARY_LINK || move == LIBRARY_DELETE)
		remove_name(library, old);
	else if (move == LIBRARY_REPLACE)
		change_name(library, new, old);
	else
		change_name(library, old, new);
	slot->name = move == LIBRARY_REPLACE ? old : new;
	if (fresh)
		set_title(slot, fresh);
	pthread_mutex_unlock(&slot->lock);
}

void library_move(struct library *library, enum library_move move, struct rng *rng)
{
	if (move != LIBRARY_MOVE_DIR)
		move_title(library, move, rng);
	else if (!move_series(library, LIBRARY_UNWATCHED, LIBRARY_FILMS))
		move_series(library, LIBRARY_FILMS, LIBRARY_UNWATCHED);
}

bool library_open(struct library *library, struct library_file *file, int flags, struct rng *rng)
{
	struct library_slot *slot = &rng_pick(rng, library->slots);

	file->shared = flags == O_RDONLY && rng_one_in(rng, 3);
	pthread_mutex_lock(&slot->lock);
	/* As in a server's cache of open files, where entries expire. */
	if (file->shared && (slot->shared < 0 || rng_one_in(rng, 4)))
		share(slot, open_name(library, slot->name, flags));
	if (!file->shared)
		file->fd = open_name(library, slot->name, flags);
	else
		file->fd = slot->shared < 0 ? -1 : dup(slot->shared);

	if (file->fd >= 0)
		file->model = file_model_get(slot->model);
	else if (errno != EBUSY)
		err(1, "open %s", slot->name.text);
	pthread_mutex_unlock(&slot->lock);
	return file->fd >= 0;
}

void library_close(struct library_file *file)
{
	close(file->fd);
	file_model_put(file->model);
}
