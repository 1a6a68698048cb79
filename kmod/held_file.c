// SPDX-License-Identifier: GPL-2.0
#include <linux/rhashtable.h>

#include "accounting.h"
#include "held_file.h"

/*
 * Two tasks may add the same place at once. Only the sum of its entries' counts then has a
 * meaning, so any of them takes a change. An entry whose count has reached 0 is dead.
 */
struct held_file {
	struct rhlist_head by_mapping;
	struct reel_place place;
	unsigned long count;		/* holds and gets; under the lock of the title's holds */
	union {
		struct llist_node in_dead;
		struct rcu_head rcu;
	};
};

static const struct rhashtable_params table_params = {
	.key_offset = offsetof(struct held_file, place.mapping),
	.key_len = sizeof(struct address_space *),
	.head_offset = offsetof(struct held_file, by_mapping),
	.automatic_shrinking = true,
};

static struct rhltable files;
static LLIST_HEAD(dead);

/* This is a work item because older kernels cannot change the table with interrupts disabled. */
static void remove_dead(struct work_struct *work)
{
	struct held_file *file, *next;

	llist_for_each_entry_safe(file, next, llist_del_all(&dead), in_dead) {
		rhltable_remove(&files, &file->by_mapping, table_params);
		reel_unaccount(file);
		kfree_rcu(file, rcu);
		cond_resched();
	}
}

static DECLARE_WORK(remove_work, remove_dead);

static struct held_file *find(const struct reel_place *place)
{
	struct rhlist_head *first = rhltable_lookup(&files, &place->mapping, table_params), *pos;
	struct held_file *file;

	rhl_for_each_entry_rcu(file, pos, first, by_mapping)
		if (file->place.title == place->title && file->place.start == place->start &&
		    file->count)
			return file;
	return NULL;
}

/* Counts one hold more or fewer. Returns false if @place is not in the index. */
bool reel_held_file_count(const struct reel_place *place, int change)
{
	struct held_file *file;

	lockdep_assert_held(&place->title->holds.xa_lock);
	rcu_read_lock();
	file = find(place);
	if (file) {
		WRITE_ONCE(file->count, file->count + change);
		if (!file->count && llist_add(&file->in_dead, &dead))
			queue_work(reel_wq, &remove_work);
	}
	rcu_read_unlock();
	return file;
}

static bool lock_and_count(const struct reel_place *place, int change)
{
	bool found;

	xa_lock_irq(&place->title->holds);
	found = reel_held_file_count(place, change);
	xa_unlock_irq(&place->title->holds);
	return found;
}

bool reel_held_file_get(const struct reel_place *place)
{
	struct held_file *file;

	if (lock_and_count(place, 1))
		return true;
	file = reel_alloc(sizeof(*file), REEL_GFP);
	if (!file)
		return false;
	file->place = *place;
	file->count = 1;
	if (!rhltable_insert(&files, &file->by_mapping, table_params))
		return true;
	reel_free(file);
	return false;
}

void reel_held_file_put(const struct reel_place *place)
{
	lock_and_count(place, -1);
}

/* A title with a count has not been released, and is freed by RCU. */
void reel_held_file_for_each(struct folio *folio,
			     void (*visit)(const struct reel_place *place, struct folio *folio))
{
	struct rhlist_head *first, *pos;
	struct held_file *file;

	rcu_read_lock();
	first = rhltable_lookup(&files, &folio->mapping, table_params);
	rhl_for_each_entry_rcu(file, pos, first, by_mapping)
		if (READ_ONCE(file->count))
			visit(&file->place, folio);
	rcu_read_unlock();
}

int __init reel_held_file_init(void)
{
	return rhltable_init(&files, &table_params);
}

/* Nothing may be held any more. */
void reel_held_file_exit(void)
{
	flush_work(&remove_work);
	rhltable_destroy(&files);
}
