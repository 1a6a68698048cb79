// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: reads READERS STREAMS TITLES BYTES RATE LAPS DIR...
 *
 * Times warm reads. Each reader is a thread on a processor of its own. In each DIR it has
 * TITLES of the files 0.mp4 and on to itself, and STREAMS viewers who read BYTES at a time
 * at RATE. Viewers arrive over the first half of the LAPS.
 *
 * The directories take turns read by read, in random order, so all meet the same noise.
 * The readers make each read at the same instant in the same DIR, so a lock that they
 * share is contended.
 *
 * For each DIR it prints the median and the mean nanoseconds of a read once all have
 * arrived, and the median of an open with its first read for the last fifth to arrive.
 * The first two are taken for each file, and the median over the files is printed: under
 * emulation, a file's place in the guest's RAM can make all of its reads slow.
 * It then keeps the files open until standard input has a line, or ends.
 */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#define NS_PER_S	1000000000ULL
#define DIRS_MAX	8
#define READERS_MAX	16
/* A read that takes so many times the median has lost its processor, here or on the host. */
#define PREEMPTED	20

struct sample {
	size_t file;
	uint64_t ns;
};

struct samples {
	struct sample *all;
	atomic_size_t count;
};

static struct side {
	const char *dir;
	struct samples reads, starts;
} sides[DIRS_MAX];

static struct reader {
	pthread_t thread;
	size_t number;
	int *fds;		/* by side, then by stream */
	char *buffer;
} readers[READERS_MAX];

static size_t nr_readers, streams, titles, bytes, laps, nr_sides;
static uint64_t epoch, lap_ns;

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

static void add(struct samples *samples, size_t file, uint64_t ns)
{
	samples->all[samples->count++] = (struct sample){ file, ns };
}

static void step(struct reader *reader, size_t turn, size_t stream, size_t lap)
{
	size_t file = reader->number * titles + stream % titles;
	int *fd = &reader->fds[turn * streams + stream];
	struct side *side = &sides[turn];
	char path[PATH_MAX];
	uint64_t began, took;
	int starts = !*fd;

	snprintf(path, sizeof(path), "%s/%zu.mp4", side->dir, file);
	began = now();
	if (starts)
		*fd = open(path, O_RDONLY);
	if (*fd < 0 || read(*fd, reader->buffer, bytes) != (ssize_t)bytes)
		err(1, "%s", path);
	took = now() - began;
	if (lap >= laps / 2)
		add(&side->reads, file, took);
	else if (starts && stream >= streams - streams / 5 - 1)
		add(&side->starts, 0, took);
}

static void shuffle_sides(size_t *order, unsigned int *seed)
{
	for (size_t i = 0; i < nr_sides; i++) {
		size_t other = rand_r(seed) % (i + 1);

		order[i] = order[other];
		order[other] = i;
	}
}

static void *play(void *arg)
{
	struct reader *reader = arg;
	size_t order[DIRS_MAX] = {};
	unsigned int seed = 1;
	cpu_set_t cpus;

	CPU_ZERO(&cpus);
	CPU_SET(reader->number, &cpus);
	if (sched_setaffinity(0, sizeof(cpus), &cpus))
		err(1, "cannot run on processor %zu", reader->number);

	for (size_t lap = 0; lap < laps; lap++) {
		for (size_t stream = 0; stream < streams && stream * (laps / 2) / streams <= lap;
		     stream++) {
			shuffle_sides(order, &seed);
			for (size_t i = 0; i < nr_sides; i++) {
				spin_until(epoch + lap * lap_ns +
					   (stream * nr_sides + i) * lap_ns / (streams * nr_sides));
				step(reader, order[i], stream, lap);
			}
		}
	}
	return NULL;
}

static void run_readers(void)
{
	epoch = now() + NS_PER_S / 10;
	for (size_t i = 0; i < nr_readers; i++) {
		readers[i].number = i;
		readers[i].fds = allocate(nr_sides * streams, sizeof(int));
		readers[i].buffer = allocate(bytes, 1);
		errno = pthread_create(&readers[i].thread, NULL, play, &readers[i]);
		if (errno)
			err(1, "cannot start a reader");
	}
	for (size_t i = 0; i < nr_readers; i++)
		pthread_join(readers[i].thread, NULL);
}

static int compare(const void *a, const void *b)
{
	const struct sample *x = a, *y = b;

	if (x->file != y->file)
		return x->file < y->file ? -1 : 1;
	return (x->ns > y->ns) - (x->ns < y->ns);
}

/* These two take samples in order. */
static uint64_t median(const struct sample *samples, size_t count)
{
	return samples[count / 2].ns;
}

static uint64_t mean(const struct sample *samples, size_t count)
{
	uint64_t most = PREEMPTED * median(samples, count), sum = samples[0].ns;
	size_t i;

	for (i = 1; i < count && samples[i].ns <= most; i++)
		sum += samples[i].ns;
	return sum / i;
}

/* The median over the files, of what @figure makes of each file's samples. */
static unsigned long long over_files(const struct samples *samples,
				     uint64_t (*figure)(const struct sample *, size_t))
{
	struct samples files = { .all = allocate(nr_readers * titles, sizeof(struct sample)) };
	struct sample *all = samples->all;
	uint64_t result;

	qsort(all, samples->count, sizeof(*all), compare);
	for (size_t first = 0, end = 0; first < samples->count; first = end) {
		while (end < samples->count && all[end].file == all[first].file)
			end++;
		add(&files, 0, figure(&all[first], end - first));
	}
	qsort(files.all, files.count, sizeof(*all), compare);
	result = median(files.all, files.count);
	free(files.all);
	return result;
}

int main(int argc, char **argv)
{
	if (argc < 8 || argc > 7 + DIRS_MAX)
		errx(1, "usage: reads READERS STREAMS TITLES BYTES RATE LAPS DIR...");
	nr_readers = parse_count(argv[1], READERS_MAX);
	streams = parse_count(argv[2], 100000);
	titles = parse_count(argv[3], 100000);
	bytes = parse_count(argv[4], 1 << 20);
	lap_ns = bytes * NS_PER_S / parse_count(argv[5], 1 << 30);
	laps = parse_count(argv[6], 100000) + 1;
	for (argv += 7; *argv; argv++, nr_sides++) {
		struct side *side = &sides[nr_sides];

		side->dir = *argv;
		side->reads.all = allocate(nr_readers * streams * laps, sizeof(struct sample));
		side->starts.all = allocate(nr_readers * streams, sizeof(struct sample));
	}

	run_readers();
	for (size_t i = 0; i < nr_sides; i++)
		printf("%llu %llu %llu%c", over_files(&sides[i].reads, median),
		       over_files(&sides[i].reads, mean), over_files(&sides[i].starts, median),
		       i + 1 < nr_sides ? ' ' : '\n');
	if (fflush(stdout))
		err(1, "write");
	getchar();
	return 0;
}
