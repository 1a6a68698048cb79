/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The schedule layer decides who has a guarantee, keeps the reservations within the
 * limits, and tells each disk what to fetch.
 *
 * The host serialises every call into the policy; the module does so with reel_lock.
 */
#ifndef _REELCACHE_POLICY_SCHEDULE_H
#define _REELCACHE_POLICY_SCHEDULE_H

#include "../pins/pins.h"

/* This many recent newcomers, or seeks, are a flood. */
#define RC_FLOOD	64

/* A change to the reservations, which is worked out before any of it is made. */
struct rc_trial {
	struct rc_usage usage;
	struct rc_stream *preparing;	/* the largest that is not given up yet */
	struct rc_stream *victims;	/* followers whose intervals are given up */
};

enum rc_claim {
	RC_NEW_CLAIM,		/* it has to leave other readers their disk time */
	RC_PRIOR_CLAIM,		/* a viewer who is playing already may take that too */
};

/* tune.c */
struct rc_bound rc_choose_bound(const struct rc_policy *p, const struct rc_disk *disk,
				const struct rc_profile *profile);
u64 rc_best_round(struct rc_policy *p);

/* trial.c */
void rc_trial_begin(struct rc_policy *p, struct rc_trial *trial, enum rc_claim claim);
bool rc_trial_give_up(struct rc_policy *p, struct rc_trial *trial, u64 larger_than);
enum reelcache_cause rc_trial_add_share(struct rc_policy *p, struct rc_trial *trial,
					struct rc_disk *disk, struct rc_need need);
bool rc_trial_add_interval(struct rc_policy *p, struct rc_trial *trial, u64 bytes);
void rc_trial_commit(struct rc_policy *p, struct rc_trial *trial);

/* admit.c */
enum reelcache_cause rc_would_admit(struct rc_policy *p, struct rc_title *title,
				    const struct rc_range *in_ram, u64 pos);
enum reelcache_cause rc_admit(struct rc_policy *p, struct rc_stream *s, struct rc_range *in_ram,
			      enum rc_claim claim);
void rc_admit_if_free(struct rc_policy *p, struct rc_stream *s);
void rc_admit_waiting(struct rc_policy *p, struct rc_disk *disk);
bool rc_scan_suspected(const struct rc_policy *p);
void rc_decay_recent(struct rc_policy *p);

/* balance.c */
void rc_withdraw(struct rc_policy *p, struct rc_stream *s, enum reelcache_cause cause);
void rc_contain_drift(struct rc_policy *p);
void rc_shed(struct rc_policy *p, enum reelcache_cause cause);
void rc_make_way_for_pins(struct rc_policy *p);
bool rc_rebalance(struct rc_policy *p);

/* round.c */
void rc_check_low(struct rc_policy *p, struct rc_stream *s);
u64 rc_fed_until(const struct rc_policy *p, struct rc_stream *s);

#endif /* _REELCACHE_POLICY_SCHEDULE_H */
