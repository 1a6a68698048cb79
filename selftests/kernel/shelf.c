// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "guest.h"
#include "shelf.h"

#define for_each_slot(slot, shelf) \
	for (struct shelf_slot *(slot) = (shelf)->slots; (slot) < (shelf)->slots + SHELF_SLOTS; \
	     (slot)++)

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

static bool move_series(struct shelf *shelf, enum shelf_dir from, enum shelf_dir to)
{
	if (!renameat(shelf->dirs[from], "series", shelf->dirs[to], "series"))
		return true;
	if (errno != ENOENT)
		err(1, "moving the series");
	return false;
}

static void mount_shelf(struct shelf *shelf)
{
	int root;

	if (disk_mount(shelf->device, shelf->root, "ext4"))
		err(1, "mount %s", shelf->root);
	root = open_dir(AT_FDCWD, shelf->root);
	shelf->dirs[SHELF_FILMS] = open_dir(root, "films");
	shelf->dirs[SHELF_ATTIC] = open_dir(root, "attic");
	move_series(shelf, SHELF_ATTIC, SHELF_FILMS);
	shelf->dirs[SHELF_SERIES] = open_dir(shelf->dirs[SHELF_FILMS], "series");
	close(root);
}

void shelf_init(struct shelf *shelf, const char *device, const char *root)
{
	*shelf = (struct shelf){
		.device = device,
		.root = root,
		.mounted = PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP,
	};
	for_each_slot(slot, shelf)
		*slot = (struct shelf_slot){ .lock = PTHREAD_MUTEX_INITIALIZER, .shared = -1 };
	mount_shelf(shelf);
}

static void share(struct shelf_slot *slot, int fd)
{
	if (slot->shared >= 0)
		close(slot->shared);
	slot->shared = fd;
}

void shelf_remount(struct shelf *shelf)
{
	shelf->closing = true;
	pthread_rwlock_wrlock(&shelf->mounted);
	for_each_slot(slot, shelf)
		share(slot, -1);
	for (int dir = 0; dir < SHELF_DIRS; dir++)
		close(shelf->dirs[dir]);

	/* A request to watch it may be passing through. */
	if (!wait_until(!disk_umount(shelf->root), 10000))
		errx(1, "%s is busy with no file open", shelf->root);
	mount_shelf(shelf);
	shelf->closing = false;
	pthread_rwlock_unlock(&shelf->mounted);
}

void shelf_path(struct shelf *shelf, unsigned int slot, char path[PATH_MAX])
{
	static const char * const dirs[SHELF_DIRS] = { "films", "films/series", "attic" };
	const struct shelf_name *name = &shelf->slots[slot].name;

	pthread_mutex_lock(&shelf->slots[slot].lock);
	snprintf(path, PATH_MAX, "%s/%s/%s", shelf->root, dirs[name->dir], name->text);
	pthread_mutex_unlock(&shelf->slots[slot].lock);
}

void shelf_enter(struct shelf *shelf)
{
	pthread_rwlock_rdlock(&shelf->mounted);
}

void shelf_leave(struct shelf *shelf)
{
	pthread_rwlock_unlock(&shelf->mounted);
}

static struct shelf_name new_name(struct shelf *shelf, bool in_attic, struct dice *dice)
{
	struct shelf_name name = { .dir = SHELF_ATTIC };

	if (!in_attic)
		name.dir = dice_one_in(dice, 3) ? SHELF_SERIES : SHELF_FILMS;
	snprintf(name.text, sizeof(name.text), "%u.mp4", shelf->names++);
	return name;
}

static int open_name(struct shelf *shelf, struct shelf_name name, int flags)
{
	return openat(shelf->dirs[name.dir], name.text, flags | O_CLOEXEC, 0644);
}

static void change_name(struct shelf *shelf, struct shelf_name from, struct shelf_name to)
{
	if (renameat(shelf->dirs[from.dir], from.text, shelf->dirs[to.dir], to.text))
		err(1, "rename %s", from.text);
}

static struct mirror *new_title(struct shelf *shelf, struct shelf_name name, struct dice *dice)
{
	int fd = open_name(shelf, name, O_WRONLY | O_CREAT | O_EXCL);
	struct mirror *mirror;

	if (fd < 0)
		err(1, "create %s", name.text);
	mirror = mirror_create(fd, dice_between(dice, 2 * MIB, 6 * MIB) / MIRROR_UNIT, dice);
	close(fd);
	return mirror;
}

static void remove_name(struct shelf *shelf, struct shelf_name name)
{
	if (unlinkat(shelf->dirs[name.dir], name.text, 0))
		err(1, "unlink %s", name.text);
}

static void set_title(struct shelf_slot *slot, struct mirror *mirror)
{
	if (slot->mirror)
		mirror_put(slot->mirror);
	slot->mirror = mirror;
	share(slot, -1);
}

void shelf_fill(struct shelf *shelf, struct dice *dice)
{
	for_each_slot(slot, shelf) {
		slot->name = new_name(shelf, false, dice);
		set_title(slot, new_title(shelf, slot->name, dice));
	}
}

void shelf_empty(struct shelf *shelf)
{
	for_each_slot(slot, shelf) {
		remove_name(shelf, slot->name);
		set_title(slot, NULL);
	}
}

static void move_title(struct shelf *shelf, enum shelf_move move, struct dice *dice)
{
	struct shelf_name old, new = new_name(shelf, move == SHELF_MOVE_OUT, dice);
	struct shelf_slot *slot = &dice_pick(dice, shelf->slots);
	struct mirror *fresh = NULL;

	if (move == SHELF_REPLACE || move == SHELF_DELETE)
		fresh = new_title(shelf, new, dice);

	pthread_mutex_lock(&slot->lock);
	old = slot->name;
	if (move == SHELF_LINK &&
	    linkat(shelf->dirs[old.dir], old.text, shelf->dirs[new.dir], new.text, 0))
		err(1, "link");
	if (move == SHELF_LINK || move == SHELF_DELETE)
		remove_name(shelf, old);
	else if (move == SHELF_REPLACE)
		change_name(shelf, new, old);
	else
		change_name(shelf, old, new);
	slot->name = move == SHELF_REPLACE ? old : new;
	if (fresh)
		set_title(slot, fresh);
	pthread_mutex_unlock(&slot->lock);
}

void shelf_move(struct shelf *shelf, enum shelf_move move, struct dice *dice)
{
	if (move != SHELF_MOVE_DIR)
		move_title(shelf, move, dice);
	else if (!move_series(shelf, SHELF_ATTIC, SHELF_FILMS))
		move_series(shelf, SHELF_FILMS, SHELF_ATTIC);
}

bool shelf_open(struct shelf *shelf, struct shelf_file *file, int flags, struct dice *dice)
{
	struct shelf_slot *slot = &dice_pick(dice, shelf->slots);

	file->shared = flags == O_RDONLY && dice_one_in(dice, 3);
	pthread_mutex_lock(&slot->lock);
	/* As in a server's cache of open files, where entries expire. */
	if (file->shared && (slot->shared < 0 || dice_one_in(dice, 4)))
		share(slot, open_name(shelf, slot->name, flags));
	if (!file->shared)
		file->fd = open_name(shelf, slot->name, flags);
	else
		file->fd = slot->shared < 0 ? -1 : dup(slot->shared);

	if (file->fd >= 0)
		file->mirror = mirror_get(slot->mirror);
	else if (errno != EBUSY)
		err(1, "open %s", slot->name.text);
	pthread_mutex_unlock(&slot->lock);
	return file->fd >= 0;
}

void shelf_close(struct shelf_file *file)
{
	close(file->fd);
	mirror_put(file->mirror);
}
