/* SPDX-License-Identifier: GPL-2.0 */
/* A popularity table of any size, as one netlink request. */
#ifndef SELFTESTS_TABLE_H
#define SELFTESTS_TABLE_H

#include "wire.h"

struct table {
	struct wire *wire;
	union wire_message *request;	/* which grows past its type */
	size_t size;
};

/* These exit on failure. */
void table_init(struct table *table, struct wire *wire);
void table_add(struct table *table, const struct wire_attr *row);
void table_free(struct table *table);
/* Returns 0 or a negative errno. */
int table_send(const struct table *table);

#define table_row(table, path, popularity, ...)					\
	table_add(table, WIRE_ATTRS(WIRE_STRING(ROW_PATH, path),		\
				    WIRE_U64(ROW_POPULARITY, popularity), ##__VA_ARGS__))

#endif /* SELFTESTS_TABLE_H */
