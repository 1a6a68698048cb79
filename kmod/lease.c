// SPDX-License-Identifier: GPL-2.0
/*
 * Leases. A read that carries on within its handle's lease only moves a position,
 * with no lock. The policy is told later: by the keeper, before each round, and
 * by whichever read or close comes to need it.
 */
#include "handle.h"

/* A lease that is not used for this long ends, so that only active ones are polled. */
#define UNUSED_TIME	(10 * RC_SECOND)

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

void reel_lease_init(struct reel_lease *lease)
{
	atomic64_set(&lease->pos, REEL_NO_LEASE);
	INIT_LIST_HEAD(&lease->link);
}

static struct reel_title *title_of(struct reel_handle *handle)
{
	return to_reel_title(handle->pol.title);
}

/* Gives a handle that has no lease what the policy has allowed after @read. */
void reel_lease_grant(struct reel_handle *handle, const struct rc_read *read, u64 now)
{
	struct reel_disk *disk = title_of(handle)->disk;
	struct reel_lease *lease = &handle->lease;
	u64 base = read->segment.start, end = read->lease.end;

	lockdep_assert_held(&reel_lock);
	/* A segment's file ends somewhere in its last page, and the policy has to hear of that. */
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
	struct reel_title *title = title_of(handle);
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
	reel_count_read(title, read, missed);
}

void reel_lease_end(struct reel_handle *handle, u64 now)
{
	struct rc_read read;

	settle(handle, &read, now);
}

static void poll_one(struct reel_handle *handle, u64 now)
{
	struct reel_lease *lease = &handle->lease;
	struct rc_read read;

	if (atomic64_read(&lease->pos) == lease->start && now - lease->time < UNUSED_TIME)
		return;
	settle(handle, &read, now);
	/* These take the open file, which only a read can bring. */
	if (!reel_handle_is_stale(handle, now) && !reel_catalog_is_due(title_of(handle), now))
		reel_lease_grant(handle, &read, now);
}

/*
 * Brings up to date the streams that a read at @pos may continue, or come to follow.
 * Their leases end: one that was given with nobody behind may pass data that is not held.
 */
void reel_lease_poll_around(struct reel_title *title, u64 pos, u64 now)
{
	struct rc_handle *handles[2];
	unsigned int i;

	rc_handles_around(&title->pol, pos, handles);
	for (i = 0; i < ARRAY_SIZE(handles); i++)
		if (handles[i])
			reel_lease_end(container_of(handles[i], struct reel_handle, pol), now);
}

/* It may drop reel_lock for a while. */
static void poll_disk(struct reel_disk *disk)
{
	unsigned int left;

	for (left = disk->nr_leases; left && disk->nr_leases; left--) {
		struct reel_handle *handle;

		handle = list_first_entry(&disk->leases, struct reel_handle, lease.link);
		list_move_tail(&handle->lease.link, &disk->leases);
		poll_one(handle, reel_now());
		cond_resched_lock(&reel_lock);
	}
}

/* These two take reel_lock, and bring up to date a disk's streams, or every disk's. */
void reel_lease_poll(struct reel_disk *disk)
{
	spin_lock(&reel_lock);
	poll_disk(disk);
	spin_unlock(&reel_lock);
}

void reel_lease_poll_all(void)
{
	struct reel_disk *disk;
	unsigned int slot;

	spin_lock(&reel_lock);
	for (slot = 0; (disk = reel_disk_slot(slot)); slot++)
		poll_disk(disk);
	spin_unlock(&reel_lock);
}
