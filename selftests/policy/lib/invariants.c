// SPDX-License-Identifier: GPL-2.0
/* Checks what must hold between any two calls, by summing afresh from the streams. */
#include "world.h"

struct sums {
	u64 readahead, intervals, wanted, pinned, spare_bytes, unmet;
	u64 load[NR_DISKS];
	u32 streams[REELCACHE_STATE_ENDED];
};

static bool is_held(const struct title *title, u64 start, u64 end)
{
	for (u64 block = start / BLOCK; start < end && block * BLOCK < end; block++)
		if (!title->held[block])
			return false;
	return true;
}

static const char *check_stream(struct world *w, struct title *title, struct rc_stream *s,
				struct sums *sums)
{
	const struct rc_config *config = &w->policy.config;
	u64 round_bytes = s->need.rate * config->round / RC_SECOND;
	struct rc_stream *leader = rc_leader(s);
	u64 edge = leader ? leader->pos : title->size;

	sums->streams[s->state]++;
	sums->spare_bytes += s->surplus.bytes + s->far_spare.bytes;
	sums->unmet += s->unmet;
	if (!is_held(title, s->far.start, s->far.end))
		return "a far range has a hole";
	if (s->state == REELCACHE_STATE_BEST_EFFORT && !is_held(title, s->pos, s->ahead))
		return "a best-effort stream lacks its spare data";
	if (s->state == REELCACHE_STATE_BEST_EFFORT)
		return s->order.tree ? "a best-effort stream is among the admitted" : NULL;
	if (!s->order.tree || s->pos > edge || s->pos > title->size)
		return "a stream is out of order";

	if (s->state != REELCACHE_STATE_BYDISK)
		sums->intervals += edge - s->pos;
	if (s->state == REELCACHE_STATE_BYCACHE)
		return is_held(title, s->pos, edge) ? NULL :
		       "a follower has neither its interval nor a disk share";

	sums->readahead += 2 * round_bytes + s->need.burst;
	sums->load[title->disk - w->disks] +=
		title->disk->access + round_bytes * RC_SECOND / title->disk->transfer;
	if (s->queue.tree != &title->disk->fed || s->due > w->now + config->round)
		return "a disk-fed stream is not due within a round";
	if (!is_held(title, s->pos, s->ahead < edge ? s->ahead : edge))
		return "read-ahead was let go";
	if (s->state == REELCACHE_STATE_PREPARE &&
	    !is_held(title, s->kept > s->pos ? s->kept : s->pos, edge))
		return "an interval that is filling has a hole";
	return NULL;
}

static const char *check_title(struct world *w, struct title *title, struct sums *sums)
{
	struct rc_node *node;
	u64 end;

	for (node = rc_tree_first(&title->pol.streams); node; node = rc_tree_next(node)) {
		struct rc_stream *s = container_of(node, struct rc_stream, in_title);
		const char *fault = check_stream(w, title, s, sums);

		if (fault)
			return fault;
	}
	for (u64 offset = 0; offset != U64_MAX; offset = end)
		if (rc_wanted(&title->pol, offset, &end))
			sums->wanted += end - offset;
	sums->spare_bytes += title->pol.trail.bytes;
	sums->pinned += rc_cover_bytes(&title->pol.pin.cover);
	if (title->pol.pin.bytes && (!title->pol.item || !title->pol.item->quota.prefix))
		return "a pin has no quota";
	if (!is_held(title, 0, title->pol.pin.ready))
		return "a pin has a hole";
	return is_held(title, 0, title->pol.trail.bytes) ? NULL : "a trail has a hole";
}

static const char *check_sums(struct world *w, const struct sums *sums)
{
	struct rc_policy *p = &w->policy;
	u64 pool = rc_limit(p) * p->config.split / REELCACHE_RATIO_ONE;

	if (sums->readahead != p->usage.readahead || sums->intervals != p->usage.intervals)
		return "the reserved memory is miscounted";
	if (sums->spare_bytes != p->spare_bytes)
		return "the spare memory is miscounted";
	if (sums->unmet != w->disks[0].unmet + w->disks[1].unmet)
		return "the unmet demand is miscounted";
	if (sums->pinned != p->pins.bytes)
		return "the pins are miscounted";
	if (sums->readahead + sums->intervals > rc_limit(p) || sums->wanted > rc_limit(p))
		return "the budget is exceeded";
	if (p->config.split != REELCACHE_SPLIT_DYNAMIC &&
	    (sums->intervals > pool || sums->readahead > rc_limit(p) - pool))
		return "a pool of the fixed split is exceeded";

	for (unsigned int i = 0; i < NR_DISKS; i++) {
		if (sums->load[i] != w->disks[i].load)
			return "a disk's load is miscounted";
		if (sums->load[i] > p->config.round &&
		    p->config.admission != REELCACHE_ADMISSION_OFF)
			return "a disk is over-committed";
	}
	for (unsigned int state = 0; state < REELCACHE_STATE_ENDED; state++)
		if (sums->streams[state] != p->stats.streams[state])
			return "the streams are miscounted";
	return NULL;
}

const char *world_check(struct world *w)
{
	struct sums sums = { 0 };

	for (unsigned int i = 0; i < NR_TITLES; i++) {
		const char *fault = w->titles[i].live ? check_title(w, &w->titles[i], &sums) : NULL;

		if (fault)
			return fault;
	}
	return check_sums(w, &sums);
}
