// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/fsuid.h>
#include <sys/stat.h>
#include <unistd.h>

#include "guest.h"
#include "rack.h"

#define RUN	"show"

struct name {
	char text[32];
};

static const struct name draft = { RUN "/draft.tmp" };

static struct name name_of(unsigned int number)
{
	struct name name;

	snprintf(name.text, sizeof(name.text), RUN "/seg-%u.mp4", number);
	return name;
}

void rack_path(struct rack *rack, char path[PATH_MAX])
{
	pthread_mutex_lock(&rack->lock);
	snprintf(path, PATH_MAX, "%s/films/%s", rack->shelf->root, name_of(rack->first).text);
	pthread_mutex_unlock(&rack->lock);
}

/* A remount opens the directory anew. */
static int films(const struct rack *rack)
{
	return rack->shelf->dirs[SHELF_FILMS];
}

static struct mirror **slot_of(struct rack *rack, unsigned int number)
{
	return &rack->segments[number % RACK_SEGMENTS];
}

static void set_slot(struct rack *rack, unsigned int number, struct mirror *mirror)
{
	if (*slot_of(rack, number))
		mirror_put(*slot_of(rack, number));
	*slot_of(rack, number) = mirror;
}

static int open_to_write(struct rack *rack, struct name name)
{
	int fd = openat(films(rack), name.text, O_WRONLY | O_CREAT | O_CLOEXEC, 0644);

	if (fd < 0)
		err(1, "writing %s", name.text);
	return fd;
}

/* Most have one size, so that a change of file need not move the others. */
static void write_segment(struct rack *rack, unsigned int number, struct dice *dice)
{
	unsigned int units = dice_one_in(dice, 4) ? dice_between(dice, 1, 600) : 301;
	int fd = open_to_write(rack, draft);

	set_slot(rack, number, mirror_create(fd, units, dice));
	if (dice_one_in(dice, 2) && (fdatasync(fd) || posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED)))
		err(1, "flush");
	close(fd);
	if (renameat(films(rack), draft.text, films(rack), name_of(number).text))
		err(1, "publishing segment %u", number);
}

static void delete_segment(struct rack *rack, unsigned int number)
{
	if (*slot_of(rack, number) && unlinkat(films(rack), name_of(number).text, 0))
		err(1, "deleting segment %u", number);
	set_slot(rack, number, NULL);
}

static void swap_segments(struct rack *rack, unsigned int a, unsigned int b)
{
	struct mirror *mirror = *slot_of(rack, a);

	if (renameat2(films(rack), name_of(a).text, films(rack), name_of(b).text, RENAME_EXCHANGE))
		err(1, "swapping segments %u and %u", a, b);
	*slot_of(rack, a) = *slot_of(rack, b);
	*slot_of(rack, b) = mirror;
}

static void move_out_and_back(struct rack *rack)
{
	int attic = rack->shelf->dirs[SHELF_ATTIC];

	if (renameat(films(rack), RUN, attic, RUN) || renameat(attic, RUN, films(rack), RUN))
		err(1, "moving the run");
}

static void append(struct rack *rack, unsigned int number, struct dice *dice)
{
	int fd = open_to_write(rack, name_of(number));

	mirror_change(*slot_of(rack, number), fd, MIRROR_APPEND, dice);
	close(fd);
}

void rack_fill(struct rack *rack, struct shelf *shelf, struct dice *dice)
{
	*rack = (struct rack){ .shelf = shelf, .lock = PTHREAD_MUTEX_INITIALIZER };
	if (mkdirat(films(rack), RUN, 0755))
		err(1, "mkdir " RUN);
	for (unsigned int number = 0; number < RACK_SEGMENTS; number++)
		write_segment(rack, number, dice);
}

void rack_empty(struct rack *rack)
{
	for (unsigned int i = 0; i < RACK_SEGMENTS; i++)
		delete_segment(rack, rack->first + i);
	if (unlinkat(films(rack), RUN, AT_REMOVEDIR))
		err(1, "rmdir " RUN);
}

/* A segment that exists, if need be from now on. */
static unsigned int pick(struct rack *rack, struct dice *dice)
{
	unsigned int number = rack->first + dice_between(dice, 0, RACK_SEGMENTS - 1);

	if (!*slot_of(rack, number))
		write_segment(rack, number, dice);
	return number;
}

void rack_change(struct rack *rack, enum rack_change change, struct dice *dice)
{
	unsigned int number;

	pthread_mutex_lock(&rack->lock);
	number = pick(rack, dice);
	switch (change) {
	case RACK_SLIDE:
		delete_segment(rack, rack->first);
		write_segment(rack, rack->first++ + RACK_SEGMENTS, dice);
		break;
	case RACK_REPLACE:
		write_segment(rack, number, dice);
		break;
	case RACK_DELETE:
		delete_segment(rack, number);
		if (dice_one_in(dice, 2))
			write_segment(rack, number, dice);
		break;
	case RACK_RENAME:
		if (dice_one_in(dice, 3))
			move_out_and_back(rack);
		else
			swap_segments(rack, number, pick(rack, dice));
		break;
	case RACK_APPEND:
		append(rack, number, dice);
		break;
	}
	pthread_mutex_unlock(&rack->lock);
}

/* Moves @number up to the first if it is below. Returns false if it is gone, or refused. */
static bool open_segment(struct rack *rack, unsigned int *number, struct shelf_file *file)
{
	pthread_mutex_lock(&rack->lock);
	if (*number < rack->first)
		*number = rack->first;
	file->fd = openat(films(rack), name_of(*number).text, O_RDONLY | O_CLOEXEC);
	if (file->fd >= 0)
		file->mirror = mirror_get(*slot_of(rack, *number));
	else if (errno != EBUSY && errno != ENOENT)
		err(1, "opening segment %u", *number);
	pthread_mutex_unlock(&rack->lock);
	return file->fd >= 0;
}

/* Returns false on a refusal. */
static bool read_segment(const struct shelf_file *file, size_t chunk, unsigned int pause_ms)
{
	unsigned char data[MIRROR_READ_MAX];
	struct mirror_view view;
	ssize_t len = 1;

	for (off_t pos = 0; len; pos += len) {
		mirror_before_read(&view, file->mirror, pos);
		len = pread(file->fd, data, chunk, pos);
		if (len < 0 && errno == EBUSY)
			return false;
		if (len < 0)
			err(1, "reading a segment at %ld", pos);
		mirror_after_read(&view, data, len);
		sleep_ms(pause_ms);
	}
	return true;
}

unsigned int rack_play(struct rack *rack, struct dice *dice)
{
	unsigned int left = dice_between(dice, 2, RACK_SEGMENTS), number = 0, played = 0;
	unsigned int pause_ms = dice_between(dice, 0, 50);
	size_t chunk = dice_between(dice, 64 * KIB, MIRROR_READ_MAX);

	setfsuid(UID_SERVER);
	for (; left && !rack->shelf->closing; left--, number++) {
		struct shelf_file file;

		if (dice_one_in(dice, 10))
			number += dice_between(dice, 1, RACK_SEGMENTS / 2);
		if (!open_segment(rack, &number, &file))
			continue;
		played += read_segment(&file, chunk, pause_ms);
		shelf_close(&file);
	}
	return played;
}
