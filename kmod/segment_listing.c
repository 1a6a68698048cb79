// SPDX-License-Identifier: GPL-2.0
#include <linux/delay.h>
#include <linux/sort.h>

#include "part.h"
#include "readdir.h"
#include "segment_listing.h"
#include "stall.h"

/* After a listing, the directory is left alone for so many times as long as that took. */
#define REST_FACTOR	4
/* A directory that is busy, as with the listing of another rendition, is tried again. */
#define BUSY_TRIES	10
#define BUSY_MS		20
/* Limits on the array of numbers. */
#define ROOM_MIN	64U
#define ROOM_MAX	(2 * REELCACHE_MAX_SEGMENTS)

struct listing {
	const struct reel_segment_set *set;
	u64 lowest, highest;		/* that are wanted */
	u64 known;			/* if there are too many, those around this are kept */

	struct reel_number *numbers;
	u32 count, room;
};

static int compare_numbers(const void *first, const void *second)
{
	const struct reel_number *a = first, *b = second;

	return (a->value > b->value) - (a->value < b->value) ?: (int)a->width - (int)b->width;
}

/* Sorts the numbers, and drops repeats and those that a set has no room for. */
static void sort_and_trim(struct listing *listing)
{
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
		listing->highest = numbers[count - 1].value;
	}
	listing->count = count;
}

static int make_room(struct listing *listing)
{
	u32 room = max(2 * listing->room, ROOM_MIN);
	struct reel_number *numbers;

	if (room > ROOM_MAX) {
		sort_and_trim(listing);
		return 0;
	}
	numbers = kvmalloc_array(room, sizeof(*numbers), GFP_KERNEL | __GFP_NOWARN);
	if (!numbers)
		return -ENOMEM;
	if (listing->count)
		memcpy(numbers, listing->numbers, listing->count * sizeof(*numbers));
	kvfree(listing->numbers);
	listing->numbers = numbers;
	listing->room = room;
	return 0;
}

/* @entry is not terminated. */
static bool is_in_set(const struct reel_segment_set *set, const char *entry, int len,
		      struct rc_segment_name *segment)
{
	const struct rc_segment_name *form = &set->form;
	char name[NAME_MAX + 1];

	if (len <= form->start || len > NAME_MAX || memcmp(entry, set->name, form->start))
		return false;
	memcpy(name, entry, len);
	name[len] = '\0';
	return rc_parse_segment(name, 0, segment) && segment->start == form->start &&
	       !strcmp(name + segment->end, set->name + form->end);
}

static int collect(void *data, const char *name, int len)
{
	struct listing *listing = data;
	struct rc_segment_name segment;
	int err;

	if (!is_in_set(listing->set, name, len, &segment))
		return 0;
	if (listing->count >= listing->room) {
		err = make_room(listing);
		if (err)
			return err;
	}
	if (segment.number >= listing->lowest && segment.number <= listing->highest)
		listing->numbers[listing->count++] =
			(struct reel_number){ segment.number, segment.end - segment.start };
	return 0;
}

/* Finds the numbers of the set's segments. Returns 0 or an error, and the time in *@spent. */
static int find_numbers(struct reel_title *title, struct listing *listing, u64 *spent)
{
	unsigned int tries, phase;
	u64 began;
	int err;

	for (tries = 1; ; tries++) {
		began = reel_now();
		/* A try that failed may have left some. */
		listing->count = 0;
		listing->highest = U64_MAX;
		phase = reel_enter_disk(title->disk);
		err = reel_readdir(title, collect, listing);
		reel_leave_disk(title->disk, phase);
		if (!err)
			sort_and_trim(listing);
		*spent += reel_now() - began;
		if (err != -EAGAIN || tries == BUSY_TRIES || !READ_ONCE(title->watch))
			return err;
		msleep(BUSY_MS);
	}
}

/* Returns a segment's size, or an error. */
static s64 measure(struct reel_title *title, struct reel_number number)
{
	unsigned int phase = reel_enter_disk(title->disk);
	struct reel_part part;
	s64 size = reel_part_get_segment(title, number, true, &part);

	if (!size) {
		size = i_size_read(part.mapping->host);
		reel_part_put(title, &part);
	}
	reel_leave_disk(title->disk, phase);
	return size > (s64)RC_SEGMENT_MAX ? -ENOENT : size;
}

/* Adds a segment to @version of the table. Returns an error if the listing must end. */
static int add_segment(struct reel_title *title, struct reel_number number, u32 version)
	__must_hold(&reel_lock)
{
	struct reel_segment_set *set = title->segment_set;
	bool settled = reel_segment_is_settled(set, number);
	s64 size;

	spin_unlock(&reel_lock);
	size = settled ? -EEXIST : measure(title, number);
	cond_resched();
	spin_lock(&reel_lock);

	if (size == -EAGAIN || !title->watch || set->version != version)
		return -EAGAIN;
	if (size < 0 || reel_segment_add(set, number, size))
		return 0;
	return set->count < REELCACHE_MAX_SEGMENTS ? -ENOMEM : -ENOSPC;
}

static void list_segments(struct work_struct *work)
{
	struct reel_segment_set *set = container_of(work, struct reel_segment_set, listing);
	struct reel_title *title = to_reel_title(set->title);
	struct listing listing = { .set = set };
	u32 version, i;
	u64 spent = 0;
	int err;

	spin_lock(&reel_lock);
	version = set->version;
	listing.known = set->first.value;
	listing.lowest = set->first_known ? set->first.value : 0;
	/* No listing may be queued meanwhile, as it would follow this one with no rest. */
	set->rest_until = U64_MAX;
	spin_unlock(&reel_lock);

	err = find_numbers(title, &listing, &spent);

	spin_lock(&reel_lock);
	set->rest_until = reel_now() + REST_FACTOR * spent;
	for (i = 0; !err && i < listing.count; i++)
		err = add_segment(title, listing.numbers[i], version);
	set->listing_failed = err == -EAGAIN || err == -ENOMEM;
	/* A viewer's next read asks again. For a pin, its lookup does. */
	if (set->listing_failed && title->watch && title->pol.item)
		rc_item_queue_lookup(&reel_policy, title->pol.item);
	spin_unlock(&reel_lock);
	kvfree(listing.numbers);
	reel_title_put(title);
}

/* Queues a listing, unless there has just been one. */
void reel_segment_listing_queue(struct reel_segment_set *set)
{
	struct reel_title *title = to_reel_title(set->title);
	u64 now = reel_now();

	lockdep_assert_held(&reel_lock);
	if (now < set->listing_time || now < set->rest_until)
		return;
	set->listing_time = now + REEL_LISTING_GAP;
	set->listing_failed = false;
	/* The work takes reel_lock before it puts this reference. */
	if (queue_work(title->disk->wq, &set->listing))
		kref_get(&title->ref);
}

void reel_segment_listing_init(struct reel_segment_set *set)
{
	INIT_WORK(&set->listing, list_segments);
}
