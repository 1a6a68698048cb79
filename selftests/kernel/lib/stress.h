/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the threads of the stress test share, and the roles that they play. Each thread is
 * an actor, who calls one role's function again and again. Any failure exits.
 */
#ifndef SELFTESTS_STRESS_H
#define SELFTESTS_STRESS_H

#include "guest.h"
#include "live_segments.h"
#include "raw_netlink.h"

#define STRESS_LIBRARIES	3

/* Each counts something that has to succeed at least once. */
enum counter {
	READ, PREAD, SENDFILE, SPLICE, SHARE, REOPEN, SEEK, LARGE_PLAY,
	APPEND, OVERWRITE, TRUNCATE, PUNCH, DIRECT, CLONE, DEDUPE,
	RENAME, MOVE_OUT, MOVE_DIR, LINK, REPLACE, DELETE,
	SEGMENT_PLAY, SEGMENT_SLIDE, SEGMENT_REPLACE, SEGMENT_DELETE, SEGMENT_RENAME,
	SEGMENT_APPEND,
	SET, DISK_SET, TABLE, WATCH, NESTED_WATCH, UNWATCH, DUMP,
	REMOUNT, RELOAD, DROP_CACHES, PRESSURE, FILL, PRESSURE_WHEN_FULL,
	CGROUP_PLAY, CGROUP_LIMIT,
	SEEN_HOLDING, SEEN_BYDISK, SEEN_BYCACHE, SEEN_SEGMENTS, SEEN_PIN, SEEN_EVENT,
	NR_COUNTERS
};

struct actor {
	const struct role *role;
	pthread_t thread;
	struct rng rng;
	struct rawnl nl;
	unsigned int turn;
};

/* Left to themselves, the actors would never let the holds grow to the size of the RAM. */
enum stress_phase {
	STRESS_FREE,		/* everyone does as they like */
	STRESS_AUTO,		/* "memory auto", and its table, mounts and module, are kept */
	STRESS_FILLING,		/* so too; and no faults, and the processors are left to the pins */
};

struct stress {
	struct library libraries[STRESS_LIBRARIES];
	struct live_segments live;
	bool has_faults;
	atomic_bool stopping;
	atomic_int phase;	/* enum stress_phase */
	/* These change with each load. The module may be gone before they are used. */
	atomic_int family, group;
	atomic_long counters[NR_COUNTERS], bytes_checked, refusals;
};

#define for_each_library(library) \
	for (struct library *(library) = stress.libraries; \
	     (library) < stress.libraries + STRESS_LIBRARIES; (library)++)

extern struct stress stress;
extern const char * const stress_roots[STRESS_LIBRARIES];
extern const char * const stress_counter_names[NR_COUNTERS];

/* Returns early if the test is stopping. */
void stress_pause(int64_t ms);

/* stress_files.c: those who read and change the titles. */
void stress_view(struct actor *actor);
void stress_view_large(struct actor *actor);
void stress_view_segments(struct actor *actor);
void stress_change_segments(struct actor *actor);
void stress_edit(struct actor *actor);
void stress_bypass(struct actor *actor);
void stress_rearrange(struct actor *actor);
/* Whether one read makes a title. The module allocates that in the reader's task. */
bool stress_is_followed(struct rawnl *nl, struct rng *rng);

/* stress_control.c: those who set up and question the module. */
void stress_administer(struct actor *actor);
void stress_load_table(struct actor *actor);
void stress_inspect(struct actor *actor);
void stress_monitor(struct actor *actor);
void stress_reload(struct actor *actor);
void stress_remount(struct actor *actor);
void stress_find_family(void);
/* Sends all the requests that filling takes. One that is in flight may undo them. */
void stress_ask_to_fill(struct actor *actor);

/* stress_memory.c: those who make memory short. */
void stress_squeeze(struct actor *actor);
void stress_drop(struct actor *actor);
void stress_vary_faults(struct actor *actor);
void stress_set_faults(unsigned int slab_percent, unsigned int page_percent);
/* Starts the process that takes memory. Call it before anything is mounted. */
void stress_memory_start(void);
/* Measures the memory, once the libraries are full and before the module is loaded. */
void stress_memory_measure(void);
/* Call it after each unloading. Exits unless the unevictable memory is back to what it was. */
void stress_memory_unloaded(void);
/* Exits if any process was killed for want of memory. */
void stress_memory_stop(void);

/* stress_cgroup.c: a viewer in a cgroup of its own, whose memory.max comes and goes. */
void stress_view_in_cgroup(struct actor *actor);
void stress_limit_cgroup(struct actor *actor);
/* Call it before anything is mounted. */
void stress_cgroup_start(void);
void stress_cgroup_stop(void);

#endif /* SELFTESTS_STRESS_H */
