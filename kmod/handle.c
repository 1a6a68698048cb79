// SPDX-License-Identifier: GPL-2.0
/* Viewers' open files, found by the address of their struct file. */
#include "handle.h"

struct rhashtable reel_handles;
atomic_t reel_moves = ATOMIC_INIT(1);

/* The result is good under reel_lock. */
struct reel_handle *reel_handle_find(const struct file *file)
{
	return rhashtable_lookup_fast(&reel_handles, &file, reel_handle_params);
}

/* Takes no lock, so that files that are not titles never wait for one. */
bool reel_handle_exists(const struct file *file)
{
	return reel_handle_find(file);
}

/* Whether its next read should see that the file is still watched. */
bool reel_handle_is_stale(const struct reel_handle *handle, u64 now)
{
	lockdep_assert_held(&reel_lock);
	return handle->moves != atomic_read(&reel_moves) && now >= handle->recheck_time;
}

/* Whether it has been let read. */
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
	reel_lease_init(&handle->lease);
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
	reel_uncount(handle);
	kfree_rcu(handle, rcu);
}

int __init reel_handle_init(void)
{
	return rhashtable_init(&reel_handles, &reel_handle_params);
}

void reel_handle_exit(void)
{
	rhashtable_destroy(&reel_handles);
}
