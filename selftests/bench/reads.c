// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: reads STREAMS TITLES BYTES RATE LAPS DIR...
 *
 * Times warm reads. Each DIR has 0.mp4 and on, of which there are TITLES, and gets
 * STREAMS viewers who read BYTES at a time at RATE. The directories take turns read
 * by read, so all meet the same noise. Viewers arrive over the first half of the LAPS.
 *
 * For each DIR it prints the median nanoseconds of a read once all have arrived, and
 * of an open with its first read for the last fifth to arrive.
 */
#include <err.h>
#include <fcntl.h>
#include <limits.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#define NS_PER_S	1000000000ULL
#define DIRS_MAX	8

struct samples {
	uint64_t *ns;
	size_t count;
};

static struct side {
	const char *dir;
	int *fds;
	struct samples reads, starts;
} sides[DIRS_MAX];

static size_t streams, titles, bytes, laps, nr_sides;
static char buffer[1 << 20];

static uint64_t now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return time.tv_sec * NS_PER_S + time.tv_nsec;
}

/* To sleep would time the wake-up with the next read. */
static void spin_until(uint64_t time)
{
	while (now() < time)
		;
}

static size_t parse_count(const char *text, size_t most)
{
	char *end;
	size_t value = strtoul(text, &end, 10);

	if (*end || !value || value > most)
		errx(1, "'%s' is not a number from 1 to %zu", text, most);
	return value;
}

static void *allocate(size_t count, size_t size)
{
	void *memory = calloc(count, size);

	if (!memory)
		errx(1, "out of memory");
	return memory;
}

static void step(struct side *side, size_t stream, size_t lap)
{
	int *fd = &side->fds[stream];
	char path[PATH_MAX];
	int starts = !*fd;
	uint64_t began;

	snprintf(path, sizeof(path), "%s/%zu.mp4", side->dir, stream % titles);
	began = now();
	if (starts)
		*fd = open(path, O_RDONLY);
	if (*fd < 0 || read(*fd, buffer, bytes) != (ssize_t)bytes)
		err(1, "%s", path);
	if (lap >= laps / 2)
		side->reads.ns[side->reads.count++] = now() - began;
	else if (starts && stream >= streams - streams / 5 - 1)
		side->starts.ns[side->starts.count++] = now() - began;
}

static int compare(const void *a, const void *b)
{
	uint64_t x = *(const uint64_t *)a, y = *(const uint64_t *)b;

	return (x > y) - (x < y);
}

static unsigned long long median(const struct samples *samples)
{
	qsort(samples->ns, samples->count, sizeof(*samples->ns), compare);
	return samples->ns[samples->count / 2];
}

int main(int argc, char **argv)
{
	uint64_t lap_ns, began;

	if (argc < 7 || argc > 6 + DIRS_MAX)
		errx(1, "usage: reads STREAMS TITLES BYTES RATE LAPS DIR...");
	streams = parse_count(argv[1], 100000);
	titles = parse_count(argv[2], 100000);
	bytes = parse_count(argv[3], sizeof(buffer));
	lap_ns = bytes * NS_PER_S / parse_count(argv[4], 1 << 30);
	laps = parse_count(argv[5], 100000) + 1;
	for (argv += 6; *argv; argv++)
		sides[nr_sides++] = (struct side){
			.dir = *argv,
			.fds = allocate(streams, sizeof(int)),
			.reads.ns = allocate(streams * laps, sizeof(uint64_t)),
			.starts.ns = allocate(streams, sizeof(uint64_t)),
		};

	began = now();
	for (size_t lap = 0; lap < laps; lap++) {
		for (size_t stream = 0; stream < streams && stream * (laps / 2) / streams <= lap;
		     stream++) {
			spin_until(began + lap * lap_ns + stream * lap_ns / streams);
			for (size_t i = 0; i < nr_sides; i++)
				step(&sides[(i + stream + lap) % nr_sides], stream, lap);
		}
	}
	for (size_t i = 0; i < nr_sides; i++)
		printf("%llu %llu%c", median(&sides[i].reads), median(&sides[i].starts),
		       i + 1 < nr_sides ? ' ' : '\n');
	return 0;
}
