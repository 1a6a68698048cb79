/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The cache layer keeps data in RAM for the streams that will read it: in reserved
 * intervals, and with no guarantee in trails and other spare memory. It does not decide
 * who is admitted.
 *
 * The host serialises every call into the policy; the module does so with reel_lock.
 */
#ifndef _REELCACHE_POLICY_CACHE_H
#define _REELCACHE_POLICY_CACHE_H

#include "../base/accounting.h"

/* trail.c */
void rc_count_overlap(struct rc_policy *p, struct rc_title *title);
void rc_set_trail(struct rc_policy *p, struct rc_title *title, u64 bytes);
void rc_note_arrival(struct rc_policy *p, struct rc_title *title);
void rc_forget_arrival(struct rc_policy *p, struct rc_title *title);
void rc_note_prefill(struct rc_policy *p, u64 time);
bool rc_is_popular(const struct rc_title *title);

/* spare.c */
u64 rc_left_by_pins(const struct rc_policy *p);
u64 rc_spare_limit(const struct rc_policy *p);
bool rc_may_use_spare(const struct rc_policy *p, const struct rc_stream *s, u64 end);
bool rc_worth_reserving(const struct rc_policy *p, struct rc_stream *s);
void rc_cut_spare(struct rc_policy *p, u64 bytes);

/* sharing.c */
void rc_sharing_enter(struct rc_policy *p, struct rc_stream *s);
void rc_sharing_leave(struct rc_policy *p, struct rc_stream *s);
void rc_sharing_advance(struct rc_policy *p, struct rc_stream *s, struct rc_range in_ram);

/* interval.c */
bool rc_promote(struct rc_policy *p, struct rc_stream *s);
void rc_cache(struct rc_policy *p, struct rc_stream *s);
void rc_uncache(struct rc_policy *p, struct rc_stream *s);
void rc_recache(struct rc_policy *p);
void rc_link(struct rc_policy *p, struct rc_stream *s);
void rc_link_sharing(struct rc_policy *p, struct rc_stream *s, struct rc_stream *follower);
void rc_unlink(struct rc_policy *p, struct rc_stream *s);
void rc_advance(struct rc_policy *p, struct rc_stream *s, u64 pos);

#endif /* _REELCACHE_POLICY_CACHE_H */
