/* SPDX-License-Identifier: GPL-2.0 */
/* Numbers with units, to and from the base units of the netlink interface. No lock is needed. */
#ifndef REELCTL_BASE_UNITS_H
#define REELCTL_BASE_UNITS_H

#include <stdint.h>

#define MIB		(1ULL << 20)
#define US_PER_S	1000000

enum quantity {
	QUANTITY_SIZE,		/* bytes */
	QUANTITY_TIME,		/* microseconds */
	QUANTITY_BIT_RATE,	/* bytes a second, shown in bits */
	QUANTITY_BYTE_RATE,	/* bytes a second */
	QUANTITY_RATIO,		/* millionths */
	QUANTITY_COUNT,
};

/* Inclusive. */
struct range {
	enum quantity quantity;
	uint64_t min, max;
};

struct amount {
	char text[32];
};

/* Rounds down. Returns 0, -EINVAL, or -ERANGE for what 64 bits cannot hold. */
int units_parse(enum quantity quantity, const char *text, uint64_t *value);

/* Parses the value that the user gave for @key. Returns an exit status. */
int units_argument(const char *key, const char *text, const struct range *range, uint64_t *value);

/* Likewise, for a size or a share of RAM. Only the module knows the upper bound. */
int units_memory(const char *key, const char *text, uint64_t *bytes);

/* For reading, as "1.5 GiB". */
struct amount units_rounded(enum quantity quantity, uint64_t value);

/* For typing back, as "1536M". */
struct amount units_exact(enum quantity quantity, uint64_t value);

#endif
