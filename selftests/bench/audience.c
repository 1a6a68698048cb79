// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <errno.h>
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "audience.h"
#include "player.h"
#include "random.h"

#define STACK_BYTES	(64 << 10)

static struct show show;
static double epoch;
/* Apart from the arrivals' numbers, so that a seed gives every manner the same arrivals. */
static uint64_t habits;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
/* In order of arrival. Only the main thread uses the list itself. */
static struct viewer *viewers, **last_viewer = &viewers;
static unsigned int nr_viewers;

void audience_init(const struct show *new_show, const char *seed)
{
	show = *new_show;
	random_seed(&habits, "habits");
	random_seed(&habits, seed);
	epoch = audience_clock() + NOTICE_SECONDS;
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

void audience_count_start(struct viewer *viewer, bool resident)
{
	pthread_mutex_lock(&lock);
	viewer->resident = resident;
	viewer->open_time = audience_clock();
	pthread_mutex_unlock(&lock);
}

void audience_count_read(struct viewer *viewer, size_t bytes, double lateness)
{
	pthread_mutex_lock(&lock);
	if (!viewer->served_bytes)
		viewer->first_byte = audience_clock() - viewer->open_time;
	viewer->served_bytes += bytes;
	viewer->worst_lateness = fmax(viewer->worst_lateness, lateness);
	if (lateness > STALL_SECONDS && viewer->fate != FATE_STALLED) {
		viewer->fate = FATE_STALLED;
		viewer->stall_time = audience_clock() - lateness;
	}
	pthread_mutex_unlock(&lock);
}

/* One who has stalled already did so while playing straight through, and counts as that. */
void audience_count_whim(struct viewer *viewer)
{
	pthread_mutex_lock(&lock);
	viewer->strayed = viewer->fate != FATE_STALLED;
	pthread_mutex_unlock(&lock);
}

static void *visit(void *arg)
{
	struct viewer *viewer = arg;
	enum fate fate = player_play(&show, viewer);

	pthread_mutex_lock(&lock);
	if (fate != FATE_PLAYED || viewer->fate != FATE_STALLED)
		viewer->fate = fate;
	viewer->gone = true;
	pthread_mutex_unlock(&lock);
	return NULL;
}

double audience_add(unsigned int title, const char *name, double arrival)
{
	struct viewer *viewer = calloc(1, sizeof(*viewer));
	pthread_attr_t attr;
	pthread_t thread;

	if (!viewer)
		errx(1, "out of memory");
	viewer->number = ++nr_viewers;
	viewer->title = title;
	viewer->name = name;
	viewer->arrival = arrival;
	player_prepare(&show, viewer, &habits);
	*last_viewer = viewer;
	last_viewer = &viewer->next;

	pthread_attr_init(&attr);
	pthread_attr_setstacksize(&attr, STACK_BYTES);
	pthread_attr_setdetachstate(&attr, PTHREAD_CREATE_DETACHED);
	errno = pthread_create(&thread, &attr, visit, viewer);
	if (errno)
		err(1, "cannot start a viewer");
	pthread_attr_destroy(&attr);
	return arrival + viewer->length;
}

struct tally audience_tally(void)
{
	const struct viewer *viewer;
	struct tally tally = {};

	pthread_mutex_lock(&lock);
	for (viewer = viewers; viewer; viewer = viewer->next) {
		tally.viewers++;
		tally.present += !viewer->gone;
		tally.served_bytes += viewer->served_bytes;
		if (viewer->strayed) {
			tally.strayed[viewer->fate]++;
		} else {
			tally.fates[viewer->fate]++;
			tally.worst_lateness = fmax(tally.worst_lateness, viewer->worst_lateness);
		}
	}
	pthread_mutex_unlock(&lock);
	return tally;
}

static void describe(const struct viewer *viewer)
{
	static const char * const fates[FATES] = {
		[FATE_PLAYING] = "still reading",
		[FATE_PLAYED] = "played",
		[FATE_STALLED] = "stalled",
		[FATE_REFUSED_OPEN] = "refused at open",
		[FATE_REFUSED_LATE] = "refused late",
		[FATE_CUT_OFF] = "cut off",
	};

	printf("viewer of title %u from %.2f s", viewer->title, viewer->arrival);
	if (viewer->burst)
		printf(", in bursts of %.2f s", viewer->burst);
	if (viewer->strayed)
		printf(", %s %.2f s at %.2f s", viewer->whim == WHIM_PAUSE ? "paused for" : "sought to",
		       viewer->whim_seconds, viewer->whim_time);
	printf(": %s", fates[viewer->fate]);
	if (viewer->fate == FATE_STALLED)
		printf(" at %.2f s", viewer->stall_time);
	printf(", %llu bytes, at worst %.2f s late\n", (unsigned long long)viewer->served_bytes,
	       viewer->worst_lateness);
}

void audience_list(void)
{
	const struct viewer *viewer;
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	printf("viewer times count from time_us %.0f\n",
	       (now.tv_sec - audience_clock()) * 1e6 + now.tv_nsec / 1e3);
	pthread_mutex_lock(&lock);
	for (viewer = viewers; viewer; viewer = viewer->next)
		describe(viewer);
	pthread_mutex_unlock(&lock);
}

/* One who has had no byte has waited until now. */
void audience_list_starts(void)
{
	const struct viewer *viewer;

	pthread_mutex_lock(&lock);
	for (viewer = viewers; viewer; viewer = viewer->next)
		printf("start\t%.3f\t%.6f\t%d\t%s\n", viewer->arrival,
		       viewer->served_bytes ? viewer->first_byte :
					      audience_clock() - viewer->open_time,
		       viewer->resident, viewer->name);
	pthread_mutex_unlock(&lock);
}
