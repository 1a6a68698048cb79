/* SPDX-License-Identifier: GPL-2.0 */
/* Integer arithmetic on bytes, rates and times. It needs no lock. */
#ifndef _REELCACHE_POLICY_MATH_H
#define _REELCACHE_POLICY_MATH_H

#include <linux/reelcache.h>

#include "env.h"

#define RC_SECOND	1000000ULL

static inline u64 rc_min(u64 a, u64 b)
{
	return a < b ? a : b;
}

static inline u64 rc_max(u64 a, u64 b)
{
	return a > b ? a : b;
}

/* @a less @b, or 0. */
static inline u64 rc_excess(u64 a, u64 b)
{
	return a > b ? a - b : 0;
}

/* How long @bytes take at @rate. It saturates at over a century. */
static inline u64 rc_duration(u64 bytes, u64 rate)
{
	u64 seconds;

	if (bytes < 1ULL << 32)
		return div64_u64(bytes * RC_SECOND, rate);
	seconds = div64_u64(bytes, rate);
	return rc_min(seconds, 1ULL << 32) * RC_SECOND +
	       div64_u64((bytes - seconds * rate) * RC_SECOND, rate);
}

/* The bytes played in @time, which is an hour at most. */
static inline u64 rc_bytes(u64 rate, u64 time)
{
	return div64_u64(rate * time, RC_SECOND);
}

/* That part of @bytes. @ratio is in millionths. */
static inline u64 rc_part(u64 bytes, u32 ratio)
{
	return mul_u64_u64_div_u64(bytes, ratio, REELCACHE_RATIO_ONE);
}

#endif /* _REELCACHE_POLICY_MATH_H */
