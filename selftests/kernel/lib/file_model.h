/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What a file must contain, while some threads change it and others read it.
 *
 * Each write fills its range as title.h says, under a new title number. Where no
 * change overlapped a read, only the bytes of the last one will do. Elsewhere a
 * byte may also come from any of the overlapping changes.
 *
 * A change takes the model's lock. A reader takes none, so reads and changes do
 * race in the kernel. Any failure exits.
 */
#ifndef SELFTESTS_FILE_MODEL_H
#define SELFTESTS_FILE_MODEL_H

#include <stdbool.h>
#include <stddef.h>
#include <sys/types.h>

#include "rng.h"

/* Less than a page, so that changes split pages. */
#define MODEL_UNIT		1024
#define MODEL_READ_MAX		(256 << 10)

enum file_model_change {
	MODEL_APPEND,
	MODEL_OVERWRITE,
	MODEL_TRUNCATE,		/* to a smaller size or a larger */
	MODEL_PUNCH,
};

/* These go behind the page cache, and keep to whole blocks. */
enum file_model_bypass {
	MODEL_DIRECT,		/* an overwrite with O_DIRECT */
	MODEL_CLONE,		/* an overwrite with another file's blocks */
	MODEL_DEDUPE,		/* the same bytes, in another file's blocks */
};

struct file_model;

/* The state of a range just before it is read. */
struct file_model_view {
	struct file_model *model;
	off_t offset;
	unsigned int done;
	unsigned int contents[MODEL_READ_MAX / MODEL_UNIT + 1];
};

/* Gives the empty file @fd so many @units. The caller has the one reference. */
struct file_model *file_model_create(int fd, unsigned int units, struct rng *rng);
struct file_model *file_model_get(struct file_model *model);
void file_model_put(struct file_model *model);
off_t file_model_size(struct file_model *model);

/* Changes a random range. Returns false if the file's size left none. */
bool file_model_change(struct file_model *model, int fd, enum file_model_change change,
		       struct rng *rng);
/* Likewise. The other file is made in the directory @dir, and has no name. */
bool file_model_bypass(struct file_model *model, int fd, int dir, enum file_model_bypass bypass,
		       struct rng *rng);

void file_model_before_read(struct file_model_view *view, struct file_model *model, off_t offset);
void file_model_after_read(const struct file_model_view *view, const unsigned char *data,
			   size_t len);

#endif /* SELFTESTS_FILE_MODEL_H */
