/* SPDX-License-Identifier: GPL-2.0 */
/* A popularity table of any size, as one netlink request. It belongs to its socket's thread. */
#ifndef SELFTESTS_TABLE_H
#define SELFTESTS_TABLE_H

#include "raw_netlink.h"

struct table {
	struct rawnl *nl;
	union rawnl_message *request;	/* which grows past its type */
	size_t size;
};

/* These exit on failure. */
void table_init(struct table *table, struct rawnl *nl);
void table_add(struct table *table, const struct rawnl_attr *row);
void table_free(struct table *table);
/* Returns 0 or a negative errno. */
int table_send(const struct table *table);

#define table_row(table, path, popularity, ...)					\
	table_add(table, RAWNL_ATTRS(RAWNL_STRING(ROW_PATH, path),		\
				     RAWNL_U64(ROW_POPULARITY, popularity), ##__VA_ARGS__))

#endif /* SELFTESTS_TABLE_H */
