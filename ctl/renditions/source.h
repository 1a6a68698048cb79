/* SPDX-License-Identifier: GPL-2.0 */
/* A title under the source directory. source_save() needs the index's write lock. */
#ifndef REELCTL_RENDITIONS_SOURCE_H
#define REELCTL_RENDITIONS_SOURCE_H

#include "renditions/settings.h"

struct source {
	int fd;
	char *name;		/* below the directory, with no link or dot in it */
	char *stamp;		/* changes if anything about the file does */
	char *content;		/* changes with its size, its time or a sample of its bytes */

	uint64_t duration_us;
	uint64_t frames, per_seconds;
	bool seekable;		/* to a key frame */
};

/* Returns 0 or -errno, which is -EXDEV for a name that leads outside. Close it either way. */
int source_open(struct source *source, const char *dir, const char *name);
void source_close(struct source *source);

/* Reports such an error, and returns an exit status. */
int source_refuse(const char *dir, const char *name, int error);

/* Whether it is the file that had that @stamp and @content. */
bool source_is(struct source *source, const char *stamp, const char *content);
bool source_has_changed(const struct source *source);

/*
 * Fills in the rest, from the index or else from the file. Returns an exit status.
 * Unless @index @is_current, it is passed over: what another recipe made of the file
 * would be saved again as this one's.
 */
int source_describe(struct source *source, struct index *index, bool is_current);

/* Returns its id. The caller has seen to anything that came from an earlier file. */
uint64_t source_save(const struct source *source, struct index *index);

uint64_t source_segments(const struct source *source, uint64_t segment_us);
uint64_t source_segment_us(const struct source *source, uint64_t segment_us, uint64_t number);

#endif
