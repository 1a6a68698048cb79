// SPDX-License-Identifier: GPL-2.0
#include <linux/string_helpers.h>

#include "core.h"

/* So much of a path, when escaped, still lets a record and its line fit in a page. */
#define TRACED_PATH_MAX	512

/* Keeps a name from forging a line or controlling a terminal. Returns the size that it needs. */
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
