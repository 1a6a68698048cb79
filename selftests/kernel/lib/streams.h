/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The streams that the module lists for a title, asked for more quickly than reelctl
 * can. The caller's thread must own the socket.
 */
#ifndef SELFTESTS_STREAMS_H
#define SELFTESTS_STREAMS_H

#include "raw_netlink.h"

struct title_streams {
	int count;
	/* Of the newest, or 0. */
	int64_t id, position, rate;
};

/* Exits if the dump fails. */
struct title_streams streams_of(struct rawnl *nl, const char *path);

#endif /* SELFTESTS_STREAMS_H */
