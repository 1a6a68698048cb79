/* SPDX-License-Identifier: GPL-2.0 */
/* What the policy's files share with each other and not with the host. */
#ifndef _REELCACHE_POLICY_INTERNAL_H
#define _REELCACHE_POLICY_INTERNAL_H

#include "policy.h"

#define rc_stream_of(node, member)	rc_entry(node, struct rc_stream, member)
#define rc_title_of(node, member)	rc_entry(node, struct rc_title, member)

/* An even reader that stops keeps its reservation this long, or three rounds. */
#define RC_IDLE_MAX	(10 * RC_SECOND)
/* People watch at up to this many times a title's rate. */
#define RC_SPEED_MAX	2
/* Memory is set aside for the bursts of a viewer who is silent for up to this long. */
#define RC_GULP_TIME	(30 * RC_SECOND)
/* The head of a file, where a viewer's first reads may end in any order, or an index start. */
#define RC_HEAD_MAX	(2ULL << 20)
/* Fewer recent newcomers, or seeks, than this are no flood. */
#define RC_FLOOD	64

static inline u64 rc_min(u64 a, u64 b)
{
	return a < b ? a : b;
}

static inline u64 rc_max(u64 a, u64 b)
{
	return a > b ? a : b;
}

/* How long @bytes take at @rate. It saturates at over a century. */
static inline u64 rc_duration(u64 bytes, u64 rate)
{
	u64 seconds;

	if (bytes < 1ULL << 32)
		return div64_u64(bytes * RC_SECOND, rate);
	seconds = div64_u64(bytes, rate);
	return rc_min(seconds, 1ULL << 32) * RC_SECOND +
	       div64_u64((bytes - seconds * rate) * RC_SECOND, rate);
}

/* What a viewer plays in @time, which is an hour at most. */
static inline u64 rc_bytes(u64 rate, u64 time)
{
	return div64_u64(rate * time, RC_SECOND);
}

/* @ratio is in millionths. */
static inline u64 rc_part(u64 bytes, u32 ratio)
{
	return mul_u64_u64_div_u64(bytes, ratio, REELCACHE_RATIO_ONE);
}

static inline u64 rc_round_bytes(const struct rc_policy *p, u64 rate)
{
	return rc_bytes(rate, p->config.round);
}

static inline u64 rc_round_end(const struct rc_policy *p)
{
	return (div64_u64(p->now, p->config.round) + 1) * p->config.round;
}

/* The read-ahead of a disk-fed stream. */
static inline u64 rc_window(const struct rc_policy *p, struct rc_need need)
{
	return 2 * rc_round_bytes(p, need.rate) + need.burst;
}

static inline struct rc_need rc_need_of(const struct rc_bound *bound)
{
	return (struct rc_need){ bound->rate, bound->bytes };
}

static inline struct rc_need rc_assumed_need(const struct rc_policy *p)
{
	return (struct rc_need){ .rate = p->config.rate };
}

/* How long a stream may be silent between two bursts. */
static inline u64 rc_lull(const struct rc_stream *s)
{
	return rc_max(s->lull, s->last_lull);
}

/* By how much one of its bursts may exceed what its read-ahead is sure to have. */
static inline u64 rc_gulp(const struct rc_policy *p, const struct rc_stream *s)
{
	u64 lull = rc_lull(s);

	return lull > RC_GULP_TIME ? 0 : rc_bytes(s->need.rate, rc_excess(lull, p->config.round));
}

/* When it has to read again if it is still playing. */
static inline u64 rc_expected(const struct rc_stream *s)
{
	return rc_max(s->paid_until, s->progress_time + rc_lull(s));
}

static inline bool rc_is_growing(const struct rc_policy *p, const struct rc_title *title)
{
	return p->now < title->grows_until;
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

/* Of those by which its rate is measured, since it began or last made a seek. */
static inline bool rc_in_first_lap(const struct rc_stream *s)
{
	return s->sample.pos <= s->origin;
}

static inline bool rc_is_paused(const struct rc_stream *s)
{
	return s->match.tree == &s->title->paused;
}

static inline bool rc_is_detached(const struct rc_stream *s)
{
	return s->match.tree == &s->title->detached;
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
u64 rc_interval_pool(const struct rc_policy *p, u64 readahead);
bool rc_readahead_fits(const struct rc_policy *p, u64 readahead);
bool rc_fits(const struct rc_policy *p, const struct rc_usage *usage, bool with_slack);
bool rc_fits_beside_pins(const struct rc_policy *p, const struct rc_usage *usage);
bool rc_load_fits(const struct rc_policy *p, u64 load);

/* trial.c: a change to the ledgers that is worked out before any of it is made. */
struct rc_trial {
	struct rc_usage usage;
	struct rc_stream *preparing;	/* the largest not given up yet */
	struct rc_stream *victims;
};

/* Whom the room is for. The time that other readers take is denied to the first. */
enum rc_claim {
	RC_NEW_CLAIM,
	RC_PRIOR_CLAIM,
};

void rc_trial_begin(struct rc_policy *p, struct rc_trial *trial, enum rc_claim claim);
bool rc_trial_give_up(struct rc_policy *p, struct rc_trial *trial, u64 larger_than);
enum reelcache_cause rc_trial_add_share(struct rc_policy *p, struct rc_trial *trial,
					struct rc_disk *disk, struct rc_need need);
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
void rc_advance(struct rc_policy *p, struct rc_stream *s, u64 pos);

/* admit.c */
enum reelcache_cause rc_would_admit(struct rc_policy *p, struct rc_title *title,
				    const struct rc_range *in_ram, u64 pos);
enum reelcache_cause rc_admit(struct rc_policy *p, struct rc_stream *s, struct rc_range *in_ram,
			      enum rc_claim claim);
void rc_join(struct rc_policy *p, struct rc_stream *s);
void rc_admit_waiting(struct rc_policy *p, struct rc_disk *disk);

/* balance.c */
void rc_withdraw(struct rc_policy *p, struct rc_stream *s, enum reelcache_cause cause);
void rc_contain_drift(struct rc_policy *p);
void rc_shed(struct rc_policy *p, enum reelcache_cause cause);
void rc_make_way_for_pins(struct rc_policy *p);
void rc_rebalance(struct rc_policy *p);

/* share.c */
u64 rc_next_pos(struct rc_stream *s);
u64 rc_in_hand(struct rc_stream *s);
u64 rc_kept_from(struct rc_title *title, u64 pos);
bool rc_is_kept_behind(struct rc_stream *s);
void rc_merge_island(struct rc_stream *s);
void rc_keep_interval(struct rc_stream *s);
void rc_enter(struct rc_policy *p, struct rc_stream *s);
void rc_leave(struct rc_policy *p, struct rc_stream *s);
void rc_pass(struct rc_policy *p, struct rc_stream *s, struct rc_range in_ram);
bool rc_on_loan(struct rc_title *title, u64 offset, u64 *end);

/* spare.c */
void rc_count_loans(struct rc_policy *p, struct rc_stream *s, u64 reach);
void rc_set_trail(struct rc_policy *p, struct rc_title *title, u64 bytes);
void rc_note_arrival(struct rc_policy *p, struct rc_title *title);
void rc_forget_arrival(struct rc_policy *p, struct rc_title *title);
void rc_note_prefill(struct rc_policy *p, u64 time);
bool rc_is_popular(const struct rc_title *title);
bool rc_may_borrow(const struct rc_policy *p, const struct rc_stream *s, u64 end);
bool rc_worth_reserving(const struct rc_policy *p, struct rc_stream *s);
void rc_call_in_loans(struct rc_policy *p);

/* pin.c */
bool rc_has_quota(const struct rc_title *title);
u64 rc_pin_pool(const struct rc_policy *p);
u64 rc_pin_claim(const struct rc_policy *p);
void rc_pin_count_overlap(struct rc_policy *p, struct rc_title *title);
void rc_pin_settle(struct rc_policy *p, struct rc_title *title, bool trim);
bool rc_pin_grow(struct rc_policy *p, struct rc_title *title);
bool rc_pins_repay(struct rc_policy *p, u64 bytes);
void rc_pins_yield(struct rc_policy *p);

/* fill.c */
u64 rc_fill_due(const struct rc_disk *disk);
void rc_queue_fill(struct rc_policy *p, struct rc_title *title);
void rc_pin_note_start(struct rc_policy *p, struct rc_title *title, u64 pos);
void rc_pin_note_step(struct rc_policy *p, struct rc_title *title, struct rc_range step);
bool rc_next_wake(struct rc_policy *p, struct rc_disk *disk, struct rc_fetch *fetch);
bool rc_next_fill(struct rc_policy *p, struct rc_disk *disk, struct rc_fetch *fetch);
void rc_fill_done(struct rc_policy *p, const struct rc_fetch *fetch);

/* item.c and popularity.c; retention.h has the rest */
void rc_item_sync(struct rc_policy *p, struct rc_item *item);
void rc_note_play(struct rc_policy *p, struct rc_stream *s);
void rc_catalog_configure(struct rc_policy *p, const struct rc_config *old);
bool rc_catalog_tick(struct rc_policy *p);

/* pace.c */
void rc_pace_start(struct rc_policy *p, struct rc_stream *s);
void rc_pace_restart(struct rc_policy *p, struct rc_stream *s);
void rc_resume(struct rc_policy *p, struct rc_stream *s);
void rc_pace_update(struct rc_policy *p, struct rc_stream *s);
bool rc_expire_stream(struct rc_policy *p);
bool rc_is_wary(const struct rc_policy *p);
void rc_decay_recent(struct rc_policy *p);

/* rate.c */
struct rc_bound rc_choose_bound(const struct rc_policy *p, const struct rc_disk *disk,
				const struct rc_profile *profile);
void rc_rate_start(struct rc_policy *p, struct rc_stream *s);
void rc_lap_restart(struct rc_policy *p, struct rc_stream *s);
void rc_lap_update(struct rc_policy *p, struct rc_stream *s);
void rc_rate_review(struct rc_policy *p, struct rc_title *title);

/* round.c */
void rc_check_hunger(struct rc_policy *p, struct rc_stream *s);
u64 rc_fed_until(const struct rc_policy *p, struct rc_stream *s);

/* tune.c */
u64 rc_carried(const struct rc_disk *disk, u64 memory, u64 round, struct rc_need need);
u64 rc_best_round(struct rc_policy *p);

/* load.c */
bool rc_disk_is_busy(const struct rc_policy *p, const struct rc_disk *disk);
void rc_note_given(struct rc_policy *p, const struct rc_fetch *fetch);
void rc_note_done(struct rc_policy *p, const struct rc_fetch *fetch);
void rc_rescale_tallies(struct rc_policy *p, u64 old_round);
void rc_close_tallies(struct rc_policy *p);

/* seat.c */
struct rc_stream *rc_identify(struct rc_policy *p, struct rc_handle *handle,
			      const struct rc_read *read);
bool rc_is_leftover(struct rc_policy *p, struct rc_handle *handle, const struct rc_read *read);
void rc_seat(struct rc_stream *s, struct rc_handle *handle, const struct rc_read *read);

/* seek.c */
bool rc_is_peek(struct rc_policy *p, struct rc_title *title, const struct rc_read *read);
bool rc_may_be_back(struct rc_policy *p, struct rc_title *title);
struct rc_stream *rc_follow_seek(struct rc_policy *p, struct rc_title *title,
				 const struct rc_read *read);
void rc_note_close(struct rc_policy *p, struct rc_stream *s);

/* door.c */
bool rc_misfit(struct rc_policy *p, struct rc_handle *handle, const struct rc_read *read,
	       enum reelcache_cause cause);
void rc_receive(struct rc_policy *p, struct rc_stream *s, struct rc_handle *handle,
		struct rc_read *read);

/* viewer.c */
void rc_lift(struct rc_policy *p, struct rc_stream *s);
void rc_retire(struct rc_policy *p, struct rc_stream *s);
void rc_stream_end(struct rc_policy *p, struct rc_stream *s);

/* title.c */
void rc_title_check_idle(struct rc_policy *p, struct rc_title *title);
bool rc_expire_title(struct rc_policy *p);

#endif /* _REELCACHE_POLICY_INTERNAL_H */
