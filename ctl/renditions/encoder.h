/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Makes one segment, of HEVC and AAC in MPEG-TS, that joins its neighbours exactly.
 * encoder_save() needs the index's write lock. An encode is never run under that.
 */
#ifndef REELCTL_RENDITIONS_ENCODER_H
#define REELCTL_RENDITIONS_ENCODER_H

#include "renditions/child.h"
#include "renditions/source.h"

struct encoder {
	char version[256];
	char stamp[128];	/* changes whenever @version may have */
};

void encoder_load(struct encoder *encoder, struct index *index);
void encoder_save(const struct encoder *encoder, struct index *index);

/* Whether what the index has was made by this program's recipe. */
bool encoder_has_recipe(struct index *index);

/* Brings it up to date, which is quick if it was. Returns an exit status. */
int encoder_identify(struct encoder *encoder);

struct order {
	const struct settings *settings;
	const struct source *source;
	uint64_t rate, number;

	/* At most one of these is used. */
	int load;		/* analysis data, or -1 */
	const char *save;	/* where in @directory to put some, or NULL */
	int directory;
};

/* Returns whether @child's output is the segment. The caller frees @child either way. */
bool encoder_run(struct child *child, const struct order *order);

/* Whether the picture ended early, as it may where a title's length is that of its sound. */
bool encoder_lacks_pictures(const struct child *child, const struct order *order);

/* How much of the source it read. */
uint64_t encoder_source_bytes(const struct child *child);

#endif
