/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The viewers, a thread each, and what became of them. The viewers_count_*() functions are
 * for a viewer's own thread, and the rest for the main thread. They do their own locking.
 */
#ifndef BENCH_VIEWER_THREADS_H
#define BENCH_VIEWER_THREADS_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

#include "source.h"

#define STALL_SECONDS	2.0
/* A viewer's thread is made this long before it arrives, so that many can start at once. */
#define NOTICE_SECONDS	0.5

/* A viewer is in exactly one of these. */
enum outcome {
	OUTCOME_PLAYING,
	OUTCOME_PLAYED,		/* to the end, without a stall */
	OUTCOME_STALLED,	/* at least once; it reads on */
	OUTCOME_REFUSED_OPEN,
	OUTCOME_REFUSED_LATE,	/* at its first read, with no byte served */
	OUTCOME_CUT_OFF,	/* any other failure */
	OUTCOMES
};

enum pattern {
	PATTERN_EVEN,		/* one open, and reads at a constant rate */
	PATTERN_STEPS,		/* one open, and reads at the title's own varying rate */
	PATTERN_RANGES,		/* an open for each burst */
	PATTERN_SEGMENTS,	/* a file for each burst */
};

enum interrupt {
	INTERRUPT_NONE,
	INTERRUPT_PAUSE,
	INTERRUPT_SEEK,
};

/* Times are in seconds. */
struct play_config {
	const struct source *source;
	const char *dir;
	enum pattern pattern;
	double rate;		/* bytes a second */
	double length;		/* less if the title is shorter */
	double mean_length;	/* if not 0, viewers leave early: the mean of their plays */
	double leavers;		/* or the share who leave early, anywhere */
	bool own_rates;		/* in place of @rate, each title lasts for @length */
	double buffer;		/* the most that is fetched ahead in bursts */
	double segment;
	double interrupters;	/* the share of viewers who pause or seek once */
	unsigned int cap;	/* if not 0, a newcomer who finds so many playing is refused */
	const char *steps_dir;
	size_t probe_bytes;	/* how much of a title is looked for in RAM before its open */
	uid_t user;		/* if not 0, whom a viewer becomes after that */
	const char *agent;	/* if set, each viewer goes by this and its number */
	bool checked;		/* the bytes have to be those of title.h */
};

struct viewer {
	struct viewer *next;
	unsigned int number;	/* from 1, in order of arrival */
	unsigned int title;
	const char *name;	/* of its file, if that is not the title's number */
	double arrival;

	/* How it plays, drawn at its arrival. */
	double length;
	double burst;		/* seconds of the title in a request */
	enum interrupt interrupt;
	double interrupt_time;
	double interrupt_seconds; /* how long it pauses, or where it seeks to */
	uint64_t *steps;	/* how far it has to have read, for each quarter second */
	unsigned int nr_steps;

	/* Only its own thread changes these, under the lock in viewer_threads.c. */
	enum outcome outcome;
	bool gone;
	bool resident;		/* the probe found all that it looked for */
	double open_time;	/* just before its first open */
	double first_byte;	/* from then to the end of its first read */
	bool interrupted;	/* it has paused or sought, and had not stalled before */
	uint64_t served_bytes;
	double worst_lateness;	/* of the reads that have ended */
	double stall_time;	/* when its first late read was due */
};

struct totals {
	unsigned int viewers;
	unsigned int present;
	uint64_t served_bytes;
	unsigned int interrupted[OUTCOMES];

	/* Of those who were not interrupted. */
	unsigned int outcomes[OUTCOMES];
	double worst_lateness;
};

/* Times are in seconds since NOTICE_SECONDS after viewers_init(). */
void viewers_init(const struct play_config *config, const char *seed);
double viewers_clock(void);
void viewers_sleep_until(double time);

/* Returns when the viewer is due to leave. */
double viewers_add(unsigned int title, const char *name, double arrival);
struct totals viewers_totals(void);
/* Whether SIGUSR1 has told those who read evenly to leave. Any thread may ask. */
bool viewers_dismissed(void);
/* A line for each viewer, on standard output. */
void viewers_list(void);
/* Likewise, with tabs between: "start", arrival, seconds to the first byte, resident, name. */
void viewers_list_starts(void);

void viewers_count_start(struct viewer *viewer, bool resident);
void viewers_count_read(struct viewer *viewer, size_t bytes, double lateness);
void viewers_count_interrupt(struct viewer *viewer);

#endif /* BENCH_VIEWER_THREADS_H */
