/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Counts of the module's own memory, of held pages, and of each user's streams and
 * handles. Only the users' quotas need a lock.
 */
#ifndef _REELCACHE_ACCOUNTING_H
#define _REELCACHE_ACCOUNTING_H

#include <linux/uidgid.h>

#include "core.h"

enum reel_object {
	REEL_STREAM,
	REEL_HANDLE,
};

/* Of all titles. Only hold_table.c changes these. */
extern atomic_long_t reel_held_pages, reel_pinned_pages;
/* That workers are reading, and are about to hold. */
extern atomic_long_t reel_incoming_pages;

static inline u64 reel_held(void)
{
	return (u64)atomic_long_read(&reel_held_pages) << PAGE_SHIFT;
}

static inline u64 reel_pinned(void)
{
	return (u64)atomic_long_read(&reel_pinned_pages) << PAGE_SHIFT;
}

void *reel_alloc(size_t size, gfp_t gfp);
void reel_free(const void *object);
void reel_account(long bytes);
void reel_unaccount(const void *object);
u64 reel_bookkeeping(void);

/* Under reel_lock. */
bool reel_quota_left(enum reel_object kind, kuid_t uid);
void reel_quota_add(enum reel_object kind, kuid_t uid, int count);

#endif /* _REELCACHE_ACCOUNTING_H */
