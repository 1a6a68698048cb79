// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdatomic.h>
#include <sys/ioctl.h>
#include <sys/param.h>
#include <unistd.h>

#include <linux/fs.h>

#include "file_model.h"
#include "title.h"

#define MEGA		((1U << 20) / MODEL_UNIT)
#define UNITS_MAX	(12 * MEGA)
#define BLOCK		4096
#define BLOCK_UNITS	(BLOCK / MODEL_UNIT)
#define VIEW_UNITS	(MODEL_READ_MAX / MODEL_UNIT + 1)

/* What a unit holds. Anything larger is DATA plus the number of a change. */
enum { ABSENT, HOLE, DATA };

struct file_model {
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
	return (off_t)units * MODEL_UNIT;
}

static unsigned int title_of(const struct file_model *model, unsigned int content)
{
	return (model->salt + content) & TITLE_NUMBER_MAX;
}

static void write_range(int fd, unsigned int title, off_t offset, off_t end)
{
	_Alignas(BLOCK) unsigned char data[MODEL_READ_MAX];

	while (offset < end) {
		ssize_t len = MIN(end - offset, MODEL_READ_MAX);

		title_fill(data, len, title, offset);
		if (pwrite(fd, data, len, offset) != len)
			err(1, "write at %ld", offset);
		offset += len;
	}
}

static void clone_range(int fd, int donor, off_t offset, off_t end)
{
	struct file_clone_range range = {
		.src_fd = donor,
		.src_offset = offset,
		.src_length = end - offset,
		.dest_offset = offset,
	};

	if (ioctl(fd, FICLONERANGE, &range))
		err(1, "clone at %ld", offset);
}

/* Makes the units from @start to @end hold @content. Data goes by way of @donor, unless -1. */
static void apply(struct file_model *model, int fd, int donor, unsigned int start,
		  unsigned int end, unsigned int content)
{
	unsigned int change = model->done + 1;
	unsigned int units = content == ABSENT ? start : MAX(end, model->units);

	for (unsigned int unit = start; unit < end; unit++)
		model->touched[unit] = change;

	if (content == DATA) {
		content += change;
		write_range(donor < 0 ? fd : donor, title_of(model, content), bytes(start),
			    bytes(end));
		if (donor >= 0)
			clone_range(fd, donor, bytes(start), bytes(end));
	} else if (units != model->units) {
		if (ftruncate(fd, bytes(units)))
			err(1, "truncate");
	} else if (fallocate(fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, bytes(start),
			     bytes(end - start))) {
		err(1, "punch");
	}

	for (unsigned int unit = start; unit < end; unit++)
		model->contents[unit] = content;
	model->units = units;
	model->done = change;
}

bool file_model_change(struct file_model *model, int fd, enum file_model_change change,
		       struct rng *rng)
{
	unsigned int start, end, units, content = change == MODEL_PUNCH ? HOLE : DATA;

	pthread_mutex_lock(&model->lock);
	units = model->units;
	if (change == MODEL_TRUNCATE) {
		unsigned int size = rng_one_in(rng, 8) ? 0 : rng_between(rng, MEGA, UNITS_MAX);

		start = MIN(size, units);
		end = MAX(size, units);
		content = size < units ? ABSENT : HOLE;
	} else {
		start = change == MODEL_APPEND ? units : rng_between(rng, 0, units);
		end = start + rng_between(rng, 1, change == MODEL_PUNCH ? MEGA / 2 : MEGA);
		end = MIN(end, change == MODEL_APPEND ? UNITS_MAX : units);
	}
	if (start < end)
		apply(model, fd, -1, start, end, content);
	pthread_mutex_unlock(&model->lock);
	return start < end;
}

/* The filesystem compares the two itself, and so checks its page cache against the model. */
static void dedupe_range(struct file_model *model, int fd, int donor, unsigned int start,
			 unsigned int end)
{
	struct file_dedupe_range *range = calloc(1, sizeof(*range) + sizeof(*range->info));
	ssize_t len = bytes(end - start);
	unsigned char *data = calloc(1, len);

	if (!range || !data)
		err(1, "calloc");
	for (unsigned int unit = start; unit < end; unit++)
		if (model->contents[unit] >= DATA)
			title_fill(data + bytes(unit - start), MODEL_UNIT,
				   title_of(model, model->contents[unit]), bytes(unit));
	range->src_length = len;
	range->dest_count = 1;
	range->info->dest_fd = fd;
	range->info->dest_offset = bytes(start);
	if (write(donor, data, len) != len || ioctl(donor, FIDEDUPERANGE, range))
		err(1, "dedupe at %ld", bytes(start));
	if (range->info->status != FILE_DEDUPE_RANGE_SAME)
		errx(1, "dedupe at %ld has the status %d", bytes(start), range->info->status);
	free(data);
	free(range);
}

bool file_model_bypass(struct file_model *model, int fd, int dir, enum file_model_bypass bypass,
		       struct rng *rng)
{
	int donor = bypass == MODEL_DIRECT ? -1 : openat(dir, ".", O_TMPFILE | O_RDWR, 0600);
	unsigned int start, end;

	if (bypass == MODEL_DIRECT ? fcntl(fd, F_SETFL, O_DIRECT) : donor < 0)
		err(1, "preparing to bypass the page cache");

	pthread_mutex_lock(&model->lock);
	start = rng_between(rng, 0, model->units) / BLOCK_UNITS * BLOCK_UNITS;
	end = start + rng_between(rng, BLOCK_UNITS, MEGA);
	end = MIN(end, model->units) / BLOCK_UNITS * BLOCK_UNITS;
	if (start < end && bypass == MODEL_DEDUPE)
		dedupe_range(model, fd, donor, start, end);
	else if (start < end)
		apply(model, fd, donor, start, end, DATA);
	pthread_mutex_unlock(&model->lock);

	if (bypass == MODEL_DIRECT ? fcntl(fd, F_SETFL, 0) : close(donor))
		err(1, "after bypassing the page cache");
	return start < end;
}

struct file_model *file_model_create(int fd, unsigned int units, struct rng *rng)
{
	struct file_model *model = calloc(1, sizeof(*model));

	if (!model)
		err(1, "calloc");
	pthread_mutex_init(&model->lock, NULL);
	model->refs = 1;
	model->salt = rng_next(rng);
	apply(model, fd, -1, 0, units, DATA);
	return model;
}

struct file_model *file_model_get(struct file_model *model)
{
	model->refs++;
	return model;
}

void file_model_put(struct file_model *model)
{
	if (!--model->refs)
		free(model);
}

off_t file_model_size(struct file_model *model)
{
	return bytes(model->units);
}

void file_model_before_read(struct file_model_view *view, struct file_model *model, off_t offset)
{
	view->model = model;
	view->offset = offset;
	view->done = model->done;
	for (unsigned int i = 0; i < VIEW_UNITS; i++)
		view->contents[i] = model->contents[offset / MODEL_UNIT + i];
}

/* How many leading bytes of a piece of one unit agree with @content. */
static size_t agree(const struct file_model *model, unsigned int content, const unsigned char *data,
		    size_t len, off_t offset)
{
	static const unsigned char zeros[MODEL_UNIT];

	if (content >= DATA)
		return title_match(data, len, title_of(model, content), offset);
	if (content == ABSENT || *data)
		return 0;
	return memcmp(data, zeros, len) ? 1 : len;
}

/* How many leading bytes are right, up to the end of their unit. */
static size_t right_bytes(const struct file_model_view *view, const unsigned char *data, size_t len,
			  off_t offset)
{
	unsigned int unit = offset / MODEL_UNIT, change = view->model->touched[unit];
	unsigned int content = view->contents[unit - view->offset / MODEL_UNIT];
	size_t right;

	len = MIN(len, (size_t)(bytes(unit + 1) - offset));
	right = agree(view->model, content, data, len, offset);
	if (right < len && change > view->done)
		right = MAX(right, agree(view->model, HOLE, data, len, offset));
	for (; right < len && change > view->done; change--)
		right = MAX(right, agree(view->model, DATA + change, data, len, offset));
	if (!right)
		errx(1, "wrong byte %#x at %ld: content %u (title %#x), %u changes done, %u begun",
		     *data, offset, content, title_of(view->model, content), view->done,
		     view->model->touched[unit]);
	return right;
}

void file_model_after_read(const struct file_model_view *view, const unsigned char *data,
			   size_t len)
{
	if (!len && view->contents[0] != ABSENT &&
	    view->model->touched[view->offset / MODEL_UNIT] <= view->done)
		errx(1, "the file ended early, at %ld", view->offset);
	for (size_t i = 0; i < len;)
		i += right_bytes(view, data + i, len - i, view->offset + i);
}
