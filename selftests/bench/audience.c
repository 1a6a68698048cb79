// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <errno.h>
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "audience.h"

#define STACK_BYTES	(64 << 10)

struct viewer {
	char *path;
	double arrival;
	uint64_t position;
	enum fate fate;
};

static struct show show;
static double epoch;

static pthread_mutex_t tally_lock = PTHREAD_MUTEX_INITIALIZER;
static struct tally tally;

void audience_init(const struct show *new_show)
{
	show = *new_show;
	epoch = audience_clock();
}

double audience_clock(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec + now.tv_nsec / 1e9 - epoch;
}

void audience_sleep_until(double time)
{
	double seconds, fraction = modf(epoch + time, &seconds);
	struct timespec until = { .tv_sec = seconds, .tv_nsec = fraction * 1e9 };

	while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL) == EINTR)
		;
}

/* Needs tally_lock. */
static void set_fate(struct viewer *viewer, enum fate fate)
{
	tally.fates[viewer->fate]--;
	tally.fates[fate]++;
	viewer->fate = fate;
}

static void count_read(struct viewer *viewer, size_t bytes, double lateness)
{
	viewer->position += bytes;

	pthread_mutex_lock(&tally_lock);
	tally.served_bytes += bytes;
	tally.worst_lateness = fmax(tally.worst_lateness, lateness);
	if (lateness > STALL_SECONDS)
		set_fate(viewer, FATE_STALLED);
	pthread_mutex_unlock(&tally_lock);
}

static enum fate cut_off(const struct viewer *viewer, int error)
{
	warnx("%s failed at byte %llu: %s", viewer->path,
	      (unsigned long long)viewer->position, strerror(-error));
	return FATE_CUT_OFF;
}

/*
 * The schedule is fixed at arrival. A viewer who falls behind reads without a
 * pause until it has caught up, as a player does to refill its buffer.
 */
static enum fate play(struct viewer *viewer, int fd, uint64_t size)
{
	while (viewer->position < size) {
		uint64_t offset = viewer->position % READ_BYTES;
		uint64_t left = size - viewer->position;
		double due = viewer->arrival + (viewer->position - offset) / show.rate;
		ssize_t moved;

		audience_sleep_until(due);
		moved = show.source->read(fd, fmin(READ_BYTES - offset, left));
		if (moved == -EBUSY && viewer->position &&
		    viewer->position <= show.source->first_read_max)
			return FATE_REFUSED_LATE;
		if (moved < 0)
			return cut_off(viewer, moved);
		count_read(viewer, moved, audience_clock() - due);
	}
	return viewer->fate == FATE_STALLED ? FATE_STALLED : FATE_PLAYED;
}

static void *visit(void *arg)
{
	struct viewer *viewer = arg;
	uint64_t size = 0;
	enum fate fate;
	int fd;

	fd = show.source->open(viewer->path, &size);
	if (fd >= 0) {
		fate = play(viewer, fd, fmin(size, show.length * show.rate));
		close(fd);
	} else {
		fate = fd == -EBUSY ? FATE_REFUSED_OPEN : cut_off(viewer, fd);
	}

	pthread_mutex_lock(&tally_lock);
	set_fate(viewer, fate);
	tally.present--;
	pthread_mutex_unlock(&tally_lock);

	free(viewer->path);
	free(viewer);
	return NULL;
}

void audience_add(unsigned int title, double arrival)
{
	struct viewer *viewer = calloc(1, sizeof(*viewer));
	pthread_attr_t attr;
	pthread_t thread;

	if (!viewer || asprintf(&viewer->path, "%s/%u.mp4", show.dir, title) < 0)
		errx(1, "out of memory");
	viewer->arrival = arrival;

	pthread_mutex_lock(&tally_lock);
	tally.viewers++;
	tally.present++;
	tally.fates[FATE_PLAYING]++;
	pthread_mutex_unlock(&tally_lock);

	pthread_attr_init(&attr);
	pthread_attr_setstacksize(&attr, STACK_BYTES);
	pthread_attr_setdetachstate(&attr, PTHREAD_CREATE_DETACHED);
	errno = pthread_create(&thread, &attr, visit, viewer);
	if (errno)
		err(1, "cannot start a viewer");
	pthread_attr_destroy(&attr);
}

struct tally audience_tally(void)
{
	struct tally copy;

	pthread_mutex_lock(&tally_lock);
	copy = tally;
	pthread_mutex_unlock(&tally_lock);
	return copy;
}
