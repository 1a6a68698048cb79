/* SPDX-License-Identifier: GPL-2.0 */
/* Two viewers of a title with an interval between them, to put at risk. */
#ifndef SELFTESTS_COUPLE_H
#define SELFTESTS_COUPLE_H

#include "viewer.h"

/* With these settings a couple can stand still for minutes, and then race. */
#define STANDSTILL	"round 60s rate 8KiB/s buffer 86400s"

struct couple {
	struct viewer leader, follower;
};

/* These return 0, or the first -errno of either viewer. */

/* Leaves the follower near the start, the leader at @gap, and no trail. */
int couple_start(struct couple *c, const char *dir, unsigned int title, int64_t gap);
int couple_play(struct couple *c, int64_t rate);
int couple_close(struct couple *c);

/* How much of a range stays in the page cache when asked to leave it. */
int64_t kept_bytes(const struct viewer *v, int64_t start, int64_t end);
/* How much of the interval is not kept. The couple may be playing. */
int64_t couple_missing(const struct couple *c);

#endif /* SELFTESTS_COUPLE_H */
