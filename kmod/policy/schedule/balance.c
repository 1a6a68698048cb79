// SPDX-License-Identifier: GPL-2.0
/*
 * Brings the reservations back within the limits when viewers drift apart or the limits
 * change, and uses any room that becomes free.
 */
#include "schedule.h"

/* Takes a stream's guarantee away. Its viewer reads on, and may queue again. */
void rc_withdraw(struct rc_policy *p, struct rc_stream *s, enum reelcache_cause cause)
{
	rc_unlink(p, s);
	s->state = REELCACHE_STATE_BEST_EFFORT;
	rc_account(p, s);
	rc_report(p, s, cause);
	rc_restart_play_test(p, s);
	if (cause != REELCACHE_CAUSE_IDLE && cause != REELCACHE_CAUSE_SPEED)
		p->stats.withdrawn++;
}

/* Sends followers back to their disks until memory fits. They keep their guarantees. */
static bool give_up_intervals(struct rc_policy *p)
{
	struct rc_trial trial;

	if (rc_fits(p, &p->usage, false))
		return true;
	rc_trial_begin(p, &trial, RC_PRIOR_CLAIM);
	while (rc_is_dynamic(p) ? !rc_fits(p, &trial.usage, false) :
				  trial.usage.intervals > rc_cache_pool(p))
		if (!rc_trial_give_up(p, &trial, 0))
			break;
	rc_trial_commit(p, &trial);
	return rc_fits(p, &p->usage, false);
}

static bool feeds_follower(struct rc_stream *s)
{
	struct rc_stream *follower = rc_follower(s);

	return follower && follower->state == REELCACHE_STATE_BYCACHE;
}

/*
 * A chain is a disk-fed stream, its head, and the BYCACHE streams behind it. It grows
 * only when the head hurries or the tail lags. The later values here are more to blame.
 */
enum blame {
	INSIDE_CHAIN,
	HEAD,
	TAIL,
	HURRYING_HEAD,
	STOPPED_TAIL,
};

static enum blame blame(struct rc_policy *p, struct rc_stream *s)
{
	if (rc_is_fed(s) != feeds_follower(s))
		return INSIDE_CHAIN;
	if (!rc_is_fed(s))
		return p->now > rc_expected(s) + p->config.round / 2 ? STOPPED_TAIL : TAIL;
	return s->played_out > p->now + p->config.round + rc_idle_time(s) ? HURRYING_HEAD : HEAD;
}

static struct rc_stream *find_culprit(struct rc_policy *p, struct rc_title *title)
{
	struct rc_stream *s = rc_stream_of(rc_tree_first(&title->admitted), order);
	struct rc_stream *culprit = NULL;
	enum blame worst = INSIDE_CHAIN;

	for (; s; s = rc_leader(s)) {
		if (blame(p, s) > worst) {
			worst = blame(p, s);
			culprit = s;
		}
	}
	return culprit;
}

/* Withdraws @s, which is one end of a chain, and then its neighbours until memory fits. */
static void shorten_chain(struct rc_policy *p, struct rc_stream *s)
{
	struct rc_title *title = s->title;
	u64 before = title->intervals, stretch = title->stretch.key;
	bool from_head = rc_is_fed(s);

	do {
		struct rc_stream *next = from_head ? rc_follower(s) : rc_leader(s);

		rc_withdraw(p, s, REELCACHE_CAUSE_DRIFT);
		s = next;
	} while (!give_up_intervals(p) && s && blame(p, s) != INSIDE_CHAIN);
	rc_set_stretch(p, title, rc_excess(stretch, rc_excess(before, title->intervals)));
}

/*
 * Restores the budget after an advance has stretched an interval. That advance may have
 * added very little, so streams are withdrawn from the title that has stretched most.
 */
void rc_contain_drift(struct rc_policy *p)
{
	while (!give_up_intervals(p)) {
		struct rc_title *title = rc_title_of(rc_tree_last(&p->stretched), stretch);
		struct rc_stream *culprit = title ? find_culprit(p, title) : NULL;

		if (culprit)
			shorten_chain(p, culprit);
		else
			rc_shed(p, REELCACHE_CAUSE_DRIFT);
	}
}

/*
 * Whether to withdraw @s. A stream that feeds a follower would only pass its disk share
 * on, so chains are withdrawn from the tail. Freeing a share that way costs several
 * viewers, and is done only if @chains_too.
 */
static bool must_go(struct rc_policy *p, struct rc_stream *s, bool chains_too)
{
	if (!rc_is_admitted(s) || feeds_follower(s))
		return false;
	if (!rc_load_fits(p, s->title->disk->load) || !rc_readahead_fits(p, p->usage.readahead))
		return rc_is_fed(s) || chains_too;
	return !rc_fits(p, &p->usage, false) && (rc_is_dynamic(p) || rc_is_cached(s));
}

static bool shed_newest_first(struct rc_policy *p, enum reelcache_cause cause, bool chains_too)
{
	struct rc_node *node;
	bool any = false;

	for (node = rc_tree_last(&p->streams); node; node = rc_tree_prev(node)) {
		struct rc_stream *s = rc_stream_of(node, by_id), *leader;

		for (; s && must_go(p, s, chains_too); s = leader) {
			leader = rc_is_fed(s) ? NULL : rc_leader(s);
			rc_withdraw(p, s, cause);
			give_up_intervals(p);
			any = true;
		}
	}
	return any;
}

/* Without this, a follower whose interval is full keeps its disk share until its next round. */
static void promote_all(struct rc_policy *p)
{
	struct rc_node *node, *next;

	for (node = rc_tree_first(&p->preparing); node; node = next) {
		next = rc_tree_next(node);
		rc_promote(p, rc_stream_of(node, by_gap));
	}
}

/* Restores every limit after one of them has changed. */
void rc_shed(struct rc_policy *p, enum reelcache_cause cause)
{
	promote_all(p);
	give_up_intervals(p);
	shed_newest_first(p, cause, false);
	while (shed_newest_first(p, cause, true))
		;
	rc_rebalance(p);
}

/* Frees the pins' share by sending followers back to their disks, as far as those have room. */
void rc_make_way_for_pins(struct rc_policy *p)
{
	struct rc_trial trial;

	if (!rc_pin_claim(p))
		return;
	rc_trial_begin(p, &trial, RC_NEW_CLAIM);
	while (!rc_fits_beside_pins(p, &trial.usage) && rc_trial_give_up(p, &trial, 0))
		;
	rc_trial_commit(p, &trial);
}

/*
 * Uses any free room, first for waiting viewers and then for intervals. Then reclaims the
 * spare memory that this has taken, and returns whether there was any.
 */
bool rc_rebalance(struct rc_policy *p)
{
	struct rc_disk *disk;

	for (disk = rc_first_disk(p); disk; disk = rc_next_disk(disk))
		rc_admit_waiting(p, disk);
	rc_recache(p);
	return rc_reclaim_spare(p);
}
