/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The limits on memory and on disk time. These functions change nothing.
 *
 * The host serialises every call into the policy; the module does so with reel_lock.
 */
#ifndef _REELCACHE_POLICY_BUDGET_H
#define _REELCACHE_POLICY_BUDGET_H

#include "../policy.h"

u64 rc_pin_pool(const struct rc_policy *p);
u64 rc_pin_claim(const struct rc_policy *p);
bool rc_is_dynamic(const struct rc_policy *p);
u64 rc_cache_pool(const struct rc_policy *p);
u64 rc_interval_pool(const struct rc_policy *p, u64 readahead);
bool rc_readahead_fits(const struct rc_policy *p, u64 readahead);
bool rc_fits(const struct rc_policy *p, const struct rc_usage *usage, bool with_slack);
bool rc_fits_beside_pins(const struct rc_policy *p, const struct rc_usage *usage);
bool rc_load_fits(const struct rc_policy *p, u64 load);

#endif /* _REELCACHE_POLICY_BUDGET_H */
