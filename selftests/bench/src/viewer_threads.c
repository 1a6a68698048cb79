// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <errno.h>
#include <math.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "player.h"
#include "random.h"
#include "viewer_threads.h"

#define STACK_BYTES	(64 << 10)

static struct play_config config;
static double epoch;
/* Separate from the arrivals' generator, so that a seed gives every pattern the same arrivals. */
static uint64_t habits;
static atomic_bool dismissed;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
/* In order of arrival. Only the main thread uses the list itself. */
static struct viewer *viewers, **last_viewer = &viewers;
static unsigned int nr_viewers;

static void dismiss(int number)
{
	(void)number;
	dismissed = true;
}

bool viewers_dismissed(void)
{
	return dismissed;
}

void viewers_init(const struct play_config *new_show, const char *seed)
{
	config = *new_show;
	random_seed(&habits, "habits");
	random_seed(&habits, seed);
	epoch = viewers_clock() + NOTICE_SECONDS;
	signal(SIGUSR1, dismiss);
}

double viewers_clock(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec + now.tv_nsec / 1e9 - epoch;
}

void viewers_sleep_until(double time)
{
	double seconds, fraction = modf(epoch + time, &seconds);
	struct timespec until = { .tv_sec = seconds, .tv_nsec = fraction * 1e9 };

	while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL) == EINTR)
		;
}

void viewers_count_start(struct viewer *viewer, bool resident)
{
	pthread_mutex_lock(&lock);
	viewer->resident = resident;
	viewer->open_time = viewers_clock();
	pthread_mutex_unlock(&lock);
}

void viewers_count_read(struct viewer *viewer, size_t bytes, double lateness)
{
	pthread_mutex_lock(&lock);
	if (!viewer->served_bytes)
		viewer->first_byte = viewers_clock() - viewer->open_time;
	viewer->served_bytes += bytes;
	viewer->worst_lateness = fmax(viewer->worst_lateness, lateness);
	if (lateness > STALL_SECONDS && viewer->outcome != OUTCOME_STALLED) {
		viewer->outcome = OUTCOME_STALLED;
		viewer->stall_time = viewers_clock() - lateness;
	}
	pthread_mutex_unlock(&lock);
}

/* A viewer who stalled before its pause or seek still counts among the stalled. */
void viewers_count_interrupt(struct viewer *viewer)
{
	pthread_mutex_lock(&lock);
	viewer->interrupted = viewer->outcome != OUTCOME_STALLED;
	pthread_mutex_unlock(&lock);
}

static void *visit(void *arg)
{
	struct viewer *viewer = arg;
	enum outcome outcome = player_play(&config, viewer);

	pthread_mutex_lock(&lock);
	if (outcome != OUTCOME_PLAYED || viewer->outcome != OUTCOME_STALLED)
		viewer->outcome = outcome;
	viewer->gone = true;
	pthread_mutex_unlock(&lock);
	return NULL;
}

double viewers_add(unsigned int title, const char *name, double arrival)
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
	player_prepare(&config, viewer, &habits);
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

struct totals viewers_totals(void)
{
	const struct viewer *viewer;
	struct totals totals = {};

	pthread_mutex_lock(&lock);
	for (viewer = viewers; viewer; viewer = viewer->next) {
		totals.viewers++;
		totals.present += !viewer->gone;
		totals.served_bytes += viewer->served_bytes;
		if (viewer->interrupted) {
			totals.interrupted[viewer->outcome]++;
		} else {
			totals.outcomes[viewer->outcome]++;
			totals.worst_lateness = fmax(totals.worst_lateness, viewer->worst_lateness);
		}
	}
	pthread_mutex_unlock(&lock);
	return totals;
}

static void describe(const struct viewer *viewer)
{
	static const char * const outcomes[OUTCOMES] = {
		[OUTCOME_PLAYING] = "still reading",
		[OUTCOME_PLAYED] = "played",
		[OUTCOME_STALLED] = "stalled",
		[OUTCOME_REFUSED_OPEN] = "refused at open",
		[OUTCOME_REFUSED_LATE] = "refused late",
		[OUTCOME_CUT_OFF] = "cut off",
	};

	printf("viewer of title %u from %.2f s", viewer->title, viewer->arrival);
	if (viewer->burst)
		printf(", in bursts of %.2f s", viewer->burst);
	if (viewer->interrupted)
		printf(", %s %.2f s at %.2f s",
		       viewer->interrupt == INTERRUPT_PAUSE ? "paused for" : "sought to",
		       viewer->interrupt_seconds, viewer->interrupt_time);
	printf(": %s", outcomes[viewer->outcome]);
	if (viewer->outcome == OUTCOME_STALLED)
		printf(" at %.2f s", viewer->stall_time);
	printf(", %llu bytes, at worst %.2f s late\n", (unsigned long long)viewer->served_bytes,
	       viewer->worst_lateness);
}

void viewers_list(void)
{
	const struct viewer *viewer;
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	printf("viewer times count from time_us %.0f\n",
	       (now.tv_sec - viewers_clock()) * 1e6 + now.tv_nsec / 1e3);
	pthread_mutex_lock(&lock);
	for (viewer = viewers; viewer; viewer = viewer->next)
		describe(viewer);
	pthread_mutex_unlock(&lock);
}

/* One who has had no byte has waited until now. */
void viewers_list_starts(void)
{
	const struct viewer *viewer;

	pthread_mutex_lock(&lock);
	for (viewer = viewers; viewer; viewer = viewer->next)
		printf("start\t%.3f\t%.6f\t%d\t%s\n", viewer->arrival,
		       viewer->served_bytes ? viewer->first_byte :
					      viewers_clock() - viewer->open_time,
		       viewer->resident, viewer->name);
	pthread_mutex_unlock(&lock);
}
