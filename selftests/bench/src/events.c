// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: events STREAMS TITLES
 *
 * Has so many viewers arrive and play under the policy alone, for callgrind to count
 * the instructions in each of the functions that are named count_*(). It prints how
 * often each of those ran.
 */
#include <err.h>
#include <stdio.h>
#include <stdlib.h>

#include "policy.h"

#define RATE		(512ULL << 10)
#define READ		(128ULL << 10)
#define LAP_US		(RC_SECOND * READ / RATE)
/* Viewers arrive over these, and then all play for a quarter as long. */
#define ARRIVAL_LAPS	64
#define COUNTED		__attribute__((__noinline__))

struct viewer {
	struct rc_handle handle;
	struct rc_stream stream;
	u64 pos;
};

static struct rc_policy policy;
static struct rc_disk disk;
static u64 now, reads, admissions, fetches;

static void ignore_event(struct rc_policy *p, const struct rc_event *event)
{
	(void)p;
	(void)event;
}

static void ignore_wake(struct rc_policy *p, struct rc_disk *woken)
{
	(void)p;
	(void)woken;
}

static void lose_stream(struct rc_policy *p, struct rc_stream *stream)
{
	(void)p;
	errx(1, "a stream ended at %llu", (unsigned long long)stream->pos);
}

static void admit(struct viewer *viewer, struct rc_title *title)
{
	struct rc_arrival arrival = { .disk = &disk, .title = title, .size = title->size };
	struct rc_read read = { .range = { 0, viewer->pos = READ } };

	if (rc_may_open(&policy, &arrival, now))
		errx(1, "a viewer was refused");
	rc_open(&viewer->handle, title, true);
	if (rc_follow(&policy, &viewer->handle, &read, now))
		errx(1, "a newcomer was taken for another viewer");
	rc_begin(&policy, &viewer->handle, &viewer->stream, &read, now);
}

static void advance(struct viewer *viewer)
{
	struct rc_read read = { .range = { viewer->pos, viewer->pos + READ } };

	viewer->pos = read.range.end;
	if (!rc_follow(&policy, &viewer->handle, &read, now) || !read.guaranteed)
		errx(1, "a viewer lost its guarantee");
}

static u64 serve_round(void)
{
	struct rc_fetch fetch;
	u64 count = 0;

	for (; rc_next_fetch(&policy, &disk, &fetch, now); count++)
		rc_fetch_done(&policy, &fetch, now);
	return count;
}

static COUNTED void count_admission(struct viewer *viewer, struct rc_title *title)
{
	admit(viewer, title);
	admissions++;
}

static COUNTED void count_read(struct viewer *viewer)
{
	advance(viewer);
	reads++;
}

static COUNTED void count_fetch(void)
{
	fetches += serve_round();
}

static void play_lap(struct viewer *viewers, u64 streams, struct rc_title *titles, u64 nr_titles,
		     u64 lap)
{
	for (u64 i = 0; i < streams && i * ARRIVAL_LAPS / streams <= lap; i++) {
		struct rc_title *title = &titles[i % nr_titles];

		now = lap * LAP_US + i * LAP_US / streams;
		if (!title->disk)
			rc_title_add(&policy, title, &disk, 1ULL << 32, now);
		if (viewers[i].pos)
			(lap >= ARRIVAL_LAPS ? count_read : advance)(&viewers[i]);
		else
			(i >= streams - streams / 5 ? count_admission : admit)(&viewers[i], title);
	}
	if (lap >= ARRIVAL_LAPS)
		count_fetch();
	else
		serve_round();
	while (rc_tick(&policy, now) || rc_next_changed(&policy))
		;
}

int main(int argc, char **argv)
{
	static const struct rc_ops ops = {
		.event = ignore_event, .wake_disk = ignore_wake, .stream_gone = lose_stream,
	};
	u64 streams = argc == 3 ? strtoul(argv[1], NULL, 10) : 0;
	u64 nr_titles = argc == 3 ? strtoul(argv[2], NULL, 10) : 0;
	struct rc_config config = rc_defaults(1ULL << 36);
	struct rc_title *titles;
	struct viewer *viewers;

	if (!streams || !nr_titles)
		errx(1, "usage: events STREAMS TITLES");
	viewers = calloc(streams, sizeof(*viewers));
	titles = calloc(nr_titles, sizeof(*titles));
	if (!viewers || !titles)
		errx(1, "out of memory");

	config.rate = RATE;
	config.auto_round = false;
	config.admission = REELCACHE_ADMISSION_ENFORCE;
	rc_init(&policy, &ops, &config);
	rc_disk_set(&policy, &disk, 10, 100ULL << 30, 0, now);
	rc_disk_add(&policy, &disk);
	for (u64 lap = 0; lap < ARRIVAL_LAPS + ARRIVAL_LAPS / 4; lap++)
		play_lap(viewers, streams, titles, nr_titles, lap);

	printf("read %llu\nadmission %llu\nfetch %llu\n", (unsigned long long)reads,
	       (unsigned long long)admissions, (unsigned long long)fetches);
	free(titles);
	free(viewers);
	return 0;
}
