/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The index is an SQLite database. After an error every call does nothing, until index_end()
 * reports it, so a transaction is checked once. Its lock is SQLite's: index_begin() keeps
 * every other writer out until index_end(). A read needs no lock of ours.
 */
#ifndef REELCTL_RENDITIONS_INDEX_H
#define REELCTL_RENDITIONS_INDEX_H

#include <stdbool.h>
#include <stdint.h>

#include <sqlite3.h>

#include "base/util.h"

#define INDEX_NAME	"index.db"
#define INDEX_VERSION	1

struct index {
	sqlite3 *db;
	char *path;
	char *error;
};

/* What stands for a "?". Make one with N() or T(). */
struct value {
	int64_t number;
	const char *text;
};

#define N(n)		((struct value){ .number = (int64_t)(n) })
#define T(t)		((struct value){ .text = (t) })

/* SQLite counts them from 1. */
struct values {
	const struct value *list;
	int end;
};

#define VALUE_LIST(...)	((const struct value[]){ {}, __VA_ARGS__ })
#define VALUES(...) \
	((struct values){ VALUE_LIST(__VA_ARGS__), ARRAY_SIZE(VALUE_LIST(__VA_ARGS__)) })

/*
 * Whether the index in @dir looks like ours. Returns 0, -ENODATA if it is empty,
 * -EEXIST if it is something else, or another -errno. It must not be open.
 */
int index_check(int dir);

/*
 * These return an exit status. index_create() leaves a transaction open, and the
 * directory is no cache until that is committed.
 */
int index_open(struct index *index, int dir_fd, const char *dir);
int index_create(struct index *index, const char *dir);
void index_close(struct index *index);

/* Goes over to a copy in RAM, so that a slow reader keeps no writer waiting. */
void index_snapshot(struct index *index);

/* Keeps every other writer out. */
void index_begin(struct index *index);

/* Returns NULL, or why the transaction was lost. That lasts until the next begins. */
const char *index_end(struct index *index, bool commit);

/* Fails the transaction over a value that no release would have stored. */
void index_damaged(struct index *index, const char *what);

sqlite3_stmt *index_prepare(struct index *index, const char *sql, struct values values);

/* Frees @row once it returns false. */
bool index_step(struct index *index, sqlite3_stmt *row);

#define for_each_row(row, index, sql, ...)						\
	for (sqlite3_stmt *row = index_prepare(index, sql, VALUES(__VA_ARGS__));	\
	     index_step(index, row);)

/* Returns the first value of the last row, or 0 if there is none. */
uint64_t index_evaluate(struct index *index, const char *sql, struct values values);

#define index_run(index, sql, ...)	index_evaluate(index, sql, VALUES(__VA_ARGS__))

static inline uint64_t row_number(sqlite3_stmt *row, int column)
{
	return sqlite3_column_int64(row, column);
}

static inline const char *row_text(sqlite3_stmt *row, int column)
{
	return (const char *)sqlite3_column_text(row, column) ?: "";
}

#endif
