// SPDX-License-Identifier: GPL-2.0
/* What else a segment's directory has: the rest of its run, and signs of a packager. */
#include <linux/hash.h>
#include <linux/sort.h>

#include "reelcache.h"

#define ROOM_MIN	64U
#define ROOM_MAX	(2 * REELCACHE_MAX_SEGMENTS)

/* A search of a directory's cached names gives up after so many. */
#define SEARCH_MAX	REELCACHE_MAX_SEGMENTS
/* One that passes so many is long, and its result is remembered. */
#define SEARCH_LONG	256
#define FOUND_TIME	(60 * HZ)
#define MISSED_TIME	HZ
#define RESULT_BITS	6
/* Once long searches have passed so many names in a second, the rest are cut short. */
#define SEARCH_BUDGET	(4 * SEARCH_MAX)

struct collector {
	struct reel_listing *listing;
	u64 highest;			/* that is wanted */
	u32 room;
};

struct search {
	const struct dentry *dir;	/* only ever compared */
	u64 ino;			/* a dentry's address is soon reused */
	u32 generation;
	u32 evidence;
	bool found;
	u64 until;			/* in jiffies */
};

/* Guards these three, and nests in a directory's d_lock. */
static DEFINE_SPINLOCK(search_lock);
static struct search results[1 << RESULT_BITS];
static u64 budget_until;
static u32 budget_spent;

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

static int collect(void *data, const char *name, int len)
{
	struct collector *collector = data;
	struct reel_listing *listing = collector->listing;
	struct rc_segment_name segment;
	int err;

	if (!is_of_run(listing, name, len, &segment))
		return 0;
	if (listing->count >= collector->room) {
		err = make_room(collector);
		if (err)
			return err;
	}
	if (segment.number >= listing->lowest && segment.number <= collector->highest)
		listing->numbers[listing->count++] =
			(struct reel_number){ segment.number, segment.end - segment.start };
	return 0;
}

/* Finds the numbers of a run's segments. This may wait for the disk. */
int reel_list_segments(struct reel_title *title, struct reel_listing *listing)
{
	struct collector collector = { .listing = listing, .highest = U64_MAX };
	int err;

	/* A try that failed may have left some. */
	listing->count = 0;
	err = reel_part_iterate(title, collect, &collector);
	if (!err)
		tidy(&collector);
	return err;
}

static struct search *result_of(const struct search *search)
{
	return &results[hash_long((unsigned long)search->dir + search->evidence, RESULT_BITS)];
}

/* Returns how many names @search may pass, or 0 if it has been given a remembered result. */
static u32 begin_search(struct search *search)
{
	const struct search *last = result_of(search);
	u64 now = get_jiffies_64();
	u32 limit;

	spin_lock(&search_lock);
	if (now >= budget_until) {
		budget_until = now + HZ;
		budget_spent = 0;
	}
	limit = budget_spent < SEARCH_BUDGET ? SEARCH_MAX : SEARCH_LONG - 1;
	if (last->dir == search->dir && last->ino == search->ino &&
	    last->generation == search->generation && last->evidence == search->evidence &&
	    now < last->until) {
		search->found = last->found;
		limit = 0;
	}
	spin_unlock(&search_lock);
	return limit;
}

static void remember(struct search *search, u32 passed)
{
	search->until = get_jiffies_64() + (search->found ? FOUND_TIME : MISSED_TIME);
	spin_lock(&search_lock);
	*result_of(search) = *search;
	budget_spent += passed;
	spin_unlock(&search_lock);
}

/* The newest come first, so a packager's init segment is the last. */
static void search_children(struct dentry *dir, struct search *search)
{
	u32 limit = begin_search(search), passed = 0;
	struct dentry *child;

	compat_for_each_child(child, dir) {
		if (search->found || passed == limit)
			break;
		search->found = d_is_reg(child) && !d_unhashed(child) &&
				(rc_segment_evidence(child->d_name.name) & search->evidence);
		passed++;
	}
	if (passed >= SEARCH_LONG)
		remember(search, passed);
}

/*
 * Whether a name in @dir gives one of the RC_BESIDE_ flags in @evidence. A viewer
 * must not wait for the disk here, so only cached names count: a player asks for
 * the playlist and the init segment first. Under rcu_read_lock().
 */
bool reel_has_sibling(struct dentry *dir, u32 evidence)
{
	struct search search = { .dir = dir, .evidence = evidence };

	/* A rename takes this lock too. */
	spin_lock(&dir->d_lock);
	if (d_really_is_positive(dir)) {
		search.ino = d_inode(dir)->i_ino;
		search.generation = d_inode(dir)->i_generation;
		search_children(dir, &search);
	}
	spin_unlock(&dir->d_lock);
	return search.found;
}
