// SPDX-License-Identifier: GPL-2.0
#include <err.h>

#include "streams.h"

struct search {
	const char *path;
	struct title_streams found;
};

static void note_stream(const struct nlmsghdr *reply, void *arg)
{
	struct search *search = arg;

	if (strcmp(rawnl_string(reply, REELCACHE_A_STREAM_PATH), search->path))
		return;
	search->found.count++;
	search->found.id = (int64_t)rawnl_number(reply, REELCACHE_A_STREAM_ID);
	search->found.position = (int64_t)rawnl_number(reply, REELCACHE_A_STREAM_POSITION);
	search->found.rate = (int64_t)rawnl_number(reply, REELCACHE_A_STREAM_RATE);
}

struct title_streams streams_of(struct rawnl *nl, const char *path)
{
	struct search search = { .path = path };

	if (rawnl_dump(nl, REELCACHE_CMD_STREAM_GET, note_stream, &search))
		errx(1, "no list of streams: %s", nl->reason);
	return search.found;
}
