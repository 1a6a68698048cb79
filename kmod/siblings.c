// SPDX-License-Identifier: GPL-2.0
#include <linux/hash.h>

#include "core.h"
#include "policy/segment.h"
#include "siblings.h"

/* A search of a directory's cached names gives up after so many. */
#define SEARCH_MAX	REELCACHE_MAX_SEGMENTS
/* A search that looks at so many is long, and its result is remembered. */
#define SEARCH_LONG	256
#define FOUND_TIME	(60 * HZ)
#define MISSED_TIME	HZ
#define RESULT_BITS	6
/* Once long searches have looked at so many names in a second, the rest are cut short. */
#define SEARCH_BUDGET	(4 * SEARCH_MAX)

struct search {
	const struct dentry *dir;	/* only ever compared */
	u64 ino;			/* a dentry's address is soon reused */
	u32 generation;
	u32 evidence;
	bool found;
	u64 until;			/* in jiffies */
};

/* Guards the three below, and nests in a directory's d_lock. */
static DEFINE_SPINLOCK(search_lock);
static struct search results[1 << RESULT_BITS];
static u64 budget_until;
static u32 budget_spent;

static struct search *result_of(const struct search *search)
{
	return &results[hash_long((unsigned long)search->dir + search->evidence, RESULT_BITS)];
}

/* Returns how many names @search may look at, or 0 if it has been given a remembered result. */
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

/* The newest dentries come first, so an init segment may be at the very end. */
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
 * the playlist and the init segment first.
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
