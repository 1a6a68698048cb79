/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Meta-tailed caching of transcoded renditions. The module has no use for it.
 *
 * A rendition is one title at one bit rate, in blocks, which make up a pyramid's
 * segments. A block is kept whole, or as the metadata that makes it cheaper to
 * encode again, or not at all. The host calls rc_block_request() for each block
 * that it serves, and rc_block_offer() if it had to encode it.
 *
 * The host allocates everything, zeroed but for the fields that are its own, and
 * makes one call at a time, as there is no lock here. Times are microseconds on a
 * clock of its choice.
 *
 * To carry on in another process it saves the fields marked so, calls
 * rc_block_restore() for each block, and then rc_store_set_budget().
 *
 * A call takes O(log n), and as much again for each block that it displaces and
 * each rendition that it finds no longer played.
 */
#ifndef REELCTL_RENDITION_POLICY_STORE_H
#define REELCTL_RENDITION_POLICY_STORE_H

#include "base/tree.h"
#include "pins/pyramid.h"

/* Blocks beyond these segments, from the 131,072nd on, are never kept. */
#define RC_RENDITION_SEGMENTS	17
/* Nor is a block with a measure above this, so that the sums of 2^27 blocks fit. */
#define RC_MEASURE_MAX		(1ULL << 36)
/* Worth is in these parts of a microsecond, or of a source byte, saved for each byte. */
#define RC_WORTH_ONE		(1ULL << 16)
/* Of a full encode, what one from metadata is taken to cost until it has been measured. */
#define RC_METADATA_PERCENT	45
/* A player fetches in bursts, so a rendition is played for so many blocks after a request. */
#define RC_PLAYED_BLOCKS	3
#define RC_HALF_LIFE_US		(7 * 86400 * 1000000ULL)

/* What a segment after the opening is worth. worth.c has the formulas. */
enum rc_scheme {
	RC_META_TAILED,
	RC_NO_METADATA,		/* the same, but a block is whole or gone */
	RC_CPU_MINDED,		/* by the CPU time that it saves */
	RC_NETWORK_MINDED,	/* by the source bytes that it saves */
	RC_BLOCK_LRU,		/* no segments and no openings: the least recent block goes */
	RC_NR_SCHEMES,
};

enum rc_form {
	RC_ABSENT,
	RC_METADATA,
	RC_WHOLE,
	RC_NR_FORMS,
};

enum rc_zone {
	RC_OPENINGS,
	RC_TAILS,
	RC_NR_ZONES,
};

/* Of a block, or summed over several. */
struct rc_measure {
	u64 length;		/* play time */
	u64 source;		/* bytes read to encode it */
	u64 size, cost;		/* bytes when whole; CPU time to encode it from nothing */
	/* Bytes of metadata, or 0 for none; CPU time to encode from it, which may be a guess. */
	u64 meta_size, meta_cost;
};

struct rc_block {
	/* The host's. A host that fetches a run of blocks at once may give just the first. */
	struct rc_rendition *rendition;
	u32 index;			/* from 0 */

	/* Saved. */
	u32 references;
	enum rc_form form;
	u64 used;			/* when it was last requested */
	struct rc_measure measure;	/* zeros until it is first offered */

	struct rc_node node;		/* among the held */
};

struct rc_pyramid_segment {
	u32 references;			/* of its most requested block */
	struct rc_measure sum;		/* of its blocks, held or not */
	struct rc_tree whole, metadata;	/* its held blocks, by index */
};

struct rc_rendition {
	u64 played_until;		/* saved */

	u32 requests;			/* of its most requested block */
	struct rc_measure sum;
	struct rc_pyramid_segment segments[RC_RENDITION_SEGMENTS];
	/* For eviction, in each zone where it holds anything: its last segment there. */
	struct rc_candidate {
		struct rc_rendition *rendition;
		struct rc_node node;
	} candidates[RC_NR_ZONES];
	struct rc_node in_ranked;	/* while it is a candidate */
};

struct rc_store {
	/* The host's, and fixed from the first call on. */
	enum rc_scheme scheme;
	u32 opening;			/* segments; RC_OPENING_SEGMENTS unless titles are short */
	/*
	 * @block is about to take the lesser @form, and must not be freed here. Room
	 * for its metadata is counted from now. The host has either kept that with the
	 * whole block, as a part of its size, or makes it at the next request.
	 */
	void (*displace)(struct rc_store *store, struct rc_block *block, enum rc_form form);

	struct rc_space {
		u64 budget, used;	/* bytes */
		struct rc_tree idle;	/* candidates, by worth */
		struct rc_tree played;	/* candidates, by when that ends */
	} spaces[RC_NR_ZONES];
	struct rc_measure whole;	/* of all whole blocks, for the mean cost */
	struct rc_tree ranked;		/* renditions, by when their worth was reckoned */
	struct rc_tree recent;		/* under RC_BLOCK_LRU, the held blocks by use */
	u64 now, rank_seq, last_use;
};

/*
 * Displaces what no longer fits: the least worth first, and last of all what is
 * being played. It takes O(n log n).
 */
void rc_store_set_budget(struct rc_store *store, u64 bytes, u64 now);

/*
 * Counts a reference, and returns the form in which @block is held. Its rendition
 * counts as played until @until at least.
 */
enum rc_form rc_block_request(struct rc_store *store, struct rc_block *block, u64 now, u64 until);

/*
 * @block has been encoded. Makes room for it if it is worth that, and returns the
 * form in which the host is to hold it, which replaces any that it had.
 */
enum rc_form rc_block_offer(struct rc_store *store, struct rc_block *block,
			    const struct rc_measure *measure, u64 now);

/*
 * The host has lost @block, or no longer trusts it. The references stay. A
 * rendition that holds nothing may be freed, with all its blocks.
 */
void rc_block_drop(struct rc_store *store, struct rc_block *block);

/*
 * Takes in a block with its saved fields set, after those of its rendition. Returns
 * false, and changes nothing, if no offer could have left it so under this scheme.
 */
bool rc_block_restore(struct rc_store *store, struct rc_block *block);

static inline u64 rc_store_used(const struct rc_store *store)
{
	return store->spaces[RC_OPENINGS].used + store->spaces[RC_TAILS].used;
}

static inline u64 rc_form_size(const struct rc_measure *measure, enum rc_form form)
{
	if (form == RC_ABSENT)
		return 0;
	return form == RC_WHOLE ? measure->size : measure->meta_size;
}

static inline u64 rc_played_until(u64 now, u64 block_length)
{
	return now + RC_PLAYED_BLOCKS * block_length;
}

/* Whether a host that last halved all saved references at @last is to do so again. */
static inline bool rc_references_halve(u64 last, u64 now)
{
	return now > last && now - last >= RC_HALF_LIFE_US;
}

/*
 * For a host that keeps metadata with the whole block: whether to have the encoder
 * make some, and whether @bytes of it are worth adding to a @measure that has none.
 */
bool rc_block_wants_metadata(const struct rc_store *store, const struct rc_block *block);
bool rc_metadata_pays(const struct rc_measure *measure, u64 bytes);
void rc_measure_add_metadata(struct rc_measure *measure, u64 bytes);

/* worth.c. Segments are numbered from 0. */
enum rc_zone rc_segment_zone(const struct rc_store *store, unsigned int segment);
u64 rc_segment_worth(const struct rc_store *store, const struct rc_rendition *rendition,
		     unsigned int segment, enum rc_form form);
bool rc_segment_takes_metadata(const struct rc_store *store, const struct rc_rendition *rendition,
			       unsigned int segment);

#endif /* REELCTL_RENDITION_POLICY_STORE_H */
