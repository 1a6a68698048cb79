/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A setup is a way to store and serve titles, such as nginx on XFS, which setups.sh
 * builds. A playback has a leader and a follower play a title through it.
 *
 * For one thread. Any failure exits.
 */
#ifndef SELFTESTS_SETUP_H
#define SELFTESTS_SETUP_H

#include "fixture.h"
#include "player.h"

#define SETUP_TITLE	FIXTURE_MEDIA "/1.mp4"

/* A player. */
#define READ(path)	"dd status=none bs=128k if=" path

/* Only @steps is needed. */
struct setup {
	const char *steps;	/* for setups.sh, to build it */
	const char *proof;	/* likewise: fails if it is not what its name says */
	const char *reset;	/* likewise: has the server close what it opened before the watch */
	const char *player;	/* in place of reading the viewer's own mount */
	const char *watch;	/* for reelctl, in place of FIXTURE_MEDIA and the players' user */
	const char *cache;	/* a second copy of the title on the server, to evict too */
	const char *problem;	/* the check of "reelctl doctor" that must object */
	const char *doubt;	/* or that must say that it cannot tell */
	int64_t gap;		/* for a client that reads far ahead */
	bool http;		/* the player is wget, and the server runs ahead of it */
	bool remote;		/* each viewer's mount has a cache of its own */
	bool nameless;		/* the server has forgotten the title's name */
	bool large_folios;	/* must be among what is held */
	bool unseen;		/* the module cannot help */
	bool unseen_on_6_1;	/* and doctor objects only there */
};

/* A leader and a follower who play SETUP_TITLE. */
struct playback {
	const struct setup *setup;
	struct player leader, follower;
	int64_t gap;
	int fd;			/* of the title, for evicting it */
};

enum feed {
	FED_BY_RAM,
	FED_BY_BOTH,
	FED_BY_DISK,
};

/* Returns the exit status of setups.sh. */
int setup_run(const char *commands);
/* Whether doctor's one finding on the setup is @check's @verdict, or it has none for NULL. */
bool setup_doctor_finds(const char *check, const char *verdict);

void playback_prepare(struct playback *p, const struct setup *setup);
/* The follower starts with nothing in RAM, and comes to what was read for the leader since. */
void playback_start(struct playback *p);
/*
 * Has the follower play half the gap while the title is evicted again and again,
 * and the leader stands still. The disks' counters tell what fed it.
 */
enum feed playback_follow(struct playback *p);
/* Has the leader pass over folios of several pages. Whether they outlast eviction. */
bool playback_keeps_large_folio(struct playback *p);
void playback_stop(struct playback *p);

#endif /* SELFTESTS_SETUP_H */
