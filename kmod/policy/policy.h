/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The policy's entry points: dynamic interval caching with deterministic admission.
 * layers.txt is the map of the code behind them.
 *
 * The policy decides and does no I/O. Its host, which is the module, the simulator or a
 * test, tells it of opens, reads and the time, and asks it what to fetch and what to
 * keep. No call blocks or allocates. The host serialises every call into the policy; the
 * module does so with reel_lock.
 *
 * Sizes are in bytes, rates in bytes a second and times in microseconds. The ranges in
 * the uapi header keep all arithmetic within 64 bits.
 */
#ifndef _REELCACHE_POLICY_H
#define _REELCACHE_POLICY_H

#include "base/math.h"
#include "base/types.h"

#define RC_ROUND_USUAL		(2 * RC_SECOND)

/* A sendfile to a full socket reads up to this much that it has to read again. */
#define RC_OVERLAP		(64ULL << 10)
/* Under "buffer auto" a player may read ahead by this time or these bytes, whichever is more. */
#define RC_BUFFER_TIME		(60 * RC_SECOND)
#define RC_BUFFER_BYTES		(256ULL << 20)

/* Settings. Streams that no longer fit become best-effort. */
struct rc_config rc_defaults(u64 memory);
void rc_init(struct rc_policy *p, const struct rc_ops *ops, const struct rc_config *config);
void rc_configure(struct rc_policy *p, const struct rc_config *config, u64 now);
/* The memory to leave free on a machine that has @ram. */
u64 rc_memory_floor(u64 ram);
/* Whether reading @bytes more would start reclaim, while most of the page cache is held. */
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
/* The round that "round auto" chooses for that many @disks like this one. */
u64 rc_round_for(const struct rc_config *config, const struct rc_disk *disk, u32 disks);
/* A reader with no guarantee has taken @bytes from the disk. */
void rc_disk_note_miss(struct rc_disk *disk, u64 bytes);

/* The budget, or less under memory pressure. */
static inline u64 rc_limit(const struct rc_policy *p)
{
	return rc_min(p->config.memory, p->ceiling);
}

/* Titles. One that has no handle, stream or quota is removed after a while. */
void rc_title_add(struct rc_policy *p, struct rc_title *title, struct rc_disk *disk, u64 size,
		  u64 now);
/* @profile may be NULL. The host owns it, and calls this again after changing it. */
void rc_title_describe(struct rc_policy *p, struct rc_title *title,
		       const struct rc_profile *profile);
void rc_title_resize(struct rc_policy *p, struct rc_title *title, u64 size, u64 now);
/*
 * The title is being recorded, and has grown to @size or stayed at it. Returns true if
 * the new data, which is @in_ram, has to be adopted by the host.
 */
bool rc_title_append(struct rc_policy *p, struct rc_title *title, u64 size, bool in_ram, u64 now);
/* Ends its streams and calls title_gone(). Its handles must be closed. */
void rc_title_remove(struct rc_policy *p, struct rc_title *title, u64 now);

/* Viewers. */
struct rc_read {
	struct rc_range range;		/* empty to ask before a descriptor's first read at 0 */
	struct rc_range segment;	/* that it lies in, if the title is a segment set */
	u64 waited;			/* how long it took */
	u64 resident;			/* for rc_begin(): so much of the start is in RAM */
	bool missed;			/* it went to the disk */
	bool leased;			/* it sums up earlier reads within a lease */

	/* Results. */
	bool refused;			/* the read has to fail; only if @range is empty */
	bool guaranteed;
	u64 served;
	struct rc_range adopt;		/* in RAM and wanted, though never fetched */
	/* Reads that follow on from this one need no decision, and may be told late. */
	struct rc_range lease;
};

/* An open of a title's file, or of a segment set's first segment. */
struct rc_arrival {
	struct rc_disk *disk;
	struct rc_title *title;		/* NULL for a file that is not one yet */
	const struct rc_profile *profile;	/* of such a file, or NULL */
	u64 size;			/* of the file */
	u64 resident;			/* so much of its start is in RAM */
	enum reelcache_cause limit;	/* a limit of the host's that it would pass, if any */
};

/* The cause for which an open should fail under "enforce", if any. It reserves nothing. */
enum reelcache_cause rc_may_open(struct rc_policy *p, const struct rc_arrival *arrival, u64 now);
/* Counts and announces a newcomer who did not fit. */
void rc_refuse(struct rc_policy *p, struct rc_disk *disk, struct rc_title *title,
	       enum reelcache_cause cause, enum reelcache_outcome outcome);
void rc_open(struct rc_handle *handle, struct rc_title *title, bool refusable);
void rc_close(struct rc_policy *p, struct rc_handle *handle, u64 now);
/* Accounts for a read. If it returns false, the read needs rc_begin(). */
bool rc_follow(struct rc_policy *p, struct rc_handle *handle, struct rc_read *read, u64 now);
/* Starts a stream, and takes over @stream. If that is NULL, the reader is not followed. */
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
	bool urgent;		/* its viewer has less than half a round of read-ahead */
	bool failed;		/* set by the host: the data did not come */
};

enum rc_fetch_result {
	RC_FETCH_NONE,
	RC_FETCH_GIVEN,
	RC_FETCH_AGAIN,		/* one stream needed nothing, but another may */
};

/* When rc_try_fetch() may next have work, or U64_MAX. */
u64 rc_disk_due(const struct rc_disk *disk);
/* Looks at one stream at most, so that the host can drop its lock before the next. */
enum rc_fetch_result rc_try_fetch(struct rc_policy *p, struct rc_disk *disk,
				  struct rc_fetch *fetch, u64 now);
/* Tries until there is a fetch, or returns false if there is none. */
bool rc_next_fetch(struct rc_policy *p, struct rc_disk *disk, struct rc_fetch *fetch, u64 now);
/* How much work, in the disk's time, the host should keep queued on it. */
u64 rc_disk_depth(const struct rc_policy *p, const struct rc_disk *disk, u64 now);
/* Call this for every fetch. If its title is gone, the host sets that to NULL first. */
void rc_fetch_done(struct rc_policy *p, const struct rc_fetch *fetch, u64 now);
/* How long the disk's model takes for one read. */
u64 rc_read_time(const struct rc_disk *disk, u64 bytes);

/* Whether to keep the byte at @offset. The answer is the same up to @end. */
bool rc_wanted(struct rc_title *title, u64 offset, u64 *end);
/* Whether an unwanted byte is not even worth leaving in the page cache. */
bool rc_may_evict(const struct rc_policy *p, struct rc_title *title, u64 offset);
/* The queue of titles that may hold bytes which are no longer wanted. */
void rc_title_changed(struct rc_policy *p, struct rc_title *title);
struct rc_title *rc_next_changed(struct rc_policy *p);
/*
 * Gives up a batch of the spare data and pins that do not fit, and returns false if there
 * were none. After the limit has fallen a long way, rc_tick() needs many calls for them all.
 */
bool rc_reclaim_spare(struct rc_policy *p);

/* Queries. */
/* The next admitted stream of the title, or NULL. */
struct rc_stream *rc_leader(struct rc_stream *stream);
/* The position of the first admitted stream at or past @pos, or else @pos. */
u64 rc_leader_pos(struct rc_title *title, u64 pos);
/* The handles of the nearest stream at or before @pos and the nearest after it, or NULL. */
void rc_handles_around(struct rc_title *title, u64 pos, struct rc_handle *handles[2]);
/* How many more viewers fit, if they share nothing. */
u32 rc_room(struct rc_policy *p);
u32 rc_disk_room(const struct rc_policy *p, const struct rc_disk *disk);

/* Items and pins. base/pin_types.h says how they are related. */
static inline u32 rc_catalog_nr_granted(const struct rc_catalog *catalog)
{
	return catalog->groups[RC_MEDIA].granted.count + catalog->groups[RC_GENERAL].granted.count;
}

static inline u64 rc_catalog_quota(const struct rc_catalog *catalog)
{
	return catalog->groups[RC_MEDIA].quota + catalog->groups[RC_GENERAL].quota;
}

/* @series is what a table calls it, or NULL. The caller fills in key and kind. */
void rc_row_init(struct rc_row *row, const char *path, const char *series);

struct rc_item *rc_item_find(struct rc_policy *p, u64 key);
/* Whether one more item may be learned. To make room, it may forget an unpopular one. */
bool rc_item_fits(struct rc_policy *p, const struct rc_row *row);
/* Takes over @item, whose key must be new. */
void rc_item_add(struct rc_policy *p, struct rc_item *item, const struct rc_row *row,
		 u64 popularity);
void rc_item_remove(struct rc_policy *p, struct rc_item *item);
/* A new file's likely popularity, from its series, or 0. It may correct @row's series. */
u64 rc_series_estimate(struct rc_policy *p, struct rc_row *row);
/* A viewer has read all of a general file. */
void rc_item_request(struct rc_policy *p, struct rc_item *item, u64 size, u64 now);

/* Whether the host should find @title an item, so that its popularity is learned. */
bool rc_title_wants_item(const struct rc_policy *p, const struct rc_title *title);
/* Puts the item in catalog->lookups, if it has a quota. */
void rc_item_queue_lookup(struct rc_policy *p, struct rc_item *item);
/* The item's path leads to @title, which has no other item, or else it leads to nothing. */
void rc_item_bind(struct rc_policy *p, struct rc_item *item, struct rc_title *title);
void rc_item_mark_missing(struct rc_policy *p, struct rc_item *item);
/* Its title is no longer at its path. */
void rc_item_unbind(struct rc_policy *p, struct rc_item *item);
/* Another file has been put at its path. @size may be RC_UNSET. */
void rc_item_renew(struct rc_policy *p, struct rc_item *item, u64 size);
/* Any item that was missing may be there now. */
void rc_catalog_retry_missing(struct rc_policy *p);
/* The play time in the first @bytes of its file. */
u64 rc_item_time(const struct rc_policy *p, const struct rc_item *item, u64 bytes);
/* Its popularity, including what has been played in this period. */
u64 rc_item_popularity(const struct rc_item *item);

/*
 * A table takes the place of all items. @total is the sum of its weights. It is
 * in force once rc_tick() has no more to do.
 */
void rc_table_begin(struct rc_policy *p, u64 total);
void rc_table_put(struct rc_policy *p, struct rc_item *item, const struct rc_row *row, u64 weight);
void rc_table_end(struct rc_policy *p, u64 now);
/* The period of learning that is in force. */
u64 rc_period(const struct rc_policy *p);

u64 rc_cover_bytes(const struct rc_cover *cover);
/* Whether @cover has the byte at @offset. The answer is the same up to @end. */
bool rc_covers(const struct rc_cover *cover, u64 offset, u64 *end);
/* The host has lost pages within @lost. Those of the title's pin are fetched again. */
void rc_pin_reload(struct rc_policy *p, struct rc_title *title, struct rc_range lost, u64 now);
/* The host holds @held bytes of the pin. One that has too few is fetched again. */
void rc_pin_check(struct rc_policy *p, struct rc_title *title, u64 held);

/* Pins fill only while their disk spins anyway. These say that one disk does, or all do. */
void rc_disk_mark_awake(struct rc_policy *p, struct rc_disk *disk, u64 now);
void rc_mark_all_awake(struct rc_policy *p, u64 now);

#endif /* _REELCACHE_POLICY_H */
