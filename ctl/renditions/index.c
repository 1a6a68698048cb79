// SPDX-License-Identifier: GPL-2.0
#include <endian.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/report.h"
#include "base/util.h"
#include "renditions/index.h"

#define APPLICATION_ID	0x5265656c	/* "Reel" */
#define ID_OFFSET	68
#define PATIENCE_MS	60000

/* Files are named after a rendition's id, so none is ever used again. */
static const char * const schema[] = {
	"CREATE TABLE cache (source TEXT, budget INT, policy TEXT, segment_us INT, opening_us INT,"
	" preset TEXT, encoder TEXT, encoder_stamp TEXT, faded_us INT)",
	"CREATE TABLE tally (way TEXT PRIMARY KEY, requests INT, bytes INT, cpu_us INT,"
	" cpu_saved_us INT, source_bytes INT, source_saved_bytes INT) WITHOUT ROWID",
	"CREATE TABLE source (id INTEGER PRIMARY KEY, name TEXT UNIQUE, stamp TEXT, content TEXT,"
	" duration_us INT, frames INT, per_seconds INT, seekable INT)",
	"CREATE TABLE rendition (id INTEGER PRIMARY KEY AUTOINCREMENT, source INT, rate INT,"
	" played_until_us INT, UNIQUE (source, rate))",
	"CREATE TABLE block (rendition INT, number INT, refs INT, form INT, used_us INT,"
	" length_us INT, source_bytes INT, size INT, cost_us INT, meta_size INT, meta_cost_us INT,"
	" meta_crc INT, PRIMARY KEY (rendition, number)) WITHOUT ROWID",
	"INSERT INTO cache DEFAULT VALUES",
};

static void fail(struct index *index)
{
	int cause = sqlite3_system_errno(index->db), code = sqlite3_errcode(index->db);

	if (index->error)
		return;
	if (code == SQLITE_CORRUPT || code == SQLITE_NOTADB || code == SQLITE_ERROR)
		index_damaged(index, sqlite3_errmsg(index->db));
	else
		index->error = must_format("%s: %s", index->path,
					   cause ? strerror(cause) : sqlite3_errmsg(index->db));
}

void index_damaged(struct index *index, const char *what)
{
	if (!index->error)
		index->error = must_format("%s is damaged (%s); empty its directory and run "
					   "'reelctl renditions init' again", index->path, what);
}

sqlite3_stmt *index_prepare(struct index *index, const char *sql, struct values values)
{
	sqlite3_stmt *row = NULL;
	int code;

	if (index->error)
		return NULL;
	code = sqlite3_prepare_v2(index->db, sql, -1, &row, NULL);
	for (int i = 1; !code && i < values.end; i++) {
		const struct value *value = &values.list[i];

		code = value->text ? sqlite3_bind_text(row, i, value->text, -1, SQLITE_STATIC) :
				     sqlite3_bind_int64(row, i, value->number);
	}
	if (code)
		fail(index);
	return row;
}

bool index_step(struct index *index, sqlite3_stmt *row)
{
	int code = index->error ? SQLITE_DONE : sqlite3_step(row);

	if (code == SQLITE_ROW)
		return true;
	if (code != SQLITE_DONE)
		fail(index);
	sqlite3_finalize(row);
	return false;
}

uint64_t index_evaluate(struct index *index, const char *sql, struct values values)
{
	sqlite3_stmt *row = index_prepare(index, sql, values);
	uint64_t result = 0;

	while (index_step(index, row))
		result = row_number(row, 0);
	return result;
}

void index_snapshot(struct index *index)
{
	sqlite3 *live = index->db;
	sqlite3_backup *backup = NULL;

	if (!sqlite3_open(":memory:", &index->db))
		backup = sqlite3_backup_init(index->db, "main", live, "main");
	if (backup)
		sqlite3_backup_step(backup, -1);
	if (!backup || sqlite3_backup_finish(backup))
		fail(index);
	sqlite3_close(live);
}

void index_begin(struct index *index)
{
	free(index->error);
	index->error = NULL;
	index_run(index, "BEGIN IMMEDIATE");
}

const char *index_end(struct index *index, bool commit)
{
	if (commit)
		index_run(index, "COMMIT");
	if (!sqlite3_get_autocommit(index->db))
		sqlite3_exec(index->db, "ROLLBACK", NULL, NULL, NULL);
	return index->error;
}

/* A journal that keeps its room lets the index be written on a full disk. */
static void connect_to(struct index *index, int flags)
{
	if (sqlite3_open_v2(index->path, &index->db,
			    flags | SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOFOLLOW, NULL))
		fail(index);
	sqlite3_busy_timeout(index->db, PATIENCE_MS);
	index_run(index, "PRAGMA journal_mode = PERSIST");
}

/* SQLite would change another program's file, or its journal, merely by opening it. */
int index_check(int dir)
{
	int fd = openat(dir, INDEX_NAME, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC), error;
	uint32_t header[ID_OFFSET / sizeof(uint32_t) + 1] = {};
	ssize_t got;

	if (fd < 0)
		return -errno;
	got = read(fd, header, sizeof(header));
	error = got < 0 ? -errno : 0;
	close(fd);
	if (got > 0 && be32toh(header[ID_OFFSET / sizeof(uint32_t)]) != APPLICATION_ID)
		return -EEXIST;
	return got ? error : -ENODATA;
}

int index_open(struct index *index, int dir_fd, const char *dir)
{
	int error = index_check(dir_fd);
	uint64_t id = 0, version = 0;

	index->path = must_format("%s/" INDEX_NAME, dir);
	if (error && error != -ENOENT && error != -ENODATA && error != -EEXIST)
		return bad_input("%s: %s", index->path, strerror(-error));
	if (!error) {
		connect_to(index, 0);
		id = index_run(index, "PRAGMA application_id");
		version = index_run(index, "PRAGMA user_version");
	}
	if (index->error)
		return bad_input("%s", index->error);
	if (id != APPLICATION_ID)
		return bad_input("%s is no cache of renditions; make one with "
				 "'reelctl renditions init'", dir);
	if (version != INDEX_VERSION)
		return bad_input("%s has format %ju, and this release knows %d; upgrade reelctl",
				 index->path, (uintmax_t)version, INDEX_VERSION);
	return 0;
}

int index_create(struct index *index, const char *dir)
{
	char *sql;

	index->path = must_format("%s/" INDEX_NAME, dir);
	connect_to(index, SQLITE_OPEN_CREATE);
	index_run(index, "BEGIN IMMEDIATE");
	if (index_run(index, "SELECT count(*) FROM sqlite_schema"))
		return bad_input("%s has an index already; change a cache with "
				 "'reelctl renditions set'", dir);
	for (size_t i = 0; i < ARRAY_SIZE(schema); i++)
		index_run(index, schema[i]);

	sql = must_format("PRAGMA application_id = %d", APPLICATION_ID);
	index_run(index, sql);
	free(sql);
	sql = must_format("PRAGMA user_version = %d", INDEX_VERSION);
	index_run(index, sql);
	free(sql);
	return index->error ? bad_input("%s", index->error) : 0;
}

void index_close(struct index *index)
{
	sqlite3_close(index->db);
	free(index->path);
	free(index->error);
}
