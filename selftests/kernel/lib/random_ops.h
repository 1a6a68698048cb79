/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Valid netlink requests with random values, for the stress test. Any thread may send
 * them on a socket of its own. Each returns 0 or -errno.
 */
#ifndef SELFTESTS_RANDOM_OPS_H
#define SELFTESTS_RANDOM_OPS_H

#include "live_segments.h"
#include "raw_netlink.h"

/* A general file that every table names. */
#define RANDOM_TABLE_POSTER	"/mnt/a/films/poster.jpg"

/* Those @to_fill have "memory auto", and let the pins take all of it. */
int random_settings(struct rawnl *nl, bool to_fill, struct rng *rng);
int random_disk(struct rawnl *nl, dev_t dev, struct rng *rng);
/*
 * Its rows are the live segments, and most of the titles in @count libraries. One that is
 * @to_fill the RAM has their large titles too, as the most popular by far.
 */
int random_table(struct rawnl *nl, struct library *libraries, size_t count,
		 struct live_segments *live, bool to_fill, struct rng *rng);

#endif /* SELFTESTS_RANDOM_OPS_H */
