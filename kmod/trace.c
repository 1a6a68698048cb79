// SPDX-License-Identifier: GPL-2.0
/* The tracepoints' own code, and what the policy tells only for their sake. */
#include <linux/string_helpers.h>

#include "reelcache.h"

/* Escaped, so much of a path still leaves a record and its line within a page. */
#define TRACED_PATH_MAX	512

/* A name must not forge a line, nor steer a terminal. Returns the size that it takes. */
static int escape_path(const char *path, char *to, size_t size)
{
	path += rc_excess(strlen(path), TRACED_PATH_MAX);
	size = string_escape_str(path, to, size, ESCAPE_HEX | ESCAPE_NAP | ESCAPE_APPEND, "\\");
	if (to)
		to[size] = '\0';
	return size + 1;
}

#define CREATE_TRACE_POINTS
#include "trace.h"

void reel_trace_quota(struct rc_policy *p, struct rc_item *item, u64 old_bytes)
{
	trace_reelcache_quota(to_reel_item(item), old_bytes);
}

void reel_trace_round(struct rc_policy *p, u64 old_round)
{
	trace_reelcache_round(&p->config, old_round);
}
