/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Standard output. A command describes each value once, and this prints it as text or as
 * JSON. Each int is an exit status, which tells of a write error. No lock is needed.
 */
#ifndef REELCTL_CLI_PRINT_H
#define REELCTL_CLI_PRINT_H

#include <stdbool.h>

#include <json.h>

enum layout {
	LAYOUT_BLOCK,	/* headings and indented labels; one JSON object */
	LAYOUT_TABLE,	/* a row for each record; a JSON array */
	LAYOUT_LINE,	/* a flushed line for each record, in JSON too */
};

struct cell {
	const char *key;		/* NULL: not in JSON */
	const char *label;		/* NULL: not in text; "": the bare value */
	const char *text;		/* any bytes; NULL: there is no value */
	struct json_object *json;	/* print_cell() takes it over */
	int width;			/* of its column; negative to align left */
};

void print_init(bool json);
bool print_is_json(void);

/* A record may be begun inside another only as an item of an array. */
void print_begin(enum layout layout);
int print_end(void);

/* Adds an array to the record. Records begun inside this one are its items. */
void print_array(const char *key);

/* In a block, a record's first cell is its heading, unless this comes before. */
void print_heading(const char *heading);

void print_cell(const struct cell *cell);

/* Closes a table, which may have no rows. */
void print_end_table(void);

/* Also frees what a command that failed left unfinished. */
int print_finish(void);

#endif
