/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A host for the policy, with a model of the page cache. A block is in RAM only
 * from when it is fetched or adopted until the policy no longer wants it, so the
 * model shows what the policy's promises are worth.
 */
#ifndef SELFTESTS_WORLD_H
#define SELFTESTS_WORLD_H

#include "policy.h"

#define KIB		(1ULL << 10)
#define MIB		(1ULL << 20)
#define MS		1000ULL

#define BLOCK		(64 * KIB)
#define TITLE_BLOCKS	1024
#define TITLE_SIZE	(60 * MIB)
#define NR_DISKS	2
#define NR_TITLES	20
#define NR_VIEWERS	512

/* With these, a round is 1 MiB and a disk-fed stream's read-ahead is 2 MiB. */
#define RATE		(512 * KIB)
#define ROUND		(2000 * MS)
#define CHUNK		(128 * KIB)
#define TICK		(250 * MS)

struct title {
	struct rc_title pol;
	struct rc_disk *disk;
	u64 size;
	bool live;
	bool held[TITLE_BLOCKS];
};

struct viewer {
	struct rc_handle handle;
	struct title *title;
	u64 pos;
	u64 chunk;		/* read at each tick; 0 pauses it */
	u64 missed;		/* bytes that were not in RAM when it read them */
	bool refused;
	bool finished;
};

struct world {
	struct rc_policy policy;
	struct rc_disk disks[NR_DISKS];
	struct title titles[NR_TITLES];
	struct viewer viewers[NR_VIEWERS];
	unsigned int nr_viewers;
	u64 now;
	u64 served, fetched;	/* bytes to viewers, and from the disks */
	u64 nr_fetches;
	u64 resident;		/* what the next newcomer finds in RAM by luck */
	bool skipping;		/* reads jump, and bring nothing into RAM */
	u64 nr_events[REELCACHE_EVENT_DEADLINE_MISSED + 1];
	struct rc_event last_event;
	u64 trace;		/* a hash of every event and fetch */
};

/* Each disk has time for @shares streams. All titles start on the first. */
struct world *world_create(u64 memory, unsigned int shares);
void world_destroy(struct world *w);
void world_set_shares(struct world *w, unsigned int disk, unsigned int shares);
void world_set_memory(struct world *w, u64 memory);
void world_set_split(struct world *w, u32 split);
void world_set_admission(struct world *w, enum reelcache_admission admission);
void world_resize(struct world *w, struct title *title, u64 size);
void world_remove(struct world *w, struct title *title);
/* Brings a fetch into RAM, and returns how many bytes that took from the disk. */
u64 world_load(const struct rc_fetch *fetch);
/* Runs the timers and the disks, and lets go of what is not wanted. */
void world_serve(struct world *w);
/* Lets every viewer play for @ms. */
void world_run(struct world *w, unsigned int ms);
u64 world_held(const struct title *title);

/* Opens a title and reads its first chunk, as far as that is allowed. */
struct viewer *viewer_start(struct world *w, unsigned int title);
bool viewer_open(struct world *w, struct viewer *v);
void viewer_read(struct world *w, struct viewer *v, u64 bytes);
void viewer_close(struct world *w, struct viewer *v);
/* The stream at the viewer's position, or NULL; and its state, or ENDED. */
struct rc_stream *viewer_stream(struct viewer *v);
enum reelcache_state viewer_state(struct viewer *v);

/* Returns the first invariant that does not hold, or NULL. */
const char *world_check(struct world *w);

#endif /* SELFTESTS_WORLD_H */
