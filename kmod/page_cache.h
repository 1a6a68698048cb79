/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Looking at what the page cache has of a file, whether it is held or not, and reading
 * more into it. Call these without reel_lock.
 */
#ifndef _REELCACHE_PAGE_CACHE_H
#define _REELCACHE_PAGE_CACHE_H

#include "part.h"

/* With large folios, a read may go on to a multiple of this, so as to end in no small ones. */
#define REEL_GRAIN	SZ_128K

u64 reel_resident(const struct reel_part *part, struct rc_range range);
pgoff_t reel_find_hole(struct address_space *mapping, pgoff_t first, pgoff_t last);
bool reel_is_cached(const struct reel_part *part, struct rc_range range);

enum reel_read_kind {
	REEL_READ_UNHELD,
	REEL_READ_EXACT,		/* reel_hold() of the same pages has to follow */
	REEL_READ_ROUNDED,		/* likewise, and the last folio may reach REEL_GRAIN */
};

/* For a caller that has got the file as a part. It may wait for the disk. */
void reel_read_ahead(struct address_space *mapping, pgoff_t first, pgoff_t last,
		     enum reel_read_kind kind);

#endif /* _REELCACHE_PAGE_CACHE_H */
