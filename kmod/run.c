// SPDX-License-Identifier: GPL-2.0
/*
 * Runs of HLS or DASH segments. The policy sees one title, in which the segments
 * lie end to end and each starts on a page. A survey finds them by listing their
 * directory, away from the viewers and from the disk's rounds.
 */
#include <linux/ctype.h>
#include <linux/delay.h>
#include <linux/workqueue.h>

#include "reelcache.h"

/* Until a survey says otherwise, a run starts with a number up to this. */
#define FIRST_MAX	1
/* A viewer this many segments from the end has us look for more, this often. */
#define NEAR_END	8
#define SURVEY_GAP	(RC_SECOND / 2)
/* A run leaves its directory alone for so many times as long as it took to list it. */
#define REST_FACTOR	4
/* One that is busy, as with the survey of another rendition, is tried again. */
#define BUSY_TRIES	10
#define BUSY_MS		20
/* A viewer of the last segment asks for the next within this time. */
#define EDGE_TIME	(30 * RC_SECOND)
/* Of a pinned run, so many segments open with no disk: long enough for one to wake. */
#define TENDED_MAX	32U
/* For the books: a segment's part of a node of the table. */
#define SLOT_SIZE	((long)sizeof(struct xa_node) / XA_CHUNK_SIZE)

struct segment {
	u64 number;
	u32 width;			/* of the number in its name */
	u32 end;			/* in the title, in pages */
};

struct reel_run {
	struct work_struct survey;	/* has a reference to @title while it is queued */
	struct reel_title *title;

	struct xarray segments;		/* by rising number */
	u32 count;
	struct reel_number first;	/* of the first, or else of any one */
	bool rooted;			/* there is none before @first */
	u32 version;			/* rises when the table starts afresh */
	u64 survey_time, restart_time;	/* the earliest for the next of each */
	u64 rest_until;			/* no survey before this, even after a restart */
	u64 edge_until;			/* a viewer is at the last segment */

	struct rc_segment_name form;	/* of @name */
	char name[];			/* of any one segment */
};

struct workqueue_struct *reel_lookups;

static struct segment *segment_at(struct reel_run *run, u32 index)
{
	return xa_load(&run->segments, index);
}

static u64 end_of(struct reel_run *run, u32 index)
{
	return (u64)segment_at(run, index)->end << PAGE_SHIFT;
}

static u64 start_of(struct reel_run *run, u32 index)
{
	return index ? end_of(run, index - 1) : 0;
}

static struct rc_range span_of(struct reel_run *run, u32 index)
{
	return (struct rc_range){ start_of(run, index), end_of(run, index) };
}

static struct reel_number number_of(struct reel_run *run, u32 index)
{
	const struct segment *segment = segment_at(run, index);

	return (struct reel_number){ segment->number, segment->width };
}

/* Returns the index that a segment has, or would have. */
static u32 rank(struct reel_run *run, u64 number)
{
	u32 low = 0, high = run->count;

	while (low < high) {
		u32 middle = (low + high) / 2;

		if (segment_at(run, middle)->number >= number)
			high = middle;
		else
			low = middle + 1;
	}
	return low;
}

static bool is_at(struct reel_run *run, u32 index, u64 number)
{
	return index < run->count && segment_at(run, index)->number == number;
}

static void free_from(struct reel_run *run, u32 index)
{
	while (run->count > index) {
		reel_free(xa_erase(&run->segments, --run->count));
		reel_count(-SLOT_SIZE);
	}
}

/* The offsets from that segment on change their meaning, so the streams there end. */
static void cut(struct reel_run *run, u32 index)
{
	rc_title_resize(&reel_policy, &run->title->pol, start_of(run, index), reel_now());
	free_from(run, index);
	run->edge_until = 0;
}

static void restart(struct reel_run *run, u64 number)
{
	cut(run, 0);
	run->first.value = number;
	run->rooted = false;
	run->version++;
}

static bool append(struct reel_run *run, u64 number)
{
	const gfp_t gfp = GFP_NOWAIT | __GFP_NOWARN;
	struct segment *segment;

	segment = run->count < REELCACHE_MAX_SEGMENTS ? reel_alloc(sizeof(*segment), gfp) : NULL;
	if (!segment)
		return false;
	segment->number = number;
	segment->width = run->count ? segment_at(run, run->count - 1)->width : run->first.width;
	segment->end = start_of(run, run->count) >> PAGE_SHIFT;
	if (xa_err(xa_store(&run->segments, run->count, segment, gfp))) {
		reel_free(segment);
		return false;
	}
	run->count++;
	run->edge_until = 0;
	reel_count(SLOT_SIZE);
	return true;
}

/* Makes sure that a segment has that size, which only the last can be given. */
static bool set_size(struct reel_run *run, u32 index, u64 size)
{
	struct rc_range span = span_of(run, index);
	u64 end = span.start + round_up(size, PAGE_SIZE);

	if (end <= span.end || index < run->count - 1)
		return end == span.end;
	segment_at(run, index)->end = end >> PAGE_SHIFT;
	rc_title_append(&reel_policy, &run->title->pol, end, false, reel_now());
	return true;
}

/* A date and time has its separators where the run's own name has them. */
static bool format_name(const struct reel_run *run, struct reel_number number, char *name,
			size_t size)
{
	u32 start = run->form.start, end = run->form.end;
	u64 rest = number.value;

	if (snprintf(name, size, "%.*s%0*llu%s", start, run->name, number.width, rest,
		     run->name + end) >= size)
		return false;
	if (number.width != end - start || strspn(run->name + start, "0123456789") >= number.width)
		return true;
	while (end-- > start)
		name[end] = isdigit(run->name[end]) ? '0' + do_div(rest, 10) : run->name[end];
	return true;
}

static int lookup(struct reel_run *run, struct reel_number number, bool may_read,
		  struct reel_part *part)
{
	char name[NAME_MAX + 1];

	if (!format_name(run, number, name, sizeof(name)))
		return -ENOENT;
	return reel_part_lookup(run->title, name, may_read, part);
}

/* Returns a segment's size, or an error. */
static s64 measure(struct reel_run *run, struct reel_number number)
{
	struct reel_part part;
	s64 size = lookup(run, number, true, &part);

	if (!size) {
		size = i_size_read(part.mapping->host);
		reel_part_put(run->title, &part);
	}
	return size > (s64)RC_SEGMENT_MAX ? -ENOENT : size;
}

static bool is_current(const struct reel_run *run, u32 version)
{
	return run->title->watch && run->version == version;
}

/* @lowest is the first that the directory has. A live run may have lost earlier ones. */
static void set_first(struct reel_run *run, struct reel_number lowest)
{
	if (!run->count || lowest.value <= run->first.value) {
		if (lowest.value < run->first.value)
			cut(run, 0);
		run->first = lowest;
	}
	run->rooted = true;
}

/* Puts a segment that a survey has found in its place. Returns false if it cannot. */
static bool enter(struct reel_run *run, struct reel_number number, u64 size)
{
	u32 index;

	if (!run->rooted)
		set_first(run, number);
	index = rank(run, number.value);
	if (!is_at(run, index, number.value)) {
		/* A viewer has skipped it, or it has come late. */
		if (index < run->count)
			cut(run, index);
		if (!append(run, number.value))
			return false;
	}
	segment_at(run, index)->width = number.width;
	set_size(run, index, size);
	return true;
}

/* Whether the table has all that there is to know of a segment. The last may still grow. */
static bool is_settled(struct reel_run *run, struct reel_number number)
{
	u32 index = rank(run, number.value);

	return run->rooted && index + 1 < run->count && is_at(run, index, number.value) &&
	       segment_at(run, index)->width == number.width;
}

/* Called with reel_lock, which it drops for a while. Returns false if the survey must end. */
static bool survey_one(struct reel_run *run, struct reel_number number, u32 version)
	__must_hold(&reel_lock)
{
	bool settled = is_settled(run, number);
	s64 size;

	spin_unlock(&reel_lock);
	size = settled ? -EEXIST : measure(run, number);
	cond_resched();
	spin_lock(&reel_lock);

	if (size == -EAGAIN || !is_current(run, version))
		return false;
	return size < 0 || enter(run, number, size);
}

static void survey(struct work_struct *work)
{
	struct reel_run *run = container_of(work, struct reel_run, survey);
	struct reel_listing listing = { .name = run->name, .form = run->form };
	u32 version, tries, i;
	u64 began, spent = 0;
	int err;

	spin_lock(&reel_lock);
	version = run->version;
	listing.known = run->first.value;
	listing.lowest = run->rooted ? run->first.value : 0;
	/* A survey that was queued meanwhile would follow with no rest. */
	run->rest_until = U64_MAX;
	spin_unlock(&reel_lock);

	for (tries = 1; ; tries++) {
		began = reel_now();
		err = reel_list_segments(run->title, &listing);
		spent += reel_now() - began;
		if (err != -EAGAIN || tries == BUSY_TRIES || !READ_ONCE(run->title->watch))
			break;
		msleep(BUSY_MS);
	}

	spin_lock(&reel_lock);
	run->rest_until = reel_now() + REST_FACTOR * spent;
	for (i = 0; !err && i < listing.count; i++)
		if (!survey_one(run, listing.numbers[i], version))
			break;
	spin_unlock(&reel_lock);
	kvfree(listing.numbers);
	reel_title_put(run->title);
}

static void ask_for_survey(struct reel_run *run, u64 now)
{
	if (now < run->survey_time || now < run->rest_until)
		return;
	run->survey_time = now + SURVEY_GAP;
	/* The survey takes reel_lock before it puts this. */
	if (queue_work(reel_lookups, &run->survey))
		kref_get(&run->title->ref);
}

/*
 * Whether a segment past the table's end can be taken for the next, so that its
 * viewer need not wait for a survey. That mends the table if this is wrong.
 */
static bool is_next(struct reel_run *run, u64 number, u64 now)
{
	u64 last;

	if (!run->count)
		return number == run->first.value && number <= FIRST_MAX;
	last = segment_at(run, run->count - 1)->number;
	if (number == last + 1)
		return true;
	/* Times rise by any amount, but in a count that is a seek. */
	return now < run->edge_until && !(run->count > 1 && is_at(run, run->count - 2, last - 1));
}

/* Whether a segment that has no place shows the table to be past mending by a survey. */
static bool is_stale(struct reel_run *run, u32 index, u64 number)
{
	return is_at(run, index, number) || run->count == REELCACHE_MAX_SEGMENTS ||
	       (number < run->first.value && !run->title->pol.admitted.count);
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
	u32 index;

	lockdep_assert_held(&reel_lock);
	if (size > RC_SEGMENT_MAX)
		return false;
	index = rank(run, number);
	if (index == run->count && is_next(run, number, now))
		append(run, number);

	placed = is_at(run, index, number) && set_size(run, index, size);
	if (placed) {
		*span = span_of(run, index);
		if (index == run->count - 1)
			run->edge_until = now + EDGE_TIME;
	} else if (run->rooted && now >= run->restart_time && !work_busy(&run->survey) &&
		   is_stale(run, index, number)) {
		run->restart_time = now + 2 * SURVEY_GAP;
		run->survey_time = now;
		restart(run, number);
	}
	if (!placed || !run->rooted || index + NEAR_END >= run->count)
		ask_for_survey(run, now);
	return placed;
}

/* Whether a segment is its run's first. @run is NULL if that is no title yet. */
bool reel_run_starts_at(const struct reel_run *run, u64 number)
{
	/* A table that has started afresh may begin in the middle of somebody's viewing. */
	if (run && (run->rooted || run->count))
		return number == run->first.value && (!run->version || number <= FIRST_MAX);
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
	struct reel_number number = {};
	bool found;
	u32 index;

	spin_lock(&reel_lock);
	index = search(run, offset);
	found = index < run->count;
	if (found)
		number = number_of(run, index);
	part->span = found ? span_of(run, index) : (struct rc_range){ offset, U64_MAX };
	spin_unlock(&reel_lock);
	return found ? lookup(run, number, true, part) : -ENOENT;
}

/* Turns a segment's @path, in PATH_MAX bytes, into the first's, if that is known. */
bool reel_run_name_first(const struct reel_run *run, char *path)
{
	size_t dir_len = kbasename(path) - path;

	lockdep_assert_held(&reel_lock);
	return run->rooted && format_name(run, run->first, path + dir_len, PATH_MAX - dir_len);
}

/* For a run with a quota: finds segments enough for it, and keeps their dentries in use. */
void reel_run_tend(struct reel_run *run, bool may_read)
{
	const struct rc_title *pol = &run->title->pol;
	struct reel_part part;
	u32 i, count = 0;

	spin_lock(&reel_lock);
	if (run->title->watch && pol->item) {
		if (may_read && (!run->rooted || pol->size <= pol->item->quota.prefix))
			ask_for_survey(run, reel_now());
		count = min3(search(run, pol->pin.cover.prefix) + 1, run->count, TENDED_MAX);
	}
	for (i = 0; i < min(count, run->count); i++) {
		struct reel_number number = number_of(run, i);

		spin_unlock(&reel_lock);
		if (!lookup(run, number, may_read, &part))
			reel_part_put(run->title, &part);
		spin_lock(&reel_lock);
	}
	spin_unlock(&reel_lock);
}

/* Makes the run of which @segment is a part. Returns NULL if it cannot. */
struct reel_run *reel_run_create(struct reel_title *title, struct dentry *segment)
{
	struct name_snapshot snapshot;
	struct reel_run *run = NULL;
	struct rc_segment_name form;

	take_dentry_name_snapshot(&snapshot, segment);
	if (rc_parse_segment(snapshot.name.name, 0, &form))
		run = reel_alloc(struct_size(run, name, snapshot.name.len + 1), REEL_GFP);
	if (run) {
		INIT_WORK(&run->survey, survey);
		xa_init(&run->segments);
		run->title = title;
		run->first = (struct reel_number){ form.number, form.end - form.start };
		run->form = form;
		memcpy(run->name, snapshot.name.name, snapshot.name.len);
	}
	release_dentry_name_snapshot(&snapshot);
	return run;
}

void reel_run_free(struct reel_run *run)
{
	if (!run)
		return;
	free_from(run, 0);
	xa_destroy(&run->segments);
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
