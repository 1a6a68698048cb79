/* SPDX-License-Identifier: GPL-2.0 */
/* Viewers, a thread each, and what became of them. */
#ifndef BENCH_AUDIENCE_H
#define BENCH_AUDIENCE_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

#include "source.h"

#define STALL_SECONDS	2.0
/* A viewer's thread is made this long before it arrives, so that many can start at once. */
#define NOTICE_SECONDS	0.5

/* A viewer is in exactly one of these. */
enum fate {
	FATE_PLAYING,
	FATE_PLAYED,		/* to the end, without a stall */
	FATE_STALLED,		/* at least once; it reads on */
	FATE_REFUSED_OPEN,
	FATE_REFUSED_LATE,	/* at its first read, with no byte served */
	FATE_CUT_OFF,		/* any other failure */
	FATES
};

enum manner {
	MANNER_EVEN,		/* one open, and reads at a constant rate */
	MANNER_STEPS,		/* one open, and reads at the title's own varying rate */
	MANNER_RANGES,		/* an open for each burst */
	MANNER_SEGMENTS,	/* a file for each burst */
};

enum whim {
	WHIM_NONE,
	WHIM_PAUSE,
	WHIM_SEEK,
};

/* Times are in seconds. */
struct show {
	const struct source *source;
	const char *dir;
	enum manner manner;
	double rate;		/* bytes a second */
	double length;		/* less if the title is shorter */
	double patience;	/* if not 0, viewers leave early: the mean of their plays */
	double leavers;		/* or the share who leave early, anywhere */
	bool own_rates;		/* in place of @rate, each title lasts for @length */
	double buffer;		/* the most that is fetched ahead in bursts */
	double segment;
	double restless;	/* the share of viewers who have a whim */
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

	/* Its habits. */
	double length;
	double burst;		/* seconds of the title in a request */
	enum whim whim;
	double whim_time;
	double whim_seconds;	/* how long it pauses, or where it seeks to */
	uint64_t *steps;	/* how far it has to have read, for each quarter second */
	unsigned int nr_steps;

	/* Only its own thread changes these, under the audience's lock. */
	enum fate fate;
	bool gone;
	bool resident;		/* the probe found all that it looked for */
	double open_time;	/* just before its first open */
	double first_byte;	/* from then to the end of its first read */
	bool strayed;		/* it has paused or sought, and had not stalled before */
	uint64_t served_bytes;
	double worst_lateness;	/* of the reads that have ended */
	double stall_time;	/* when its first late read was due */
};

struct tally {
	unsigned int viewers;
	unsigned int present;
	uint64_t served_bytes;
	unsigned int strayed[FATES];

	/* Of those who have not strayed. */
	unsigned int fates[FATES];
	double worst_lateness;
};

/* Times are in seconds since NOTICE_SECONDS after audience_init(). */
void audience_init(const struct show *show, const char *seed);
double audience_clock(void);
void audience_sleep_until(double time);

/* Returns when the viewer is due to leave. */
double audience_add(unsigned int title, const char *name, double arrival);
struct tally audience_tally(void);
/* A line for each viewer, on standard output. */
void audience_list(void);
/* Likewise, with tabs between: "start", arrival, seconds to the first byte, resident, name. */
void audience_list_starts(void);

/* For a viewer's own thread. */
void audience_count_start(struct viewer *viewer, bool resident);
void audience_count_read(struct viewer *viewer, size_t bytes, double lateness);
void audience_count_whim(struct viewer *viewer);

#endif /* BENCH_AUDIENCE_H */
