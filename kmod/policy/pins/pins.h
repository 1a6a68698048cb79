/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The pins layer learns what is popular, gives the best items a quota, and fills their
 * titles' pins. It also says which bytes are wanted, and reclaims spare memory, since
 * both of those involve the pins as well as the cache layer.
 *
 * The host serialises every call into the policy; the module does so with reel_lock.
 */
#ifndef _REELCACHE_POLICY_PINS_H
#define _REELCACHE_POLICY_PINS_H

#include "../cache/cache.h"

/* pin.c */
struct rc_range rc_pin_unfetched(const struct rc_title *title);
void rc_pin_rewind(struct rc_pin *pin, u64 offset);
void rc_queue_fill(struct rc_policy *p, struct rc_title *title);
void rc_pin_update(struct rc_policy *p, struct rc_title *title, bool trim);
bool rc_pin_grow(struct rc_policy *p, struct rc_title *title);

/* fill.c */
void rc_wake_beyond_pin(struct rc_policy *p, struct rc_title *title, u64 offset);
void rc_pin_note_step(struct rc_policy *p, struct rc_title *title, struct rc_range step);
bool rc_next_wake(struct rc_policy *p, struct rc_disk *disk, struct rc_fetch *fetch);
bool rc_next_fill(struct rc_policy *p, struct rc_disk *disk, struct rc_fetch *fetch);
void rc_fill_done(struct rc_policy *p, const struct rc_fetch *fetch);

/* item.c */
void rc_item_sync(struct rc_policy *p, struct rc_item *item);

/* popularity.c */
enum rc_catalog_result {
	RC_CATALOG_IDLE,
	RC_CATALOG_BUSY,	/* there is more to do at once */
	RC_CATALOG_PLANNED,	/* the quotas are new, and the pins may need room */
};

void rc_note_play(struct rc_policy *p, struct rc_stream *s);
enum rc_catalog_result rc_catalog_tick(struct rc_policy *p);
void rc_catalog_configure(struct rc_policy *p, const struct rc_config *old);

#endif /* _REELCACHE_POLICY_PINS_H */
