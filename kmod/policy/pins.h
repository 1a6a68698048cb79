/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Popularity and pins. This is a part of policy.h, whose rules apply.
 *
 * An item is what is known of one path, whether or not a title is there. The
 * retention policy ranks the items, and gives the best a quota. The host finds
 * their titles and binds them, and each title's pin then grows to its quota as
 * memory and the disk allow.
 */
#ifndef _REELCACHE_POLICY_PINS_H
#define _REELCACHE_POLICY_PINS_H

#include "base/tree.h"

struct rc_disk;
struct rc_policy;
struct rc_title;

#define RC_UNSET	U64_MAX
/* A pyramid's opening, and its later segments as far as hours into a title. */
#define RC_TIERS	12

struct rc_range {
	u64 start, end;
};

/* Each has its own share of the pins' memory. */
enum rc_kind {
	RC_MEDIA,
	RC_GENERAL,
	RC_NR_KINDS,
};

/* The pages of a pin. It has none at all if it has no prefix. */
struct rc_cover {
	u64 prefix;
	struct rc_range extras[2];	/* in order: to resume from, and the index */
};

/* What a path, and any row of a table, says of an item. */
struct rc_row {
	u64 key;			/* the host's hash of the path */
	enum rc_kind kind;
	bool series_given;
	u64 series, folder;		/* hashes; the first may be 0 */
	u64 pin_time, resume_time;	/* or RC_UNSET */
};

struct rc_item {
	struct rc_title *title;		/* or NULL */
	enum rc_kind kind;
	u32 table;			/* the number of the last that was loaded */
	u64 pin_time, resume_time;

	/* Its file, as last seen. */
	u64 size;			/* or RC_UNSET */
	struct rc_range index;
	u64 tail;			/* the length of an index that ends the file, or 0 */
	u32 rate;			/* or 0 */
	bool missing;

	u64 popularity;			/* a moving mean of bytes played in a period */
	u64 debut;			/* those of the first period with any */
	u64 played;			/* and of this one */
	u32 requests;			/* in this period */

	/* The retention policy's own. */
	union rc_history {
		u16 reached[RC_TIERS];
		struct {
			s32 before, trend;
		} window;
		u64 used;
	} history;
	u64 score;
	struct rc_node place;

	struct rc_cover quota;
	u64 planned;			/* scratch for struct rc_plan */

	struct rc_node by_key;
	struct rc_node rank;		/* shelf->ranking */
	struct rc_node in_granted;		/* shelf->granted */
	struct rc_node by_series, by_folder;
};

/* The items of one kind. */
struct rc_group {
	struct rc_tree ranking;
	struct rc_tree granted;		/* those with a quota, by key */
	struct rc_tree places;		/* the retention policy's own */
	u64 quota;
	u32 nr_loaded;
};

struct rc_catalog {
	struct rc_tree items;		/* by key */
	struct rc_tree by_series, by_folder;
	struct rc_group groups[RC_NR_KINDS];
	u64 total, top;			/* of the items' popularity */

	u64 period_end;
	bool active;			/* something was played in this period */
	u64 uses;			/* a clock for the retention policy */

	u32 table;
	bool loading;
	u64 table_weight, table_total;	/* its sum, as given and as scaled */

	/* Passes over all items, which take several calls of rc_tick(). */
	u32 pass, next_pass;
	u64 cursor;

	u64 plan_time;
	bool trim;			/* the next plan leaves no pin over its quota */
	u32 lookup_seq;			/* rises when a quota needs its title found */
};

/* What a title has pinned. */
struct rc_pin {
	struct rc_cover cover;
	u64 bytes;			/* that @cover comes to */
	u64 excess;			/* of those, over its quota */
	u64 overlap;			/* and in its trail too */
	u64 cursor;			/* all before this has been fetched */
	u64 ready;			/* the part of its prefix that has arrived */
	u64 wake_from;
	u32 reloads;

	struct rc_node worth;		/* pins->titles */
	struct rc_node unfilled;	/* disk->unfilled */
	struct rc_node waking;		/* disk->waking */
};

struct rc_pins {
	struct rc_tree titles;		/* the first is the first to give way */
	u64 bytes, excess, overlap;	/* sums */
};

static inline u32 rc_catalog_nr_granted(const struct rc_catalog *catalog)
{
	return catalog->groups[RC_MEDIA].granted.count +
	       catalog->groups[RC_GENERAL].granted.count;
}

static inline u64 rc_catalog_quota(const struct rc_catalog *catalog)
{
	return catalog->groups[RC_MEDIA].quota + catalog->groups[RC_GENERAL].quota;
}

/* @series is what a table calls it, or NULL. The caller fills in key and kind. */
void rc_row_init(struct rc_row *row, const char *path, const char *series);

struct rc_item *rc_item_find(struct rc_policy *p, u64 key);
/* Whether one more may be learned. To make room, it may forget an unpopular one. */
bool rc_item_fits(struct rc_policy *p, const struct rc_row *row);
/* Takes over @item, whose key must be new. */
void rc_item_add(struct rc_policy *p, struct rc_item *item, const struct rc_row *row,
		 u64 popularity);
void rc_item_remove(struct rc_policy *p, struct rc_item *item);
/* What a new file's series promises for it, or 0. It may correct @row's series. */
u64 rc_series_estimate(struct rc_policy *p, struct rc_row *row);
/* A viewer has read all of a general file. */
void rc_item_request(struct rc_policy *p, struct rc_item *item, u64 size, u64 now);

/* Whether the host should find @title an item, so that its popularity is learned. */
bool rc_title_wants_item(const struct rc_policy *p, const struct rc_title *title);
/* The item's path leads to @title, which has no other item; or to nothing. */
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
/* With what has been played in this period. */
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
/* Whether it has the byte at @offset, and up to what @end that holds. */
bool rc_covers(const struct rc_cover *cover, u64 offset, u64 *end);
/* Pages may have left the title's file. */
void rc_pin_reload(struct rc_policy *p, struct rc_title *title);
/* The host has @held bytes of the title. A pin that fell short is tried again. */
void rc_pin_check(struct rc_policy *p, struct rc_title *title, u64 held);

/* Pins fill only while their disk spins anyway. These say so of one, or of all. */
void rc_disk_mark_awake(struct rc_policy *p, struct rc_disk *disk, u64 now);
void rc_mark_all_awake(struct rc_policy *p, u64 now);

#endif /* _REELCACHE_POLICY_PINS_H */
