/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A cache's settings, as typed and as stored. Each int is an exit status. settings_save()
 * needs the index's write lock.
 */
#ifndef REELCTL_RENDITIONS_SETTINGS_H
#define REELCTL_RENDITIONS_SETTINGS_H

#include <limits.h>

#include "renditions/index.h"

struct settings {
	char source[PATH_MAX];
	uint64_t budget, segment_us, opening_us;
	int scheme;		/* an enum rc_scheme */
	const char *preset;	/* libx265's */
};

extern const struct settings default_settings;

/* Changes those that @args name. */
int settings_parse(struct settings *settings, char **args);

void settings_load(struct settings *settings, struct index *index);
void settings_save(const struct settings *settings, struct index *index);
void settings_print(const struct settings *settings);

/* Whether both make the same segments of a source. */
bool settings_encode_alike(const struct settings *a, const struct settings *b);

/* These are of a request. The rate is in bits a second. */
int parse_rate(const char *text, uint64_t *rate);
int parse_segment(const char *text, uint64_t *number);

#endif
