// SPDX-License-Identifier: GPL-2.0
/*
 * Whose read it was. A read says only where it ended, and a descriptor may serve
 * many viewers or a single request, so this goes by position. Streams that get
 * mixed up are close together, and mostly share an interval anyway.
 */
#include "internal.h"

/* Any read may be this long. A longer step, beyond the read-ahead, is a seek, */
#define READ_MAX	(4ULL << 20)
/* unless such steps are equal, and at most this. */
#define STRIDE_MAX	(16ULL << 20)
/* A read may end this far behind the one before it. */
#define BACKLASH	(2 * RC_OVERSHOOT)
/* Threads may finish a stream's reads this late, and this many steps behind. */
#define WAKE_TIME	RC_SECOND
#define WAKE_STEPS	8
/* An SMB client has this many reads of 4 MiB under way. */
#define READS_AT_ONCE	4
/* A stream that has not read for this long may have finished its request. */
#define QUIET_TIME	(RC_SECOND / 2)
/* Paused streams that are looked past, for one that is not. */
#define SKIPS_MAX	4

/* Of streams at one place, this is the one that has been there longest. */
static struct rc_stream *at_or_before(struct rc_tree *seats, u64 pos)
{
	return rc_stream_of(rc_tree_floor(seats, pos), seat);
}

static struct rc_stream *at_or_after(struct rc_tree *seats, u64 pos)
{
	return rc_stream_of(rc_tree_ceil(seats, pos), seat);
}

/* The same, whatever descriptor it last read by. */
static struct rc_stream *any_at_or_before(struct rc_title *title, u64 pos)
{
	struct rc_stream *s = rc_stream_of(rc_tree_floor(&title->streams, pos), in_title);
	unsigned int skips = 0;

	while (s && s->seat.tree == &title->paused && skips++ < SKIPS_MAX)
		s = rc_stream_of(rc_tree_prev(&s->in_title), in_title);
	return s;
}

static struct rc_stream *if_at(struct rc_stream *s, u64 pos)
{
	return s && s->pos == pos ? s : NULL;
}

static struct rc_stream *if_within(struct rc_stream *s, const struct rc_read *read, u64 reach)
{
	return s && s->pos >= read->floor && read->end - s->pos <= reach ? s : NULL;
}

/* The read is no longer than others that the stream has made. */
static struct rc_stream *if_close(struct rc_stream *s, const struct rc_read *read)
{
	return s ? if_within(s, read, s->longest + BACKLASH) : NULL;
}

static bool in_wake(const struct rc_policy *p, const struct rc_stream *s, u64 end)
{
	return p->now - s->wake_time < WAKE_TIME && end > s->wake &&
	       s->pos - end <= WAKE_STEPS * s->longest;
}

/* Among the streams that last read by this descriptor. */
static struct rc_stream *own(struct rc_policy *p, struct rc_handle *handle,
			     const struct rc_read *read)
{
	u64 start = rc_excess(read->end, handle->stride);
	struct rc_stream *exact = if_at(at_or_before(&handle->streams, start), start);
	struct rc_stream *behind, *ahead;

	if (exact && handle->stride && handle->stride <= STRIDE_MAX)
		return exact;
	behind = at_or_before(&handle->streams, read->end - 1);
	ahead = at_or_after(&handle->streams, read->end);
	if (if_within(behind, read, BACKLASH))
		return behind;
	if (ahead && ahead->pos - read->end <= BACKLASH)
		return ahead;
	if (if_close(behind, read))
		return behind;
	if (!ahead || !in_wake(p, ahead, read->end))
		return NULL;
	handle->title->disorder_until = p->now + RC_IDLE_MAX;
	return ahead;
}

/* A stream whose last request ended where this read is likely to have begun. */
static struct rc_stream *waiting_there(struct rc_title *title, const struct rc_read *read)
{
	u64 start = title->is_run ? read->floor : rc_excess(read->end, title->stride);
	struct rc_stream *s = if_at(at_or_before(&title->detached, start), start);

	if (start >= read->end)
		return NULL;
	/* Newcomers who start together must not be taken for one. */
	if (!s && !rc_starts_title(read))
		s = if_at(any_at_or_before(title, start), start);
	return s ?: if_at(at_or_before(&title->paused, start), start);
}

/* A stream whose last request ended a little before this read did. */
static struct rc_stream *waiting_near(struct rc_policy *p, struct rc_title *title,
				      const struct rc_read *read)
{
	struct rc_stream *s = if_close(at_or_before(&title->detached, read->end - 1), read);

	if (!s && !rc_starts_title(read)) {
		s = if_close(any_at_or_before(title, read->end - 1), read);
		if (s && p->now - s->progress_time < QUIET_TIME)
			s = NULL;
	}
	return s ?: if_close(at_or_before(&title->paused, read->end - 1), read);
}

/* A stream whose last read was cut short, and reported too far. */
static struct rc_stream *overshot(struct rc_policy *p, struct rc_handle *handle,
				  const struct rc_read *read)
{
	struct rc_stream *s = at_or_after(&handle->title->detached, read->end);

	if (!s || s->pos - read->end > RC_OVERSHOOT)
		return NULL;
	/* To repeat another's read is to be another viewer, but for a segment's last bytes. */
	if (s->pos == read->end)
		return handle->end == read->end && p->now - s->wake_time < WAKE_TIME ? s : NULL;
	return rc_starts_title(read) ? NULL : s;
}

/* How far past a stream the last of its threads' reads may end, and yet finish first. */
static u64 under_way(const struct rc_policy *p, const struct rc_stream *s)
{
	if (p->now - s->progress_time >= RC_IDLE_MAX)
		return 0;
	return rc_min(READS_AT_ONCE * s->longest, STRIDE_MAX) + RC_OVERSHOOT;
}

/* A longer read than usual. It is not allowed to take a stream from another's viewer. */
static struct rc_stream *in_reach(struct rc_policy *p, struct rc_handle *handle,
				  const struct rc_read *read)
{
	struct rc_title *title = handle->title;
	u64 reach = rc_max(rc_max(rc_window(p, title->need), READ_MAX), 2 * handle->unit);
	struct rc_stream *s;

	reach += RC_OVERSHOOT;
	s = at_or_before(&handle->streams, read->end - 1);
	if (s && if_within(s, read, rc_max(reach, under_way(p, s))))
		return s;
	s = if_within(at_or_before(&title->detached, read->end - 1), read, reach);
	return s && !s->played ? s : NULL;
}

/* The stream that a read continues, or NULL. */
struct rc_stream *rc_identify(struct rc_policy *p, struct rc_handle *handle,
			      const struct rc_read *read)
{
	return own(p, handle, read) ?:
	       waiting_there(handle->title, read) ?:
	       waiting_near(p, handle->title, read) ?:
	       overshot(p, handle, read) ?:
	       in_reach(p, handle, read);
}

/* After a read. A server may keep a segment open, but the viewer has left it. */
void rc_seat(struct rc_stream *s, struct rc_handle *handle, const struct rc_read *read)
{
	struct rc_title *title = s->title;

	rc_tree_set(read->ends_segment ? &title->detached : &handle->streams, &s->seat, s->pos);
	rc_tree_set(&title->streams, &s->in_title, s->pos);
}

/* Before a stream moves on to @end. */
void rc_note_step(struct rc_policy *p, struct rc_stream *s, struct rc_handle *handle, u64 end)
{
	u64 length = end - s->pos, age = p->now - s->wake_time;

	if (age >= WAKE_TIME / 2) {
		s->wake = age < WAKE_TIME ? s->next_wake : s->pos;
		s->next_wake = s->pos;
		s->wake_time = p->now;
	}
	s->longest = rc_max(s->longest, length);

	/* A request's last read is shorter than the next one's first. */
	if (length == handle->stride)
		handle->unit = length;
	if (length == handle->stride || s->seat.tree != &handle->streams)
		s->title->stride = length;
	handle->stride = length;
	handle->end = end;
}

/* Fills in how much the read has served, if that can be told. */
void rc_note_first_read(struct rc_policy *p, struct rc_stream *s, struct rc_handle *handle,
			struct rc_read *read)
{
	u64 length = rc_excess(s->pos, rc_max(handle->end, read->floor));
	struct rc_title *title = s->title;

	/* A segment is read from its start. */
	if (s->from_start || title->is_run)
		read->served = rc_excess(s->pos, read->floor);
	else if (length == handle->stride && length <= STRIDE_MAX)
		read->served = length;

	s->wake = rc_excess(s->pos, READ_MAX);
	s->next_wake = s->wake;
	s->wake_time = p->now;
	s->longest = read->served ?: title->stride;
	if (!title->stride)
		title->stride = read->served;

	handle->stride = length;
	handle->end = s->pos;
}
