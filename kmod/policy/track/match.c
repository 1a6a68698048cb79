// SPDX-License-Identifier: GPL-2.0
/*
 * Matches a read to its stream. A descriptor may serve many viewers or a single request,
 * so the match is by position: a read belongs to the stream that it continues.
 */
#include "track.h"

/* A server may have this many of a viewer's reads in flight, and finish them in any order. */
#define READS_AT_ONCE	4
/* It may have twice as many reads of up to this size, as nfsd does. */
#define SMALL_READ	(64ULL << 10)
#define DISORDER_MIN	(256ULL << 10)
#define DISORDER_MAX	(16ULL << 20)

static struct rc_stream *at_or_before(struct rc_tree *tree, u64 pos)
{
	return rc_stream_of(rc_tree_floor(tree, pos), match);
}

/* The stream at @start, or up to @overlap past it. Of several, the one that got there first. */
static struct rc_stream *continued(struct rc_tree *tree, u64 start, u64 overlap)
{
	struct rc_node *node = rc_tree_ceil(tree, start);

	return node && node->key - start <= overlap ? at_or_before(tree, node->key) : NULL;
}

/* Whether a read may be one of the stream's, though it does not start at its position. */
static bool is_near(const struct rc_stream *s, const struct rc_handle *handle,
		    struct rc_range range)
{
	u64 len = rc_max(s->longest, range.end - range.start);
	u64 reach = READS_AT_ONCE * rc_max(len, 2 * rc_min(len, SMALL_READ));

	/* Random reads leave streams everywhere, and later reads would land near them. */
	if (!s->played && s->by_id.key != handle->last_id && s->pos - s->origin <= s->longest)
		return false;
	return rc_max(s->pos, range.start) - rc_min(s->pos, range.start) <=
	       rc_min(rc_max(reach, DISORDER_MIN), DISORDER_MAX);
}

static void note_disorder(struct rc_policy *p, struct rc_title *title)
{
	title->disorder_until = p->now + RC_IDLE_MAX;
}

/* A stream of the same descriptor, one of whose reads has overtaken another. */
static struct rc_stream *out_of_order(struct rc_policy *p, struct rc_handle *handle,
				      struct rc_range range)
{
	struct rc_stream *s = continued(&handle->streams, range.start, DISORDER_MAX);

	if (s && is_near(s, handle, range) && p->now - s->progress_time < RC_SECOND) {
		note_disorder(p, handle->title);
		return s;
	}
	s = at_or_before(&handle->streams, range.start);
	return s && is_near(s, handle, range) ? s : NULL;
}

/* A server may keep the descriptor of a viewer's last request open. */
static struct rc_stream *on_another_descriptor(struct rc_title *title, u64 start)
{
	struct rc_stream *s = rc_stream_floor(title, start);

	return start && s && s->in_title.key == start ? s : NULL;
}

/* A player may ask for a segment before it has all of the one before. */
static struct rc_stream *in_last_segment(struct rc_title *title, const struct rc_read *read)
{
	const struct rc_range *segment = &read->segment;
	struct rc_stream *s;

	if (!segment->start || read->range.start != segment->start)
		return NULL;
	s = rc_stream_floor(title, segment->start);
	if (!s || rc_is_detached(s) ||
	    segment->start - s->pos > 2 * (segment->end - segment->start))
		return NULL;
	return s;
}

/* The stream that a read continues, or NULL. */
struct rc_stream *rc_match(struct rc_policy *p, struct rc_handle *handle,
			   const struct rc_read *read)
{
	struct rc_title *title = handle->title;
	u64 start = read->range.start;

	return continued(&handle->streams, start, 0) ?:
	       continued(&title->detached, start, 0) ?:
	       continued(&handle->streams, start, RC_OVERLAP) ?:
	       on_another_descriptor(title, start) ?:
	       continued(&title->paused, start, RC_OVERLAP) ?:
	       out_of_order(p, handle, read->range) ?:
	       continued(&title->detached, start, RC_OVERLAP) ?:
	       in_last_segment(title, read);
}

/* Whether a read is of the rest of a segment that its viewer's stream has already left. */
bool rc_is_leftover(struct rc_policy *p, struct rc_handle *handle, const struct rc_read *read)
{
	u64 start = read->range.start;

	if (!handle->title->is_segment_set || handle->streams.count ||
	    start == read->segment.start || start > handle->end ||
	    handle->end - start > 2 * RC_OVERLAP)
		return false;
	if (handle->end < read->segment.end)
		note_disorder(p, handle->title);
	handle->end = read->range.end;
	return true;
}

static struct rc_handle *handle_of(struct rc_node *node)
{
	struct rc_stream *s = rc_stream_of(node, in_title);

	if (!s || rc_is_detached(s))
		return NULL;
	return container_of(s->match.tree, struct rc_handle, streams);
}

void rc_handles_around(struct rc_title *title, u64 pos, struct rc_handle *handles[2])
{
	handles[0] = handle_of(rc_tree_floor(&title->streams, pos));
	handles[1] = handle_of(rc_tree_ceil(&title->streams, pos + 1));
}

/*
 * Call this after a read. A stream at the end of a segment is detached at once, since a
 * server may keep the segment open after the viewer has left it.
 */
void rc_match_update(struct rc_stream *s, struct rc_handle *handle, const struct rc_read *read)
{
	const struct rc_range *range = &read->range;
	bool left = s->title->is_segment_set && s->pos >= read->segment.end;

	rc_tree_set(left ? &s->title->detached : &handle->streams, &s->match, s->pos);
	s->in_a_row = s->by_id.key == handle->last_id ? s->in_a_row + 1 + read->leased : 0;
	if (!read->leased)
		s->longest = rc_max(s->longest, range->end - range->start);
	handle->last_id = s->by_id.key;
	handle->end = range->end;
}
