/* SPDX-License-Identifier: GPL-2.0 */
/* What the policy's files share with each other and not with the host. */
#ifndef _REELCACHE_POLICY_INTERNAL_H
#define _REELCACHE_POLICY_INTERNAL_H

#include "policy.h"

#define rc_stream_of(node, member)	rc_entry(node, struct rc_stream, member)
#define rc_title_of(node, member)	rc_entry(node, struct rc_title, member)

/* A stream that stops reading keeps its reservation this long, or three rounds. */
#define RC_IDLE_MAX	(10 * RC_SECOND)

static inline u64 rc_min(u64 a, u64 b)
{
	return a < b ? a : b;
}

static inline u64 rc_max(u64 a, u64 b)
{
	return a > b ? a : b;
}

/* @a less @b, or 0. */
static inline u64 rc_excess(u64 a, u64 b)
{
	return a > b ? a - b : 0;
}

/* How long @bytes take at @rate. It saturates at over a century. */
static inline u64 rc_duration(u64 bytes, u64 rate)
{
	u64 seconds = div64_u64(bytes, rate);

	return rc_min(seconds, 1ULL << 32) * RC_SECOND +
	       div64_u64((bytes - seconds * rate) * RC_SECOND, rate);
}

/* What a viewer plays in one round. */
static inline u64 rc_round_bytes(const struct rc_policy *p, u64 rate)
{
	return div64_u64(rate * p->config.round, RC_SECOND);
}

/* The read-ahead of a disk-fed stream. */
static inline u64 rc_window(const struct rc_policy *p, u64 rate)
{
	return 2 * rc_round_bytes(p, rate);
}

/* The part of each round that a disk-fed stream takes; never 0. */
static inline u64 rc_share(const struct rc_policy *p, const struct rc_disk *disk, u64 rate)
{
	return rc_max(rc_read_time(disk, rc_round_bytes(p, rate)), 1);
}

static inline bool rc_is_admitted(const struct rc_stream *s)
{
	return s->order.tree;
}

static inline bool rc_is_fed(const struct rc_stream *s)
{
	return s->state == REELCACHE_STATE_BYDISK || s->state == REELCACHE_STATE_PREPARE;
}

static inline bool rc_is_cached(const struct rc_stream *s)
{
	return s->state == REELCACHE_STATE_PREPARE || s->state == REELCACHE_STATE_BYCACHE;
}

static inline struct rc_stream *rc_follower(struct rc_stream *s)
{
	return rc_stream_of(rc_tree_prev(&s->order), order);
}

/* The admitted stream that one at @pos would have as its follower. */
static inline struct rc_stream *rc_stream_behind(struct rc_title *title, u64 pos)
{
	return pos ? rc_stream_of(rc_tree_floor(&title->admitted, pos - 1), order) : NULL;
}

static inline struct rc_disk *rc_first_disk(struct rc_policy *p)
{
	return rc_entry(rc_tree_first(&p->disks), struct rc_disk, node);
}

static inline struct rc_disk *rc_next_disk(struct rc_disk *disk)
{
	return rc_entry(rc_tree_next(&disk->node), struct rc_disk, node);
}

/* The first of @timers, if its time has come or there are over @most of them. */
static inline struct rc_node *rc_next_expired(const struct rc_policy *p,
					      const struct rc_tree *timers, u64 most)
{
	struct rc_node *timer = rc_tree_first(timers);

	return timer && (timer->key <= p->now || timers->count > most) ? timer : NULL;
}

/* ledger.c */
u64 rc_edge(struct rc_stream *s);
void rc_set_stretch(struct rc_policy *p, struct rc_title *title, u64 bytes);
void rc_settle(struct rc_policy *p, struct rc_stream *s);
void rc_report(struct rc_policy *p, struct rc_stream *s, enum reelcache_cause cause);
bool rc_is_dynamic(const struct rc_policy *p);
u64 rc_cache_pool(const struct rc_policy *p);
bool rc_readahead_fits(const struct rc_policy *p, u64 readahead);
bool rc_fits(const struct rc_policy *p, const struct rc_usage *usage, bool with_slack);
bool rc_load_fits(const struct rc_policy *p, u64 load);

/* trial.c: a change to the ledgers that is worked out before any of it is made. */
struct rc_trial {
	struct rc_usage usage;
	struct rc_stream *preparing;	/* the largest not given up yet */
	struct rc_stream *victims;
};

void rc_trial_begin(struct rc_policy *p, struct rc_trial *trial);
bool rc_trial_give_up(struct rc_policy *p, struct rc_trial *trial, u64 larger_than);
enum reelcache_cause rc_trial_add_share(struct rc_policy *p, struct rc_trial *trial,
					struct rc_disk *disk, u64 rate);
bool rc_trial_add_interval(struct rc_policy *p, struct rc_trial *trial, u64 bytes);
void rc_trial_commit(struct rc_policy *p, struct rc_trial *trial);

/* interval.c */
void rc_cache(struct rc_policy *p, struct rc_stream *s);
void rc_uncache(struct rc_policy *p, struct rc_stream *s);
bool rc_promote(struct rc_policy *p, struct rc_stream *s);
void rc_recache(struct rc_policy *p);
void rc_link(struct rc_policy *p, struct rc_stream *s);
void rc_link_sharing(struct rc_policy *p, struct rc_stream *s, struct rc_stream *host);
void rc_unlink(struct rc_policy *p, struct rc_stream *s);
bool rc_advance(struct rc_policy *p, struct rc_stream *s, u64 pos);

/* admit.c */
enum reelcache_cause rc_would_admit(struct rc_policy *p, struct rc_title *title,
				    const struct rc_range *in_ram, u64 pos);
enum reelcache_cause rc_admit(struct rc_policy *p, struct rc_stream *s, struct rc_range *in_ram);
void rc_admit_waiting(struct rc_policy *p, struct rc_disk *disk);

/* balance.c */
void rc_withdraw(struct rc_policy *p, struct rc_stream *s, enum reelcache_cause cause);
void rc_contain_drift(struct rc_policy *p);
void rc_shed(struct rc_policy *p, enum reelcache_cause cause);
void rc_refill(struct rc_policy *p);

/* spare.c */
void rc_set_surplus(struct rc_policy *p, struct rc_stream *s, u64 bytes);
void rc_set_trail(struct rc_policy *p, struct rc_title *title, u64 bytes);
void rc_note_arrival(struct rc_policy *p, struct rc_title *title);
bool rc_is_popular(const struct rc_title *title);
void rc_call_in_loans(struct rc_policy *p);
void rc_draw_up_shortlist(struct rc_policy *p);

/* pace.c */
void rc_pace_start(struct rc_policy *p, struct rc_stream *s, u64 served);
void rc_pace_restart(struct rc_policy *p, struct rc_stream *s);
void rc_pace_update(struct rc_policy *p, struct rc_stream *s);
bool rc_expire_stream(struct rc_policy *p);
bool rc_is_wary(const struct rc_policy *p);
void rc_decay_recent(struct rc_policy *p);

/* viewer.c */
void rc_end(struct rc_policy *p, struct rc_stream *s);

/* title.c */
void rc_title_check_idle(struct rc_policy *p, struct rc_title *title);
bool rc_expire_title(struct rc_policy *p);

#endif /* _REELCACHE_POLICY_INTERNAL_H */
