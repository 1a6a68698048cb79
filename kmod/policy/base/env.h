/* SPDX-License-Identifier: GPL-2.0 */
/*
 * All that the policy takes from the kernel or from libc: integer types, 64-bit division
 * and the links of a red-black tree. It needs no lock.
 */
#ifndef _REELCACHE_POLICY_ENV_H
#define _REELCACHE_POLICY_ENV_H

#ifdef __KERNEL__

#include <linux/container_of.h>
#include <linux/limits.h>
#include <linux/math64.h>
#include <linux/rbtree.h>
#include <linux/types.h>

#define RC_TREE_LINKS	struct rb_node
#define RC_TREE_ROOT	struct rb_root

#else

#include <bsd/sys/tree.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef uint16_t u16;
typedef int32_t s32;
typedef uint32_t u32;
typedef uint64_t u64;

#define U64_MAX		UINT64_MAX

#define container_of(ptr, type, member) ((type *)((char *)(ptr) - offsetof(type, member)))

static inline u64 div64_u64(u64 dividend, u64 divisor)
{
	return dividend / divisor;
}

static inline u64 mul_u64_u64_div_u64(u64 a, u64 b, u64 divisor)
{
	return (__uint128_t)a * b / divisor;
}

RB_HEAD(rc_root, rc_node);

#define RC_TREE_LINKS	RB_ENTRY(rc_node)
#define RC_TREE_ROOT	struct rc_root

#endif /* __KERNEL__ */

#endif /* _REELCACHE_POLICY_ENV_H */
