/* SPDX-License-Identifier: GPL-2.0 */
/*
 * An index from each file that has holds to its title, and its place in that title. It
 * leads from a folio that is leaving the page cache to the holds on it. A file that has
 * several names may be in several titles.
 */
#ifndef _REELCACHE_HELD_FILE_H
#define _REELCACHE_HELD_FILE_H

#include "title.h"

struct reel_place {
	struct reel_title *title;
	struct address_space *mapping;	/* the index has no reference, and only compares it */
	pgoff_t start;			/* of the file, in the title */
};

/* With no lock. Holds can be counted for @place from a successful get until the put. */
bool reel_held_file_get(const struct reel_place *place);
void reel_held_file_put(const struct reel_place *place);

/* Under the lock of the title's holds. */
bool reel_held_file_count(const struct reel_place *place, int change);

/* In any context. The title's memory lasts for the call of @visit. */
void reel_held_file_for_each(struct folio *folio,
			     void (*visit)(const struct reel_place *place, struct folio *folio));

int reel_held_file_init(void);
void reel_held_file_exit(void);

#endif /* _REELCACHE_HELD_FILE_H */
