/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The setting that most tests start from. Its round is longer than a test, so
 * a viewer who is stepped by hand never counts as idle, however slow the guest,
 * and its buffer is so long that none counts as a download.
 * Whatever fails here exits, as in guest.h.
 */
#ifndef SELFTESTS_STAGE_H
#define SELFTESTS_STAGE_H

#include <linux/reelcache.h>

#include "viewer.h"

#define STAGE_MOUNT	"/mnt/stage"
#define STAGE_MEDIA	STAGE_MOUNT "/media"
/* The read-ahead of a disk-fed stream: two rounds at the assumed rate. */
#define STAGE_WINDOW	(2 * MIB)
/* What may outlast drop_caches unheld: pages being read, or in a per-CPU batch. */
#define STAGE_SLACK	(512 * KIB)
/* How far a server may read ahead of its client, with the kernel's default socket buffers. */
#define STAGE_IN_SOCKETS (11 * MIB)
/* A disk model with room for two streams. */
#define STAGE_TWO_SHARES "access 10s transfer 256KiB/s"
/* And for one. */
#define STAGE_ONE_SHARE	"access 10s transfer 64KiB/s"
#define STAGE_WAIT_MS	10000

/* Two viewers of one title. */
struct pair {
	struct viewer leader, follower;
};

/* Runs reelctl, which must succeed. */
#define stage_ctl(...)	stage_require(!reelctl(__VA_ARGS__), "reelctl " #__VA_ARGS__)
void stage_require(bool done, const char *what);

/* guest_reset(), for a test that runs reelctl after drop_caches. */
void stage_reset(void);
/* That, and then mounts the library at STAGE_MOUNT. */
void stage_mount(void);
/* Loads the module, with a budget of 64 MiB unless @settings has another. */
void stage_load(const char *settings);
/* Names UID_SERVER as the viewers' user. */
void stage_watch(const char *dir);
/* All three, for STAGE_MEDIA. */
void stage_begin(const char *settings);
/* Has every disk-fed stream topped up now, as a change of settings does. */
void stage_force_round(void);
/* A number of the status, named as in the uapi header. It is quicker than reelctl. */
#define stage_gauge(name)	stage_number(REELCACHE_A_##name)
int64_t stage_number(int type);
/* Whether a newcomer to a title that nobody plays is refused at its open. */
bool stage_is_full(void);

/* Starts the server's viewer of a title, and reads up to @pos. */
void stage_view(struct viewer *v, const char *dir, unsigned int title, int64_t pos);
void stage_pair_init(struct pair *pair, const char *dir, unsigned int title);
/*
 * Opens both. The follower starts @gap behind, with nothing in RAM, and the two
 * go on until it has reached what the leader read since.
 */
void stage_pair_start(struct pair *pair, int64_t gap);
/* Has the two read @bytes more, by turns. */
void stage_pair_advance(struct pair *pair, int64_t bytes);

/* How much of a range outlasts drop_caches. A @length of 0 means to the end. */
int64_t stage_held(const char *path, int64_t offset, int64_t length);
/* Waits for the next STAGE_WINDOW of a viewer's title to be held. */
bool stage_reads_ahead(const struct viewer *v);
/* Whether all between the two is held. */
bool stage_holds_interval(const struct pair *pair);
/* Waits until none of it is, but for the follower's read-ahead. */
bool stage_drops_interval(const struct pair *pair);

#endif /* SELFTESTS_STAGE_H */
