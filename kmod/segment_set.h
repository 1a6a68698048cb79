/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The table of a title that is a set of HLS or DASH segment files. The policy sees one
 * title, in which the segments lie end to end and each starts on a page. Viewers' reads
 * add segments to the table, and segment_listing.c finds the rest in the directory.
 *
 * All of this needs reel_lock, unless it says otherwise.
 */
#ifndef _REELCACHE_SEGMENT_SET_H
#define _REELCACHE_SEGMENT_SET_H

#include <linux/xarray.h>

#include "core.h"
#include "policy/segment.h"

/* The least time between two listings of a set's directory. */
#define REEL_LISTING_GAP	(RC_SECOND / 2)

/* The number in a segment's name. */
struct reel_number {
	u64 value;
	u32 width;			/* in characters */
};

struct reel_segment_set {
	struct rc_title *title;
	struct xarray segments;		/* by index, in the order of their numbers */
	u32 count;
	struct reel_number first;	/* the first segment's, or else any segment's */
	bool first_known;		/* a listing has shown that none comes before @first */
	u32 version;			/* rises when the table is restarted */
	u64 restart_time;		/* the earliest for the next restart */
	u64 edge_until;			/* a viewer is taken to be at the last segment */

	struct work_struct listing;	/* has a reference to the title while it is queued */
	u64 listing_time;		/* the earliest for the next; a restart resets it */
	u64 rest_until;			/* the same, but a restart does not reset it */
	bool listing_failed;		/* for a passing reason, and no other is queued */

	/* These never change. */
	struct rc_segment_name form;	/* of @name */
	char name[];			/* of any one segment */
};

u32 reel_segment_at_offset(struct reel_segment_set *set, u64 offset);
struct rc_range reel_segment_span(struct reel_segment_set *set, u32 index);
struct reel_number reel_segment_number(struct reel_segment_set *set, u32 index);
bool reel_segment_is_settled(struct reel_segment_set *set, struct reel_number number);
bool reel_segment_add(struct reel_segment_set *set, struct reel_number number, u64 size);
bool reel_segment_place(struct reel_segment_set *set, u64 number, u64 size, struct rc_range *span,
			bool *wants_listing);
bool reel_segment_set_starts_at(const struct reel_segment_set *set, u64 number);
bool reel_segment_set_name_first(const struct reel_segment_set *set, char *path);

/* These need no lock. */
bool reel_segment_name(const struct reel_segment_set *set, struct reel_number number, char *name,
		       size_t size);
struct reel_segment_set *reel_segment_set_create(struct rc_title *title, struct dentry *segment);
void reel_segment_set_free(struct reel_segment_set *set);

#endif /* _REELCACHE_SEGMENT_SET_H */
