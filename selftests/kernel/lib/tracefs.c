// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <fnmatch.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mount.h>
#include <unistd.h>

#include "tracefs.h"

#define TRACEFS		"/sys/kernel/tracing"
#define EVENT_START	": reelcache_"

void trace_begin(const char *name)
{
	char path[128] = TRACEFS "/events/reelcache/enable";

	if (access(TRACEFS "/trace", F_OK) && mount("tracefs", TRACEFS, "tracefs", 0, NULL))
		err(1, TRACEFS);
	if (name)
		snprintf(path, sizeof(path), TRACEFS "/events/reelcache/reelcache_%s/enable", name);
	/* The usual size would show in what the tests find of the guest's memory. */
	write_text(TRACEFS "/buffer_size_kb", "128");
	if (shell(": >" TRACEFS "/trace"))
		errx(1, "cannot empty the trace");
	write_text(path, "1");
}

static int64_t field_of(const char *line, const char *key)
{
	char label[32];
	int len = snprintf(label, sizeof(label), " %s=", key);
	const char *field = strstr(line, label);

	if (!field)
		errx(1, "no %s in: %s", key, line);
	return strtoll(field + len, NULL, 10);
}

int64_t traced_sum(const char *key, const char *pattern, ...)
{
	FILE *file = fopen(TRACEFS "/trace", "re");
	char glob[512], line[4096];
	int64_t sum = 0;

	if (!file)
		err(1, TRACEFS "/trace");
	FORMAT(glob, pattern);
	while (fgets(line, sizeof(line), file)) {
		const char *event = strstr(line, EVENT_START);

		line[strcspn(line, "\n")] = '\0';
		if (event && !fnmatch(glob, event + strlen(EVENT_START), FNM_NOESCAPE))
			sum += key ? field_of(event, key) : 1;
	}
	fclose(file);
	return sum;
}
