/* SPDX-License-Identifier: GPL-2.0 */
/* How each kind of value looks, in text and in JSON. No lock is needed. */
#ifndef REELCTL_CLI_FIELD_H
#define REELCTL_CLI_FIELD_H

#include "cli/print.h"
#include "client/message.h"

enum kind {
	KIND_COUNT,
	KIND_SCORE,	/* a count that may be long */
	KIND_SIZE,
	KIND_TIME,
	KIND_PLAY_TIME,	/* always in seconds in text */
	KIND_BIT_RATE,
	KIND_BYTE_RATE,
	KIND_RATIO,
	KIND_SPLIT,
	KIND_DATE,	/* microseconds since the epoch */
	KIND_DISK,	/* a device by name */
	KIND_DEVICE,	/* a device as "8:0" */
	KIND_USER,	/* a UID, with its name in text */
	KIND_ADMISSION,
	KIND_STATE,
	KIND_EVENT,
	KIND_CAUSE,
	KIND_OUTCOME,
	KIND_DISK_KIND,
	KIND_RATE_SOURCE,
	KIND_RETENTION,
	KIND_SWITCH,	/* on or off; a boolean in JSON */
	KIND_FLAG,
	KIND_GENERAL,	/* a flag, as "general" or "media" */
	KIND_STRING,	/* any bytes */
	KIND_STRINGS,	/* a repeated attribute */

	KIND_END
};

/* @key and @label are as in struct cell. A list ends with an @attr of 0. */
struct field {
	const char *key;
	const char *label;
	enum kind kind;
	int attr;
};

/* Returns NULL for a value that has no name. */
const char *field_name(enum kind kind, uint64_t value);

void print_fields(const struct field *fields, const struct message *message);

/* The first row of a table. */
void print_labels(const struct field *fields);

/* For values that are not attributes. */
void print_number(const char *key, const char *label, enum kind kind, uint64_t value);
void print_string(const char *key, const char *label, const char *bytes);
void print_real(const char *key, const char *label, double value);
void print_none(const char *key, const char *label, enum kind kind);
void print_flag(const char *key, const char *label, bool value);

/* In millionths, and 0 if @whole is. */
uint64_t ratio_of(uint64_t part, uint64_t whole);

/* The part of what was served that needed no read from disk. */
uint64_t hit_ratio(uint64_t served_bytes, uint64_t disk_bytes);

#endif
