/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Starting a leader and a follower with an interval between them, and checking that the
 * interval stays held. A pair is driven from one thread, as viewer.h says.
 */
#ifndef SELFTESTS_VIEWER_PAIR_H
#define SELFTESTS_VIEWER_PAIR_H

#include "viewer.h"

/* With these settings a pair can stand still for minutes, and then read at full speed. */
#define STANDSTILL	"round 60s rate 8KiB/s buffer 86400s"

/* These return 0, or the first -errno of either viewer. */

/* Leaves the follower near the start, the leader at @gap, and no trail. */
int viewer_pair_start(struct viewer_pair *c, const char *dir, unsigned int title, int64_t gap);
int viewer_pair_play(struct viewer_pair *c, int64_t rate);
int viewer_pair_close(struct viewer_pair *c);

/* How much of a range stays in the page cache when asked to leave it. */
int64_t kept_bytes(const struct viewer *v, int64_t start, int64_t end);
/* How much of the interval is not kept. The pair may be playing. */
int64_t viewer_pair_missing(const struct viewer_pair *c);

#endif /* SELFTESTS_VIEWER_PAIR_H */
