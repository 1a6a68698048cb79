// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "faults.h"
#include "guest.h"

#define DEBUGFS		"/sys/kernel/debug/"

/* Where x86-64 puts modules. The debug kernel has none but ours. */
#define MODULES_START	0xffffffffa0000000ULL
#define MODULES_END	0xffffffffff000000ULL

static void set_knob(const char *kind, const char *knob, unsigned long long value)
{
	char path[PATH_MAX];

	snprintf(path, sizeof(path), DEBUGFS "%s/%s", kind, knob);
	write_text(path, "%llu", value);
}

static void prepare(const char *kind)
{
	set_knob(kind, "require-start", MODULES_START);
	set_knob(kind, "require-end", MODULES_END);
	/* By default an allocation that may sleep is spared, as are nearly all of ours. */
	set_knob(kind, "ignore-gfp-wait", 0);
	set_knob(kind, "times", INT_MAX);
}

bool faults_prepare(void)
{
	if (access(DEBUGFS FAULTS_SLAB, F_OK))
		return false;
	prepare(FAULTS_SLAB);
	prepare(FAULTS_PAGE);
	set_knob(FAULTS_PAGE, "ignore-gfp-highmem", 0);
	set_knob(FAULTS_PAGE, "min-order", 0);
	return true;
}

void faults_set(const char *kind, unsigned int percent)
{
	set_knob(kind, "probability", percent);
}

int64_t faults_injected(const char *kind)
{
	char path[PATH_MAX], left[32];
	FILE *file;

	snprintf(path, sizeof(path), DEBUGFS "%s/times", kind);
	file = fopen(path, "re");
	if (!file || !fgets(left, sizeof(left), file))
		err(1, "%s", path);
	fclose(file);
	return INT_MAX - strtoll(left, NULL, 10);
}
