// SPDX-License-Identifier: GPL-2.0
/* Counting: the module's own memory, each user's objects, and bytes moved. */
#include <linux/hash.h>

#include "reelcache.h"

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
static u64 served_bytes, disk_bytes;

/* Returns zeroed memory, which counts as bookkeeping. */
void *reel_alloc(size_t size, gfp_t gfp)
{
	void *object = kzalloc(size, gfp);

	if (object)
		atomic_long_add(ksize(object), &allocated);
	return object;
}

/* For memory that is allocated by other means. */
void reel_count(long bytes)
{
	atomic_long_add(bytes, &allocated);
}

/* For an object that will be freed by other means than reel_free(). */
void reel_uncount(const void *object)
{
	atomic_long_sub(ksize(object), &allocated);
}

void reel_free(const void *object)
{
	reel_uncount(object);
	kfree(object);
}

/* With the index of the holds, which takes a node for every few dozen pages. */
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

/* A user gets half of what the others leave, so that none can shut them out. */
bool reel_quota_left(enum reel_object kind, kuid_t uid)
{
	return quotas[kind].total + *quota_of(kind, uid) < quota_max[kind];
}

void reel_quota_add(enum reel_object kind, kuid_t uid, int count)
{
	quotas[kind].total += count;
	*quota_of(kind, uid) += count;
}

void reel_count_io(struct reel_title *title, u64 served, u64 read)
{
	lockdep_assert_held(&reel_lock);
	title->served_bytes += served;
	title->disk_bytes += read;
	served_bytes += served;
	disk_bytes += read;
}

/* After the policy has been told of @read, which took @missed bytes from the disk. */
void reel_count_read(struct reel_title *title, const struct rc_read *read, u64 missed)
{
	reel_count_io(title, read->served, missed);
	if (missed && !read->guaranteed)
		rc_disk_note_miss(&title->disk->pol, missed);
}

void reel_io_totals(u64 *served, u64 *read)
{
	lockdep_assert_held(&reel_lock);
	*served = served_bytes;
	*read = disk_bytes;
}
