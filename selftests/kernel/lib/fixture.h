/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The state that most tests start from: a mounted library disk, the module, and a
 * watch. The round is longer than a test, so a viewer who is stepped by hand never
 * counts as idle, however slow the guest. The buffer setting is so long that no viewer
 * counts as a download.
 *
 * For the test's main thread. Any failure exits.
 */
#ifndef SELFTESTS_FIXTURE_H
#define SELFTESTS_FIXTURE_H

#include <linux/reelcache.h>

#include "viewer.h"

#define FIXTURE_MOUNT		"/mnt/fixture"
#define FIXTURE_MEDIA		FIXTURE_MOUNT "/media"
/* The read-ahead of a disk-fed stream: two rounds at the assumed rate. */
#define FIXTURE_WINDOW		(2 * MIB)
/* What may outlast drop_caches unheld: pages being read, or in a per-CPU batch. */
#define FIXTURE_SLACK		(512 * KIB)
/* How far a server may read ahead of its client, with the kernel's default socket buffers. */
#define FIXTURE_IN_SOCKETS	(11 * MIB)
/* A disk model with room for two streams. */
#define FIXTURE_TWO_SHARES	"access 10s transfer 256KiB/s"
/* A disk model with room for one stream. */
#define FIXTURE_ONE_SHARE	"access 10s transfer 64KiB/s"
#define FIXTURE_WAIT_MS		10000

/* Runs reelctl, which must succeed. */
#define fixture_ctl(...)	fixture_require(!reelctl(__VA_ARGS__), "reelctl " #__VA_ARGS__)
void fixture_require(bool done, const char *what);

/* guest_reset(), for a test that runs reelctl after drop_caches. */
void fixture_reset(void);
/* fixture_reset(), and then mounts a library disk at FIXTURE_MOUNT. */
void fixture_mount(void);
/* Loads the module, with a budget of 64 MiB unless @settings has another. */
void fixture_load(const char *settings);
/* Names UID_SERVER as the viewers' user. */
void fixture_watch(const char *dir);
/* Mounts, loads, and watches FIXTURE_MEDIA. */
void fixture_begin(const char *settings);
/* Has every disk-fed stream topped up now, as a change of settings does. */
void fixture_force_round(void);
/* A number of the status, named as in the uapi header. It is quicker than reelctl. */
#define fixture_gauge(name)	fixture_number(REELCACHE_A_##name)
int64_t fixture_number(int type);
/* Whether a newcomer to a title that nobody plays is refused at its open. */
bool fixture_is_full(void);

/* Starts the server's viewer of a title, and reads up to @pos. */
void fixture_view(struct viewer *v, const char *dir, unsigned int title, int64_t pos);
void fixture_pair_init(struct viewer_pair *pair, const char *dir, unsigned int title);
/*
 * Opens both. The follower starts @gap behind, with nothing in RAM, and the two
 * go on until it has reached what the leader read since.
 */
void fixture_pair_start(struct viewer_pair *pair, int64_t gap);
/* Has the two read @bytes more, by turns. */
void fixture_pair_advance(struct viewer_pair *pair, int64_t bytes);

/* How much of a range outlasts drop_caches. A @length of 0 means to the end. */
int64_t fixture_held(const char *path, int64_t offset, int64_t length);
/* Waits for the next FIXTURE_WINDOW of a viewer's title to be held. */
bool fixture_reads_ahead(const struct viewer *v);
/* Whether all between the two is held. */
bool fixture_holds_interval(const struct viewer_pair *pair);
/* Waits until nothing between the two is held, but for the follower's read-ahead. */
bool fixture_drops_interval(const struct viewer_pair *pair);

#endif /* SELFTESTS_FIXTURE_H */
