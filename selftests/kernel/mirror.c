// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdatomic.h>
#include <sys/param.h>
#include <unistd.h>

#include "mirror.h"
#include "title.h"

#define MEGA		((1U << 20) / MIRROR_UNIT)
#define UNITS_MAX	(12 * MEGA)
#define VIEW_UNITS	(MIRROR_READ_MAX / MIRROR_UNIT + 1)

/* What a unit holds. Anything larger is DATA plus the number of a change. */
enum { ABSENT, HOLE, DATA };

struct mirror {
	pthread_mutex_t lock;		/* for changing it */
	atomic_uint refs;
	unsigned int salt;		/* sets its title numbers apart from other files' */
	atomic_uint units;
	atomic_uint done;		/* changes that are complete */
	/* For each unit: the last change that began, and what the last complete one left. */
	atomic_uint touched[UNITS_MAX + VIEW_UNITS];
	atomic_uint contents[UNITS_MAX + VIEW_UNITS];
};

static off_t bytes(unsigned int units)
{
	return (off_t)units * MIRROR_UNIT;
}

static unsigned int title_of(const struct mirror *mirror, unsigned int content)
{
	return (mirror->salt + content) & TITLE_NUMBER_MAX;
}

static void write_range(int fd, unsigned int title, off_t offset, off_t end)
{
	unsigned char data[MIRROR_READ_MAX];

	while (offset < end) {
		ssize_t len = MIN(end - offset, MIRROR_READ_MAX);

		title_fill(data, len, title, offset);
		if (pwrite(fd, data, len, offset) != len)
			err(1, "write at %ld", offset);
		offset += len;
	}
}

/* Makes the units from @start to @end hold @content. */
static void apply(struct mirror *mirror, int fd, unsigned int start, unsigned int end,
		  unsigned int content)
{
	unsigned int change = mirror->done + 1;
	unsigned int units = content == ABSENT ? start : MAX(end, mirror->units);

	for (unsigned int unit = start; unit < end; unit++)
		mirror->touched[unit] = change;

	if (content == DATA) {
		content += change;
		write_range(fd, title_of(mirror, content), bytes(start), bytes(end));
	} else if (units != mirror->units) {
		if (ftruncate(fd, bytes(units)))
			err(1, "truncate");
	} else if (fallocate(fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, bytes(start),
			     bytes(end - start))) {
		err(1, "punch");
	}

	for (unsigned int unit = start; unit < end; unit++)
		mirror->contents[unit] = content;
	mirror->units = units;
	mirror->done = change;
}

bool mirror_change(struct mirror *mirror, int fd, enum mirror_change change, struct dice *dice)
{
	unsigned int start, end, units, content = change == MIRROR_PUNCH ? HOLE : DATA;

	pthread_mutex_lock(&mirror->lock);
	units = mirror->units;
	if (change == MIRROR_TRUNCATE) {
		unsigned int size = dice_one_in(dice, 8) ? 0 : dice_between(dice, MEGA, UNITS_MAX);

		start = MIN(size, units);
		end = MAX(size, units);
		content = size < units ? ABSENT : HOLE;
	} else {
		start = change == MIRROR_APPEND ? units : dice_between(dice, 0, units);
		end = start + dice_between(dice, 1, change == MIRROR_PUNCH ? MEGA / 2 : MEGA);
		end = MIN(end, change == MIRROR_APPEND ? UNITS_MAX : units);
	}
	if (start < end)
		apply(mirror, fd, start, end, content);
	pthread_mutex_unlock(&mirror->lock);
	return start < end;
}

struct mirror *mirror_create(int fd, unsigned int units, struct dice *dice)
{
	struct mirror *mirror = calloc(1, sizeof(*mirror));

	if (!mirror)
		err(1, "calloc");
	pthread_mutex_init(&mirror->lock, NULL);
	mirror->refs = 1;
	mirror->salt = dice_roll(dice);
	apply(mirror, fd, 0, units, DATA);
	return mirror;
}

struct mirror *mirror_get(struct mirror *mirror)
{
	mirror->refs++;
	return mirror;
}

void mirror_put(struct mirror *mirror)
{
	if (!--mirror->refs)
		free(mirror);
}

off_t mirror_size(struct mirror *mirror)
{
	return bytes(mirror->units);
}

void mirror_before_read(struct mirror_view *view, struct mirror *mirror, off_t offset)
{
	view->mirror = mirror;
	view->offset = offset;
	view->done = mirror->done;
	for (unsigned int i = 0; i < VIEW_UNITS; i++)
		view->contents[i] = mirror->contents[offset / MIRROR_UNIT + i];
}

/* How many leading bytes of a piece of one unit agree with @content. */
static size_t agree(const struct mirror *mirror, unsigned int content, const unsigned char *data,
		    size_t len, off_t offset)
{
	static const unsigned char zeros[MIRROR_UNIT];

	if (content >= DATA)
		return title_match(data, len, title_of(mirror, content), offset);
	if (content == ABSENT || *data)
		return 0;
	return memcmp(data, zeros, len) ? 1 : len;
}

/* How many leading bytes are right, up to the end of their unit. */
static size_t right_bytes(const struct mirror_view *view, const unsigned char *data, size_t len,
			  off_t offset)
{
	unsigned int unit = offset / MIRROR_UNIT, change = view->mirror->touched[unit];
	unsigned int content = view->contents[unit - view->offset / MIRROR_UNIT];
	size_t right;

	len = MIN(len, (size_t)(bytes(unit + 1) - offset));
	right = agree(view->mirror, content, data, len, offset);
	if (right < len && change > view->done)
		right = MAX(right, agree(view->mirror, HOLE, data, len, offset));
	for (; right < len && change > view->done; change--)
		right = MAX(right, agree(view->mirror, DATA + change, data, len, offset));
	if (!right)
		errx(1, "wrong byte %#x at %ld: content %u (title %#x), %u changes done, %u begun",
		     *data, offset, content, title_of(view->mirror, content), view->done,
		     view->mirror->touched[unit]);
	return right;
}

void mirror_after_read(const struct mirror_view *view, const unsigned char *data, size_t len)
{
	if (!len && view->contents[0] != ABSENT &&
	    view->mirror->touched[view->offset / MIRROR_UNIT] <= view->done)
		errx(1, "the file ended early, at %ld", view->offset);
	for (size_t i = 0; i < len;)
		i += right_bytes(view, data + i, len - i, view->offset + i);
}
