// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <errno.h>
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "popularity.h"
#include "random.h"

struct entry {
	double time;
	double weight;
	char *name;
};

static struct entry *entries;
static unsigned int nr_entries, nr_released;

static void add_entry(const char *path, const char *line)
{
	struct entry entry;
	char *weight, *name;

	entry.time = strtod(line, &weight);
	entry.weight = strtod(weight, &name);
	if (*weight != '\t' || *name != '\t' || !(entry.weight > 0))
		errx(1, "%s: line %u is not a time, a weight and a name", path, nr_entries + 1);
	if (nr_entries ? !(entry.time >= entries[nr_entries - 1].time) : entry.time != 0)
		errx(1, "%s: line %u is out of order", path, nr_entries + 1);
	entry.name = strndup(name + 1, strcspn(name + 1, "\n"));
	entries = reallocarray(entries, nr_entries + 1, sizeof(*entries));
	if (!entries || !entry.name)
		errx(1, "out of memory");
	entries[nr_entries++] = entry;
}

void popularity_load(const char *path)
{
	FILE *file = fopen(path, "r");
	char line[PATH_MAX];

	if (!file)
		err(1, "%s", path);
	while (fgets(line, sizeof(line), file))
		add_entry(path, line);
	fclose(file);
	if (!nr_entries)
		errx(1, "%s is empty", path);
}

static unsigned int chart_end(unsigned int first)
{
	unsigned int end = first;

	while (end < nr_entries && entries[end].time == entries[first].time)
		end++;
	return end;
}

unsigned int popularity_draw(uint64_t *random, double time)
{
	unsigned int first = 0, end = chart_end(0), i;
	double left = 0;

	while (end < nr_entries && entries[end].time <= time) {
		first = end;
		end = chart_end(first);
	}
	for (i = first; i < end; i++)
		left += entries[i].weight;
	left = random_between(random, 0, left);
	for (i = first; i < end - 1 && left >= entries[i].weight; i++)
		left -= entries[i].weight;
	return i + 1;
}

const char *popularity_name(unsigned int line)
{
	return entries[line - 1].name;
}

double popularity_next_release(void)
{
	return nr_released < nr_entries ? entries[nr_released].time : INFINITY;
}

void popularity_release(const char *incoming, const char *dir)
{
	unsigned int end = chart_end(nr_released);
	char from[PATH_MAX], to[PATH_MAX];

	for (; nr_released < end; nr_released++) {
		snprintf(from, sizeof(from), "%s/%s", incoming, entries[nr_released].name);
		snprintf(to, sizeof(to), "%s/%s", dir, entries[nr_released].name);
		if (rename(from, to) && errno != ENOENT)
			err(1, "cannot move %s", from);
	}
}
