// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/fsuid.h>
#include <sys/stat.h>
#include <unistd.h>

#include "guest.h"
#include "live_segments.h"

#define SET_DIR	"show"

struct name {
	char text[32];
};

static const struct name draft = { SET_DIR "/draft.tmp" };

static struct name name_of(unsigned int number)
{
	struct name name;

	snprintf(name.text, sizeof(name.text), SET_DIR "/seg-%u.mp4", number);
	return name;
}

void live_segments_path(struct live_segments *live, char path[PATH_MAX])
{
	pthread_mutex_lock(&live->lock);
	snprintf(path, PATH_MAX, "%s/films/%s", live->library->root, name_of(live->first).text);
	pthread_mutex_unlock(&live->lock);
}

/* A remount opens the directory anew. */
static int films(const struct live_segments *live)
{
	return live->library->dirs[LIBRARY_FILMS];
}

static struct file_model **slot_of(struct live_segments *live, unsigned int number)
{
	return &live->segments[number % LIVE_SEGMENTS];
}

static void set_slot(struct live_segments *live, unsigned int number, struct file_model *model)
{
	if (*slot_of(live, number))
		file_model_put(*slot_of(live, number));
	*slot_of(live, number) = model;
}

static int open_to_write(struct live_segments *live, struct name name)
{
	int fd = openat(films(live), name.text, O_WRONLY | O_CREAT | O_CLOEXEC, 0644);

	if (fd < 0)
		err(1, "writing %s", name.text);
	return fd;
}

/* Most have one size, so that a change of file need not move the others. */
static void write_segment(struct live_segments *live, unsigned int number, struct rng *rng)
{
	unsigned int units = rng_one_in(rng, 4) ? rng_between(rng, 1, 600) : 301;
	int fd = open_to_write(live, draft);

	set_slot(live, number, file_model_create(fd, units, rng));
	if (rng_one_in(rng, 2) && (fdatasync(fd) || posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED)))
		err(1, "flush");
	close(fd);
	if (renameat(films(live), draft.text, films(live), name_of(number).text))
		err(1, "publishing segment %u", number);
}

static void delete_segment(struct live_segments *live, unsigned int number)
{
	if (*slot_of(live, number) && unlinkat(films(live), name_of(number).text, 0))
		err(1, "deleting segment %u", number);
	set_slot(live, number, NULL);
}

static void swap_segments(struct live_segments *live, unsigned int a, unsigned int b)
{
	struct file_model *model = *slot_of(live, a);

	if (renameat2(films(live), name_of(a).text, films(live), name_of(b).text, RENAME_EXCHANGE))
		err(1, "swapping segments %u and %u", a, b);
	*slot_of(live, a) = *slot_of(live, b);
	*slot_of(live, b) = model;
}

static void move_out_and_back(struct live_segments *live)
{
	int unwatched = live->library->dirs[LIBRARY_UNWATCHED];

	if (renameat(films(live), SET_DIR, unwatched, SET_DIR) ||
	    renameat(unwatched, SET_DIR, films(live), SET_DIR))
		err(1, "moving the set");
}

static void append(struct live_segments *live, unsigned int number, struct rng *rng)
{
	int fd = open_to_write(live, name_of(number));

	file_model_change(*slot_of(live, number), fd, MODEL_APPEND, rng);
	close(fd);
}

void live_segments_fill(struct live_segments *live, struct library *library, struct rng *rng)
{
	*live = (struct live_segments){ .library = library, .lock = PTHREAD_MUTEX_INITIALIZER };
	if (mkdirat(films(live), SET_DIR, 0755))
		err(1, "mkdir " SET_DIR);
	for (unsigned int number = 0; number < LIVE_SEGMENTS; number++)
		write_segment(live, number, rng);
}

void live_segments_empty(struct live_segments *live)
{
	for (unsigned int i = 0; i < LIVE_SEGMENTS; i++)
		delete_segment(live, live->first + i);
	if (unlinkat(films(live), SET_DIR, AT_REMOVEDIR))
		err(1, "rmdir " SET_DIR);
}

/* A segment that exists, if need be from now on. */
static unsigned int pick(struct live_segments *live, struct rng *rng)
{
	unsigned int number = live->first + rng_between(rng, 0, LIVE_SEGMENTS - 1);

	if (!*slot_of(live, number))
		write_segment(live, number, rng);
	return number;
}

void live_segments_change(struct live_segments *live, enum live_segments_change change,
			  struct rng *rng)
{
	unsigned int number;

	pthread_mutex_lock(&live->lock);
	number = pick(live, rng);
	switch (change) {
	case LIVE_SLIDE:
		delete_segment(live, live->first);
		write_segment(live, live->first++ + LIVE_SEGMENTS, rng);
		break;
	case LIVE_REPLACE:
		write_segment(live, number, rng);
		break;
	case LIVE_DELETE:
		delete_segment(live, number);
		if (rng_one_in(rng, 2))
			write_segment(live, number, rng);
		break;
	case LIVE_RENAME:
		if (rng_one_in(rng, 3))
			move_out_and_back(live);
		else
			swap_segments(live, number, pick(live, rng));
		break;
	case LIVE_APPEND:
		append(live, number, rng);
		break;
	}
	pthread_mutex_unlock(&live->lock);
}

/* Moves @number up to the first if it is below. Returns false if it is gone, or refused. */
static bool open_segment(struct live_segments *live, unsigned int *number,
			 struct library_file *file)
{
	pthread_mutex_lock(&live->lock);
	if (*number < live->first)
		*number = live->first;
	file->fd = openat(films(live), name_of(*number).text, O_RDONLY | O_CLOEXEC);
	if (file->fd >= 0)
		file->model = file_model_get(*slot_of(live, *number));
	else if (errno != EBUSY && errno != ENOENT)
		err(1, "opening segment %u", *number);
	pthread_mutex_unlock(&live->lock);
	return file->fd >= 0;
}

/* Returns false on a refusal. */
static bool read_segment(const struct library_file *file, size_t chunk, unsigned int pause_ms)
{
	unsigned char data[MODEL_READ_MAX];
	struct file_model_view view;
	ssize_t len = 1;

	for (off_t pos = 0; len; pos += len) {
		file_model_before_read(&view, file->model, pos);
		len = pread(file->fd, data, chunk, pos);
		if (len < 0 && errno == EBUSY)
			return false;
		if (len < 0)
			err(1, "reading a segment at %ld", pos);
		file_model_after_read(&view, data, len);
		sleep_ms(pause_ms);
	}
	return true;
}

unsigned int live_segments_play(struct live_segments *live, struct rng *rng)
{
	unsigned int left = rng_between(rng, 2, LIVE_SEGMENTS), number = 0, played = 0;
	unsigned int pause_ms = rng_between(rng, 0, 50);
	size_t chunk = rng_between(rng, 64 * KIB, MODEL_READ_MAX);

	setfsuid(UID_SERVER);
	for (; left && !live->library->closing; left--, number++) {
		struct library_file file;

		if (rng_one_in(rng, 10))
			number += rng_between(rng, 1, LIVE_SEGMENTS / 2);
		if (!open_segment(live, &number, &file))
			continue;
		played += read_segment(&file, chunk, pause_ms);
		library_close(&file);
	}
	return played;
}
