/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The world is a mock host for the policy: disks, titles, viewers and a page cache. A
 * block is in RAM only from when it is fetched or adopted until the policy no longer
 * wants it, so a test sees whether the policy keeps its guarantees. It runs in one
 * thread, and needs no lock.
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
	u64 segment;		/* the size of each, if it is a segment set */
	const struct rc_profile *profile;
	struct rc_row row;	/* of its path */
	bool absent;		/* no file is there */
	bool live;
	bool held[TITLE_BLOCKS];
};

struct viewer {
	struct rc_handle handle;
	struct title *title;
	u64 pos;
	u64 chunk;		/* read at each tick; 0 pauses it */
	u64 waits;		/* how long each read takes */
	/* A player asks for @burst bytes by a new open, whenever its buffer has room. */
	u64 burst;
	u64 buffer;		/* that it wants to have ahead as well */
	u64 read_size;		/* 0 for CHUNK */
	u64 shown;		/* how far it has played, by @chunk at each tick */

	struct rc_range lease;	/* that its last read was given */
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
	u64 nr_fetches, nr_wakes;
	u64 resident;		/* what the next newcomer happens to find in RAM */
	bool skipping;		/* reads jump, and bring nothing into RAM */
	u64 nr_events[REELCACHE_EVENT_DEADLINE_MISSED + 1];
	struct rc_event last_event;
	u64 trace;		/* a hash of every event and fetch */
};

#define CONFIGURE(w, field, value) do {				\
	struct world *world = (w);				\
	struct rc_config config = world->policy.config;		\
								\
	config.field = (value);					\
	rc_configure(&world->policy, &config, world->now);	\
} while (0)

void *zalloc(size_t size);

/* Each disk has time for @shares streams. All titles start on the first. */
struct world *world_create(u64 memory, unsigned int shares);
void world_destroy(struct world *w);
void world_set_shares(struct world *w, unsigned int disk, unsigned int shares);
void world_set_memory(struct world *w, u64 memory);
void world_set_split(struct world *w, u32 split);
void world_set_admission(struct world *w, enum reelcache_admission admission);
void world_resize(struct world *w, struct title *title, u64 size);
/* Writes to the end of a title, as a recorder does. */
void world_append(struct world *w, struct title *title, u64 bytes);
void world_describe(struct world *w, struct title *title, const struct rc_profile *profile);
/* Makes the title known to the policy, if it is not. */
void world_add(struct world *w, struct title *title);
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
/* The same for a player, which makes its first requests. */
struct viewer *player_start(struct world *w, unsigned int title, u64 burst, u64 buffer);
/* Makes one request. */
void player_fetch(struct world *w, struct viewer *v, u64 bytes);
void viewer_seek(struct viewer *v, u64 pos);
bool viewer_open(struct world *w, struct viewer *v);
void viewer_read(struct world *w, struct viewer *v, u64 bytes);
void viewer_close(struct world *w, struct viewer *v);
/* The stream at the viewer's position, or NULL; and its state, or ENDED. */
struct rc_stream *viewer_stream(struct viewer *v);
enum reelcache_state viewer_state(struct viewer *v);

/* library.c: the first @count titles make the table, with the hints in their rows. */
void library_load(struct world *w, const u64 *weights, unsigned int count);
void library_name(struct title *title, const char *path, const char *series);
/* A file is put at the title's path. */
void library_arrive(struct world *w, struct title *title);
/* A general file is read. */
void library_request(struct world *w, struct title *title);
/* Binds the titles that are played or have a quota. Returns true if a plan is then due. */
bool library_bind(struct world *w);
struct rc_item *library_item(struct world *w, const struct title *title);

/* Returns the first invariant that does not hold, or NULL. */
const char *world_check(struct world *w);

#endif /* SELFTESTS_WORLD_H */
