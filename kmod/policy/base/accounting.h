/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Accounting: what each stream and title takes, and the events that report it.
 *
 * The host serialises every call into the policy; the module does so with reel_lock.
 */
#ifndef _REELCACHE_POLICY_ACCOUNTING_H
#define _REELCACHE_POLICY_ACCOUNTING_H

#include "budget.h"
#include "stream.h"

static inline bool rc_range_is_empty(struct rc_range range)
{
	return range.start >= range.end;
}

static inline bool rc_has_quota(const struct rc_title *title)
{
	return title->item && title->item->quota.prefix;
}

void rc_title_check_idle(struct rc_policy *p, struct rc_title *title);
void rc_set_stretch(struct rc_policy *p, struct rc_title *title, u64 bytes);
void rc_set_spare(struct rc_policy *p, struct rc_spare *spare, u64 bytes, u64 wait);
u64 rc_time_to_reach(const struct rc_policy *p, const struct rc_stream *s, u64 offset);
void rc_merge_far(struct rc_stream *s);
void rc_report(struct rc_policy *p, struct rc_stream *s, enum reelcache_cause cause);
void rc_account(struct rc_policy *p, struct rc_stream *s);

#endif /* _REELCACHE_POLICY_ACCOUNTING_H */
