// SPDX-License-Identifier: GPL-2.0
/*
 * Runs of HLS or DASH segments. The policy sees one title, in which the segments
 * lie end to end and each starts on a page. A survey finds them by name, away
 * from the viewers and from the disk's rounds.
 */
#include <linux/workqueue.h>

#include "reelcache.h"

/* Until a survey says otherwise, a run starts with a number up to this. */
#define FIRST_MAX	1
/* A viewer this many segments from the end has us look for more, this often. */
#define NEAR_END	8
#define SURVEY_GAP	(RC_SECOND / 2)
/* Of a pinned run, so many segments open with no disk: long enough for one to wake. */
#define TENDED_MAX	32U
/* For the books: a segment's part of a node of the table. */
#define ENTRY_SIZE	((long)sizeof(struct xa_node) / XA_CHUNK_SIZE)

struct reel_run {
	struct work_struct survey;	/* has a reference to @title while it is queued */
	struct reel_title *title;

	struct xarray ends;		/* where each segment ends, in pages */
	u32 count;
	u64 first;			/* the number of the first, or else of any one */
	bool rooted;			/* there is none before @first */
	u32 version;			/* rises when the table starts afresh */
	u64 survey_time, restart_time;	/* the earliest for the next of each */
	u32 width;			/* that numbers are padded to */

	const char *suffix;
	char prefix[];
};

struct workqueue_struct *reel_lookups;

static u64 end_of(struct reel_run *run, u32 index)
{
	return (u64)xa_to_value(xa_load(&run->ends, index)) << PAGE_SHIFT;
}

static struct rc_range span_of(struct reel_run *run, u32 index)
{
	return (struct rc_range){ index ? end_of(run, index - 1) : 0, end_of(run, index) };
}

static void clear(struct reel_run *run)
{
	reel_count(-ENTRY_SIZE * run->count);
	run->count = 0;
	xa_destroy(&run->ends);
}

/* Every offset changes its meaning, so the title's streams end. */
static void restart(struct reel_run *run, u64 number)
{
	rc_title_resize(&reel_policy, &run->title->pol, 0, reel_now());
	clear(run);
	run->first = number;
	run->rooted = false;
	run->version++;
}

/*
 * Makes sure that the table has a segment with that size, which only the last
 * can be given. Returns false if it cannot.
 */
static bool enter(struct reel_run *run, u64 number, u64 size)
{
	u64 index = number - run->first, end;
	struct rc_range span;

	if (index > run->count || index >= REELCACHE_MAX_SEGMENTS || size > RC_SEGMENT_MAX)
		return false;
	span = span_of(run, index);
	end = span.start + round_up(size, PAGE_SIZE);
	if (index < run->count && (end <= span.end || index < run->count - 1))
		return end == span.end;

	if (xa_err(xa_store(&run->ends, index, xa_mk_value(end >> PAGE_SHIFT),
			    GFP_NOWAIT | __GFP_NOWARN)))
		return false;
	if (index == run->count) {
		run->count++;
		reel_count(ENTRY_SIZE);
	}
	rc_title_append(&reel_policy, &run->title->pol, end, false, reel_now());
	return true;
}

static bool format_name(const struct reel_run *run, u64 number, u32 width, char *name, size_t size)
{
	return snprintf(name, size, "%s%0*llu%s", run->prefix, width, number, run->suffix) < size;
}

static int lookup(struct reel_run *run, u64 number, u32 width, bool may_read,
		  struct reel_part *part)
{
	char name[NAME_MAX + 1];

	if (!format_name(run, number, width, name, sizeof(name)))
		return -ENOENT;
	return reel_part_lookup(run->title, name, may_read, part);
}

/* Returns a segment's size, or an error. */
static s64 measure(struct reel_run *run, u64 number, u32 width)
{
	struct reel_part part;
	s64 size = lookup(run, number, width, true, &part);

	if (!size) {
		size = i_size_read(part.mapping->host);
		reel_part_put(run->title, &part);
	}
	cond_resched();
	return size > (s64)RC_SEGMENT_MAX ? -ENOENT : size;
}

/* A number with no leading zero does not show its padding, so less is tried too. */
static int step_back(struct reel_run *run, u64 number)
{
	u32 width;

	for (width = READ_ONCE(run->width); number && width; width--) {
		s64 size = measure(run, number - 1, width);

		if (size >= 0)
			WRITE_ONCE(run->width, width);
		if (size != -ENOENT)
			return min_t(s64, size, 0);
	}
	return -ENOENT;
}

static bool is_current(const struct reel_run *run, u32 version)
{
	return run->title->watch && run->version == version;
}

/* Called with reel_lock, which it drops for a while. */
static void find_first(struct reel_run *run)
	__must_hold(&reel_lock)
{
	u64 known = run->first, first = known;
	u32 version = run->version;
	int err = 0;

	spin_unlock(&reel_lock);
	/* A long recording needs room for what is yet to come. */
	while (known - first < REELCACHE_MAX_SEGMENTS / 2 && READ_ONCE(run->title->watch) &&
	       !(err = step_back(run, first)))
		first--;
	spin_lock(&reel_lock);

	if (err == -EAGAIN || !is_current(run, version))
		return;
	if (first != known)
		restart(run, first);
	run->rooted = true;
}

/* Likewise. */
static void find_last(struct reel_run *run)
	__must_hold(&reel_lock)
{
	u64 number = run->first + max(run->count, 1U) - 1;
	u32 version = run->version;
	s64 size;

	do {
		spin_unlock(&reel_lock);
		size = measure(run, number, READ_ONCE(run->width));
		spin_lock(&reel_lock);
	} while (size >= 0 && is_current(run, version) && enter(run, number++, size));
}

static void survey(struct work_struct *work)
{
	struct reel_run *run = container_of(work, struct reel_run, survey);

	spin_lock(&reel_lock);
	if (!run->rooted)
		find_first(run);
	if (run->rooted)
		find_last(run);
	spin_unlock(&reel_lock);
	reel_title_put(run->title);
}

static void ask_for_survey(struct reel_run *run, u64 now)
{
	if (now < run->survey_time)
		return;
	run->survey_time = now + SURVEY_GAP;
	/* The survey takes reel_lock before it puts this. */
	if (queue_work(reel_lookups, &run->survey))
		kref_get(&run->title->ref);
}

/* Whether the table is out of date, rather than of other files with such names. */
static bool is_stale(const struct reel_run *run, u64 number)
{
	return number - run->first < run->count || !run->title->pol.admitted.count ||
	       run->count == REELCACHE_MAX_SEGMENTS;
}

/**
 * reel_run_place() - find where a segment that is being read lies in its title
 * @run: of a live title
 * @number: of the segment
 * @size: of its file
 * @span: the result
 *
 * Return: false if that is not known. It may be by the next read.
 */
bool reel_run_place(struct reel_run *run, u64 number, u64 size, struct rc_range *span)
{
	u64 now = reel_now();
	bool placed;

	lockdep_assert_held(&reel_lock);
	placed = (run->rooted || run->first <= FIRST_MAX) && enter(run, number, size);
	if (placed) {
		*span = span_of(run, number - run->first);
	} else if (run->rooted && size <= RC_SEGMENT_MAX && now >= run->restart_time &&
		   !work_busy(&run->survey) && is_stale(run, number)) {
		run->restart_time = now + 2 * SURVEY_GAP;
		run->survey_time = now;
		restart(run, number);
	}
	if (!placed || !run->rooted || number + NEAR_END >= run->first + run->count)
		ask_for_survey(run, now);
	return placed;
}

/* Whether a segment is its run's first. @run is NULL if that is no title yet. */
bool reel_run_starts_at(const struct reel_run *run, u64 number)
{
	if (run && (run->rooted || run->count))
		return number == run->first;
	return number <= FIRST_MAX;
}

u32 reel_run_length(const struct reel_run *run)
{
	return run->count;
}

/* Returns the index of the segment that has @offset, or else the count. */
static u32 search(struct reel_run *run, u64 offset)
{
	u32 low = 0, high = run->count;

	while (low < high) {
		u32 middle = (low + high) / 2;

		if (end_of(run, middle) > offset)
			high = middle;
		else
			low = middle + 1;
	}
	return low;
}

/* reel_part_get() for a run. */
int reel_run_get(struct reel_run *run, u64 offset, struct reel_part *part)
{
	bool found;
	u64 number;
	u32 index;

	spin_lock(&reel_lock);
	index = search(run, offset);
	found = index < run->count;
	number = run->first + index;
	part->span = found ? span_of(run, index) : (struct rc_range){ offset, U64_MAX };
	spin_unlock(&reel_lock);
	return found ? lookup(run, number, READ_ONCE(run->width), true, part) : -ENOENT;
}

/* Turns a segment's @path, in PATH_MAX bytes, into the first's, if that is known. */
bool reel_run_name_first(const struct reel_run *run, char *path)
{
	size_t dir_len = kbasename(path) - path;

	lockdep_assert_held(&reel_lock);
	return run->rooted && format_name(run, run->first, READ_ONCE(run->width), path + dir_len,
					  PATH_MAX - dir_len);
}

/* For a run with a quota: finds segments enough for it, and keeps their dentries in use. */
void reel_run_tend(struct reel_run *run, bool may_read)
{
	const struct rc_title *pol = &run->title->pol;
	struct reel_part part;
	u32 i, count = 0;
	u64 first;

	spin_lock(&reel_lock);
	if (run->title->watch && pol->item) {
		if (may_read && (!run->rooted || pol->size <= pol->item->quota.prefix))
			ask_for_survey(run, reel_now());
		count = min3(search(run, pol->pin.cover.prefix) + 1, run->count, TENDED_MAX);
	}
	first = run->first;
	spin_unlock(&reel_lock);

	for (i = 0; i < count; i++)
		if (!lookup(run, first + i, READ_ONCE(run->width), may_read, &part))
			reel_part_put(run->title, &part);
}

/* Makes the run of which @segment is a part. Returns NULL if it cannot. */
struct reel_run *reel_run_create(struct reel_title *title, struct dentry *segment)
{
	struct rc_segment_name digits;
	struct name_snapshot snapshot;
	struct reel_run *run = NULL;

	take_dentry_name_snapshot(&snapshot, segment);
	if (rc_parse_segment(snapshot.name.name, 0, &digits))
		run = reel_alloc(struct_size(run, prefix, snapshot.name.len + 1), REEL_GFP);
	if (run) {
		INIT_WORK(&run->survey, survey);
		xa_init(&run->ends);
		run->title = title;
		run->first = digits.number;
		run->width = digits.end - digits.start;
		memcpy(run->prefix, snapshot.name.name, snapshot.name.len);
		run->prefix[digits.start] = '\0';
		run->suffix = run->prefix + digits.end;
	}
	release_dentry_name_snapshot(&snapshot);
	return run;
}

void reel_run_free(struct reel_run *run)
{
	if (run)
		clear(run);
	reel_free(run);
}

int __init reel_run_init(void)
{
	reel_lookups = alloc_workqueue(KBUILD_MODNAME "-lookup", WQ_UNBOUND | WQ_FREEZABLE, 0);
	return reel_lookups ? 0 : -ENOMEM;
}

/* No title may be live. */
void reel_run_exit(void)
{
	destroy_workqueue(reel_lookups);
}
