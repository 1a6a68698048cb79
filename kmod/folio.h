/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What a hold does to a folio, beside taking a reference. It marks the folio as mlocked, so
 * that reclaim does not scan it, and so that MemAvailable and the dirty threshold leave it
 * out. The mark is only a hint, which a program's munlock(2) may clear.
 *
 * A folio that is marked before it enters the page cache goes straight to the unevictable
 * list. No export moves any other there: reclaim does that when it first meets the folio.
 *
 * These take no lock of the module's.
 */
#ifndef _REELCACHE_FOLIO_H
#define _REELCACHE_FOLIO_H

#include "core.h"

struct mem_cgroup;

bool reel_memcg_is_limited(struct mem_cgroup *memcg);
bool reel_folio_has_failed(struct folio *folio);
bool reel_folio_is_fit(struct folio *folio);
void reel_folio_mlock(struct folio *folio);
void reel_folio_munlock(struct folio *folio);

/* With interrupts enabled. */
void reel_folios_put(struct folio_batch *batch);
void reel_folios_evict(struct folio_batch *batch);

#endif /* _REELCACHE_FOLIO_H */
