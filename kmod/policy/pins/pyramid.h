/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The segments of doubling size that the pyramid retention policy and reelctl's cache of
 * renditions both use. It needs no lock.
 */
#ifndef _REELCACHE_POLICY_PYRAMID_H
#define _REELCACHE_POLICY_PYRAMID_H

#include "../base/env.h"

/* The first segments are a title's opening. Openings get this part of the room. */
#define RC_OPENING_SEGMENTS	6
#define RC_OPENING_PARTS	10

/* The blocks in the first @segments. The first has one, and each is twice the last. */
static inline u64 rc_pyramid_blocks(unsigned int segments)
{
	return (1ULL << segments) - 1;
}

/* Blocks and segments are numbered from 0. */
static inline unsigned int rc_pyramid_segment_of(u32 block)
{
	unsigned int segment = 0;

	while (rc_pyramid_blocks(segment + 1) <= block)
		segment++;
	return segment;
}

/* @value * @times / @over, where an @over of 0 counts as 1. From 2^63 on it may give U64_MAX. */
static inline u64 rc_scale(u64 value, u64 times, u64 over)
{
	over += !over;
	if (times && div64_u64(value, over) >= div64_u64(U64_MAX, times))
		return U64_MAX;
	return mul_u64_u64_div_u64(value, times, over);
}

/* What a segment saves for each byte that it takes, if each reference saves @saving. */
static inline u64 rc_pyramid_worth(u64 references, u64 saving, u64 size)
{
	return rc_scale(references, saving, size);
}

#endif /* _REELCACHE_POLICY_PYRAMID_H */
