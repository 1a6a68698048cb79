/* SPDX-License-Identifier: GPL-2.0 */
/* What the usual names of films, seasons and episodes tell. No lock is needed. */
#ifndef REELCTL_MEDIA_NAMING_H
#define REELCTL_MEDIA_NAMING_H

#include <stdbool.h>
#include <stddef.h>

struct episode {
	size_t start, end;	/* where "S01E03" or "1x03" is in the name */
	long season, number;
};

bool naming_episode(const char *name, struct episode *episode);

/* Whether @name ends in "Season 2" or the like. Only then does it set *@season. */
bool naming_season(const char *name, long *season);

/* Whether that is all of @name, or it is "Specials". */
bool naming_is_season(const char *name);

/* The length of "Heat (1995)" in "Heat (1995) [1080p]", or "Heat.1995" in "Heat.1995.BluRay". */
size_t naming_without_tags(const char *name);

/* The length of "Heat" in those. "Blade Runner 2049" has no year. */
size_t naming_without_year(const char *name);

/* The same, given the @length without tags. */
size_t naming_year_start(const char *name, size_t length);

#endif
