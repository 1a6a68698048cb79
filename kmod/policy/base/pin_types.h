/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The objects of the pins layer.
 *
 * An item is what is known of one path, whether or not a title is there. The retention
 * policy ranks the items, and gives the best ones a quota. The host finds their titles
 * and binds them. Each title's pin then grows to its quota as memory and the disk allow.
 *
 * The host serialises every call into the policy; the module does so with reel_lock.
 */
#ifndef _REELCACHE_POLICY_PIN_TYPES_H
#define _REELCACHE_POLICY_PIN_TYPES_H

#include "tree.h"

struct rc_retention;
struct rc_title;

#define RC_UNSET	U64_MAX
/* The pyramid policy's opening and later segments. This many reach hours into a title. */
#define RC_TIERS	12

struct rc_range {
	u64 start, end;
};

/* Each kind has its own share of the pins' memory. */
enum rc_kind {
	RC_MEDIA,
	RC_GENERAL,
	RC_NR_KINDS,
};

/* The pages that a pin covers. With no prefix it covers none at all. */
struct rc_cover {
	u64 prefix;
	struct rc_range extras[2];	/* the resume point and the index, by offset */
};

/* What is known of an item from its path, and from its row if it is in a table. */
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
	u32 table;			/* the number of the last table that had it */
	u64 pin_time, resume_time;

	/* Its file, as last seen. */
	u64 size;			/* or RC_UNSET */
	struct rc_range index;
	u64 tail;			/* the length of an index that ends the file, or 0 */
	u32 rate;			/* or 0 */
	bool missing;
	bool outdated;			/* its score is updated when the plan is done */

	u64 popularity;			/* a moving mean of bytes played in a period */
	u64 first_played;		/* bytes played in the first period with any */
	u64 played;			/* bytes played in this period */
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
	struct rc_node own_node;

	struct rc_cover quota;
	u64 planned;			/* scratch for struct rc_plan */
	struct rc_item *next_outdated;	/* likewise */

	struct rc_node by_key;
	struct rc_node rank;		/* group->ranking */
	struct rc_node in_granted;	/* group->granted */
	struct rc_node by_series, by_folder;
	struct rc_node lookup;		/* catalog->lookups; the host may move it to its own tree */
};

/* The items of one kind. */
struct rc_group {
	struct rc_tree ranking;
	struct rc_tree granted;		/* those with a quota, by key */
	struct rc_tree own_tree;	/* the retention policy's own */
	u64 quota;
	u32 nr_loaded;
};

/*
 * The quotas while they are worked out, which takes several calls of rc_tick(). Meanwhile
 * no item changes its rank or is removed, so the pointers here stay good.
 */
struct rc_plan {
	enum {
		RC_PLAN_NONE,
		RC_PLAN_FIXED,		/* grants the pin times that the table gives */
		RC_PLAN_SHARE,		/* has the retention policy share out the rest */
		RC_PLAN_COMMIT,		/* sets the quotas */
		RC_PLAN_RESCORE,	/* updates the scores that had to wait */
	} phase;
	const struct rc_retention *retention;
	bool trim;			/* it leaves no pin over its quota */
	struct rc_item *outdated;	/* a list */

	/* The rest is about one group. */
	enum rc_kind kind;
	struct rc_item *best;		/* with no pin time from the table, or NULL */
	struct rc_item *next;		/* the next to consider, in falling rank */
	u64 pool;			/* the group's part of the pins' memory */
	u64 room;			/* that is left */
	u64 granted;			/* bytes */
	u32 nr_granted;
	u32 skips;			/* items that did not fit */
	u64 cursor;			/* the key of the next quota to set */

	/* The retention policy's own. They start as zeros. */
	struct rc_item *beyond;
	u64 sum;
	u32 stage;
	struct rc_tree candidates;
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
	u64 table_weight, table_total;	/* the weights' sum, as given and as scaled */

	/* Passes over all items, which take several calls of rc_tick(). */
	u32 pass, next_pass;
	u64 cursor;

	u64 plan_time;
	bool trim;			/* the next plan leaves no pin over its quota */
	struct rc_plan plan;
	struct rc_tree lookups;		/* items with a quota whose paths the host has to look up */
};

/* What a title has pinned. */
struct rc_pin {
	struct rc_cover cover;
	u64 bytes;			/* that @cover comes to */
	u64 excess;			/* the part of @bytes that is over its quota */
	u64 overlap;			/* the part that is in its trail too */
	u64 cursor;			/* all before this has been fetched */
	struct rc_range lost;		/* but for this, which is fetched first */
	u64 ready;			/* the part of its prefix that has arrived */
	u64 wake_from;
	u64 reload_time;		/* the earliest for the next of @reloads */
	u32 reloads;

	struct rc_node worth;		/* pins->titles */
	struct rc_node unfilled;	/* disk->unfilled */
	struct rc_node waking;		/* disk->waking */
};

struct rc_pins {
	struct rc_tree titles;		/* the first is the first to be cut */
	u64 bytes, excess, overlap;	/* sums */
};

#endif /* _REELCACHE_POLICY_PIN_TYPES_H */
