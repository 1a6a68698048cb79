/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The policy's objects. The host allocates them, zeroed. It may read their fields, and
 * changes only those that say so.
 *
 * The host serialises every call into the policy; the module does so with reel_lock.
 */
#ifndef _REELCACHE_POLICY_TYPES_H
#define _REELCACHE_POLICY_TYPES_H

#include <linux/reelcache.h>

#include "pin_types.h"

struct rc_ram {
	u64 total, free;
	u64 cache, held;	/* the page cache, and the part that is held */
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
};

/* A range of data that is kept in spare memory, with no guarantee. */
struct rc_spare {
	struct rc_node node;	/* by the time until its last byte is of use */
	u64 bytes;
	enum {
		RC_SPARE_SURPLUS,
		RC_SPARE_FAR,
		RC_SPARE_TRAIL,
	} kind;
};

struct rc_disk {
	u64 access;
	u64 transfer;
	u32 iops;		/* a limit beside those two, or 0 */
	u64 load;		/* time that is reserved out of each round */
	u64 other;		/* time that newcomers leave to other readers */
	u64 unmet;		/* time that viewers take beyond their reservations */
	u64 deadlines_missed;

	/* All of these are times, by the model or by the clock. */
	u64 queued;		/* of the fetches that are given out and not done */
	u64 busy_since;		/* when the next of those got its turn */
	u64 round_end;		/* of the last round in which its queue was short */
	u64 lag;		/* how far fetches have fallen behind the model */
	struct {
		u64 planned, taken;	/* by the fetches */
		u64 missed;		/* by readers with no guarantee */
	} times;		/* in this round */
	u64 awake_until;	/* it is sure to be spinning */
	bool pins_cut;		/* since it was last marked awake */
	u64 fill_time;		/* the earliest for a pin's next read */
	u64 fill_rest;		/* time that pins owe to other readers */

	struct rc_node node;
	struct rc_tree fed;	/* streams with a share, by when they are due */
	struct rc_tree low;	/* streams that are low on read-ahead, in turn */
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
	bool is_segment_set;		/* set by the host */

	const struct rc_profile *profile;
	enum reelcache_rate_source source;
	struct rc_need need;		/* of a newcomer */
	u64 opening;			/* the part of its burst that it needs at once */
	u64 confirmed_until;		/* a viewer is seen to keep within @need */
	u64 config_seq;			/* the policy's, when @need was last checked */

	/* All by position. */
	struct rc_tree streams;
	struct rc_tree admitted;
	struct rc_tree detached;	/* streams between two requests */
	struct rc_tree paused;		/* idle streams, which are in none of the above */

	/* The last stream to do each of these, or NULL. */
	struct rc_stream *newcomer;	/* to start the title */
	struct rc_stream *seeker;	/* to start anywhere else */
	struct rc_stream *last_closed;	/* to close its only descriptor */
	u64 disorder_until;		/* reads come out of order */
	u64 may_return_until;		/* an open may be by a viewer who read a little */

	u64 intervals;			/* reserved by its streams */
	struct rc_node stretch;		/* by how much of that is due to drift */

	struct rc_spare trail;		/* from the start, for the next viewer */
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
	bool refusable;			/* a watch names its program, so it may be refused */
	bool used;			/* a read on it has been allowed */
};

/*
 * An admitted stream is charged for the bytes from its position to its edge, which
 * is its leader's position or else the end of the title. It keeps:
 *
 *		pos	   ahead	 kept	      edge
 *	BYDISK	 |===========|				|
 *	PREPARE	 |===========|		   |============|
 *	BYCACHE	 |======================================|
 *
 * Any stream may have more in spare memory, up to the next stream of any state:
 *
 *		pos	       ahead	    far        next
 *		 |=====-----------|	|--------|	|
 */
struct rc_stream {
	struct rc_title *title;
	enum reelcache_state state;
	enum reelcache_state reported;	/* the state that events last gave */
	u64 pos;
	u64 ahead;
	u64 kept;
	struct rc_range far;		/* what the next stream has left behind; may be empty */
	u64 due;			/* when its next fetch is */
	u64 backlog;			/* where it passed data never fetched, or 0 */
	bool primed;			/* it has had its first fetch */

	/* What the sums include for it. */
	struct rc_need need;		/* goes with the disk share */
	struct rc_usage usage;
	u64 load, unmet;
	struct rc_spare surplus;	/* up to @ahead, past any reservation */
	struct rc_spare far_spare;

	/* Its pace. */
	u64 progress_time, progress_pos;
	u64 played_out;			/* when it will have played all that it has read */
	u64 test_time, test_pos;	/* since when it is tested for playing */
	u64 origin;			/* where it began, or last came by a seek */
	u64 counted;			/* how far it has added to popularity, or 0 */
	u64 lead;			/* play time read ahead of even double speed */
	u64 idle_time, last_idle_time;	/* the longest in this sample and the last */
	u64 pause;			/* the length of its last pause */
	bool played;
	bool from_start;
	bool downloading;		/* it is a download, until it slows down */

	/* How it uses descriptors. */
	u64 request_time;		/* when it last began, closed one or read the index */
	u64 open_time;			/* when a new one last took it over */
	u64 longest;			/* of its reads */
	u32 in_a_row;			/* reads with no other's on the descriptor between */
	bool reopens;			/* it has continued on a new one */
	bool peeked;			/* it has gone to look at the index */

	/* Its rate, which is measured in samples. */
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
	struct rc_node in_low;		/* disk->low */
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

/* The policy calls these. They may read its objects, but must not call into it. */
struct rc_ops {
	void (*event)(struct rc_policy *p, const struct rc_event *event);
	/* rc_disk_due() has come closer. */
	void (*wake_disk)(struct rc_policy *p, struct rc_disk *disk);
	/* The policy is done with the object, which the host may free. */
	void (*stream_gone)(struct rc_policy *p, struct rc_stream *stream);
	void (*title_gone)(struct rc_policy *p, struct rc_title *title);
	void (*item_gone)(struct rc_policy *p, struct rc_item *item);
	/* These are only notices, and may be NULL. */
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
	u64 grain;			/* set by the host: it may hold in units this large */
	u64 config_seq;			/* rises when a setting or a disk's model changes */
	u64 rate_seq;			/* @config_seq when the default rate last changed */
	u64 refresh_cursor;		/* the id of the next title to update, or 0 for none */
	u64 now;
	u64 stats_time;			/* when the disks' times are next summed up */
	u64 serial;			/* the last id or queue ticket given out */

	struct rc_usage usage;
	u64 spare_bytes;
	u64 short_until;		/* spare memory has been reclaimed lately */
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
	struct rc_tree spares;		/* struct rc_spare, by the time until it is used */
	struct rc_tree changed;		/* titles that may have data to let go */
	struct rc_tree stream_timers;
	struct rc_tree pause_timers;
	struct rc_tree trail_timers;
	struct rc_tree idle_timers;

	/* Counts of recent newcomers, halved every other round. */
	struct {
		u32 arrived, played, wasted, seeks;
		u64 decay_time;
	} recent;
};

#endif /* _REELCACHE_POLICY_TYPES_H */
