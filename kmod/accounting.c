// SPDX-License-Identifier: GPL-2.0
#include <linux/hash.h>

#include "accounting.h"

/* Users who hash alike share a quota. */
#define USER_BITS	8

struct quota {
	unsigned int total;
	unsigned int by_user[1 << USER_BITS];
};

static const unsigned int quota_max[] = {
	[REEL_STREAM] = REELCACHE_MAX_STREAMS,
	[REEL_HANDLE] = REELCACHE_MAX_FILES,
};

static struct quota quotas[ARRAY_SIZE(quota_max)];
static atomic_long_t allocated;
atomic_long_t reel_held_pages, reel_pinned_pages, reel_incoming_pages;

/* Returns zeroed memory, which counts as bookkeeping. */
void *reel_alloc(size_t size, gfp_t gfp)
{
	void *object = kzalloc(size, gfp);

	if (object)
		atomic_long_add(ksize(object), &allocated);
	return object;
}

/* For memory that is allocated by other means. */
void reel_account(long bytes)
{
	atomic_long_add(bytes, &allocated);
}

/* For an object that will be freed by other means than reel_free(). */
void reel_unaccount(const void *object)
{
	atomic_long_sub(ksize(object), &allocated);
}

void reel_free(const void *object)
{
	reel_unaccount(object);
	kfree(object);
}

/* Includes an estimate for the xarrays of holds. */
u64 reel_bookkeeping(void)
{
	u64 nodes = DIV_ROUND_UP_ULL(reel_held() >> PAGE_SHIFT, XA_CHUNK_SIZE);

	return atomic_long_read(&allocated) + nodes * sizeof(struct xa_node);
}

static unsigned int *quota_of(enum reel_object kind, kuid_t uid)
{
	lockdep_assert_held(&reel_lock);
	return &quotas[kind].by_user[hash_32(__kuid_val(uid), USER_BITS)];
}

/* A user may have half of what the others leave, so that no user can shut the others out. */
bool reel_quota_left(enum reel_object kind, kuid_t uid)
{
	return quotas[kind].total + *quota_of(kind, uid) < quota_max[kind];
}

void reel_quota_add(enum reel_object kind, kuid_t uid, int count)
{
	quotas[kind].total += count;
	*quota_of(kind, uid) += count;
}
