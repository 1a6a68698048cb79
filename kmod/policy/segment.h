/* SPDX-License-Identifier: GPL-2.0 */
/* Recognises an HLS or DASH segment by its name. It has no state and needs no lock. */
#ifndef _REELCACHE_POLICY_SEGMENT_H
#define _REELCACHE_POLICY_SEGMENT_H

#include "base/env.h"

/* A larger file is a title of its own, whatever it is called. */
#define RC_SEGMENT_MAX		(32ULL << 20)

/* Files that show their directory to be a packager's. */
#define RC_BESIDE_INIT		1U
#define RC_BESIDE_PLAYLIST	2U

/*
 * A segment set is the segments of one directory whose names differ only in the number.
 * They play in the order of their numbers, which may be counts or times.
 */
struct rc_segment_name {
	u32 start, end;		/* where the number is; a date and time may have separators */
	u64 number;
	u32 needs;		/* 0, or the RC_BESIDE_ flags of which one must hold */
};

/* Whether a file of that @name, which has no directory, and @size may be a segment. */
bool rc_parse_segment(const char *name, u64 size, struct rc_segment_name *segment);

/* The RC_BESIDE_ flag that a file of that @name gives its directory, or 0. */
u32 rc_segment_evidence(const char *name);

/* Whether the file is a segment, in a directory whose files give the flags @evidence. */
static inline bool rc_segment_is_proven(const struct rc_segment_name *segment, u32 evidence)
{
	return !segment->needs || (segment->needs & evidence);
}

#endif /* _REELCACHE_POLICY_SEGMENT_H */
