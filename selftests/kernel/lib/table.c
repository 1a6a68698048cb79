// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <stdlib.h>
#include <sys/socket.h>

#include "table.h"

static void resize(struct table *table, size_t size)
{
	void *request = realloc(table->request, size);

	if (!request)
		errx(1, "no memory for a table");
	table->request = request;
	table->size = size;
}

void table_init(struct table *table, struct rawnl *nl)
{
	*table = (struct table){ .nl = nl };
	resize(table, sizeof(*table->request));
	rawnl_build(nl, table->request, REELCACHE_CMD_POPULARITY_SET, false, NULL);
}

void table_add(struct table *table, const struct rawnl_attr *row)
{
	size_t used = table->request->header.nlmsg_len, len;
	union rawnl_message scratch;

	scratch.header.nlmsg_len = NLMSG_HDRLEN;
	rawnl_append_nest(&scratch, REELCACHE_A_TABLE_ROW, row);
	len = scratch.header.nlmsg_len - NLMSG_HDRLEN;
	if (used + len > table->size)
		resize(table, 2 * table->size);
	memcpy((char *)table->request + used, scratch.bytes + NLMSG_HDRLEN, len);
	table->request->header.nlmsg_len += len;
}

void table_free(struct table *table)
{
	free(table->request);
}

int table_send(const struct table *table)
{
	int size = (int)table->size;

	if (setsockopt(table->nl->fd, SOL_SOCKET, SO_SNDBUFFORCE, &size, sizeof(size)))
		err(1, "a buffer for a table");
	return rawnl_exchange(table->nl, table->request, NULL, NULL);
}
