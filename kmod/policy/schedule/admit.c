// SPDX-License-Identifier: GPL-2.0
/* Admission: finds the cheapest way to guarantee one more viewer, if there is one. */
#include "schedule.h"

/* The most waiting viewers who are passed over, in search of one who fits. */
#define PASSED_OVER_MAX	4
/* This many recent newcomers who did not play suggest a library scan. */
#define WASTED_MIN	4

struct plan {
	struct rc_need need;
	enum rc_claim claim;
	enum {
		INSIDE_INTERVAL,	/* all that it needs is kept already */
		AHEAD_OF_FOLLOWER,	/* it takes over its follower's disk share */
		FROM_RAM,		/* its interval only has to be reserved */
		FROM_DISK,
	} way;
	struct rc_stream *follower;	/* the stream behind it */
	u64 held_until;			/* all from its position to here is in RAM */
	struct rc_trial trial;
};

static bool plan_ahead_of_follower(struct rc_policy *p, struct plan *plan,
				   const struct rc_range *in_ram, u64 pos)
{
	struct rc_stream *follower = plan->follower;

	if (in_ram->start > follower->ahead)
		return false;
	rc_trial_begin(p, &plan->trial, plan->claim);
	/* A follower in PREPARE has reserved these bytes already. */
	return rc_is_cached(follower) ||
	       rc_trial_add_interval(p, &plan->trial, pos - follower->pos);
}

static bool plan_from_ram(struct rc_policy *p, struct plan *plan, struct rc_title *title,
			  const struct rc_range *in_ram, u64 pos)
{
	struct rc_node *leader = rc_tree_ceil(&title->admitted, pos);
	u64 edge = leader ? leader->key : title->size;

	if (rc_max(rc_max(plan->held_until, in_ram->end), title->pin.ready) < edge)
		return false;
	rc_trial_begin(p, &plan->trial, plan->claim);
	return rc_trial_add_interval(p, &plan->trial, edge - pos);
}

/* @in_ram is a range around @pos that is known to be resident. */
static enum reelcache_cause make_plan(struct rc_policy *p, struct plan *plan,
				      struct rc_title *title, const struct rc_range *in_ram,
				      u64 pos)
{
	struct rc_stream *follower = rc_stream_behind(title, pos);

	plan->follower = follower;
	plan->trial.victims = NULL;

	if (follower && rc_is_cached(follower) && (!rc_is_fed(follower) || pos >= follower->kept)) {
		plan->way = INSIDE_INTERVAL;
	} else if (follower && plan_ahead_of_follower(p, plan, in_ram, pos)) {
		plan->way = AHEAD_OF_FOLLOWER;
	} else if (plan_from_ram(p, plan, title, in_ram, pos)) {
		plan->way = FROM_RAM;
	} else {
		plan->way = FROM_DISK;
		rc_trial_begin(p, &plan->trial, plan->claim);
		return rc_trial_add_share(p, &plan->trial, title->disk, plan->need);
	}
	return REELCACHE_CAUSE_NONE;
}

enum reelcache_cause rc_would_admit(struct rc_policy *p, struct rc_title *title,
				    const struct rc_range *in_ram, u64 pos)
{
	struct plan plan = {
		.need = title->need,
		.claim = RC_NEW_CLAIM,
		.held_until = rc_held_until_at(title, pos),
	};

	return make_plan(p, &plan, title, in_ram, pos);
}

static void start_from_disk(struct rc_policy *p, struct rc_stream *s)
{
	struct rc_trial trial;

	s->state = REELCACHE_STATE_BYDISK;
	/* A newcomer's first read must not wait behind its own read-ahead. */
	s->due = s->pos ? p->now : rc_round_end(p);
	s->backlog = 0;
	s->primed = false;
	rc_link(p, s);
	rc_account(p, s);

	if (!rc_leader(s))
		return;
	rc_trial_begin(p, &trial, RC_NEW_CLAIM);
	if (rc_trial_add_interval(p, &trial, rc_edge(s) - s->pos) &&
	    (trial.victims || rc_worth_reserving(p, s))) {
		rc_trial_commit(p, &trial);
		rc_cache(p, s);
	}
}

static void carry_out(struct rc_policy *p, struct rc_stream *s, struct plan *plan)
{
	rc_trial_commit(p, &plan->trial);
	if (plan->way == AHEAD_OF_FOLLOWER) {
		rc_link_sharing(p, s, plan->follower);
	} else if (plan->way == FROM_DISK) {
		start_from_disk(p, s);
	} else {
		s->state = REELCACHE_STATE_BYCACHE;
		rc_link(p, s);
		rc_account(p, s);
	}
}

/*
 * Admits a best-effort stream, or changes nothing and says why not. On success
 * @in_ram is cut down to what the host has to adopt.
 */
enum reelcache_cause rc_admit(struct rc_policy *p, struct rc_stream *s, struct rc_range *in_ram,
			      enum rc_claim claim)
{
	struct plan plan = { .need = s->need, .claim = claim, .held_until = s->ahead };
	enum reelcache_cause cause;

	cause = make_plan(p, &plan, s->title, in_ram, s->pos);
	if (cause)
		return cause;

	carry_out(p, s, &plan);
	if (plan.way != FROM_RAM)
		in_ram->end = s->pos;
	return REELCACHE_CAUSE_NONE;
}

/*
 * Admits a best-effort stream without waiting to see it play, in two cases: it costs
 * nothing, or it may be the viewer behind it, who has skipped a little between two
 * requests.
 */
void rc_admit_if_free(struct rc_policy *p, struct rc_stream *s)
{
	struct plan plan = { .need = s->need, .claim = RC_PRIOR_CLAIM, .held_until = s->ahead };
	struct rc_range nothing = { s->pos, s->pos };

	if (s->downloading || p->recent.seeks >= RC_FLOOD || !rc_stream_behind(s->title, s->pos) ||
	    make_plan(p, &plan, s->title, &nothing, s->pos))
		return;
	if (plan.way == INSIDE_INTERVAL ||
	    (plan.way == AHEAD_OF_FOLLOWER && rc_is_detached(plan.follower)))
		carry_out(p, s, &plan);
}

/* Admits the viewers who play without a guarantee, in order of arrival, as far as they fit. */
void rc_admit_waiting(struct rc_policy *p, struct rc_disk *disk)
{
	struct rc_node *node, *next;
	unsigned int passed = 0;

	for (node = rc_tree_first(&disk->waiting); node && passed <= PASSED_OVER_MAX; node = next) {
		struct rc_stream *s = rc_stream_of(node, queue);
		struct rc_range nothing = { s->pos, s->pos };

		next = rc_tree_next(node);
		if (rc_admit(p, s, &nothing, RC_PRIOR_CLAIM))
			passed++;
	}
}

/*
 * A library scan starts title after title and plays none, so it would take each
 * reservation as soon as the last one lapsed. While that goes on, a newcomer gets its
 * reservation only once it is seen to be playing.
 */
bool rc_scan_suspected(const struct rc_policy *p)
{
	return p->recent.wasted > p->recent.played &&
	       (p->recent.arrived >= RC_FLOOD || p->recent.wasted >= WASTED_MIN);
}

/* Halves the counts of recent newcomers every other round. */
void rc_decay_recent(struct rc_policy *p)
{
	if (p->now < p->recent.decay_time)
		return;
	p->recent.decay_time = p->now + 2 * p->config.round;
	p->recent.arrived /= 2;
	p->recent.played /= 2;
	p->recent.seeks /= 2;
	p->recent.wasted /= 2;
}
