/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Dynamic interval caching with deterministic admission.
 *
 * The policy decides and does no I/O. Its host tells it of opens, reads and the
 * time, and asks it what to fetch and what to keep. The host allocates every
 * object, zeroed, and makes one call at a time; no call blocks or allocates.
 * The host may read the fields here, and changes none.
 *
 * Sizes are in bytes, rates in bytes a second and times in microseconds. The
 * ranges in the uapi header keep all arithmetic within 64 bits.
 */
#ifndef _REELCACHE_POLICY_H
#define _REELCACHE_POLICY_H

#include <linux/reelcache.h>

#include "pins.h"

#define RC_SECOND		1000000ULL
#define RC_ROUND_USUAL		(2 * RC_SECOND)

/* A sendfile to a full socket reads up to this much that it has to read again. */
#define RC_OVERLAP		(64ULL << 10)
/* Under "buffer auto" a player may read this far ahead, or by as many bytes. */
#define RC_BUFFER_TIME		(60 * RC_SECOND)
#define RC_BUFFER_BYTES		(256ULL << 20)

/* @a less @b, or 0. */
static inline u64 rc_excess(u64 a, u64 b)
{
	return a > b ? a - b : 0;
}

struct rc_ram {
	u64 total, free;
	u64 cache, held;	/* the page cache, and our part of it */
};

struct rc_config {
	u64 memory;
	bool auto_memory;	/* the host has set @memory to all that it may have */
	u64 round;
	bool auto_round;	/* the policy sets @round, and at once if that is 0 */
	u64 rate;
	u64 buffer;		/* 0 for auto */
	enum reelcache_admission admission;
	u32 split;

	u32 pin_share;
	enum reelcache_retention retention;
	bool learning;
	u64 period;		/* 0 for the retention policy's own */
	u64 opening;
};

/* What a scan has found in a title. The uapi header says what a bound is. */
struct rc_profile {
	u64 duration;
	struct rc_range index;
	u32 mean, peak;
	u32 round;		/* over which @peak was taken */
	u32 nr_bounds;
	struct rc_bound {
		u32 rate, bytes, opening;
	} bounds[REELCACHE_MAX_BURSTS];
};

/* A viewer who takes at most @rate * t + @burst in any time t. */
struct rc_need {
	u64 rate;
	u64 burst;
};

struct rc_usage {
	u64 readahead;		/* reserved for the disk-fed streams */
	u64 fetched;		/* the part of @readahead that has data */
	u64 intervals;		/* reserved for intervals */
	u64 filled;		/* the part of @intervals that has data */
	u64 sway;		/* what bursts may add to these for a moment */
};

/* Data that is kept in idle memory, with no promise. */
struct rc_loan {
	struct rc_node node;	/* by the time until its last byte is of use */
	u64 bytes;
	enum {
		RC_SURPLUS,
		RC_ISLAND,
		RC_TRAIL,
	} kind;
};

struct rc_disk {
	u64 access;
	u64 transfer;
	u32 iops;		/* a limit beside those two, or 0 */
	u64 load;		/* time that is reserved out of each round */
	u64 other;		/* and that newcomers leave to other readers */
	u64 unmet;		/* or to viewers who take more than could be reserved */
	u64 deadlines_missed;

	/* All of these are times, by the model or by the clock. */
	u64 queued;		/* of the fetches that are given out and not done */
	u64 busy_since;		/* when the next of those got its turn */
	u64 round_end;		/* of the round in which it last had few */
	u64 lag;		/* how far fetches have fallen behind the model */
	struct {
		u64 planned, taken;	/* by the fetches */
		u64 missed;		/* by readers with no guarantee */
	} tally;		/* of this round */
	u64 awake_until;	/* it is sure to be spinning */
	bool pins_cut;		/* since it was last roused */
	u64 fill_time;		/* the earliest for a pin's next read */

	struct rc_node node;
	struct rc_tree fed;	/* streams with a share, by when they are due */
	struct rc_tree hungry;	/* streams that are about to run out, in turn */
	struct rc_tree cached;	/* BYCACHE streams, by interval */
	struct rc_tree waiting;	/* best-effort viewers, in order of arrival */
	struct rc_tree unfilled;	/* titles whose pins lack something; the best last */
	struct rc_tree waking;	/* titles whose viewers are about to need it */

	/* Scratch for struct rc_trial. */
	u64 trial_load;
	struct rc_stream *trial_cached;
};

struct rc_title {
	struct rc_disk *disk;
	u64 size;
	u64 grows_until;		/* its end is not final before then */
	u32 nr_handles;
	bool is_segment_set;			/* of segment files; set by the host */

	const struct rc_profile *profile;
	enum reelcache_rate_source source;
	struct rc_need need;		/* of a newcomer */
	u64 opening;			/* the part of its burst that it needs at once */
	u64 confirmed_until;		/* a viewer is seen to keep within @need */

	/* All by position. */
	struct rc_tree streams;
	struct rc_tree admitted;
	struct rc_tree detached;	/* streams between two requests */
	struct rc_tree paused;		/* those that have gone idle, and are in no other */

	/* The latest streams to do these, or NULL. */
	struct rc_stream *newcomer;	/* to start the title */
	struct rc_stream *seeker;	/* to start anywhere else */
	struct rc_stream *leaver;	/* to close its only descriptor */
	u64 disorder_until;		/* reads come out of order */
	u64 doubt_until;		/* an open may be by one who had too little for a pause */

	u64 intervals;			/* reserved by its streams */
	struct rc_node stretch;		/* by how much of that is due to drift */

	struct rc_loan trail;		/* from the start, for the next viewer */
	u64 last_arrival;
	u64 period;			/* mean time between arrivals */
	u32 nr_arrivals;		/* that @period averages */
	bool played;

	struct rc_item *item;		/* or NULL */
	struct rc_pin pin;

	struct rc_node by_id;
	struct rc_node changed;
	struct rc_node trail_timer;
	struct rc_node idle_timer;
};

/* An open file. */
struct rc_handle {
	struct rc_title *title;
	struct rc_tree streams;		/* by position */
	u64 end, last_id;		/* of its last read, and whose that was */
	bool refusable;			/* a watch names its program */
	bool used;			/* it has been let read */
};

/*
 * An admitted stream answers for the bytes from its position to its edge, which
 * is its leader's position or else the end of the title. It keeps:
 *
 *		pos	   ahead	 kept	      edge
 *	BYDISK	 |===========|				|
 *	PREPARE	 |===========|		   |============|
 *	BYCACHE	 |======================================|
 *
 * Any stream may have more on loan, up to the next stream of any state:
 *
 *		pos	       ahead	   island      next
 *		 |=====-----------|	|--------|	|
 */
struct rc_stream {
	struct rc_title *title;
	enum reelcache_state state;
	enum reelcache_state reported;	/* the state that events last gave */
	u64 pos;
	u64 ahead;
	u64 kept;
	struct rc_range island;		/* what the next stream has left behind; may be empty */
	u64 due;			/* when its next fetch is */
	u64 backlog;			/* where it passed data never fetched, or 0 */
	bool primed;			/* it has had its first fetch */

	/* What the ledgers have it down for. */
	struct rc_need need;		/* goes with the disk share */
	struct rc_usage usage;
	u64 load, unmet;
	struct rc_loan surplus;		/* up to @ahead, past any reservation */
	struct rc_loan island_loan;

	/* Its pace. */
	u64 progress_time, progress_pos;
	u64 paid_until;			/* when what it has read is played out */
	u64 proof_time, proof_pos;	/* since when it is seen to be playing */
	u64 origin;			/* where it began, or last came by a seek */
	u64 counted;			/* how far it has added to popularity, or 0 */
	u64 lead;			/* play time read ahead of even double speed */
	u64 lull, last_lull;		/* its longest silence in this lap and the last */
	u64 pause;			/* the last silence for which it went idle */
	bool played;
	bool from_start;
	bool racing;			/* it is a download, until it slows down */

	/* How it uses descriptors. */
	u64 seat_time;			/* when it last began, left one or read the index */
	u64 open_time;			/* when a new one last took it over */
	u64 longest;			/* of its reads */
	u32 in_a_row;			/* reads with no other's on the descriptor between */
	bool reopens;			/* it has carried on by a new one */
	bool peeked;			/* it has gone to look at the index */

	/* Its rate, which is measured lap by lap. */
	u64 base;			/* the title's, when it began */
	u64 speed;			/* its own, or 0 if that is no higher */
	struct {
		u64 time, pos;		/* of the start */
		u64 waited;		/* time spent inside reads */
		bool valid;		/* it is not filling a buffer */
	} sample;
	struct {
		u64 time, bytes;
	} samples;

	struct rc_node by_id;
	struct rc_node in_title;	/* title->streams */
	struct rc_node order;		/* title->admitted */
	struct rc_node match;		/* handle->streams, title->detached or paused */
	struct rc_node by_gap;		/* uncached, preparing or disk->cached */
	struct rc_node queue;		/* disk->fed or disk->waiting */
	struct rc_node hunger;		/* disk->hungry */
	struct rc_node timer;
	struct rc_stream *next_victim;	/* scratch for struct rc_trial */
};

struct rc_event {
	enum reelcache_event type;
	struct rc_disk *disk;
	struct rc_title *title;		/* NULL if the refused file is not one yet */
	struct rc_stream *stream;	/* NULL if none is concerned */
	u64 pos;
	enum reelcache_state old_state;
	enum reelcache_cause cause;
	enum reelcache_outcome outcome;
	u64 late;
};

struct rc_policy;

/* Called from within the policy, which they may read but not enter. */
struct rc_ops {
	void (*event)(struct rc_policy *p, const struct rc_event *event);
	/* rc_disk_due() has come closer. */
	void (*wake_disk)(struct rc_policy *p, struct rc_disk *disk);
	/* The policy is done with the object, which the host may free. */
	void (*stream_gone)(struct rc_policy *p, struct rc_stream *stream);
	void (*title_gone)(struct rc_policy *p, struct rc_title *title);
	void (*item_gone)(struct rc_policy *p, struct rc_item *item);
	/* These need nothing done, and may be NULL. */
	void (*quota_changed)(struct rc_policy *p, struct rc_item *item, u64 old_bytes);
	void (*round_changed)(struct rc_policy *p, u64 old_round);
};

struct rc_stats {
	u32 streams[REELCACHE_STATE_ENDED];
	u64 admitted, continued, seeks, withdrawn, downloads, deadlines_missed;
	u64 refused_disk, refused_memory, refused_limit;
	u64 outcomes[REELCACHE_OUTCOME_SHARED + 1];
};

struct rc_policy {
	const struct rc_ops *ops;
	struct rc_config config;
	u64 ceiling;			/* what the machine can spare just now */
	u64 now;
	u64 tally_time;			/* when the disks' tallies are next closed */
	u64 serial;			/* the last id or queue ticket given out */

	struct rc_usage usage;
	u64 spare_bytes;
	u64 short_until;		/* a loan has been called in lately */
	u64 prefill;			/* play time that newcomers take at once, on average */
	u32 nr_prefills;		/* that @prefill averages */
	u64 busy_since;			/* when viewers began to come */
	struct rc_stats stats;
	struct rc_catalog catalog;
	struct rc_pins pins;

	struct rc_tree disks;
	struct rc_tree titles;		/* by id */
	struct rc_tree streams;		/* by id, without the paused */
	struct rc_tree uncached;	/* BYDISK streams with a leader, by interval */
	struct rc_tree preparing;	/* PREPARE streams, by interval */
	struct rc_tree stretched;	/* titles */
	struct rc_tree loans;
	struct rc_tree changed;		/* titles that may have data to let go */
	struct rc_tree stream_timers;
	struct rc_tree pause_timers;
	struct rc_tree trail_timers;
	struct rc_tree idle_timers;

	/* Recent newcomers, halved every other round. */
	struct {
		u32 arrived, played, wasted, seeks;
		u64 decay_time;
	} recent;
};

/* Settings. Streams that no longer fit become best-effort. */
struct rc_config rc_defaults(u64 memory);
void rc_init(struct rc_policy *p, const struct rc_ops *ops, const struct rc_config *config);
void rc_configure(struct rc_policy *p, const struct rc_config *config, u64 now);
/* What is left to the rest of a machine with so much @ram. */
u64 rc_memory_floor(u64 ram);
/* Reading @bytes more would bring reclaim, and most of what that looks at is held. */
bool rc_is_crowded(const struct rc_ram *ram, u64 bytes);
/* The page cache that the machine can spare, held or not. The host polls it. */
void rc_set_ceiling(struct rc_policy *p, u64 ceiling, u64 now);
void rc_disk_add(struct rc_policy *p, struct rc_disk *disk);
void rc_disk_set(struct rc_policy *p, struct rc_disk *disk, u64 access, u64 transfer, u32 iops,
		 u64 now);
/* Sets the model that a disk of that kind is assumed to have. */
void rc_disk_assume(struct rc_policy *p, struct rc_disk *disk, enum reelcache_disk_kind kind,
		    u64 now);
/* The disk must have no title left. */
void rc_disk_remove(struct rc_disk *disk);
/* What "round auto" comes to with so many @disks like this one. */
u64 rc_round_for(const struct rc_config *config, const struct rc_disk *disk, u32 disks);
/* A reader with no guarantee has taken @bytes from the disk. */
void rc_disk_note_miss(struct rc_disk *disk, u64 bytes);

/* The budget, or less under memory pressure. */
static inline u64 rc_limit(const struct rc_policy *p)
{
	return p->config.memory < p->ceiling ? p->config.memory : p->ceiling;
}

/* Titles. One that has no handle, stream or quota is gone after a while. */
void rc_title_add(struct rc_policy *p, struct rc_title *title, struct rc_disk *disk, u64 size,
		  u64 now);
/* @profile may be NULL. The host keeps it, and says so again if it changes it. */
void rc_title_describe(struct rc_policy *p, struct rc_title *title,
		       const struct rc_profile *profile);
void rc_title_resize(struct rc_policy *p, struct rc_title *title, u64 size, u64 now);
/*
 * The title is being recorded, and has reached @size, which is no less than it
 * had. If what is new is @in_ram, returns whether the host has to adopt it.
 */
bool rc_title_append(struct rc_policy *p, struct rc_title *title, u64 size, bool in_ram, u64 now);
/* Ends its streams and calls title_gone(). Its handles must be closed. */
void rc_title_remove(struct rc_policy *p, struct rc_title *title, u64 now);

/* Viewers. */
struct rc_read {
	struct rc_range range;		/* empty ahead of a descriptor's first, if that is at 0 */
	struct rc_range segment;	/* that it lies in, if the title is a run */
	u64 waited;			/* how long it took */
	u64 resident;			/* for rc_begin(): so much of the start is in RAM */
	bool missed;			/* it went to the disk */
	bool leased;			/* it stands for reads within a lease, a while ago */

	/* Results. */
	bool refused;			/* only ever an empty one: the read has to fail */
	bool guaranteed;
	u64 served;
	struct rc_range adopt;		/* in RAM and wanted, though never fetched */
	/* Reads that follow on from this one need no decision, and may be told late. */
	struct rc_range lease;
};

/* An open of a title's file, or of a run's first segment. */
struct rc_arrival {
	struct rc_disk *disk;
	struct rc_title *title;		/* NULL for a file that is not one yet */
	const struct rc_profile *profile;	/* of such a file, or NULL */
	u64 size;			/* of the file */
	u64 resident;			/* so much of its start is in RAM */
	enum reelcache_cause limit;	/* any of the host's own that it would meet */
};

/* Why an open should fail under "enforce", if it should; it changes nothing. */
enum reelcache_cause rc_may_open(struct rc_policy *p, const struct rc_arrival *arrival, u64 now);
/* Counts and announces a newcomer who did not fit. */
void rc_refuse(struct rc_policy *p, struct rc_disk *disk, struct rc_title *title,
	       enum reelcache_cause cause, enum reelcache_outcome outcome);
void rc_open(struct rc_handle *handle, struct rc_title *title, bool refusable);
void rc_close(struct rc_policy *p, struct rc_handle *handle, u64 now);
/* Accounts for a read. If it returns false, the read needs rc_begin(). */
bool rc_follow(struct rc_policy *p, struct rc_handle *handle, struct rc_read *read, u64 now);
/* Takes over @stream. With NULL, for want of one, the reader is not followed. */
void rc_begin(struct rc_policy *p, struct rc_handle *handle, struct rc_stream *stream,
	      struct rc_read *read, u64 now);
/* The host could not adopt all of @range from a reader with no guarantee. */
void rc_not_adopted(struct rc_policy *p, struct rc_title *title, struct rc_range range);
/* Lets time pass. Returns true if there is more to do at once. */
bool rc_tick(struct rc_policy *p, u64 now);

/* Disk rounds. */
struct rc_fetch {
	struct rc_disk *disk;
	struct rc_title *title;
	struct rc_range range;
	u64 time;		/* that the disk's model gives it */
	u64 deadline;
	enum {
		RC_FOR_STREAM,
		RC_FOR_PIN,
		RC_TO_WAKE,	/* ask for one page of @range that is not in RAM, and go on */
	} purpose;
	bool urgent;		/* its viewer has less than half a round in hand */
	bool failed;		/* set by the host: the data did not come */
};

/* When rc_next_fetch() may next have work, or U64_MAX. */
u64 rc_disk_due(const struct rc_disk *disk);
bool rc_next_fetch(struct rc_policy *p, struct rc_disk *disk, struct rc_fetch *fetch, u64 now);
/* How much of its time a disk should be given at once. */
u64 rc_disk_depth(const struct rc_policy *p, const struct rc_disk *disk, u64 now);
/* For every fetch. If its title is gone, the host sets that to NULL. */
void rc_fetch_done(struct rc_policy *p, const struct rc_fetch *fetch, u64 now);
/* How long the disk's model takes for one read. */
u64 rc_read_time(const struct rc_disk *disk, u64 bytes);

/* What to keep: whether the byte at @offset, and up to what @end that holds. */
bool rc_wanted(struct rc_title *title, u64 offset, u64 *end);
/* Whether an unwanted byte is not even worth leaving in the page cache. */
bool rc_may_evict(const struct rc_policy *p, struct rc_title *title, u64 offset);
/* The queue of titles for which the answer may have turned to "no". */
void rc_title_changed(struct rc_policy *p, struct rc_title *title);
struct rc_title *rc_next_changed(struct rc_policy *p);

/* Questions. */
struct rc_stream *rc_leader(struct rc_stream *stream);
/* The position of the first admitted stream at or past @pos, or else @pos. */
u64 rc_leader_pos(struct rc_title *title, u64 pos);
/* What the nearest streams at or before @pos, and after it, are reading by; or NULL. */
void rc_handles_around(struct rc_title *title, u64 pos, struct rc_handle *handles[2]);
/* How many more viewers fit, if they share nothing. */
u32 rc_room(struct rc_policy *p);
u32 rc_disk_room(const struct rc_policy *p, const struct rc_disk *disk);

#endif /* _REELCACHE_POLICY_H */
