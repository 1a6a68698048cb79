// SPDX-License-Identifier: GPL-2.0
/*
 * Adds, resizes, expires and removes titles.
 *
 * A title lasts while it has a handle, a stream or a quota. A stream that stops before the
 * end counts as paused for PAUSE_TIME (pace.c). When nothing is left, rc_title_check_idle()
 * starts a timer of REMEMBER_TIME (base/accounting.c), after which rc_expire_title() removes
 * the title. Its trail has a timer of its own (cache/trail.c), and goes with it at the latest.
 */
#include "track.h"

/* The most idle titles that are remembered. */
#define REMEMBER_COUNT	4096
/* A recording that has not grown for this long is over. */
#define RECORDING_GAP	(30 * RC_SECOND)

void rc_title_add(struct rc_policy *p, struct rc_title *title, struct rc_disk *disk, u64 size,
		  u64 now)
{
	p->now = now;
	title->disk = disk;
	title->size = size;
	rc_title_describe(p, title, NULL);
	rc_tree_set(&p->titles, &title->by_id, ++p->serial);
	rc_title_check_idle(p, title);
}

void rc_title_remove(struct rc_policy *p, struct rc_title *title, u64 now)
{
	bool had_streams = title->streams.count;
	struct rc_node *node;

	p->now = now;
	/* From the rear, so that nobody inherits a share only to lose it. */
	while ((node = rc_tree_first(&title->admitted)))
		rc_stream_end(p, rc_stream_of(node, order));
	while ((node = rc_tree_first(&title->streams)))
		rc_stream_end(p, rc_stream_of(node, in_title));
	while ((node = rc_tree_first(&title->paused)))
		rc_stream_end(p, rc_stream_of(node, match));
	rc_set_trail(p, title, 0);
	if (title->item)
		rc_item_unbind(p, title->item);
	rc_tree_remove(&title->by_id);
	rc_tree_remove(&title->changed);
	rc_tree_remove(&title->idle_timer);
	p->ops->title_gone(p, title);
	if (had_streams)
		rc_rebalance(p);
}

/* Drops one expired trail or idle title. Returns false if there is none. */
bool rc_expire_title(struct rc_policy *p)
{
	struct rc_title *title;

	title = rc_title_of(rc_tree_expired(&p->trail_timers, p->now, U64_MAX), trail_timer);
	if (title) {
		rc_set_trail(p, title, 0);
		return true;
	}

	title = rc_title_of(rc_tree_expired(&p->idle_timers, p->now, REMEMBER_COUNT), idle_timer);
	if (title && title->trail.bytes)
		rc_set_trail(p, title, 0);
	/* It stays until the host has been asked to let go of its data. */
	if (!title || title->changed.tree)
		return false;
	rc_title_remove(p, title, p->now);
	return true;
}

static struct rc_stream *foremost(struct rc_title *title)
{
	return rc_stream_of(rc_tree_last(&title->admitted), order);
}

/* A stream that had the rest of the title in RAM needs the disk again. */
static void grow(struct rc_policy *p, struct rc_title *title, u64 size)
{
	struct rc_stream *s;

	while ((s = foremost(title)) && rc_is_cached(s)) {
		struct rc_trial trial;

		rc_trial_begin(p, &trial, RC_PRIOR_CLAIM);
		if (rc_is_fed(s) || !rc_trial_add_share(p, &trial, title->disk, s->need)) {
			rc_trial_commit(p, &trial);
			rc_uncache(p, s);
		} else {
			rc_withdraw(p, s, REELCACHE_CAUSE_DRIFT);
		}
	}
	title->size = size;
}

static void shrink(struct rc_policy *p, struct rc_title *title, u64 size)
{
	struct rc_node *node;

	title->size = size;
	while ((node = rc_tree_ceil(&title->streams, size)))
		rc_stream_end(p, rc_stream_of(node, in_title));
	while ((node = rc_tree_ceil(&title->paused, size)))
		rc_stream_end(p, rc_stream_of(node, match));
	for (node = rc_tree_first(&title->streams); node; node = rc_tree_next(node)) {
		struct rc_stream *s = rc_stream_of(node, in_title);

		s->ahead = rc_min(s->ahead, size);
		s->kept = rc_min(s->kept, size);
		rc_account(p, s);
	}
	rc_set_trail(p, title, rc_min(title->trail.bytes, size));
}

void rc_title_resize(struct rc_policy *p, struct rc_title *title, u64 size, u64 now)
{
	p->now = now;
	if (size == title->size)
		return;
	if (size > title->size)
		grow(p, title, size);
	else
		shrink(p, title, size);
	if (title->item)
		rc_item_sync(p, title->item);
	rc_rebalance(p);
}

/* Whether a stream that has all the rest of its title in RAM can keep @bytes more. */
static bool keeps_up(struct rc_policy *p, struct rc_stream *s, u64 bytes)
{
	struct rc_usage usage = p->usage;

	if (!s || (!rc_is_cached(s) && s->ahead < s->title->size))
		return false;
	usage.intervals += s->title->size + bytes - s->pos - s->usage.intervals;
	return rc_fits_beside_pins(p, &usage);
}

/* Viewers at the live edge get the data from its writer, and need no disk. */
bool rc_title_append(struct rc_policy *p, struct rc_title *title, u64 size, bool in_ram, u64 now)
{
	struct rc_stream *s = foremost(title);

	title->grows_until = now + RECORDING_GAP;
	if (size == title->size || !in_ram || !keeps_up(p, s, size - title->size)) {
		rc_title_resize(p, title, size, now);
		return false;
	}
	p->now = now;
	if (!rc_is_cached(s))
		rc_cache(p, s);
	title->size = size;
	rc_account(p, s);
	if (title->item)
		rc_item_sync(p, title->item);
	rc_reclaim_spare(p);
	return true;
}
