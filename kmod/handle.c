// SPDX-License-Identifier: GPL-2.0
#include "accounting.h"
#include "disk.h"
#include "handle.h"
#include "viewer.h"
#include "watch.h"

/* A lease that is not used for this long ends, so that only active ones are polled. */
#define UNUSED_TIME	(10 * RC_SECOND)

struct rhashtable reel_handles;

struct reel_handle *reel_handle_find(const struct file *file)
{
	lockdep_assert_held(&reel_lock);
	return rhashtable_lookup_fast(&reel_handles, &file, reel_handle_params);
}

/* Takes no lock, so that files that are not titles never wait for one. */
bool reel_handle_exists(const struct file *file)
{
	return rhashtable_lookup_fast(&reel_handles, &file, reel_handle_params);
}

/* Whether its next read should check that the file is still watched. */
bool reel_handle_is_stale(const struct reel_handle *handle, u64 now)
{
	lockdep_assert_held(&reel_lock);
	return handle->moves != atomic_read(&reel_moves) && now >= handle->recheck_time;
}

/* Whether the policy has allowed the file a read. */
bool reel_handle_is_used(const struct file *file)
{
	struct reel_handle *handle;
	bool used;

	rcu_read_lock();
	handle = reel_handle_find_rcu(file);
	/* A wrong answer only leads to a second look, under the lock. */
	used = handle && data_race(handle->pol.used);
	rcu_read_unlock();
	return used;
}

/* Takes over @handle, from reel_alloc(), if it returns true. */
bool reel_handle_open(struct reel_handle *handle, const struct file *file,
		      struct reel_title *title, bool refusable)
{
	lockdep_assert_held(&reel_lock);
	handle->file = file;
	atomic64_set(&handle->lease.pos, REEL_NO_LEASE);
	INIT_LIST_HEAD(&handle->lease.link);
	if (rhashtable_lookup_insert_fast(&reel_handles, &handle->by_file, reel_handle_params))
		return false;

	handle->uid = reel_reader_uid(file);
	reel_quota_add(REEL_HANDLE, handle->uid, 1);
	list_add(&handle->link, &title->handles);
	rc_open(&handle->pol, &title->pol, refusable);
	return true;
}

void reel_handle_close(struct reel_handle *handle)
{
	lockdep_assert_held(&reel_lock);
	reel_lease_end(handle, reel_now());
	rc_close(&reel_policy, &handle->pol, reel_now());
	rhashtable_remove_fast(&reel_handles, &handle->by_file, reel_handle_params);
	list_del(&handle->link);
	reel_quota_add(REEL_HANDLE, handle->uid, -1);
	reel_unaccount(handle);
	kfree_rcu(handle, rcu);
}

/* Adds to what the file's reads have cost. @file may have been freed. */
void reel_lease_charge(const struct file *file, struct reel_cost cost)
{
	struct reel_handle *handle;

	if (!cost.bytes && !cost.jiffies)
		return;
	rcu_read_lock();
	handle = reel_handle_find_rcu(file);
	if (handle)
		reel_lease_add_cost(&handle->lease, cost);
	rcu_read_unlock();
}

/* Gives the handle the lease that the policy has allowed after @read, unless it has one. */
void reel_lease_grant(struct reel_handle *handle, const struct rc_read *read, u64 now)
{
	struct reel_disk *disk = reel_handle_title(handle)->disk;
	struct reel_lease *lease = &handle->lease;
	u64 base = read->segment.start, end = read->lease.end;

	lockdep_assert_held(&reel_lock);
	/* The policy must hear of the read that ends a segment, somewhere in its last page. */
	if (read->segment.end)
		end = min(end, read->segment.end - PAGE_SIZE);
	if (read->lease.start >= end || read->lease.start < base || !list_empty(&lease->link))
		return;
	lease->segment = read->segment;
	lease->start = read->lease.start - base;
	lease->time = now;
	list_add_tail(&lease->link, &disk->leases);
	disk->nr_leases++;
	WRITE_ONCE(lease->end, end - base);
	atomic64_set_release(&lease->pos, lease->start);
}

/* Ends any lease, and tells the policy what was read under it. Leaves the answer in @read. */
static void settle(struct reel_handle *handle, struct rc_read *read, u64 now)
{
	struct reel_lease *lease = &handle->lease;
	struct reel_title *title = reel_handle_title(handle);
	s64 pos = atomic64_xchg(&lease->pos, REEL_NO_LEASE);
	u64 missed = atomic64_xchg(&lease->missed, 0);

	lockdep_assert_held(&reel_lock);
	*read = (struct rc_read){ .segment = lease->segment, .leased = true };
	if (pos != REEL_NO_LEASE) {
		list_del_init(&lease->link);
		title->disk->nr_leases--;
	}
	if (pos > (s64)lease->start) {
		read->range.start = lease->segment.start + lease->start;
		read->range.end = lease->segment.start + pos;
		read->waited = jiffies_to_usecs(atomic_long_xchg(&lease->waited, 0));
		rc_follow(&reel_policy, &handle->pol, read, now);
	}
	reel_title_count_read(title, read, missed);
}

void reel_lease_end(struct reel_handle *handle, u64 now)
{
	struct rc_read read;

	settle(handle, &read, now);
}

/*
 * Ends the leases of the streams that a read at @pos may continue, or come to follow.
 * A lease that was granted with no follower could pass data without holding it.
 */
void reel_lease_end_around(struct reel_title *title, u64 pos, u64 now)
{
	struct rc_handle *handles[2];
	unsigned int i;

	rc_handles_around(&title->pol, pos, handles);
	for (i = 0; i < ARRAY_SIZE(handles); i++)
		if (handles[i])
			reel_lease_end(container_of(handles[i], struct reel_handle, pol), now);
}

static void poll_one(struct reel_handle *handle, u64 now)
{
	struct reel_title *title = reel_handle_title(handle);
	struct reel_lease *lease = &handle->lease;
	struct rc_read read;

	if (atomic64_read(&lease->pos) == lease->start && now - lease->time < UNUSED_TIME)
		return;
	settle(handle, &read, now);
	/* Both of these need the open file, so the next read has to leave the fast path. */
	if (!reel_handle_is_stale(handle, now) && !reel_title_wants_item(title, now))
		reel_lease_grant(handle, &read, now);
}

/* Tells the policy where a disk's streams are. */
void reel_lease_poll(struct reel_disk *disk)
	__must_hold(&reel_lock)
{
	unsigned int left;

	lockdep_assert_held(&reel_lock);
	for (left = disk->nr_leases; left && disk->nr_leases; left--) {
		struct reel_handle *handle;

		handle = list_first_entry(&disk->leases, struct reel_handle, lease.link);
		list_move_tail(&handle->lease.link, &disk->leases);
		poll_one(handle, reel_now());
		reel_lock_break();
	}
}

void reel_lease_poll_all(void)
{
	struct reel_disk *disk;
	unsigned int slot;

	spin_lock(&reel_lock);
	for (slot = 0; (disk = reel_disk_slot(slot)); slot++)
		reel_lease_poll(disk);
	spin_unlock(&reel_lock);
}

int __init reel_handle_init(void)
{
	return rhashtable_init(&reel_handles, &reel_handle_params);
}

void reel_handle_exit(void)
{
	rhashtable_destroy(&reel_handles);
}
