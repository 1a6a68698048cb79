// SPDX-License-Identifier: GPL-2.0
#include <dirent.h>
#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "guest.h"
#include "leaks.h"

#define SLABS		"/sys/kernel/slab"
#define WARM_UP		2
#define SPANS_MIN	2
#define SPANS_MAX	6
/* What waits for a grace period or a worker is gone from the lesser of these. */
#define READINGS	2
#define COUNTS_MAX	512

struct count {
	char name[NAME_MAX + 1];
	int64_t reading;
	int64_t least;		/* of the readings after this span */
	int64_t before;		/* and after the last one */
	int spans_grown;
};

struct counts {
	struct count all[COUNTS_MAX];
	int used;
};

static void note(struct counts *counts, const char *name, int64_t value)
{
	struct count *count = counts->all;

	while (count < counts->all + counts->used && strcmp(count->name, name))
		count++;
	if (count == counts->all + counts->used) {
		if (++counts->used > COUNTS_MAX)
			errx(1, "too many slab caches");
		snprintf(count->name, sizeof(count->name), "%s", name);
	}
	count->reading = value;
}

/*
 * A cache counts as used the free objects in each processor's slab, and those in
 * KASAN's quarantine. To shrink it takes back both, until its next allocation, so
 * the count is read at once, from a file that is open already.
 */
static int64_t objects_in(int caches, const char *name)
{
	int dir = openat(caches, name, O_PATH | O_CLOEXEC);
	int shrink = openat(dir, "shrink", O_WRONLY | O_CLOEXEC);
	int objects = openat(dir, "objects", O_RDONLY | O_CLOEXEC);
	char text[64] = "";

	if (write(shrink, "1", 1) != 1 || read(objects, text, sizeof(text) - 1) <= 0)
		err(1, SLABS "/%s", name);
	close(objects);
	close(shrink);
	close(dir);
	return strtoll(text, NULL, 10);
}

/* Caches that the kernel has merged are links to one that is named for its size. */
static void read_slabs(struct counts *counts)
{
	DIR *dir = opendir(SLABS);
	const struct dirent *entry;

	if (!dir)
		err(1, SLABS);
	while ((entry = readdir(dir)))
		if (entry->d_type == DT_DIR && entry->d_name[0] != '.')
			note(counts, entry->d_name, objects_in(dirfd(dir), entry->d_name));
	closedir(dir);
}

/* A folio whose reference was lost stays on its list. A large kmalloc() is in no cache. */
static void read_pages(struct counts *counts)
{
	static const char * const keys[] = { "VmallocUsed", "Percpu", "SUnreclaim", "Unevictable" };

	write_text("/proc/sys/vm/stat_refresh", "1");
	for (size_t i = 0; i < sizeof(keys) / sizeof(*keys); i++)
		note(counts, keys[i], meminfo(keys[i]) / getpagesize());
	note(counts, "page cache",
	     (meminfo("Active(file)") + meminfo("Inactive(file)") + meminfo("Unevictable")) /
	     getpagesize());
}

static void measure(struct counts *counts)
{
	for (int reading = 0; reading < READINGS; reading++) {
		drop_caches();
		write_text("/proc/sys/vm/drop_caches", "2");
		sleep_ms(scaled_ms(100));
		read_slabs(counts);
		read_pages(counts);

		for (struct count *c = counts->all; c < counts->all + counts->used; c++) {
			if (!reading)
				c->before = c->least;
			c->least = reading ? MIN(c->least, c->reading) : c->reading;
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
