// SPDX-License-Identifier: GPL-2.0
/* What else a segment's directory has: the rest of its run, and signs of a packager. */
#include <linux/hash.h>
#include <linux/sort.h>

#include "reelcache.h"

#define ROOM_MIN	64U
#define ROOM_MAX	(2 * REELCACHE_MAX_SEGMENTS)

/* A search of a directory's cached names gives up after so many. */
#define SEARCH_MAX	REELCACHE_MAX_SEGMENTS
/* One that passes so many in vain is not made again for a while. */
#define SEARCH_LONG	256
#define SEARCH_REST	HZ
#define RESTING_BITS	6

struct collector {
	struct dir_context context;
	struct reel_listing *listing;
	u64 highest;			/* that is wanted */
	u32 room;
	int err;
};

/* There is no lock: a race costs one search, or puts one off. */
static struct rest {
	const struct dentry *dir;	/* only ever compared */
	unsigned long until;
} resting[1 << RESTING_BITS];

static int compare_numbers(const void *first, const void *second)
{
	const struct reel_number *a = first, *b = second;

	return (a->value > b->value) - (a->value < b->value) ?: (int)a->width - (int)b->width;
}

/* Sorts what was found, and keeps each number once and as many as a run can have. */
static void tidy(struct collector *collector)
{
	struct reel_listing *listing = collector->listing;
	struct reel_number *numbers = listing->numbers;
	u32 count = 0, below = 0, excess, i;

	sort(numbers, listing->count, sizeof(*numbers), compare_numbers, NULL);
	for (i = 0; i < listing->count; i++) {
		if (count && numbers[i].value == numbers[count - 1].value)
			continue;
		below += numbers[i].value < listing->known;
		numbers[count++] = numbers[i];
	}

	/* A long recording needs room for what is yet to come. */
	if (below > REELCACHE_MAX_SEGMENTS / 2) {
		excess = below - REELCACHE_MAX_SEGMENTS / 2;
		count -= excess;
		memmove(numbers, numbers + excess, count * sizeof(*numbers));
		listing->lowest = numbers[0].value;
	}
	if (count > REELCACHE_MAX_SEGMENTS) {
		count = REELCACHE_MAX_SEGMENTS;
		collector->highest = numbers[count - 1].value;
	}
	listing->count = count;
}

static int make_room(struct collector *collector)
{
	struct reel_listing *listing = collector->listing;
	u32 room = max(2 * collector->room, ROOM_MIN);
	struct reel_number *numbers;

	if (room > ROOM_MAX) {
		tidy(collector);
		return 0;
	}
	numbers = kvmalloc_array(room, sizeof(*numbers), GFP_KERNEL | __GFP_NOWARN);
	if (!numbers)
		return -ENOMEM;
	if (listing->count)
		memcpy(numbers, listing->numbers, listing->count * sizeof(*numbers));
	kvfree(listing->numbers);
	listing->numbers = numbers;
	collector->room = room;
	return 0;
}

/* @entry is not terminated. */
static bool is_of_run(const struct reel_listing *listing, const char *entry, int len,
		      struct rc_segment_name *segment)
{
	const struct rc_segment_name *form = &listing->form;
	char name[NAME_MAX + 1];

	if (len <= form->start || len > NAME_MAX || memcmp(entry, listing->name, form->start))
		return false;
	memcpy(name, entry, len);
	name[len] = '\0';
	return rc_parse_segment(name, 0, segment) && segment->start == form->start &&
	       !strcmp(name + segment->end, listing->name + form->end);
}

static bool collect(struct dir_context *context, const char *name, int len, loff_t pos, u64 ino,
		    unsigned int type)
{
	struct collector *collector = container_of(context, struct collector, context);
	struct reel_listing *listing = collector->listing;
	struct rc_segment_name segment;

	if (!is_of_run(listing, name, len, &segment))
		return true;
	if (!collector->err && listing->count == collector->room)
		collector->err = make_room(collector);
	if (collector->err)
		return false;
	if (segment.number >= listing->lowest && segment.number <= collector->highest)
		listing->numbers[listing->count++] =
			(struct reel_number){ segment.number, segment.end - segment.start };
	return true;
}

/* Finds the numbers of a run's segments. This may wait for the disk. */
int reel_list_segments(struct reel_title *title, struct reel_listing *listing)
{
	struct collector collector = {
		.context.actor = collect,
		.listing = listing,
		.highest = U64_MAX,
	};
	int err = reel_part_iterate(title, &collector.context) ?: collector.err;

	if (!err)
		tidy(&collector);
	return err;
}

/*
 * Whether a name in @dir gives one of the RC_BESIDE_ flags in @evidence. A viewer
 * must not wait for the disk here, so only cached names count: a player asks for
 * the playlist and the init segment first. Under rcu_read_lock().
 */
bool reel_has_sibling(struct dentry *dir, u32 evidence)
{
	struct rest *rest = &resting[hash_ptr(dir, RESTING_BITS)];
	unsigned int passed = 0;
	struct dentry *child;
	bool found = false;

	if (READ_ONCE(rest->dir) == dir &&
	    time_in_range(jiffies, READ_ONCE(rest->until) - SEARCH_REST, READ_ONCE(rest->until)))
		return false;

	/* A rename takes this lock too. */
	spin_lock(&dir->d_lock);
	compat_for_each_child(child, dir) {
		found = d_is_reg(child) && !d_unhashed(child) &&
			(rc_segment_evidence(child->d_name.name) & evidence);
		if (found || ++passed == SEARCH_MAX)
			break;
	}
	spin_unlock(&dir->d_lock);

	if (!found && passed >= SEARCH_LONG) {
		WRITE_ONCE(rest->dir, dir);
		WRITE_ONCE(rest->until, jiffies + SEARCH_REST);
	}
	return found;
}
