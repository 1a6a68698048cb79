/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Searching the module's netlink dumps and events, without reelctl. The caller's thread
 * must own the socket. Each function exits if it gets no answer.
 */
#ifndef SELFTESTS_QUERY_H
#define SELFTESTS_QUERY_H

#include "raw_netlink.h"

/* A search of replies for a number, or else for a text. */
struct search {
	int type;
	uint64_t number;
	const char *text;
	unsigned int found;
};

/* A rawnl_reply_fn, whose argument is a struct search. */
void query_match(const struct nlmsghdr *reply, void *arg);
/* How many objects of a dump match. */
unsigned int query_dump(struct rawnl *nl, int cmd, struct search search);
/* One number of a disk. */
uint64_t query_disk(struct rawnl *nl, uint32_t dev, int type);
/* A digest of what requests can change: settings, watches, disks, rows, how many profiles. */
uint64_t query_digest(struct rawnl *nl);

void query_listen(struct rawnl *listener);
/* How many of the events that have arrived are about @path. */
unsigned int query_events(const struct rawnl *listener, const char *path);

#endif /* SELFTESTS_QUERY_H */
