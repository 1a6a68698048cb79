// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "growth.h"
#include "guest.h"

#define WARM_UP		2
#define SPANS_MIN	2
#define SPANS_MAX	6
/* What waits for a grace period or a worker is gone from the least of these. */
#define READINGS	3
#define COUNTS_MAX	512

struct count {
	char name[64];
	int64_t reading;
	int64_t least;		/* of the readings after this span */
	int64_t before;		/* and after the last one */
	int spans_grown;
};

struct counts {
	struct count all[COUNTS_MAX];
	int used;
};

/* Caches may share a name. */
static void add(struct counts *counts, const char *name, int64_t value)
{
	struct count *count = counts->all;

	while (count < counts->all + counts->used && strcmp(count->name, name))
		count++;
	if (count == counts->all + counts->used) {
		if (++counts->used > COUNTS_MAX)
			errx(1, "too many slab caches");
		snprintf(count->name, sizeof(count->name), "%s", name);
	}
	count->reading += value;
}

/*
 * slabinfo counts as used the free objects in each processor's slabs, and those in
 * KASAN's quarantine. To shrink a cache takes back both. The other entries of the
 * directory are links to these.
 */
static void shrink_slabs(void)
{
	glob_t caches;
	char target;

	if (glob("/sys/kernel/slab/*", GLOB_NOSORT, NULL, &caches))
		errx(1, "no slab caches in sysfs");
	for (size_t i = 0; i < caches.gl_pathc; i++) {
		char path[256];

		snprintf(path, sizeof(path), "%s/shrink", caches.gl_pathv[i]);
		if (readlink(caches.gl_pathv[i], &target, 1) < 0)
			write_text(path, "1");
	}
	globfree(&caches);
}

static void read_slabs(struct counts *counts)
{
	FILE *file = fopen("/proc/slabinfo", "re");
	char line[512];

	if (!file)
		err(1, "/proc/slabinfo");
	while (fgets(line, sizeof(line), file)) {
		char *rest = line, *name = strsep(&rest, " ");

		if (rest)
			add(counts, name, strtoll(rest, NULL, 10));
	}
	fclose(file);
}

/* A folio whose reference was lost stays on its list. A large kmalloc() is in no cache. */
static void read_pages(struct counts *counts)
{
	static const char * const keys[] = { "VmallocUsed", "Percpu", "SUnreclaim", "Unevictable" };

	write_text("/proc/sys/vm/stat_refresh", "1");
	for (size_t i = 0; i < sizeof(keys) / sizeof(*keys); i++)
		add(counts, keys[i], meminfo(keys[i]) / getpagesize());
	add(counts, "page cache",
	    (meminfo("Active(file)") + meminfo("Inactive(file)")) / getpagesize());
}

static void measure(struct counts *counts)
{
	for (int reading = 0; reading < READINGS; reading++) {
		drop_caches();
		write_text("/proc/sys/vm/drop_caches", "2");
		sleep_ms(patience_ms(100));
		shrink_slabs();
		read_slabs(counts);
		read_pages(counts);

		for (struct count *c = counts->all; c < counts->all + counts->used; c++) {
			if (!reading)
				c->before = c->least;
			c->least = reading ? MIN(c->least, c->reading) : c->reading;
			c->reading = 0;
		}
	}
}

int count_leaks(void (*repeat)(void *arg, int times), void *arg, int times)
{
	struct counts *counts = calloc(1, sizeof(*counts));
	int span = howmany(times, SPANS_MIN), spans = 0, growing;

	if (!counts)
		errx(1, "no memory for the counts");
	repeat(arg, WARM_UP);
	measure(counts);
	do {
		repeat(arg, span);
		measure(counts);
		spans++;
		growing = 0;
		for (struct count *c = counts->all; c < counts->all + counts->used; c++) {
			c->spans_grown += 2 * (c->least - c->before) >= span;
			if (c->spans_grown < spans || spans < SPANS_MIN)
				continue;
			growing++;
			printf("# %s grew from %lld to %lld in span %d, of %d repeats\n", c->name,
			       (long long)c->before, (long long)c->least, spans, span);
		}
	} while (spans < SPANS_MIN || (growing && spans < SPANS_MAX));
	free(counts);
	return growing;
}
