// SPDX-License-Identifier: GPL-2.0
/* Admission: the cheapest way to carry one more viewer, if there is any. */
#include "../internal.h"

/* So many viewers who do not fit may be passed over for one who does. */
#define PASSED_OVER_MAX	4

struct plan {
	struct rc_need need;
	enum rc_claim claim;
	enum {
		INSIDE_INTERVAL,	/* all that it needs is kept already */
		AHEAD_OF_HOST,		/* it takes the share, and the host follows */
		FROM_RAM,		/* its interval only has to be reserved */
		FROM_DISK,
	} way;
	struct rc_stream *host;		/* the stream behind it */
	u64 in_hand;			/* RAM has all from its position to here */
	struct rc_trial trial;
};

static bool plan_ahead_of_host(struct rc_policy *p, struct plan *plan,
			       const struct rc_range *in_ram, u64 pos)
{
	struct rc_stream *host = plan->host;

	if (in_ram->start > host->ahead)
		return false;
	rc_trial_begin(p, &plan->trial, plan->claim);
	/* A host that is preparing has reserved these bytes already. */
	return rc_is_cached(host) || rc_trial_add_interval(p, &plan->trial, pos - host->pos);
}

static bool plan_from_ram(struct rc_policy *p, struct plan *plan, struct rc_title *title,
			  const struct rc_range *in_ram, u64 pos)
{
	struct rc_node *leader = rc_tree_ceil(&title->admitted, pos);
	u64 edge = leader ? leader->key : title->size;

	if (rc_max(rc_max(plan->in_hand, in_ram->end), title->pin.ready) < edge)
		return false;
	rc_trial_begin(p, &plan->trial, plan->claim);
	return rc_trial_add_interval(p, &plan->trial, edge - pos);
}

/* @in_ram is known to be resident, and spans @pos. */
static enum reelcache_cause make_plan(struct rc_policy *p, struct plan *plan,
				      struct rc_title *title, const struct rc_range *in_ram,
				      u64 pos)
{
	struct rc_stream *host = rc_stream_behind(title, pos);

	plan->host = host;
	plan->trial.victims = NULL;

	if (host && rc_is_cached(host) && (!rc_is_fed(host) || pos >= host->kept)) {
		plan->way = INSIDE_INTERVAL;
	} else if (host && plan_ahead_of_host(p, plan, in_ram, pos)) {
		plan->way = AHEAD_OF_HOST;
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
		.in_hand = rc_kept_from(title, pos),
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
	rc_settle(p, s);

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
	if (plan->way == AHEAD_OF_HOST) {
		rc_link_sharing(p, s, plan->host);
	} else if (plan->way == FROM_DISK) {
		start_from_disk(p, s);
	} else {
		s->state = REELCACHE_STATE_BYCACHE;
		rc_link(p, s);
		rc_settle(p, s);
	}
}

/*
 * Admits a best-effort stream, or changes nothing and says why not. On success
 * @in_ram is cut down to what the host has to adopt.
 */
enum reelcache_cause rc_admit(struct rc_policy *p, struct rc_stream *s, struct rc_range *in_ram,
			      enum rc_claim claim)
{
	struct plan plan = { .need = s->need, .claim = claim, .in_hand = s->ahead };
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
 * Admits a best-effort stream without waiting to see it play, if that costs nothing,
 * or if it may be the viewer behind it, who has skipped a little between two requests.
 */
void rc_join(struct rc_policy *p, struct rc_stream *s)
{
	struct plan plan = { .need = s->need, .claim = RC_PRIOR_CLAIM, .in_hand = s->ahead };
	struct rc_range nothing = { s->pos, s->pos };

	if (s->racing || p->recent.seeks >= RC_FLOOD || !rc_stream_behind(s->title, s->pos) ||
	    make_plan(p, &plan, s->title, &nothing, s->pos))
		return;
	if (plan.way == INSIDE_INTERVAL || (plan.way == AHEAD_OF_HOST && rc_is_detached(plan.host)))
		carry_out(p, s, &plan);
}

/* Gives what room there is to viewers who play without a guarantee, in turn. */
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
