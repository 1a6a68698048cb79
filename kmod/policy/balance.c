// SPDX-License-Identifier: GPL-2.0
/*
 * Bringing the ledgers back within bounds when viewers drift apart or the
 * bounds move, and using the room that opens up.
 */
#include "internal.h"

/* Takes a stream's guarantee away. Its viewer reads on, and may queue again. */
void rc_withdraw(struct rc_policy *p, struct rc_stream *s, enum reelcache_cause cause)
{
	rc_unlink(p, s);
	s->state = REELCACHE_STATE_BEST_EFFORT;
	rc_settle(p, s);
	rc_report(p, s, cause);
	rc_pace_restart(p, s);
	if (cause != REELCACHE_CAUSE_IDLE)
		p->stats.withdrawn++;
}

/* Sends followers back to their disks, which hurts nobody, until memory fits. */
static bool give_up_intervals(struct rc_policy *p)
{
	struct rc_trial trial;

	if (rc_fits(p, &p->usage, false))
		return true;
	rc_trial_begin(p, &trial);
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
 * A run of intervals grows only by its head hurrying or its tail lagging.
 * Returns 0 for a stream that is neither end of one. Lag counts for more, since
 * a player's buffer makes some lead normal.
 */
static u64 blame(struct rc_policy *p, struct rc_stream *s)
{
	if (!rc_is_admitted(s) || rc_is_fed(s) != feeds_follower(s))
		return 0;
	if (rc_is_fed(s))
		return 1 + rc_excess(s->paid_until, p->now + p->config.round);
	return 2 + 8 * rc_excess(p->now, s->paid_until);
}

/* Restores the budget after an advance has stretched an interval. */
void rc_contain_drift(struct rc_policy *p)
{
	while (!give_up_intervals(p)) {
		struct rc_stream *culprit = NULL;
		struct rc_node *node;
		u64 worst = 0;

		for (node = rc_tree_first(&p->streams); node; node = rc_tree_next(node)) {
			struct rc_stream *s = rc_stream_of(node, by_id);
			u64 score = blame(p, s);

			if (score && score >= worst) {
				worst = score;
				culprit = s;
			}
		}
		if (!culprit)
			break;
		rc_withdraw(p, culprit, REELCACHE_CAUSE_DRIFT);
	}
	rc_call_in_loans(p);
}

/*
 * Whether to withdraw @s. A stream that feeds a follower would only pass its
 * share on, so runs go from the tail, and for a share's sake only if @runs_too.
 */
static bool must_go(struct rc_policy *p, struct rc_stream *s, bool runs_too)
{
	if (!rc_is_admitted(s) || feeds_follower(s))
		return false;
	if (!rc_load_fits(p, s->title->disk->load) || !rc_readahead_fits(p, p->usage.readahead))
		return rc_is_fed(s) || runs_too;
	return !rc_fits(p, &p->usage, false) && (rc_is_dynamic(p) || rc_is_cached(s));
}

static bool shed_newest_first(struct rc_policy *p, enum reelcache_cause cause, bool runs_too)
{
	struct rc_node *node;
	bool any = false;

	for (node = rc_tree_last(&p->streams); node; node = rc_tree_prev(node)) {
		struct rc_stream *s = rc_stream_of(node, by_id), *leader;

		for (; s && must_go(p, s, runs_too); s = leader) {
			leader = rc_is_fed(s) ? NULL : rc_leader(s);
			rc_withdraw(p, s, cause);
			give_up_intervals(p);
			any = true;
		}
	}
	return any;
}

/* Restores every bound after one of them has moved. */
void rc_shed(struct rc_policy *p, enum reelcache_cause cause)
{
	give_up_intervals(p);
	shed_newest_first(p, cause, false);
	while (shed_newest_first(p, cause, true))
		;
	rc_refill(p);
}

/* Uses whatever room there is: for viewers first, and then for intervals. */
void rc_refill(struct rc_policy *p)
{
	struct rc_disk *disk;

	for (disk = rc_first_disk(p); disk; disk = rc_next_disk(disk))
		rc_admit_waiting(p, disk);
	rc_recache(p);
	rc_call_in_loans(p);
}
