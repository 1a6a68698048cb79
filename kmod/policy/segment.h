/* SPDX-License-Identifier: GPL-2.0 */
/* Telling an HLS or DASH segment by its name. */
#ifndef _REELCACHE_POLICY_SEGMENT_H
#define _REELCACHE_POLICY_SEGMENT_H

#include "env.h"

/* A larger file is a title of its own, whatever it is called. */
#define RC_SEGMENT_MAX		(32ULL << 20)

/*
 * A run is the files of one directory whose names differ only in the number,
 * for as far as the numbers are consecutive.
 */
struct rc_segment_name {
	u32 start, end;		/* where the digits are */
	u64 number;
};

/* Whether a file of that @name, which has no directory, and @size is a segment. */
bool rc_parse_segment(const char *name, u64 size, struct rc_segment_name *segment);

#endif /* _REELCACHE_POLICY_SEGMENT_H */
