/* SPDX-License-Identifier: GPL-2.0 */
/* The streams that the module lists for a title. It is quicker than reelctl. */
#ifndef SELFTESTS_STREAMS_H
#define SELFTESTS_STREAMS_H

#include "wire.h"

struct title_streams {
	int count;
	/* Of the newest, or 0. */
	int64_t id, position, rate;
};

/* Exits if the dump fails. */
struct title_streams streams_of(struct wire *wire, const char *path);

#endif /* SELFTESTS_STREAMS_H */
