/* SPDX-License-Identifier: GPL-2.0 */
/* A valid netlink request of every kind, and ways to make one invalid. For one thread. */
#ifndef SELFTESTS_SAMPLE_REQUESTS_H
#define SELFTESTS_SAMPLE_REQUESTS_H

#include "raw_netlink.h"
#include "rng.h"

/* The samples are valid if the first is watched, and the second is on another disk. */
#define SAMPLE_WATCHED		"/mnt/a/media"
#define SAMPLE_UNWATCHED	"/mnt/b/media"
#define SAMPLE_TITLE		SAMPLE_WATCHED "/1.mp4"
#define SAMPLE_ROW		SAMPLE_WATCHED "/later.mp4"
/* The disk that the second is said to be on. */
#define SAMPLE_DISK		0x777

/*
 * It has every attribute that its command takes, and no value is a default. A nest
 * has a sample of its own, in which @attrs are its members and @outer come before it.
 */
struct sample {
	int cmd;
	bool dump;
	const struct rawnl_attr *attrs;
	int nest;
	const struct rawnl_attr *outer;
};

/* The inclusive range of a number, given the rest of its sample. */
struct sample_range {
	int cmd;
	int nest;
	int type;
	uint64_t min, max;
};

/* Both end with a command of 0. */
extern const struct sample samples[];
extern const struct sample_range sample_ranges[];

/* @nest is 0 for the command's own attributes. */
const struct sample *sample_of(int cmd, int nest);
/* NULL if the sample has none of that type. */
const struct rawnl_attr *sample_attr(const struct sample *sample, int type);
/* Whether @value is outside @range, and yet valid since it has a meaning of its own. */
bool sample_is_special(const struct sample_range *range, uint64_t value);
bool sample_is_text(const struct sample *sample, const struct rawnl_attr *attr);

/* The sample with @change in place of any of its type, or with neither if it has no data. */
void sample_build(const struct rawnl *nl, union rawnl_message *message,
		  const struct sample *sample, struct rawnl_attr change);
/* The sample for @range, with as much of @value as the attribute holds. Returns that. */
uint64_t sample_build_number(const struct rawnl *nl, union rawnl_message *message,
			     const struct sample_range *range, uint64_t value);
/* A random request that is sure to be wrong. */
void sample_spoil(const struct rawnl *nl, union rawnl_message *message, struct rng *rng);

#endif /* SELFTESTS_SAMPLE_REQUESTS_H */
